"""MuICA and non-convex economic dispatch for pymoo."""

from pymoo_muica.algorithms import ICA, AdaptiveMuICA, MuICA
from pymoo_muica.exact import audit, certify
from pymoo_muica.problems import DispatchRepair, get_problem, read_problem, write_problem
from pymoo_muica.study import compare, get_algorithm, load_study

__version__ = "0.1.0"

__all__ = [
    "ICA",
    "AdaptiveMuICA",
    "DispatchRepair",
    "MuICA",
    "audit",
    "certify",
    "compare",
    "get_algorithm",
    "get_problem",
    "load_study",
    "read_problem",
    "write_problem",
]
