"""This project's extension of MuICA to two or three objectives. It is not from the paper."""

from typing import Any

import numpy as np

from pymoo_muica._checks import integer, number
from pymoo_muica._fronts import best_front
from pymoo_muica._scoring import merit
from pymoo_muica._types import Floats, Indices
from pymoo_muica.algorithms import splitmix, variation
from pymoo_muica.algorithms.adaptation import SuccessHistory
from pymoo_muica.algorithms.empires import Empires
from pymoo_muica.algorithms.imperialist import ImperialistAlgorithm
from pymoo_muica.algorithms.inputs import tunable, value_of
from pymoo_muica.algorithms.points import Points
from pymoo_muica.algorithms.variation import LEADER, TARGET
from pymoo_muica.algorithms.weights import nearest_first, spread_weights, weighted_costs

_N_FROM_LEADER = 2.5  # the trials per empire whose target is its leader, on average
_FROM_FRONT = 0.25  # the share of trials whose target is a random point of the front
_NEIGHBOURS = 5, 10, 10  # among how many such a trial finds its leader and its difference
_WHOLE_FRONT = 0.1  # the share of those trials that draw on the whole front instead
_COMPETITION_INTERVAL = 10  # generations
_MEMORY = 0.9  # the weight that an empire's power keeps from one generation to the next
_SMALL_SIZE, _FINAL_SIZE = 12, 8  # countries
_SHRINK_RATE = 0.05  # the largest share of the countries that one generation drops
_SHRINK_STEP = 0.8  # empires are founded again when this share of the countries should remain
_TO_THE_BOUND = 1.0  # all the way, as the ends of a front often lie on bounds


class ParetoMuICA(ImperialistAlgorithm):
    """Empires that each weigh two or three objectives in their own way, and share one front.

    >>> minimize(get_problem("eed40"), ParetoMuICA(repair=DispatchRepair()), ("n_eval", 100_000))

    The result is the front: at most `pop_size` feasible points, of which none dominates another.
    This is not the paper's method.

    Parameters
    ----------
    pop_size : countries at the start, and the most points on the front. The countries fall to
        about 8 as the termination's budget is spent.
    n_imperialists : empires; 4, or a fifth of a smaller population. The first ones each take one
        objective. More spread the effort, and fewer converge sooner.
    revolution_rate, learning_rate : as for `AdaptiveMuICA`, whose strategies it uses.
    sampling, repair : as for `MuICA`.
    """

    _several_objectives = True
    _default_imperialists = 4

    def __init__(
        self,
        pop_size: int = 100,
        *,
        n_imperialists: int | None = None,
        revolution_rate: float = 0.1,
        learning_rate: float = 0.07,
        sampling: Any = None,
        repair: Any = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(pop_size, n_imperialists, sampling, repair, **kwargs)
        self.revolution_rate = tunable(revolution_rate, 0.0, 0.5)
        self.learning_rate = tunable(learning_rate, 0.0, 0.3)
        self._check_settings()

    def _check_settings(self) -> None:
        super()._check_settings()
        integer("pop_size", self.pop_size, 4)
        for name in ("revolution_rate", "learning_rate"):
            number(name, value_of(getattr(self, name)), 0, 1)

    def _first_population(self, batch: Points, tolerance: float) -> Points:
        self._best = batch.take(best_front(batch.F, batch.cv, self.pop_size))
        self._history = SuccessHistory()
        return self._found_empires(batch, self.pop_size, tolerance)

    def _found_empires(self, pool: Points, size: int, tolerance: float) -> Points:
        """New empires with new weights, which take turns to pick the points that suit them."""
        rng, count = self.random_state, self._n_empires_at_start()
        self._weights = spread_weights(count, self.problem.n_obj, rng)
        self._empires = Empires(np.zeros(size), count, rng)
        self._power = np.zeros(count)
        costs = weighted_costs(pool.F, self._weights, self._best.F)
        rankings = [merit(cost, pool.cv, tolerance).argsort(kind="stable") for cost in costs.T]
        taken, rows = np.zeros(len(pool), dtype=bool), []
        for empire in self._empires.membership:
            ranking = rankings[empire]
            rows.append(int(ranking[taken[ranking].argmin()]))
            taken[rows[-1]] = True
        return pool.take(rows)

    def _propose(self) -> Floats:
        rng, size = self.random_state, len(self._points)
        rng_state, rate = splitmix.state_from(rng), value_of(self.revolution_rate)
        # The parents are rows of X, which has the countries and then the front.
        X = np.vstack([self._points.X, self._best.X])
        parents = variation.drawn_parents(self._empires.owner, 0, size, rng_state)
        parents[LEADER] = size + self._leaders()[self._empires.membership]
        from_leader = rng.random(size) < _N_FROM_LEADER * self._empires.count / size
        parents[TARGET, from_leader] = parents[LEADER, from_leader]
        self._from_front = rng.random(size) < _FROM_FRONT * min(1, len(self._best) / 10)
        parents[:, self._from_front] = size + self._parents_on_front(self._from_front.sum())
        strategies, scales = self._history.draw(size, rate, rng_state)
        return variation.trials(
            X, parents, strategies, scales, self._bounds, _TO_THE_BOUND, bool(rate), rng_state
        )

    def _leaders(self) -> Indices:
        """For each empire, the row of the front's best point under its weights."""
        F, weights = self._best.F, self._weights[self._empires.sizes > 0]
        return weighted_costs(F, weights, F).argmin(axis=0)

    def _parents_on_front(self, count: int) -> Indices:
        """Random targets, with leaders and differences from nearby, as rows of the front."""
        rng, F = self.random_state, self._best.F
        targets = rng.integers(len(F), size=count)
        neighbours = np.minimum(_NEIGHBOURS, len(F))[:, None]
        ranks = rng.integers(np.where(rng.random(count) < _WHOLE_FRONT, len(F), neighbours))
        return np.vstack([targets, nearest_first(F, targets)[np.arange(count), ranks]])

    def _next_population(self, batch: Points, tolerance: float) -> Points:
        size, empires = len(batch), self._empires
        empire, alive = empires.membership, empires.sizes > 0
        entered = self._update_front(batch)

        pool = Points.join([self._points, batch])
        costs = weighted_costs(pool.F, self._weights[alive], self._best.F)
        merits = merit(costs[np.arange(2 * size), np.tile(empire, 2)], pool.cv, tolerance)
        gains = np.where(self._from_front, -1, merits[:size] - merits[size:])
        self._history.learn(gains, value_of(self.learning_rate))
        rows = np.arange(size) + size * (gains >= 0)
        empires.exchange(rows, merits)

        # Costs under different weights do not compare, so power is what an empire gives the front.
        given = np.bincount(empire, entered & ~self._from_front) / np.bincount(empire)
        self._power[alive] = _MEMORY * self._power[alive] + given
        if self.n_iter % _COMPETITION_INTERVAL == 0:
            weakness = np.tile(-self._power[alive][empire], 2)
            empires.compete(rows, weakness, 0.0, self.random_state)
        planned = min(self._planned_size(), size)
        if empires.count == 1 < len(self._weights) or planned < _SHRINK_STEP * size:
            survivors = Points.join([self._best, pool.take(rows)])
            return self._found_empires(survivors, planned, tolerance)
        return pool.take(rows)

    def _update_front(self, batch: Points) -> Any:
        """Merge the batch into the front. Returns whether each of its points has entered."""
        known = Points.join([self._best, batch])
        kept = best_front(known.F, known.cv, self.pop_size)
        self._best, self.opt = known.take(kept), None
        return np.isin(np.arange(len(known) - len(batch), len(known)), kept)

    def _planned_size(self) -> int:
        first = min(self.pop_size, max(_SMALL_SIZE, 2 * self._affordable_size()))
        size = _FINAL_SIZE + (first - _FINAL_SIZE) * (1 - self.progress)
        least = self.pop_size * (1 - _SHRINK_RATE) ** self._n_generations
        return max(int(size), int(least), 2 * len(self._weights))
