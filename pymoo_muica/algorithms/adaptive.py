"""This project's extension of MuICA. It is not from the paper."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.termination import Termination
from pymoo.termination.default import DefaultSingleObjectiveTermination

from pymoo_muica._checks import integer, number, switch, unknown
from pymoo_muica._types import Floats, Indices
from pymoo_muica.algorithms import splitmix, variation
from pymoo_muica.algorithms.adaptation import Stagnation, SuccessHistory
from pymoo_muica.algorithms.candidates import uniform_points
from pymoo_muica.algorithms.imperialist import ImperialistAlgorithm
from pymoo_muica.algorithms.inputs import is_repair, tunable, value_of
from pymoo_muica.algorithms.ipop import MAX_VARIABLES, EvaluationShare, IpopCmaEs
from pymoo_muica.algorithms.points import Points

STRATEGIES = "differential", "two-point", "slack", "compensating"  # as numbered in `variation`
_HALFWAY = 0.5  # to a bound that a trial oversteps, as in JADE
_XI = 0.01  # the colonies' weight in an empire's total cost
_SMALL_SIZE, _FINAL_SIZE = 40, 6  # countries
_FIRST_START_SURPLUS = 20  # before any restart, at most n_var + 20 countries are planned
_N_PROBES = 20  # random points, on which the repair is tried
_ROUNDING = 1e-12  # of a variable's range
_LATE = 0.5  # the share of the budget from which a repaired search makes differential trials


class _Step(Enum):
    """What makes the points of a generation."""

    TRIALS = auto()
    RESTART = auto()
    CMA_ES = auto()


class AdaptiveMuICA(ImperialistAlgorithm):
    """Self-adaptive evolution in MuICA's empires, with restarts and a CMA-ES beside it.

    >>> minimize(problem, AdaptiveMuICA(repair=DispatchRepair()), ("n_eval", 100_000), seed=1)

    In each generation every country makes one trial, by a strategy that is drawn according to its
    recent success, and keeps it unless it is worse. A trial that the repair leads back to its
    country is not evaluated, so generations differ in size. The population shrinks as the
    termination's budget is spent, so give the run the budget that you mean it to use. This is not
    the paper's method.

    Parameters
    ----------
    pop_size : countries at the start, and the most at a restart. More explore longer and converge
        later.
    n_imperialists : empires at each start; 4, or a fifth of a smaller population. Fewer converge
        sooner.
    revolution_rate : the least probability of a revolution, which moves one or two variables by a
        random amount. It rises while revolutions succeed. 0 turns them off.
    learning_rate : how fast the strategies' probabilities and the scale factor follow success; 0
        fixes them.
    shrink_rate : the share of countries dropped in each generation, the worst first, on the way
        from `pop_size` to the size that the budget calls for. With 0 the population keeps its size.
    restarts : found new empires when the search stagnates. The best point so far stays the result.
    strategies : which of "differential", "two-point", "slack" and "compensating" to draw from. If
        the repair moves most points, "differential" joins the others only in the second half of the
        budget.
    cma_es : let CMA-ES have a share of the evaluations. It runs only for up to 200 variables, and
        not if the repair moves most points.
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
        strategies: Sequence[str] = STRATEGIES,
        cma_es: bool = True,
        sampling: Any = None,
        repair: Any = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(pop_size, n_imperialists, sampling, repair, **kwargs)
        self.revolution_rate = tunable(revolution_rate, 0.0, 0.5)
        self.learning_rate = tunable(learning_rate, 0.0, 0.3)
        self.shrink_rate = tunable(shrink_rate, 0.0, 0.1)
        self.restarts = restarts
        self.strategies = strategies
        self.cma_es = cma_es
        self._check_settings()

    def _check_settings(self) -> None:
        super()._check_settings()
        integer("pop_size", self.pop_size, 4)
        for name in ("restarts", "cma_es"):
            switch(name, getattr(self, name))
        for name in ("revolution_rate", "learning_rate", "shrink_rate"):
            number(name, value_of(getattr(self, name)), 0, 1)
        if not isinstance(self.strategies, (list, tuple)) or not self.strategies:
            raise ValueError(
                f"strategies must list one or more of {STRATEGIES}, not {self.strategies!r}"
            )
        for strategy in self.strategies:
            if not isinstance(strategy, str) or strategy not in STRATEGIES:
                raise ValueError(unknown("strategy", strategy, STRATEGIES))

    def _default_termination(self) -> Termination:
        """pymoo's own waits 30 generations, which is less than one restart."""
        return DefaultSingleObjectiveTermination(period=300, n_max_gen=10_000)

    def _first_points(self) -> tuple[Population | None, Floats]:
        first = super()._first_points()
        probes = uniform_points(_N_PROBES, self.xl, self.xu, self.random_state)  # never evaluated
        self._rounding = _ROUNDING * (self.xu - self.xl)
        repaired = np.asarray(self._repaired(probes.copy()), dtype=float)
        n_moved = len(variation.changed_rows(repaired, probes, self._rounding))
        self._repair_moves_most = 2 * n_moved >= _N_PROBES
        return first

    def _first_population(self, batch: Points, tolerance: float) -> Points:
        self._step = _Step.TRIALS
        self._age = 0  # generations of trials since the first start
        self._restarted_at: float | None = None  # the progress at the last restart
        countries = super()._first_population(batch, tolerance)
        self._cma: IpopCmaEs | None = None
        self._share = EvaluationShare(self.problem.has_constraints())
        n_free = np.count_nonzero(self.xu > self.xl)
        # A repair that moves most points leaves nothing of a normal distribution's shape.
        if self.cma_es and not self._repair_moves_most and 0 < n_free <= MAX_VARIABLES:
            self._cma = IpopCmaEs(self.best, self._bounds, self._equality_tolerance)
        return countries

    def _start(self, merit: Floats) -> Indices:
        self._history = SuccessHistory()
        self._stagnation = Stagnation(patience=30 + self.problem.n_var / 2)
        self._best_row = 0
        return super()._start(merit)

    def _propose(self) -> Floats | tuple[Floats, Indices]:
        rng, countries, best = self.random_state, self._points, self._best_row
        if self._cma is not None and self._share.cma_es_is_due:
            self._step = _Step.CMA_ES
            points = self._cma.propose(self.problem.has_constraints(), rng)
        elif self.restarts and self._stagnation.observe(countries.f[best], countries.cv[best]):
            self._step, self._restarted_at = _Step.RESTART, self.progress
            size = self._planned_size(self._n_empires_at_start())
            points = uniform_points(size, self.xl, self.xu, rng)
        else:
            self._step = _Step.TRIALS
            return self._trials()
        return points, np.arange(len(points)) % len(countries)

    def _trials(self) -> Floats:
        X, rng_state = self._points.X, splitmix.state_from(self.random_state)
        rate = value_of(self.revolution_rate)
        parents = variation.drawn_parents(self._empires.owner, self._best_row, len(X), rng_state)
        strategies, scales = self._history.draw(len(X), rate, rng_state, self._in_use())
        return variation.trials(
            X, parents, strategies, scales, self._bounds, _HALFWAY, bool(rate), rng_state
        )

    def _in_use(self) -> tuple[bool, ...]:
        """Whether each strategy may be drawn at present."""
        differential, *others = (name in self.strategies for name in STRATEGIES)
        # Used early, differential trials pull a repaired population together too soon.
        waits = self._repair_moves_most and any(others) and self.progress < _LATE
        return differential and not waits, *others

    def _next_points(self) -> Floats:
        """Leave out the trials that the repair has led back to their countries: they cannot win."""
        points = super()._next_points()
        if self._step is _Step.TRIALS and is_repair(self.repair):
            changed = variation.changed_rows(
                np.asarray(points, dtype=float), self._points.X, self._rounding
            )
            if len(changed):  # pymoo takes an empty generation for the end of the run
                points, self._parents = points[changed], changed
        return points

    def _next_population(self, batch: Points, tolerance: float) -> Points:
        best, by_cma_es = self._best, self._step is _Step.CMA_ES
        countries = super()._next_population(batch, tolerance)
        if self._cma is not None:
            self._share.record(by_cma_es, len(batch), self._best is not best, self.progress)
            if by_cma_es:
                self._cma.learn(batch, self.random_state)
                if self._cma.n_restarts and not self.restarts:
                    self._cma = None
        return countries

    def _select(self, merit: Floats) -> Indices:
        size, empires = len(self._points), self._empires
        if self._step is _Step.CMA_ES:
            return np.arange(size)
        if self._step is _Step.RESTART:
            return size + self._start(merit[size:])
        gains = np.zeros(size)
        gains[self._parents] = merit[self._parents] - merit[size:]
        self._history.learn(gains, value_of(self.learning_rate))
        rows = self.best_candidates(merit)
        empires.exchange(rows, merit)
        empires.compete(rows, merit, _XI, self.random_state)
        self._age += 1
        if (planned := self._planned_size(empires.count)) < size:
            rows = empires.shrunk(rows, merit, planned)
        self._best_row = int(merit[rows[: empires.count]].argmin())
        return rows

    def _planned_size(self, n_empires: int) -> int:
        """L-SHADE's linear reduction over the rest of the budget, approached at `shrink_rate`."""
        progress, n_var = self.progress, self.problem.n_var
        first = min(self.pop_size, max(_SMALL_SIZE, self._affordable_size()))
        began = self._restarted_at or 0.0
        # A run without a limit may restart after its assumed budget, and then shrinks no more.
        left = (1 - progress) / (1 - began) if began < 1 else 1.0
        size = _FINAL_SIZE + (first - _FINAL_SIZE) * left
        if self._restarted_at is None:  # so that an easy problem ends early under any budget
            size = min(size, n_var + _FIRST_START_SURPLUS)
        least = self.pop_size * (1 - value_of(self.shrink_rate)) ** self._age
        return min(max(int(size), int(least), 2 * n_empires), self.pop_size)
