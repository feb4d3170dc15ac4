"""How the empires of ParetoMuICA weigh several objectives."""

import numpy as np
from numpy.random import Generator

from pymoo_muica._fronts import scaled
from pymoo_muica._types import Floats, Indices

_LEAST_WEIGHT = 1e-3  # so that an end of the front is not indifferent to the other objectives
_SUM_WEIGHT = 1.0


def spread_weights(count: int, n_obj: int, rng: Generator) -> Floats:
    """One row of weights per empire: each objective alone, then mixtures far from one another."""
    weights = np.eye(n_obj)
    while len(weights) < count:
        candidates = rng.dirichlet(np.ones(n_obj), size=10)
        room = _squared_distances(candidates, weights).min(axis=1)
        weights = np.vstack([weights, candidates[room.argmax()]])
    return weights[:count] + _LEAST_WEIGHT


def weighted_costs(F: Floats, weights: Floats, front: Floats) -> Floats:
    """Each point's (row) cost to each empire (column): the augmented Tchebycheff function.

    The largest term reaches the hollows of a front, which a weighted sum alone cannot.
    """
    with np.errstate(over="ignore", invalid="ignore"):  # `merit` ranks such costs last
        terms = scaled(F, front).T[:, :, None] * weights.T[:, None, :]
        costs = terms.max(axis=0) + _SUM_WEIGHT * terms.sum(axis=0)
    return np.where(np.isfinite(F).all(axis=1, keepdims=True), costs, np.nan)


def nearest_first(front: Floats, rows: Indices) -> Indices:
    """For each of `rows`, all rows of the front by rising distance from it."""
    points = scaled(front, front)
    return _squared_distances(points[rows], points).argsort(axis=1)


def _squared_distances(a: Floats, b: Floats) -> Floats:
    return np.square(a.T[:, :, None] - b.T[:, None, :]).sum(axis=0)
