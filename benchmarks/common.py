"""What the benchmark scripts share: options, the folder of saved runs, and printing."""

import argparse
from pathlib import Path

import pandas as pd

from pymoo_muica.study import Study, to_markdown
from pymoo_muica.study.store import Store

RUNS = Path(__file__).parent / "runs"


def options(description: str | None, seeds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", type=int, default=seeds, help="use seeds 1 to this")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument(
        "--out", type=Path, default=RUNS, help="keeps finished runs; empty it when the code changes"
    )
    return parser


def joined(folders: list[Path], seeds: int) -> Study:
    """Saved studies of different algorithms under the same conditions, as one."""
    stores = [Store(folder) for folder in folders]
    headers = [store.read_header() for store in stores]
    runs = [run for store in stores for run in store.read_runs(store.read_header())]
    algorithms = {label: entry for h in headers for label, entry in h["algorithms"].items()}
    return Study({**headers[0], "algorithms": algorithms, "seeds": [*range(1, seeds + 1)]}, runs)


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n## {title}\n\n{to_markdown(table)}", flush=True)
