"""How AdaptiveMuICA and ParetoMuICA make trial points, as compiled functions.

Each trial starts as a copy of its target, and one of five strategies then changes it. The last
three mostly keep the sum of the variables, because a dispatch is useless off its balance.
"""

import math
from typing import Any

import numpy as np

from pymoo_muica._compile import compiled, kernel_part
from pymoo_muica._types import Floats, Indices
from pymoo_muica.algorithms.splitmix import below, uniform

DIFFERENTIAL, TWO_POINT, SLACK, COMPENSATING, REVOLUTION = range(5)
TARGET, LEADER, PLUS, MINUS = range(4)  # the rows of `parents`

_SPREAD = 0.1  # of the scale factor F about its mean, as in JADE
_SLACK_VARIABLES = 1.5  # that a slack crossover takes on average, beside one that it always takes
_COMPENSATING_RATE = 0.2
_COMPENSATIONS, _COMPENSATING_DRAWS = 2, 20  # each chooses among the values of so many countries
_DECADES = 2.5  # a revolution moves between 10**-2.5 of a variable's range and all of it
_ALONE = 0.3  # the share of revolutions that move one variable only


@compiled
def drawn_parents(owner: Indices, best: int, size: int, rng_state: Any) -> Indices:
    """Colonies follow their imperialist, and imperialists the `best` of them."""
    parents, count = np.empty((4, size), np.int64), size - len(owner)
    for row in range(size):
        parents[TARGET, row] = row
        parents[LEADER, row] = best if row < count else owner[row - count]
        parents[PLUS, row] = below(size, rng_state)
        parents[MINUS, row] = (parents[PLUS, row] + 1 + below(size - 1, rng_state)) % size
    return parents


@compiled
def drawn_strategies(
    size: int, probabilities: Floats, mean_scale: float, rng_state: Any
) -> tuple[Indices, Floats]:
    """For each trial a strategy, and the scale factor F that a differential trial takes."""
    strategies, scales = np.empty(size, np.int64), np.empty(size)
    for k in range(size):
        draw = uniform(rng_state)
        for strategy in range(len(probabilities)):
            if probabilities[strategy] > 0 and draw >= 0:
                strategies[k] = strategy
                draw -= probabilities[strategy]
        cauchy = math.tan(math.pi * (uniform(rng_state) - 0.5))
        scales[k] = min(abs(mean_scale + _SPREAD * cauchy), 1.0)
    return strategies, scales


@compiled
def trials(
    X: Floats,
    parents: Indices,
    strategies: Indices,
    scales: Floats,
    bounds: Floats,
    reach: float,
    revolutions: bool,
    rng_state: Any,
) -> Floats:
    """One trial for each column of `parents`, which names rows of `X`.

    A variable that oversteps a bound goes the share `reach` of the way to it instead. With
    `revolutions`, a trial that would equal its target undergoes a revolution.
    """
    n = X.shape[1]
    out, mutant = np.empty((len(strategies), n)), np.empty(n)
    for k in range(len(out)):
        strategy, trial, target = strategies[k], out[k], X[parents[TARGET, k]]
        for j in range(n):
            trial[j] = target[j]
        if strategy != REVOLUTION:
            _mutate(mutant, X, parents[:, k], strategy, scales[k], rng_state)
            _cross(trial, mutant, strategy, bounds, reach, rng_state)
        if strategy in (SLACK, COMPENSATING) and n > 1:
            slack = below(n, rng_state)
            for _ in range(_COMPENSATIONS if strategy == COMPENSATING else 0):
                _compensate(trial, target, slack, X, rng_state)
            restored = trial[slack] - _excess(trial, target)
            trial[slack] = min(max(restored, bounds[0, slack]), bounds[1, slack])
        if strategy == REVOLUTION or (revolutions and _equal(trial, target)):
            _revolve(trial, bounds, rng_state)
    return out


@compiled
def changed_rows(points: Floats, targets: Floats, tolerances: Floats) -> Indices:
    """The rows in which some variable differs from the target's by more than its tolerance."""
    rows, count = np.empty(len(points), np.int64), 0
    for row in range(len(points)):
        same = True
        for j in range(len(tolerances)):
            same &= abs(points[row, j] - targets[row, j]) <= tolerances[j]
        rows[count] = row
        count += not same
    return rows[:count]


@kernel_part
def _mutate(
    mutant: Floats, X: Floats, parents: Indices, strategy: int, scale: float, rng_state: Any
) -> None:
    target, leader = X[parents[TARGET]], X[parents[LEADER]]
    a, b, pull = X[parents[PLUS]], X[parents[MINUS]], scale  # current-to-best/1
    if strategy != DIFFERENTIAL:
        # best/1, with the scales that carry evenly spaced minima onto one another; or plain a.
        pull, scale = 1.0, 1.0 if uniform(rng_state) < 0.25 else 0.5
        if uniform(rng_state) < 0.5:
            leader, scale = a, 0.0
    for j in range(len(mutant)):
        mutant[j] = leader[j] + (1 - pull) * (target[j] - leader[j]) + scale * (a[j] - b[j])


@kernel_part
def _cross(
    trial: Floats, mutant: Floats, strategy: int, bounds: Floats, reach: float, rng_state: Any
) -> None:
    """Give the trial some of the mutant's variables, and at least one."""
    n = len(trial)
    first, last, sure = 0, n, below(n, rng_state)
    rate = 1.0  # a differential trial takes all, and so can follow a valley in any direction
    if strategy == TWO_POINT:
        length = int((n + 1) ** uniform(rng_state))
        first = sure - below(length, rng_state)
        last = first + length
    elif strategy == SLACK:
        rate = _SLACK_VARIABLES / n
    elif strategy == COMPENSATING:
        rate = _COMPENSATING_RATE
    for j in range(max(first, 0), min(last, n)):
        if uniform(rng_state) < rate or j == sure:
            inside = min(max(mutant[j], bounds[0, j]), bounds[1, j])
            trial[j] = inside + (0.0 if inside == mutant[j] else (1 - reach) * (trial[j] - inside))


@kernel_part
def _compensate(trial: Floats, target: Floats, slack: int, X: Floats, rng_state: Any) -> None:
    """Copy from some random countries the one value that best cancels the change in the sum.

    The slack variable then has little to take up, and so stays near the minimum that it is in.
    """
    excess = _excess(trial, target)
    chosen, value, least = -1, 0.0, abs(excess)
    for _ in range(_COMPENSATING_DRAWS):
        country = X[below(len(X), rng_state)]
        for j in range(len(trial)):
            rest = abs(excess + country[j] - target[j])
            if rest < least and trial[j] == target[j] and j != slack:
                chosen, value, least = j, country[j], rest
    if chosen >= 0:
        trial[chosen] = value


@kernel_part
def _revolve(trial: Floats, bounds: Floats, rng_state: Any) -> None:
    """Move one variable by a random amount, and mostly another by the opposite amount.

    The two are more often near than far. The amount does not depend on the population, so this
    still works after that has converged.
    """
    n = len(trial)
    j, distance = below(n, rng_state), int(n ** uniform(rng_state))
    i = (j + (distance if uniform(rng_state) < 0.5 else n - distance)) % n
    step = (bounds[1, j] - bounds[0, j]) * 10.0 ** (-_DECADES * uniform(rng_state))
    step = step if uniform(rng_state) < 0.5 else -step
    step = min(max(step, bounds[0, j] - trial[j]), bounds[1, j] - trial[j])
    if i != j and uniform(rng_state) >= _ALONE:
        step = min(max(step, trial[i] - bounds[1, i]), trial[i] - bounds[0, i])
        trial[i] -= step
    trial[j] += step


@kernel_part
def _excess(trial: Floats, target: Floats) -> float:
    """By how much the trial's sum exceeds the target's."""
    excess = 0.0
    for j in range(len(trial)):
        excess += trial[j] - target[j]
    return excess


@kernel_part
def _equal(a: Floats, b: Floats) -> bool:
    same = True
    for j in range(len(a)):
        same &= a[j] == b[j]
    return same
