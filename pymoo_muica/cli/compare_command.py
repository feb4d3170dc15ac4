"""`muica compare`: a fair race, with tables and plots."""

import argparse

from pymoo_muica.cli.search import add_search_options, add_study_options, search_settings
from pymoo_muica.cli.system import SYSTEM_HELP, add_system_options, load_system
from pymoo_muica.study import compare
from pymoo_muica.study.baselines import ALGORITHMS
from pymoo_muica.study.report import study_tables
from pymoo_muica.study.tables import to_text

_TITLES = {
    "summary": "Cost in $/h",
    "wilcoxon": "Paired Wilcoxon tests with Holm's correction; `better` needs p_holm below 0.05",
    "friedman": "Friedman ranks",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 done, 1 a run failed, 2 bad input."
    parser.add_argument("systems", nargs="+", metavar="SYSTEM", help=SYSTEM_HELP)
    parser.add_argument(
        "--algorithms",
        nargs="+",
        default=["muica", "ga", "de", "pso"],
        metavar="NAME",
        help=f"any of {', '.join(ALGORITHMS)} (default: muica ga de pso)",
    )
    parser.add_argument("--runs", type=int, default=30, metavar="N", help="seeds (default: 30)")
    add_search_options(parser, "of the first run")
    add_study_options(parser)
    add_system_options(parser)


def run(args: argparse.Namespace) -> int:
    study = compare(
        [load_system(system, args) for system in args.systems],
        [name for names in args.algorithms for name in names.split(",") if name],
        n_runs=args.runs,
        n_jobs=args.jobs,
        out=args.out,
        progress=not args.quiet,
        **search_settings(args),
    )
    tables = study_tables(study)
    print("\n\n".join(f"{_TITLES[name]}\n\n{to_text(table)}" for name, table in tables.items()))
    if args.out is not None:
        study.export(args.out, overwrite=args.force)
        print(f"\nThe runs, the tables and the convergence and cost plots are in {args.out}")
    return int((study.runs.error != "").any())
