"""A study on disk: study.json and one JSON file per run. docs/studies.md has the format."""

import json
import math
import os
import uuid
import warnings
from dataclasses import fields
from pathlib import Path
from typing import Any

from pymoo_muica.study.runs import Run

FORMAT = 1
_KINDS: dict[str, Any] = {
    **dict.fromkeys(("problem", "algorithm", "note", "error"), str),
    **dict.fromkeys(("seed", "n_eval", "n_eval_spent", "n_infeasible"), int),
    "feasible": bool,
    "trace": list,
    "versions": dict,
}
_NUMBERED = ("problems", "algorithms")
_HEADER_KINDS = {"conditions": dict, "problems": dict, "algorithms": dict, "seeds": list}


def write_atomically(path: Path, data: bytes) -> None:
    """After a crash the file is whole, or as it was."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class Store:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        if not os.fspath(folder):
            raise ValueError("the folder's name is empty; give one, or . for the current folder")
        self.folder = Path(folder).expanduser()
        self._header_path, self._runs_path = self.folder / "study.json", self.folder / "runs"

    def read_header(self) -> dict[str, Any]:
        if not self._header_path.is_file():
            raise ValueError(f"{self.folder} holds no study: it has no study.json")
        header = _read_json(self._header_path)
        if isinstance(header.get("format"), int) and header["format"] > FORMAT:
            raise ValueError(
                f"{self._header_path} has format {header['format']}, and this release reads up to "
                f"{FORMAT}; upgrade pymoo-muica"
            )
        _check_kinds(self._header_path, header, {"format": int, **_HEADER_KINDS})
        if not _entries_are_sound(header):
            raise ValueError(
                f"{self._header_path} is damaged (in its problems, algorithms or seeds)"
            )
        for part in _NUMBERED:  # JSON tools may reorder keys
            header[part] = dict(sorted(header[part].items(), key=lambda item: item[1]["number"]))
        return header

    def claim(self, header: dict[str, Any]) -> dict[str, Any]:
        """Start the study in the folder, or check that the folder holds this same study."""
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"{self.folder} is a file; a study needs a folder")
        if self._header_path.exists():
            header = self._continued(self.read_header(), header)
        elif self._runs_path.exists():
            raise ValueError(f"{self.folder} has runs but no study.json; choose another folder")
        self.folder.mkdir(parents=True, exist_ok=True)
        write_atomically(self._header_path, _json(header, indent=1))
        self._runs_path.mkdir(exist_ok=True)
        return header

    def _continued(self, saved: dict[str, Any], header: dict[str, Any]) -> dict[str, Any]:
        differences = _differences(_identity(saved), _identity(header))
        if differences:
            raise ValueError(
                f"{self.folder} holds a different study: {'; '.join(differences[:3])}. "
                "Choose another folder, or repeat the saved settings"
            )
        if saved.get("versions") != header["versions"]:
            warnings.warn(
                f"{self.folder} was begun with {saved.get('versions')}, and goes on with "
                f"{header['versions']}; each run records its own",
                stacklevel=4,
            )
        for label, problem in header["problems"].items():
            if problem["optimum"] is not None:
                saved["problems"][label]["optimum"] = problem["optimum"]
        return {**saved, "seeds": sorted({*saved["seeds"], *header["seeds"]})}

    def save(self, header: dict[str, Any], run: Run) -> None:
        record = {field.name: getattr(run, field.name) for field in fields(run)}
        write_atomically(self._run_path(header, run.key), _json(_without_nan(record)))

    def read_runs(self, header: dict[str, Any]) -> list[Run]:
        """The saved runs. A damaged one is named in a warning and counts as missing."""
        runs = []
        for key in run_keys(header):
            path = self._run_path(header, key)
            try:
                if path.exists():
                    runs.append(_read_run(path, key))
            except ValueError as error:
                warnings.warn(f"{error}; it counts as missing", stacklevel=3)
        return runs

    def _run_path(self, header: dict[str, Any], key: tuple[str, str, int]) -> Path:
        # Numbers, because a label can be any text.
        problem = header["problems"][key[0]]["number"]
        algorithm = header["algorithms"][key[1]]["number"]
        return self._runs_path / f"p{problem}-a{algorithm}-s{key[2]}.json"


def run_keys(header: dict[str, Any]) -> list[tuple[str, str, int]]:
    return [
        (problem, algorithm, seed)
        for problem in header["problems"]
        for algorithm in header["algorithms"]
        for seed in header["seeds"]
    ]


def _entries_are_sound(header: dict[str, Any]) -> bool:
    problems, seeds = header["problems"].values(), header["seeds"]
    return (
        all(_is_numbered(list(header[part].values())) for part in _NUMBERED)
        and all(isinstance(p.get("optimum", ""), (int, float, type(None))) for p in problems)
        and all(isinstance(seed, int) for seed in seeds)
        and len(set(seeds)) == len(seeds)
    )


def _is_numbered(entries: list[Any]) -> bool:
    numbers = [entry.get("number") for entry in entries if isinstance(entry, dict)]
    return all(number in numbers for number in range(1, len(entries) + 1))


def _identity(header: dict[str, Any]) -> dict[str, Any]:
    return {
        **header["conditions"],
        "the list of problems": sorted(header["problems"]),
        "the list of algorithms": sorted(header["algorithms"]),
        "problem": {
            label: {"data": problem.get("data"), "repair": problem.get("repair")}
            for label, problem in header["problems"].items()
        },
        "algorithm": {
            label: algorithm.get("name") or algorithm.get("settings")
            for label, algorithm in header["algorithms"].items()
        },
    }


def _differences(saved: Any, given: Any, where: str = "") -> list[str]:
    if isinstance(saved, dict) and isinstance(given, dict) and saved.keys() == given.keys():
        return [
            line for key in saved for line in _differences(saved[key], given[key], f"{where} {key}")
        ]
    if saved == given:
        return []
    then, now = json.dumps(saved), json.dumps(given)
    change = f"was {then} and is now {now}" if len(then + now) < 120 else "differs"
    return [f"{where.strip()} {change}"]


def _read_run(path: Path, key: tuple[str, str, int]) -> Run:
    record = _read_json(path)
    _check_kinds(path, record, _KINDS)
    try:
        numbers = {name: float(record[name]) for name in ("cost", "violation", "seconds")}
        trace = [(int(n), float(cost)) for n, cost in record["trace"]]
        values: dict[str, Any] = {name: record[name] for name in (*_KINDS, "x")}
        values.update(numbers, trace=trace)
        run = Run(**values)
    except (KeyError, OverflowError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged ({type(error).__name__}: {error})") from None
    if run.feasible and [cost for _, cost in run.trace[-1:]] != [run.cost]:
        raise ValueError(f"{path} is damaged (its trace does not end at its cost)")
    if run.key != key:
        raise ValueError(f"{path} holds the run {run.key}, not {key}")
    return run


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged ({error})") from None
    if not isinstance(content, dict):
        raise ValueError(f"{path} is damaged (it holds no JSON object)")
    return content


def _check_kinds(path: Path, content: dict[str, Any], kinds: dict[str, type]) -> None:
    for name, kind in kinds.items():
        if not isinstance(content.get(name), kind):
            raise ValueError(f"{path} is damaged ({name!r} is missing or no {kind.__name__})")


def _without_nan(value: Any) -> Any:
    """Strict JSON has no NaN or infinity, so they are written as text."""
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_without_nan(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _json(content: dict[str, Any], indent: int | None = None) -> bytes:
    return (json.dumps(content, indent=indent, default=_plain) + "\n").encode()


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
