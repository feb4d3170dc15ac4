"""MuICA and non-convex economic dispatch for pymoo."""

from pymoo_muica.exact import audit, certify
from pymoo_muica.problems import DispatchRepair, get_problem, read_problem

__version__ = "0.1.0"

__all__ = ["DispatchRepair", "audit", "certify", "get_problem", "read_problem"]
