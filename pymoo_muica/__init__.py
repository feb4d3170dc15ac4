"""MuICA and non-convex economic dispatch for pymoo."""

from pymoo_muica.problems import DispatchRepair, get_problem, read_problem

__version__ = "0.1.0"

__all__ = ["DispatchRepair", "get_problem", "read_problem"]
