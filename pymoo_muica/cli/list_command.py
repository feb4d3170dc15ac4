"""`muica list`: the systems and algorithms that come with the package."""

import argparse

import pandas as pd

from pymoo_muica.problems.catalogue import SYSTEMS, about, get_problem
from pymoo_muica.study.baselines import ALGORITHMS
from pymoo_muica.study.tables import to_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(args: argparse.Namespace) -> int:
    systems = [
        {
            "System": name,
            "Units": problem.n_var,
            "Demand (MW)": round(problem.demand),
            "Optimum ($/h)": problem.optimum,
            "Description": about(name)["description"],
        }
        for name, problem in zip(SYSTEMS, map(get_problem, SYSTEMS), strict=True)
    ]
    algorithms = [
        {"Algorithm": name, "Description": text} for name, (_, text) in ALGORITHMS.items()
    ]
    print(to_text(pd.DataFrame(systems)), to_text(pd.DataFrame(algorithms)), sep="\n\n")
    return 0
