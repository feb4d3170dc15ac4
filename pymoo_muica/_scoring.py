"""How evaluated points compare. The algorithms and the studies share this one rule."""

import numpy as np

from pymoo_muica._types import Floats

EQUALITY_TOLERANCE = 1e-4  # pymoo's default
_ORDINARY_COST = 1e150  # sums and differences of smaller costs cannot overflow


def violation(G: Floats, H: Floats, tolerance: float = EQUALITY_TOLERANCE) -> Floats:
    """pymoo's default constraint violation, for a whole batch."""
    excess = np.maximum(np.abs(H) - tolerance, 0.0, order="C")
    total = excess[:, 0] if H.shape[1] == 1 else excess.sum(axis=1)
    if G.shape[1]:
        total += np.maximum(G, 0.0, order="C").sum(axis=1)
    return total


def merit(f: Floats, cv: Floats, tolerance: float = 0.0) -> Floats:
    """Finite numbers that order the points, the best lowest; they compare only within one call.

    They are the costs where all points are feasible and of ordinary cost. Otherwise they are
    ranks: the feasible by cost, then the infeasible by violation, and last any NaN.
    """
    if cv.max() <= tolerance and np.abs(f).max() < _ORDINARY_COST:
        return f
    broken = np.isnan(f) | np.isnan(cv)
    excess = np.where(broken, np.inf, np.where(cv <= tolerance, 0.0, cv))
    cost = np.where(broken, np.inf, f)
    order = np.lexsort((cost, excess))
    cost, excess = cost[order], excess[order]
    ranks = np.zeros(len(f))
    ranks[order[1:]] = np.cumsum((cost[1:] != cost[:-1]) | (excess[1:] != excess[:-1]))
    return ranks


def success_tolerance(optimum: float) -> float:
    return max(1e-3, 1e-8 * abs(optimum))
