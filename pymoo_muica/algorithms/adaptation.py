"""What AdaptiveMuICA learns during a run: good step settings, and when the search is stuck."""

import math

import numpy as np
from numpy.random import Generator

from pymoo_muica._types import Floats

_SPREAD = 0.1
_SAME_COST = 1e-10  # relative


class StepSettings:
    """Draws a scale and a crossover rate per country, around means that follow success.

    The rule is that of the JADE and SHADE variants of differential evolution.
    """

    def __init__(self, scale: float, rate: float) -> None:
        self.scale, self.rate = scale, rate

    def draw(self, n: int, rng: Generator) -> tuple[Floats, Floats]:
        self._scales = np.minimum(np.abs(self.scale + _SPREAD * rng.standard_cauchy(n)), 1.0)
        self._rates = np.minimum(np.abs(rng.normal(self.rate, _SPREAD, n)), 1.0)
        return self._scales, self._rates

    def learn(self, gains: Floats, learning_rate: float) -> None:
        """Move the means towards the last draws, weighted by what each gained (0 or more)."""
        weighted = gains * self._scales
        total = weighted.sum()
        if total > 0:
            # The Lehmer mean leans to long steps, which succeed less often than they deserve.
            self.scale += learning_rate * ((weighted * self._scales).sum() / total - self.scale)
            self.rate += learning_rate * ((gains * self._rates).sum() / gains.sum() - self.rate)


class SteadySteps:
    """Settings that do not learn, for the problems on which learning misleads.

    Success favours moves in many coordinates at once, which can lock one of many variables into a
    wrong basin, so the rate stays low. Scales of exactly 1/2 and 1 carry evenly spaced minima onto
    one another, where any other scale lands between them.
    """

    def draw(self, n: int, rng: Generator) -> tuple[Floats, Floats]:
        return np.where(rng.random(n) < 0.25, 1.0, 0.5), np.abs(rng.normal(0.2, _SPREAD, n))

    def learn(self, gains: Floats, learning_rate: float) -> None:
        """Keep the settings."""


class Stagnation:
    """Watches one population, from its founding to its restart."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._age = self._progress_age = 0
        self._cost = self._violation = math.nan

    def observe(self, f: Floats, cv: Floats, best: int) -> bool:
        """Whether most countries have caught up with the best, or the best has stood still."""
        cost, violation = float(f[best]), float(cv[best])
        self._age += 1
        if not (
            math.isclose(cost, self._cost, rel_tol=_SAME_COST)
            and math.isclose(violation, self._violation, rel_tol=_SAME_COST)
        ):
            self._cost, self._violation, self._progress_age = cost, violation, self._age
            return False
        # A search that has made progress for long has earned a longer wait.
        if self._age - self._progress_age > max(self._patience, self._progress_age / 2):
            return True
        level = (f <= cost + _SAME_COST / 10 * abs(cost)) & (cv <= violation)
        return 2 * int(np.count_nonzero(level)) > len(f)
