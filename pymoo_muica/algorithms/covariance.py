"""One run of CMA-ES with active updates, and its handling of bounds and constraints.

The equations are numbered as in Hansen's tutorial (arXiv:1604.00772, 2016). The `cma` library does
the same job at several times the cost per point; `benchmarks/bbob.py --part library` compares them.
"""

import math

import numpy as np
from numpy.random import Generator

from pymoo_muica._types import Floats, Indices

_SIGMA = 0.2  # of each variable's range: the first standard deviation, and the largest
_RATE_FACTOR = 1.5  # on the tutorial's learning rates of the covariance
_BOUND_WEIGHT = 0.6  # of a point's rank by its distance outside the cube, beside its rank by value


class SearchDistribution:
    """A normal distribution over the unit cube, whose points are clipped to the cube."""

    def __init__(self, mean: Floats, size: int) -> None:
        n = len(mean)
        self.mean, self.size, self._sigma = mean, size, _SIGMA
        raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))  # Eq. 49
        positive, negative = np.maximum(raw, 0), np.minimum(raw, 0)
        mu_eff = self._mu_eff = positive.sum() ** 2 / (positive @ positive)
        self._c_sigma = (mu_eff + 2) / (n + mu_eff + 3)  # Eq. 55, which has 5 for this 3
        self._d_sigma = 1 + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + self._c_sigma
        self._c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # Eq. 56
        c_1 = self._c_1 = _RATE_FACTOR * 2 / ((n + 1.3) ** 2 + mu_eff)  # Eq. 57
        c_mu = _RATE_FACTOR * 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff)  # Eq. 58
        c_mu = self._c_mu = min(1 - c_1, c_mu)
        limits = (
            1 + c_1 / c_mu,
            1 + 2 * negative.sum() ** 2 / (negative @ negative) / (mu_eff + 2),
        )  # Eq. 50, 51
        self._positive = positive / positive.sum()
        self._negative = (
            -negative / negative.sum() * min(*limits, (1 - c_1 - c_mu) / (n * c_mu))
        )  # Eq. 52, 53
        self._C, self._B, self._D = np.eye(n), np.eye(n), np.ones(n)
        self._p_sigma, self._p_c = np.zeros((2, n))
        self._generation = 0

    def sample(self, rng: Generator) -> Floats:
        """Points in the cube."""
        self._z = rng.standard_normal((self.size, len(self.mean)))
        n = len(self.mean)
        for z in np.split(self._z, range(n, self.size, n)):  # at right angles, they waste less
            q, r = np.linalg.qr(z.T)
            z[:] = (q * (np.sign(r.diagonal()) * np.linalg.norm(z, axis=1))).T
        self._y = (self._z * self._D) @ self._B.T
        drawn = self.mean + self._sigma * self._y
        points = drawn.clip(0, 1)
        self._outside = np.square(drawn - points).sum(axis=1)
        return points

    def learn(self, values: Floats) -> None:
        """Move towards the last sample's points of low value, and back into the cube."""
        ranks = _ranks(values) + _BOUND_WEIGHT * _ranks(self._outside)
        n, order = len(self.mean), ranks.argsort(kind="stable")
        y, z, c_s, c_c = self._y[order], self._z[order], self._c_sigma, self._c_c
        step, self._generation = self._positive @ y, self._generation + 1
        self.mean = self.mean + self._sigma * step  # Eq. 42
        self._p_sigma *= 1 - c_s  # Eq. 43
        self._p_sigma += math.sqrt(c_s * (2 - c_s) * self._mu_eff) * (
            self._B @ (self._positive @ z)
        )
        chi_n = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
        path_length = math.sqrt(self._p_sigma @ self._p_sigma) / chi_n
        self._sigma *= math.exp(min(c_s / self._d_sigma * (path_length - 1), 1))  # Eq. 44
        h_sigma = path_length / math.sqrt(1 - (1 - c_s) ** (2 * self._generation)) < 1.4 + 2 / (
            n + 1
        )
        self._p_c = (1 - c_c) * self._p_c + h_sigma * math.sqrt(
            c_c * (2 - c_c) * self._mu_eff
        ) * step
        weights = self._positive + self._negative * n / (z * z).sum(axis=1)  # Eq. 46
        c_1 = self._c_1 * (1 - (not h_sigma) * c_c * (2 - c_c))
        self._C *= 1 - c_1 - self._c_mu * (1 + self._negative.sum())  # Eq. 47
        self._C += self._c_1 * np.outer(self._p_c, self._p_c) + self._c_mu * (y.T * weights) @ y
        self._sigma = min(self._sigma, _SIGMA / math.sqrt(self._C.diagonal().max()))
        if self._generation % (1 + n // 20) == 0:
            variances, self._B = np.linalg.eigh(self._C)
            self._D = np.sqrt(np.maximum(variances, 1e-16 * variances[-1]))

    @property
    def is_degenerate(self) -> bool:
        return not self._sigma * self._D[-1] > 1e-13 or self._D[-1] > 9e7 * self._D[0]


def _ranks(values: Floats) -> Indices:
    """For each value, how many are lower."""
    return np.sort(values).searchsorted(values)


class AugmentedLagrangian:
    """Turns cost and inequalities into one smooth value, whose least lies on the active ones.

    The rules are those of Atamna, Auger and Hansen (2016), with Dufossé and Hansen's constants.
    """

    def __init__(self, f: Floats, G: Floats, n_var: int) -> None:
        self._n_var, self._multipliers = n_var, np.zeros(G.shape[1])
        self._penalties = (f.std() + 1e-12) / (n_var * (G.var(axis=0) + 1e-30))
        self._centre = f[-1], G[-1]

    def values(self, f: Floats, G: Floats) -> Floats:
        clipped = np.maximum(G, -self._multipliers / self._penalties)
        return f + (clipped * (self._multipliers + self._penalties * clipped / 2)).sum(axis=-1)

    def learn(self, f: Floats, g: Floats) -> None:
        """From the cost and the inequalities at the distribution's centre."""
        n, penalties = self._n_var, self._penalties
        change = abs(self.values(f, g) - self.values(*self._centre))
        active = g > -self._multipliers / penalties
        weak = (penalties * g**2 < 10 * change / n) | (5 * np.abs(g - self._centre[1]) < np.abs(g))
        self._multipliers = np.maximum(self._multipliers + penalties * g / 5, 0)
        growth = 2 ** (np.where(weak, 1 / 4, -1) * active / math.sqrt(n))
        self._penalties, self._centre = (penalties * growth).clip(1e-100, 1e100), (f, g)
