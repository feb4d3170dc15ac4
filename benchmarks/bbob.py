"""The share of BBOB's targets that each optimiser reaches with 2,000 evaluations per variable.

There are 24 functions, and 51 targets from 100 to 1e-8 above each optimum. One counter scores every
optimiser. Needs `pip install coco-experiment`.

targets  AdaptiveMuICA against the cma library's IPOP-CMA-ES, in 10 and in 20 variables
library  one run of our CMA-ES against one of the library's, on four functions in 20 variables
"""

import contextlib
import math
import time
from itertools import product

import cma
import cocoex
import numpy as np
import pandas as pd
from common import Finished, chosen_parts, kept, options, show
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from pymoo_muica import AdaptiveMuICA
from pymoo_muica.algorithms.covariance import SearchDistribution

TARGETS = np.logspace(2, -8, 51)
SAMPLE_SIZE = 12  # the library's default in 20 variables
GROUPS = {"f1-5": 5, "f6-9": 9, "f10-14": 14, "f15-19": 19, "f20-24": 24}


class Scored(Problem):
    """Keeps the least gap within the budget, and ends the run at that or at the last target."""

    def __init__(self, function, n_var, instance):
        super().__init__(n_var, xl=-5.0, xu=5.0)
        self.function = cocoex.BareProblem("bbob", function, n_var, instance)
        self.budget, self.spent, self.gap = 2000 * n_var, 0, math.inf

    def cost(self, X):
        costs = np.array([self.function(x) for x in np.array(X, dtype=float)])
        scored = costs[: self.budget - self.spent]
        self.spent += len(scored)
        self.gap = min(self.gap, float(scored.min()) - self.function.best_value())
        if self.spent == self.budget or self.gap <= TARGETS[-1]:
            raise Finished
        return costs

    def _evaluate(self, X, out):
        out["F"] = self.cost(X)

    def share(self, search, seed):
        with contextlib.suppress(Finished):
            search(self, seed)
        return 100 * float(np.mean(self.gap <= TARGETS))


def cma_es(problem, seed):
    """As its authors benchmark it: each start is uniform in [-4, 4], with a step size of 2."""
    rng = np.random.default_rng(seed)
    cma.fmin2(
        None,
        lambda: rng.uniform(-4, 4, problem.n_var),
        2.0,
        {"seed": seed, "bounds": [-5, 5], "verbose": -9},
        parallel_objective=lambda X: problem.cost(X).tolist(),
        restarts=20,
    )


def adaptive(problem, seed):
    minimize(problem, AdaptiveMuICA(), ("n_eval", problem.budget), seed=seed)


def own_single_run(problem, seed):
    rng = np.random.default_rng(seed)
    distribution = SearchDistribution(rng.uniform(0.1, 0.9, problem.n_var), SAMPLE_SIZE)
    while True:
        distribution.learn(problem.cost(10 * distribution.sample(rng) - 5))


def library_single_run(problem, seed):
    start = np.random.default_rng(seed).uniform(-4, 4, problem.n_var)
    settings = {"seed": seed, "bounds": [-5, 5], "popsize": SAMPLE_SIZE, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(start, 2.0, settings)
    while True:
        X = strategy.ask()
        strategy.tell(X, problem.cost(X).tolist())


SEARCHES = {"adaptive": adaptive, "ipop-cma-es": cma_es}


def run(search, n_var, function, instance):
    problem = Scored(function, n_var, instance)
    share = problem.share(SEARCHES[search], seed=100 * instance + function)
    return {"search": search, "function": function, "instance": instance, "share": share}


def library(args):
    rows = []
    for function, search in product((8, 10, 12, 14), (own_single_run, library_single_run)):
        problem, start = Scored(function, 20, 1), time.process_time()
        problem.share(search, seed=function)
        seconds = time.process_time() - start
        rows.append({"search": search.__name__, "evaluations": problem.spent, "seconds": seconds})
    table = pd.DataFrame(rows).groupby("search").sum()
    table["µs per evaluation"] = 1e6 * table.seconds / table.evaluations
    show("Until the last target, summed over the functions", table.reset_index())


def targets(args):
    for n_var in 10, 20:
        cases = product(SEARCHES, [n_var], range(1, 25), range(1, args.seeds + 1))
        runs = pd.DataFrame([kept(args.out / "bbob", run, *case) for case in cases])
        runs["group"] = pd.cut(runs.function, [0, *GROUPS.values()], labels=list(GROUPS))
        table = runs.pivot_table("share", "search", "group", observed=True, sort=False)
        table.columns = list(table.columns)
        by_instance = runs.pivot_table("share", "search", "instance")
        table["all"], table["standard error"] = by_instance.mean(axis=1), by_instance.sem(axis=1)
        title = f"Targets reached in {n_var} variables, %, on instances 1 to {args.seeds}"
        show(title, table.map("{:.1f}".format).reset_index())


if __name__ == "__main__":
    chosen_parts(options(__doc__, seeds=5), [targets, library])
