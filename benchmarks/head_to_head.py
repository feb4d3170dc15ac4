"""Our three algorithms against pymoo's GA, DE and PSO on every shipped system, under both repairs.

pymoo's runs take about 15 CPU minutes per seed, so they are saved apart from ours.
"""

from common import joined, options, show

from pymoo_muica import compare
from pymoo_muica.problems.catalogue import SYSTEMS
from pymoo_muica.problems.repair import REPAIRS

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
    show(f"Summary, {name}", study.summary())


if __name__ == "__main__":
    main()
