"""What AdaptiveMuICA and ParetoMuICA learn in a run: which trials succeed, and when to restart."""

import math
from typing import Any

import numpy as np

from pymoo_muica._compile import compiled
from pymoo_muica._types import Floats, Indices
from pymoo_muica.algorithms import variation
from pymoo_muica.algorithms.variation import COMPENSATING, RATE, REVOLUTION, SCALE

_FIRST_MEANS = 0.5, 0.2  # of F and CR
_FIRST_COUNTS = 100.0, 5.0  # of trials and successes, for each strategy
_MEMORY = 0.9  # the weight that the counts keep from one generation to the next
# Added to the success rates. While nothing succeeds, the compensating crossover is the best bet.
_BONUS, _COMPENSATING_BONUS = 0.01, 0.1
_SAME_COST = 1e-10  # relative


class SuccessHistory:
    """The probability of each strategy, and its means of F and CR, all learnt from success.

    The probabilities match the recent success rates, as in SaDE (Qin, Huang and Suganthan, 2009).
    The means follow JADE (Zhang and Sanderson, 2009), with SHADE's weighting by the gain.
    `in_use` says which strategies other than revolution may be drawn.
    """

    def __init__(self, in_use: tuple[bool, ...] = (True,) * REVOLUTION) -> None:
        self.means = np.outer(_FIRST_MEANS, np.ones(REVOLUTION + 1))  # a column per strategy
        self._counts = np.outer(_FIRST_COUNTS, np.ones(REVOLUTION + 1))
        self._in_use = np.array(in_use, dtype=bool)

    def probabilities(self, revolution_rate: float) -> Floats:
        """Revolution has at least the probability `revolution_rate`, and none if that is 0."""
        return _probabilities(self._counts, self._in_use, float(revolution_rate))

    def draw(self, size: int, revolution_rate: float, rng_state: Any) -> tuple[Indices, Floats]:
        """The strategies and the controls for `variation.trials`."""
        probabilities = self.probabilities(revolution_rate)
        self._drawn = variation.drawn_controls(size, probabilities, self.means, rng_state)
        return self._drawn

    def learn(self, gains: Floats, learning_rate: float) -> None:
        """Learn from what each trial of the last draw gained over its target."""
        _learn(self.means, self._counts, *self._drawn, gains, float(learning_rate))


@compiled
def _probabilities(counts: Floats, in_use: Any, revolution_rate: float) -> Floats:
    shares, others = np.empty(REVOLUTION + 1), 0.0
    for strategy in range(len(shares)):
        bonus = _COMPENSATING_BONUS if strategy == COMPENSATING else _BONUS
        shares[strategy] = counts[1, strategy] / (counts[0, strategy] + 1e-9) + bonus
    for strategy in range(REVOLUTION):
        shares[strategy] *= in_use[strategy]
        others += shares[strategy]
    earned = shares[REVOLUTION] / (shares[REVOLUTION] + others)
    shares[REVOLUTION] = max(earned, revolution_rate) if revolution_rate else 0.0
    for strategy in range(REVOLUTION):
        shares[strategy] *= (1 - shares[REVOLUTION]) / others
    return shares


@compiled
def _learn(
    means: Floats,
    counts: Floats,
    strategies: Indices,
    controls: Floats,
    gains: Floats,
    learning_rate: float,
) -> None:
    for strategy in range(REVOLUTION + 1):
        n_trials = n_successes = total = scales = squares = rates = 0.0
        for k in range(len(gains)):
            n_trials += strategies[k] == strategy
            if strategies[k] == strategy and gains[k] > 0:
                n_successes += 1
                total += gains[k]
                scales += gains[k] * controls[SCALE, k]
                squares += gains[k] * controls[SCALE, k] ** 2
                rates += gains[k] * controls[RATE, k]
        counts[0, strategy] = _MEMORY * (counts[0, strategy] + n_trials)
        counts[1, strategy] = _MEMORY * (counts[1, strategy] + n_successes)
        if scales > 0:
            # The Lehmer mean leans to long steps, which succeed less often than they deserve.
            means[SCALE, strategy] += learning_rate * (squares / scales - means[SCALE, strategy])
            means[RATE, strategy] += learning_rate * (rates / total - means[RATE, strategy])


class Stagnation:
    """Watches the best member of one population, from its founding to its restart."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._age = self._progress_age = 0
        self._cost = self._violation = math.nan

    def observe(self, cost: float, violation: float) -> bool:
        """Take in one generation's best, and tell whether that has stood still for too long."""
        self._age += 1
        if not (
            math.isclose(cost, self._cost, rel_tol=_SAME_COST)
            and math.isclose(violation, self._violation, rel_tol=_SAME_COST)
        ):
            self._cost, self._violation, self._progress_age = cost, violation, self._age
        # A search that has made progress for long has earned a longer wait.
        return self._age - self._progress_age > max(self._patience, self._progress_age / 2)
