"""The algorithms' moves, as functions on arrays with one point per row."""

import numpy as np
from numpy.random import Generator

from pymoo_muica._types import Floats, Indices, Mask


def uniform_points(n: int, low: Floats, high: Floats, rng: Generator) -> Floats:
    return low + (high - low) * rng.random((n, len(low)))


def step_lengths(n: int, beta: float, p_f: float, rng: Generator) -> Floats:
    """Each colony's step as a share of the way to its imperialist; negative where repelled."""
    length, f = rng.random((2, n))
    return length * np.where(f < p_f, beta, -beta)  # Eq. 9, 12 and 13


def turned(ways: Floats, gamma: float, rng: Generator) -> Floats:
    """Each row turned by θ ~ U(−γ, γ) towards a random direction at a right angle to it."""
    if gamma == 0 or ways.shape[1] == 1:
        return ways
    theta = gamma * (2 * rng.random(len(ways)) - 1)  # Eq. 10
    length = _lengths(ways)
    along = ways / np.where(length > 0, length, 1.0)[:, None]
    across = rng.standard_normal(ways.shape)
    across -= along * np.einsum("ij,ij->i", across, along)[:, None]
    across *= (np.sin(theta) * length / np.maximum(_lengths(across), 1e-12))[:, None]
    across += ways * np.cos(theta)[:, None]
    return across


def _lengths(rows: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def next_chaos(value: float, rng: Generator) -> float:
    """The logistic map (Eq. 14), reseeded where it would stick. Start it from 0."""
    value = 4 * value * (1 - value)
    while not 0 < value < 1 or value in (0.25, 0.5, 0.75):
        value = rng.random()
    return value


def revolt(X: Floats, rate: float, low: Floats, high: Floats, rng: Generator) -> None:
    """Replace each row, with probability `rate`, by a random point."""
    rows = (rng.random(len(X)) < rate).nonzero()[0]
    X[rows] = uniform_points(len(rows), low, high, rng)


def three_others(n: int, rng: Generator) -> Indices:
    """For each of n >= 4 rows, three distinct other rows: its successors in a random ring."""
    ring = rng.permutation(n)
    successor = np.empty(n, dtype=int)
    successor[ring[:-1]], successor[ring[-1]] = ring[1:], ring[0]
    second = successor[successor]
    return np.array([successor, second, successor[second]])


def crossover_mask(rates: Floats, n_var: int, rng: Generator) -> Mask:
    """Marks each coordinate with its row's probability, and at least one in every row."""
    draws = rng.random((len(rates), n_var))
    mask = draws < rates[:, None]
    mask[np.arange(len(rates)), draws.argmin(axis=1)] = True
    return mask


def mutants(X: Floats, rng: Generator) -> Floats:
    """Each row crossed with a + r·(b − c), from three other rows (section 3.2.3)."""
    a, b, c = X.take(three_others(len(X), rng), axis=0)
    r, rates = rng.random((2, len(X)))
    return np.where(crossover_mask(rates, X.shape[1], rng), a + r[:, None] * (b - c), X)


def differences(X: Floats, rng: Generator) -> Floats:
    """For each row, the difference of two rows drawn at random."""
    a, b = X.take((rng.random((2, len(X))) * len(X)).astype(int), axis=0)
    return a - b


def halfway_inside(points: Floats, origins: Floats, low: Floats, high: Floats) -> Floats:
    """Each coordinate that left its bounds, set halfway between its origin and that bound."""
    inside = np.minimum(np.maximum(points, low), high)
    return np.where(inside == points, points, (inside + origins) / 2)


def revolt_in_one_coordinate(
    X: Floats, rate: float, low: Floats, high: Floats, rng: Generator
) -> None:
    """In each row, with probability `rate`, draw one coordinate anew."""
    rows = (rng.random(len(X)) < rate).nonzero()[0]
    which, share = rng.random((2, len(rows)))
    columns = (which * len(low)).astype(int)
    X[rows, columns] = low[columns] + (high - low)[columns] * share
