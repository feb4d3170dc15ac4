"""What AdaptiveMuICA and ParetoMuICA learn in a run: which trials succeed, and when to restart."""

import math
from typing import Any

import numpy as np

from pymoo_muica._compile import compiled
from pymoo_muica._types import Floats, Indices
from pymoo_muica.algorithms import variation
from pymoo_muica.algorithms.variation import COMPENSATING, DIFFERENTIAL, REVOLUTION

_ALL = (True,) * REVOLUTION
_FIRST_SCALE = 0.5
_FIRST_COUNTS = 10.0, 0.5  # of each strategy's trials and successes in a generation
# Added to the success rates. While nothing succeeds, the compensating crossover is the best bet.
_BONUS, _COMPENSATING_BONUS = 0.01, 0.1
_SAME_COST = 1e-10  # relative


class SuccessHistory:
    """The probability of each strategy, and the mean scale factor F, both learnt from success.

    The probabilities match the recent success rates, as in SaDE (Qin, Huang and Suganthan, 2009).
    The mean follows JADE (Zhang and Sanderson, 2009), with SHADE's weighting by the gain.
    """

    def __init__(self) -> None:
        self.mean_scale = _FIRST_SCALE
        self._counts = np.outer(_FIRST_COUNTS, np.ones(REVOLUTION + 1))  # a column per strategy

    def probabilities(self, revolution_rate: float, in_use: tuple[bool, ...] = _ALL) -> Floats:
        """Revolution has at least the probability `revolution_rate`, and none if that is 0.

        `in_use` says which of the other strategies may be drawn.
        """
        return _probabilities(self._counts, np.array(in_use), float(revolution_rate))

    def draw(
        self, size: int, revolution_rate: float, rng_state: Any, in_use: tuple[bool, ...] = _ALL
    ) -> tuple[Indices, Floats]:
        """The strategies and the scale factors for `variation.trials`."""
        probabilities = self.probabilities(revolution_rate, in_use)
        self._drawn = variation.drawn_strategies(size, probabilities, self.mean_scale, rng_state)
        return self._drawn

    def learn(self, gains: Floats, learning_rate: float) -> None:
        """Learn from what each trial of the last draw gained over its target."""
        rate = float(learning_rate)
        self.mean_scale = _learn(self._counts, self.mean_scale, *self._drawn, gains, rate)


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
    counts: Floats,
    mean_scale: float,
    strategies: Indices,
    scales: Floats,
    gains: Floats,
    learning_rate: float,
) -> float:
    """Move the counts towards those of this generation, and return the new mean scale factor."""
    for strategy in range(REVOLUTION + 1):
        counts[0, strategy] *= 1 - learning_rate
        counts[1, strategy] *= 1 - learning_rate
    total = squares = 0.0
    for k in range(len(gains)):
        counts[0, strategies[k]] += learning_rate
        if gains[k] > 0:
            counts[1, strategies[k]] += learning_rate
            if strategies[k] == DIFFERENTIAL:
                total += gains[k] * scales[k]
                squares += gains[k] * scales[k] ** 2
    # The Lehmer mean leans to long steps, which succeed less often than they deserve.
    return mean_scale + learning_rate * (squares / total - mean_scale) if total > 0 else mean_scale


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
