"""`muica solve`: one run of one algorithm, scored exactly as in a study."""

import argparse
import json
import sys

from pymoo_muica.cli.search import add_search_options, search_settings
from pymoo_muica.cli.system import SYSTEM_HELP, add_system_options, load_system
from pymoo_muica.study import compare
from pymoo_muica.study.baselines import ALGORITHMS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 a feasible dispatch, 1 none found, 2 bad input."
    parser.add_argument("system", metavar="SYSTEM", help=SYSTEM_HELP)
    parser.add_argument(
        "--algorithm",
        default="muica",
        metavar="NAME",
        help=f"{', '.join(ALGORITHMS)} (default: %(default)s)",
    )
    add_search_options(parser, "of the run")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_system_options(parser)


def run(args: argparse.Namespace) -> int:
    problem = load_system(args.system, args)
    study = compare(problem, args.algorithm, n_runs=1, progress=False, **search_settings(args))
    result, optimum = study.runs.iloc[0], study.optimum(study.problems[0])
    if result.error:
        return 1  # the study has warned of the cause
    report = problem.report(result.x)
    gap = report.cost - optimum if optimum is not None and report.feasible else None
    if args.json:
        fields = {
            "system": problem.name(),
            "demand": problem.demand,
            "algorithm": args.algorithm,
            "seed": args.seed,
            "n_eval": int(result.n_eval),
            "repair": args.repair,
            "feasible": report.feasible,
            "cost": report.cost,
            "optimum": optimum,
            "gap": gap,
            "loss": report.loss,
            "imbalance": report.imbalance,
            "units": report.units,
            "fuels": report.fuels,
            "dispatch": report.outputs.tolist(),
        }
        print(json.dumps(fields))
    else:
        method = f"{args.algorithm}, seed {args.seed}, {result.n_eval:,} evaluations"
        print(f"{problem.name()}: {method}\n\n{report}")
        if optimum is None:
            print("Optimum    " + ("not proven" if args.certify else "not recorded; try --certify"))
        else:
            print(f"Optimum    {optimum:.4f} $/h (proven)")
        if gap is not None:
            print(f"Gap        {round(gap, 4) + 0.0:.4f} $/h")  # adding zero drops the sign of -0.0
    if not report.feasible:
        print(
            "muica: found no feasible dispatch, and shows the nearest; try the default --repair "
            "or a larger --budget",
            file=sys.stderr,
        )
    return 0 if report.feasible else 1
