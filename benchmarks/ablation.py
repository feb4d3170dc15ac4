"""What each part of AdaptiveMuICA is worth, on problems that are not in the catalogue.

Each variant differs from the defaults by one public argument, and each seed has a new problem.
Needs `pip install coco-experiment`.

solved  evaluations until the optimum, or until the budget is spent
hard    the gap that is left on problems that are seldom solved
"""

from functools import cache
from itertools import product

import cocoex
import numpy as np
import pandas as pd
from common import AtOptimum, chosen_parts, kept, options, show
from generated import Penalised, day, fuel_system, valve_system, zoned_system
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.stats import gmean, wilcoxon

from pymoo_muica import AdaptiveMuICA, DispatchRepair, certify
from pymoo_muica.study.statistics import holm

STRATEGIES = AdaptiveMuICA().strategies
FIRST_SEED = 31  # lower seeds, and those above 100, served to design the algorithm
VARIANTS = {
    "defaults": {},
    **{f"no {off}": {"strategies": [s for s in STRATEGIES if s != off]} for off in STRATEGIES},
    "no revolution": {"revolution_rate": 0},
    "no CMA-ES": {"cma_es": False},
    "no shrinking": {"shrink_rate": 0},
    "no restarts": {"restarts": False},
    "no learning": {"learning_rate": 0},
    "one empire": {"n_imperialists": 1},
}


class Bbob(Problem):
    """A function of BBOB in 10 variables, less its optimum."""

    def __init__(self, function, seed):
        super().__init__(10, xl=-5.0, xu=5.0)
        self.function = cocoex.BareProblem("bbob", function, self.n_var, 30 + seed)

    def _evaluate(self, X, out):
        out["F"] = np.array([self.function(x) for x in X]) - self.function.best_value()


# The problem of each seed, its repair, and its budget.
SOLVED = {
    "valve 40": (lambda seed: valve_system(40, seed), DispatchRepair(), 100_000),
    "fuel 15": (lambda seed: fuel_system(15, seed), DispatchRepair(), 50_000),
    "zoned 20": (lambda seed: zoned_system(20, seed, lossy=False), DispatchRepair(), 50_000),
    "Rosenbrock": (lambda seed: Bbob(9, seed), None, 20_000),
    "Rastrigin": (lambda seed: Bbob(3, seed), None, 30_000),
}
HARD = {
    "valve 25, balance only": (lambda seed: valve_system(25, seed), DispatchRepair(False), 40_000),
    "valve 13, penalty": (lambda seed: Penalised(valve_system(13, seed)), None, 25_000),
    "lossy 6, penalty": (lambda seed: Penalised(zoned_system(6, seed)), None, 60_000),
    "day 5": (lambda seed: day(5, 24, seed, zoned=False), DispatchRepair(), 12_000),
    "day 4, penalty": (lambda seed: Penalised(day(4, 8, seed, zoned=False)), None, 25_000),
}


@cache
def optimum(kind, seed):
    problem = SOLVED[kind][0](seed)
    return 0.0 if isinstance(problem, Bbob) else certify(problem).cost


def evaluations(kind, variant, seed):
    build, repair, budget = SOLVED[kind]
    algorithm = AdaptiveMuICA(repair=repair, **VARIANTS[variant])
    result = minimize(build(seed), algorithm, AtOptimum(optimum(kind, seed), budget), seed=seed)
    spent = result.algorithm.evaluator.n_eval
    return {"kind": kind, "variant": variant, "seed": seed, "value": spent / 1000}


def final_cost(kind, variant, seed):
    build, repair, budget = HARD[kind]
    algorithm = AdaptiveMuICA(repair=repair, **VARIANTS[variant])
    cost = minimize(build(seed), algorithm, ("n_eval", budget), seed=seed).F[0]
    return {"kind": kind, "variant": variant, "seed": seed, "cost": cost}


def all_runs(run, kinds, args):
    seeds = range(FIRST_SEED, FIRST_SEED + args.seeds)
    cases = [
        (kind, variant, seed)
        for seed, kind, variant in product(seeds, kinds, VARIANTS)
        if not (kinds[kind][1] and variant == "no CMA-ES")  # a repair turns it off anyway
    ]
    return pd.DataFrame([kept(args.out / "ablation", run, *case) for case in cases])


def report(title, runs):
    """Geometric means, with + or − where Wilcoxon's test, corrected by column, finds a change."""
    table = {}
    for kind, own in [*runs.groupby("kind", sort=False), ("all", runs)]:
        # A variant that some kinds lack has no figure for all of them.
        values = own.pivot_table("value", ["kind", "seed"], "variant", sort=False).dropna(axis=1)
        changes = np.log(values.drop(columns="defaults").div(values["defaults"], axis=0))
        p_values = [
            wilcoxon(change).pvalue if change.any() else 1.0 for _, change in changes.items()
        ]
        signs = changes.mean().map(lambda mean: " +" if mean > 0 else " −")
        marks = signs.where(np.array(holm(p_values)) < 0.05, "").reindex(values.columns).fillna("")
        table[kind] = values.apply(lambda column: f"{float(f'{gmean(column):.3g}'):,g}") + marks
    show(
        title,
        pd.DataFrame(table).reindex(list(VARIANTS)).fillna("").reset_index(names="variant"),
    )


def solved(args):
    report("Thousands of evaluations", all_runs(evaluations, SOLVED, args))


def hard(args):
    runs = all_runs(final_cost, HARD, args)
    least = runs.groupby(["kind", "seed"]).cost.transform("min")
    runs["value"] = 1 + 1e6 * (runs.cost / least - 1)
    report("1 + the gap to the best of all variants, in parts per million", runs)


if __name__ == "__main__":
    chosen_parts(options(__doc__, seeds=40), [solved, hard])
