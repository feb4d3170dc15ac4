"""Imperialist competitive algorithms for any bounded, continuous, single-objective problem."""

from pymoo_muica.algorithms.adaptive import AdaptiveMuICA
from pymoo_muica.algorithms.muica import ICA, MuICA

__all__ = ["ICA", "AdaptiveMuICA", "MuICA"]
