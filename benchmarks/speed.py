"""Speed on one core, side by side in one process: run it on an otherwise idle machine.

throughput  MuICA through `minimize`, against pymoo's DE and against bare repair plus cost
optimum     expected time to the optimum, for AdaptiveMuICA and pymoo's GA, DE and PSO
scaling     time per evaluation and memory from 64 to 640 lossless units
"""

import math
import resource
import statistics
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd
from common import AtOptimum, chosen_parts, options, show
from generated import valve_system
from pymoo.optimize import minimize

from pymoo_muica import DispatchRepair, get_algorithm, get_problem

BUDGET = 100_000
# Where a baseline needs many seconds per run, it gets only a share of the seeds.
BASELINE_SHARES = {"sinha13": 1, "chiang10": 0.2, "sinha40": 0.1}


def timed(problem, name, termination, seed, repair=None):
    algorithm = get_algorithm(name, repair=repair or DispatchRepair())
    start = time.process_time()
    result = minimize(problem, algorithm, termination, seed=seed)
    return time.process_time() - start, result


class RecordingRepair(DispatchRepair):
    def _do(self, problem, X, **kwargs):
        self.batches.append(X.copy())
        return super()._do(problem, X)


def throughput(args):
    problem, repair, rows = get_problem("sinha13"), DispatchRepair(), []
    for seed in range(1, 4):
        RecordingRepair.batches = []
        timed(problem, "muica", ("n_eval", BUDGET), seed, RecordingRepair())
        seconds = {}
        for name in ("de", "muica", "adaptive"):
            spent, result = timed(problem, name, ("n_eval", BUDGET), seed)
            seconds[name] = spent / result.algorithm.evaluator.n_eval
        start = time.process_time()
        for batch in RecordingRepair.batches:
            problem.cost(repair.repair_array(problem, batch))
        seconds["bare"] = (time.process_time() - start) / sum(map(len, RecordingRepair.batches))
        rows.append(
            {
                "seed": seed,
                **{f"{name} evaluations/s": round(1 / each) for name, each in seconds.items()},
                "muica / de": seconds["de"] / seconds["muica"],
                "muica's time / bare": seconds["muica"] / seconds["bare"],
            }
        )
    show("Throughput on sinha13", pd.DataFrame(rows))


def optimum(args):
    """Expected time is the time of all runs divided by the number that got there, or by 1."""
    for system in args.systems:
        problem, runs = get_problem(system), []
        stop = AtOptimum(problem.optimum, BUDGET)
        slow_seeds = max(1, round(args.seeds * BASELINE_SHARES[system]))
        for name in ("adaptive", "muica", "ga", "de", "pso"):
            timed(problem, name, ("n_gen", 3), 0)  # imports and caches
        for seed in range(1, args.seeds + 1):
            for name in ("adaptive", "muica") + ("ga", "de", "pso") * (seed <= slow_seeds):
                seconds, result = timed(problem, name, stop, seed)
                runs.append(
                    (name, seconds, result.algorithm.evaluator.n_eval, result.F[0] <= stop.target)
                )
        runs = pd.DataFrame(runs, columns=["algorithm", "seconds", "evaluations", "reached"])
        totals = runs.groupby("algorithm", sort=False).sum()
        hits = totals.reached.clip(lower=1)
        table = pd.DataFrame(
            {
                "runs": runs.algorithm.value_counts(sort=False),
                "reached": totals.reached,
                "expected evaluations": (totals.evaluations / hits).round().astype(int),
                "expected ms": 1000 * totals.seconds / hits,
            }
        )
        table["times adaptive's"] = table["expected ms"] / table["expected ms"]["adaptive"]
        show(f"Time to the optimum on {system}", table.reset_index())


def footprint(name, n_units):
    problem = valve_system(n_units, seed=1)
    runs = [timed(problem, name, ("n_eval", 20_000), seed) for seed in (1, 2, 3)]
    each = statistics.median(s / result.algorithm.evaluator.n_eval for s, result in runs)
    del runs
    tracemalloc.start()
    timed(problem, name, ("n_eval", 20_000), 1)
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    timed(problem, name, ("n_eval", BUDGET), 1)
    return {
        "algorithm": name,
        "units": n_units,
        "µs per evaluation": 1e6 * each,
        "allocated MB": allocated / 1e6,
        "process MB": math.ceil(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000),
    }


def scaling(args):
    rows = []
    for name in ("muica", "adaptive"):
        for n_units in (64, 128, 320, 640):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:  # for its own peak memory
                rows.append(pool.submit(footprint, name, n_units).result())
    show("Scaling", pd.DataFrame(rows))


if __name__ == "__main__":
    parser = options(__doc__, seeds=100, saved=False)
    parser.add_argument(
        "--systems", nargs="+", choices=BASELINE_SHARES, default=list(BASELINE_SHARES)
    )
    chosen_parts(parser, [throughput, optimum, scaling])
