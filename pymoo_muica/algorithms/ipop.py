"""The CMA-ES that runs beside the empires of AdaptiveMuICA, and its share of the evaluations."""

import math
from collections import deque

import numpy as np
from numpy.random import Generator

from pymoo_muica._types import Floats
from pymoo_muica.algorithms.covariance import AugmentedLagrangian, SearchDistribution
from pymoo_muica.algorithms.points import Points

MAX_VARIABLES = 200  # a covariance needs evaluations in proportion to their square
_FIRST_SIZE = 2  # times Hansen's default
_GROWTH, _MAX_SIZE = 2, 1_000
_SAME_COST = 1e-12  # relative
_USUAL_SHARE, _TRAILING_SHARE = 0.6, 0.1  # of the evaluations
_EARLY = 0.1  # the share of the budget in which CMA-ES never counts as trailing


class EvaluationShare:
    """Decides whether CMA-ES or the empires make the next generation.

    CMA-ES trails while the best point is one of the empires'. Under constraints it never does,
    because its points stay infeasible until it has nearly converged.
    """

    def __init__(self, constrained: bool) -> None:
        self._constrained, self._cma_es_has_best = constrained, False
        self._owed = 0.0  # evaluations, to CMA-ES

    @property
    def cma_es_is_due(self) -> bool:
        return self._owed > 0

    def record(self, by_cma_es: bool, n_points: int, improved: bool, progress: float) -> None:
        """Count one generation, which may have `improved` the best point."""
        if improved:
            self._cma_es_has_best = by_cma_es
        trailing = not (self._cma_es_has_best or self._constrained or progress <= _EARLY)
        self._owed += n_points * ((_TRAILING_SHARE if trailing else _USUAL_SHARE) - by_cma_es)


class IpopCmaEs:
    """CMA-ES from `start`, and then from random points with ever larger samples (IPOP)."""

    def __init__(self, start: Floats, bounds: Floats, equality_tolerance: float) -> None:
        self._bounds, self._equality_tolerance = bounds, equality_tolerance
        self._free = np.flatnonzero(bounds[1] > bounds[0])
        low, self._span = bounds[0, self._free], np.ptp(bounds, axis=0)[self._free]
        self.n_restarts = 0
        size = _FIRST_SIZE * (4 + int(3 * math.log(len(self._free))))
        self._start((start[self._free] - low) / self._span, size)

    def _start(self, mean: Floats, size: int) -> None:
        self._distribution = SearchDistribution(mean, size)
        self._lagrangian: AugmentedLagrangian | None = None
        self._window = 10 + 30 * len(mean) // size
        self._costs: deque[float] = deque(maxlen=self._window)  # each generation's best

    def propose(self, constrained: bool, rng: Generator) -> Floats:
        """A sample, and under constraints also its centre."""
        shares = self._distribution.sample(rng)
        if constrained:
            shares = np.vstack([shares, self._distribution.mean.clip(0, 1)])
        points = np.tile(self._bounds[0], (len(shares), 1))
        points[:, self._free] += shares * self._span
        return np.minimum(points, self._bounds[1])

    def learn(self, batch: Points, rng: Generator) -> None:
        """Update the distribution from its evaluated sample, and restart if it has converged."""
        distribution, f, values = self._distribution, batch.f, batch.merit()
        constrained = len(batch) > distribution.size
        if constrained:
            G, H = batch.constraints
            G = np.hstack([G, H - self._equality_tolerance, -H - self._equality_tolerance])
            if np.abs(np.append(G, f)).max() < 1e50:
                self._lagrangian = self._lagrangian or AugmentedLagrangian(f, G, len(self._free))
                self._lagrangian.learn(f[-1], G[-1])
                values = self._lagrangian.values(f, G)
        distribution.learn(values[: distribution.size])
        self._costs.append(float(f[-1 if constrained else values.argmin()]))
        full = len(self._costs) == self._window
        level = full and math.isclose(min(self._costs), max(self._costs), rel_tol=_SAME_COST)
        if level or distribution.is_degenerate:
            self.n_restarts += 1
            size = min(_GROWTH * distribution.size, _MAX_SIZE)
            self._start(rng.uniform(0.1, 0.9, len(self._free)), size)
