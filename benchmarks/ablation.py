"""What each part of AdaptiveMuICA is worth, on generated systems whose optimum `certify` proves."""

import numpy as np
import pandas as pd
from common import AtOptimum, options, show
from generated import fuel_system, valve_system, zoned_system
from joblib import Parallel, delayed
from pymoo.optimize import minimize

from pymoo_muica import AdaptiveMuICA, DispatchRepair, certify
from pymoo_muica.algorithms import moves


class NoCompetition(AdaptiveMuICA):
    def _found(self, merit):
        rows = super()._found(merit)
        self._empires.compete = lambda *args: None
        return rows


class Chaotic(AdaptiveMuICA):
    """MuICA's chaotic step along the way to the imperialist, instead of going all the way."""

    chaos = 0.0

    def _assimilated(self, X):
        self.chaos = moves.next_chaos(self.chaos, self.random_state)
        lengths = moves.step_lengths(len(X), 3.2 * self.chaos, 1.0, self.random_state)
        return X + lengths[:, None] * (super()._assimilated(X) - X)


VARIANTS = {
    "as shipped": (AdaptiveMuICA, {}),
    "no restarts": (AdaptiveMuICA, {"restarts": False}),
    "no learning": (AdaptiveMuICA, {"learning_rate": 0}),
    "no shrinking": (AdaptiveMuICA, {"shrink_rate": 0}),
    "no revolution": (AdaptiveMuICA, {"revolution_rate": 0}),
    "one empire": (AdaptiveMuICA, {"n_imperialists": 1}),
    "no competition": (NoCompetition, {}),
    "with chaotic steps": (Chaotic, {}),
}
KINDS = {
    "valve 13": lambda seed: valve_system(13, seed),
    "valve 25": lambda seed: valve_system(25, seed),
    "fuel 10": lambda seed: fuel_system(10, seed),
    "zoned 15": lambda seed: zoned_system(15, seed),
}


def runs_on(kind, seed):
    """Every seed is another system."""
    problem, rows = KINDS[kind](seed), []
    proof = certify(problem)
    stop = AtOptimum(proof.cost, 5_000 * problem.n_var)
    for name, (algorithm, settings) in VARIANTS.items():
        result = minimize(problem, algorithm(repair=DispatchRepair(), **settings), stop, seed=seed)
        spent = result.algorithm.evaluator.n_eval
        rows.append((kind, name, proof.closed and result.F[0] <= stop.target, spent))
    return rows


def main():
    args = options(__doc__, seeds=25).parse_args()
    tasks = [delayed(runs_on)(k, seed) for k in KINDS for seed in range(1, args.seeds + 1)]
    runs = pd.DataFrame(
        [row for rows in Parallel(args.jobs)(tasks) for row in rows],
        columns=["kind", "variant", "solved", "evaluations"],
    )
    groups = runs.groupby("variant", sort=False)
    typical = runs.pivot_table("evaluations", "variant", "kind", geometric_mean, sort=False)
    table = pd.concat([groups.solved.sum(), typical.round().astype(int)], axis=1)
    table["all"] = groups.evaluations.agg(geometric_mean).round().astype(int)
    show(f"Solved of {len(tasks)}, and evaluations spent (geometric mean)", table.reset_index())


def geometric_mean(values):
    return np.exp(np.log(values).mean())


if __name__ == "__main__":
    main()
