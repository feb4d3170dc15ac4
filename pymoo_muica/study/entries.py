"""Turns the arguments of `compare` into labelled problems and algorithms, and checks them."""

import copy
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair
from pymoo.core.termination import Termination
from pymoo.termination import get_termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from pymoo_muica._checks import integer
from pymoo_muica.algorithms.inputs import check_operators
from pymoo_muica.problems import DispatchRepair, EconomicDispatch, get_problem
from pymoo_muica.study.baselines import parts_of
from pymoo_muica.study.identity import describe


def labelled_problems(problems: Any) -> dict[str, Problem]:
    entries = [
        (label, get_problem(entry) if isinstance(entry, str) else entry)
        for label, entry in _entries(problems)
    ]
    for _, problem in entries:
        if not isinstance(problem, Problem):
            raise ValueError(f"a problem must be a pymoo Problem or a name, not {problem!r}")
        if problem.n_obj != 1:
            raise ValueError(
                f"a study needs single-objective problems, but {_name(problem)} has "
                f"{problem.n_obj} objectives"
            )
    names = Counter(_name(problem) for label, problem in entries if label is None)
    pairs = []
    for label, problem in entries:
        if label is None:
            label = _name(problem)
            if names[label] > 1 and isinstance(problem, EconomicDispatch):
                label += f" {problem.demand:.12g} MW"
        pairs.append((label, problem))
    return _by_label("problem", pairs)


def labelled_algorithms(algorithms: Any) -> dict[str, str | Algorithm]:
    pairs = []
    for label, entry in _entries(algorithms):
        if not isinstance(entry, (str, Algorithm)):
            raise ValueError(
                f"an algorithm must be a name or an instance such as DE(), not {entry!r}"
            )
        if not isinstance(entry, str) and entry.problem is not None:
            raise ValueError(f"this {type(entry).__name__} has been set up or run; give a new one")
        default = entry if isinstance(entry, str) else type(entry).__name__
        pairs.append((default if label is None else label, entry))
    return _by_label("algorithm", pairs)


def _name(problem: Problem) -> str:
    return str(problem.name() if callable(problem.name) else problem.name)


def _entries(given: Any) -> Iterator[tuple[Any, Any]]:
    """(label or None, entry) for one entry, a dict, a pair, or a list of any of these."""
    if isinstance(given, Mapping):
        yield from given.items()
    elif isinstance(given, str) or not hasattr(given, "__iter__"):
        yield None, given
    else:
        for item in given:
            if isinstance(item, tuple) and len(item) == 2:
                yield item[0], item[1]
            else:
                yield from _entries(item)


def _by_label(kind: str, pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    if not pairs:
        raise ValueError(f"a study needs at least one {kind}")
    entries = {}
    for label, entry in pairs:
        if not isinstance(label, str) or not label.strip() or label.splitlines() != [label]:
            raise ValueError(f"each {kind}'s label must be one line of text, not {label!r}")
        if label in entries:
            raise ValueError(
                f"two {kind}s have the label {label!r}; give a dict with a label for each"
            )
        entries[label] = entry
    return entries


def checked_termination(termination: Any) -> Termination:
    if isinstance(termination, (tuple, list)) and termination:
        if termination[0] in ("n_eval", "n_evals", "n_gen", "n_iter") and len(termination) == 2:
            termination = termination[0], _count(*termination)
        try:
            termination = get_termination(*termination)
        except Exception as error:  # pymoo raises a bare Exception
            raise ValueError(f"pymoo refuses the termination {termination!r}: {error}") from None
    if not isinstance(termination, Termination):
        raise ValueError(
            f'termination must be a pymoo Termination or a tuple such as ("n_eval", 100_000), '
            f"not {termination!r}"
        )
    if termination.perc > 0:
        raise ValueError("this termination has been used in a run; give a new one")
    if type(termination) is MaximumFunctionCallTermination:
        return MaximumFunctionCallTermination(_count("n_eval", termination.n_max_evals))
    return copy.deepcopy(termination)


def _count(name: str, value: Any) -> int:
    whole = isinstance(value, float) and math.isfinite(value) and value.is_integer()
    return integer(name, int(value) if whole else value, 1)


def repair_for(problem: Problem, repair: Any) -> Any:
    if isinstance(repair, str) and repair == "auto":
        repair = DispatchRepair()
    check_operators(None, repair)
    if isinstance(repair, DispatchRepair) and not isinstance(problem, EconomicDispatch):
        return None
    return repair


def overridden(algorithm: Algorithm, pop_size: int | None, repairs: list[Any]) -> list[str]:
    """The user's own choices that the shared conditions replace."""
    choices = []
    if pop_size is not None and getattr(algorithm, "pop_size", pop_size) != pop_size:
        choices.append(f"pop_size={algorithm.pop_size} by {pop_size} (pop_size=None keeps it)")
    parts = parts_of(algorithm)
    if any(isinstance(getattr(p, "sampling", None), (np.ndarray, Population, list)) for p in parts):
        choices.append("starting points by the shared ones")
    own = [getattr(part, "repair", None) for part in parts]
    own = [repair for repair in own if repair is not None and type(repair) is not NoRepair]
    if any(describe(mine) != describe(shared) for mine in own for shared in repairs):
        choices.append("repair by the study's (see repair=)")
    return choices
