"""This project's extension of MuICA. It is not from the paper."""

from typing import Any

import numpy as np
from pymoo.core.variable import get

from pymoo_muica._checks import integer, number, switch
from pymoo_muica._types import Floats, Indices
from pymoo_muica.algorithms import moves
from pymoo_muica.algorithms.adaptation import Stagnation, SteadySteps, StepSettings
from pymoo_muica.algorithms.imperialist import ImperialistAlgorithm
from pymoo_muica.algorithms.inputs import tunable

# Starting means of (scale, crossover rate). An easy problem ends in the first, quick attempt.
_QUICK, _CAREFUL = (0.4, 0.5), (0.7, 0.2)
_XI = 0.01


class AdaptiveMuICA(ImperialistAlgorithm):
    """MuICA's empires with self-adapting steps, greedy acceptance and restarts.

    >>> minimize(problem, AdaptiveMuICA(repair=DispatchRepair()), ("n_eval", 100_000), seed=1)

    Each country takes some coordinates from its imperialist, shifted by a scaled difference of
    two countries, and keeps the result unless it is worse. This is not the paper's method.

    Parameters
    ----------
    pop_size : countries at each start. More explore longer and converge later.
    n_imperialists : empires at each start; 4, or a fifth of a smaller population. Fewer converge
        sooner.
    revolution_rate : the probability that a move also resets one coordinate at random.
    learning_rate : how fast the scale and the crossover rate follow success; 0 fixes them.
    shrink_rate : the share of countries dropped in each generation, the worst first, down to
        30 + n_var / 2. With 0 the population keeps its size.
    restarts : found new empires on random points when the search stagnates. The best point so
        far stays the result.
    sampling, repair : as for `MuICA`. `sampling` gives the first start only.
    """

    _default_imperialists = 4

    def __init__(
        self,
        pop_size: int = 100,
        *,
        n_imperialists: int | None = None,
        revolution_rate: float = 0.1,
        learning_rate: float = 0.07,
        shrink_rate: float = 0.03,
        restarts: bool = True,
        sampling: Any = None,
        repair: Any = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(pop_size, n_imperialists, sampling, repair, **kwargs)
        self.revolution_rate = tunable(revolution_rate, 0.0, 0.5)
        self.learning_rate = tunable(learning_rate, 0.0, 0.3)
        self.shrink_rate = tunable(shrink_rate, 0.0, 0.1)
        self.restarts = restarts
        self._check_settings()

    def _check_settings(self) -> None:
        super()._check_settings()
        integer("pop_size", self.pop_size, 4)
        switch("restarts", self.restarts)
        for name in ("revolution_rate", "learning_rate", "shrink_rate"):
            number(name, get(getattr(self, name)), 0, 1)

    def _found(self, merit: Floats) -> Indices:
        rows = super()._found(merit)
        n_var = self.problem.n_var
        self._n_restarts: int = self._n_restarts + 1 if self.is_initialized else 0
        learning = StepSettings(*(_CAREFUL if self._n_restarts else _QUICK))
        self._steps = SteadySteps() if self._n_restarts % 2 else learning
        self._stagnation = Stagnation(patience=30 + n_var / 2)
        self._planned_size = float(len(rows))
        self._smallest_size = max(30 + n_var // 2, 2 * self._empires.count)
        self._capital, self._restarting = 0, False
        return rows

    def _propose(self) -> tuple[Floats, Indices]:
        rng, countries, low, high = self.random_state, self._countries, self._low, self._high
        size = len(countries)
        self._restarting = self.restarts and self._stagnation.observe(
            countries.f, countries.cv, self._capital
        )
        if self._restarting:
            points = moves.uniform_points(self.pop_size, low, high, rng)
            return points, np.arange(self.pop_size) % size

        X = np.ascontiguousarray(countries.X)
        scales, rates = self._steps.draw(size, rng)
        donors = moves.differences(X, rng)
        donors *= scales[:, None]
        donors += self._assimilated(X)
        donors = moves.halfway_inside(donors, X, low, high)
        points = np.where(moves.crossover_mask(rates, X.shape[1], rng), donors, X)
        moves.revolt_in_one_coordinate(points, get(self.revolution_rate), low, high, rng)
        return points, np.arange(size)

    def _assimilated(self, X: Floats) -> Floats:
        """Each colony at its imperialist, and each imperialist at the best of them."""
        leaders = np.empty(len(X), dtype=int)
        leaders[: self._empires.count] = self._capital
        leaders[self._empires.count :] = self._empires.owner
        return X.take(leaders, axis=0)

    def _select(self, merit: Floats) -> Indices:
        size, empires = len(self._countries), self._empires
        if self._restarting:
            return size + self._found(merit[size:])
        gains = merit[:size] - merit[size:]
        self._steps.learn(np.maximum(gains, 0.0), get(self.learning_rate))
        rows = np.arange(size) + size * (gains >= 0)
        empires.exchange(rows, merit)
        empires.compete(rows, merit, _XI, self.random_state)
        self._planned_size *= 1 - get(self.shrink_rate)
        kept = max(int(self._planned_size), self._smallest_size)
        if kept < size:
            rows = empires.shrunk(rows, merit, kept)
        self._capital = int(merit[rows[: empires.count]].argmin())
        return rows
