"""Our three algorithms against pymoo's GA, DE and PSO on every shipped system, under both repairs.

pymoo's runs take about 15 CPU minutes per seed, so they are saved apart from ours.
"""

from common import joined, options, show

from pymoo_muica import compare
from pymoo_muica.problems.catalogue import SYSTEMS
from pymoo_muica.problems.repair import REPAIRS
from pymoo_muica.study.statistics import wilcoxon

PARTS = {"ours": ["adaptive", "muica", "ica"], "pymoo": ["ga", "de", "pso"]}
BUDGET = 100_000


def main():
    parser = options(__doc__, seeds=10)
    parser.add_argument("--part", choices=PARTS, help="only run these, and print nothing")
    parser.add_argument("--repair", choices=REPAIRS, help="default: both")
    args = parser.parse_args()
    for name in [args.repair] if args.repair else REPAIRS:
        folder = args.out / "head-to-head" / name
        for part in [args.part] if args.part else PARTS:
            compare(
                list(SYSTEMS),
                PARTS[part],
                ("n_eval", BUDGET),
                n_runs=args.seeds,
                repair=REPAIRS[name],
                n_jobs=args.jobs,
                out=folder / part,
            )
        if not args.part:
            report(name, joined([folder / part for part in PARTS], args.seeds))


def report(name, study):
    summary = study.summary()
    cells = [
        f"{0 if row.success == 1 else row.gap:.3g} ({round(row.success * row.runs)})"
        for row in summary.itertuples()
    ]
    gaps = summary.assign(cell=cells).pivot(index="problem", columns="algorithm", values="cell")
    gaps = gaps.loc[study.problems, study.algorithms].reset_index()
    show(f"Mean gap in $/h (and runs at the optimum), {name}", gaps)
    show("Friedman ranks", study.friedman())
    for reference in ("adaptive", "muica"):
        # Against pymoo's three alone: a smaller family makes a loss easier to detect.
        runs = study.runs[study.runs.algorithm.isin([reference, *PARTS["pymoo"]])]
        tests = wilcoxon(runs, reference, alpha=0.05)
        show(f"Significant differences of {reference}", tests[tests.better != ""])
    bounds = study.runs.problem.map({key: SYSTEMS[key]().lower_bound for key in SYSTEMS})
    print(
        f"\n{len(study.runs)} runs; {study.runs.n_infeasible.sum()} infeasible points evaluated; "
        f"{(study.runs.cost < bounds).sum()} costs below a bound; caveats: {study.caveats}"
    )


if __name__ == "__main__":
    main()
