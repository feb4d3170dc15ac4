"""Named matrices, vectors and numbers, whatever language they were written in.

A language's reader adds each literal value. Every other statement that mentions a name must be
known to leave it unchanged, or else is reported as a change, and a changed value is never used.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pymoo_muica.files.tabular.cell_table import Cell, Row, as_cell, check_size
from pymoo_muica.files.tabular.vocabulary import Heading, heading

MAX_DEPTH = 20
MAX_VARIABLES = 20_000
COMPUTED = "(computed)"  # stands for a cell that is no literal
_MAX_STEPS = 2_000_000  # in matching the changes to the values that they reach


class Position(NamedTuple):
    """Where a statement stands, which decides whether it runs whenever another one does."""

    function: int = 0  # its first line, or 0 outside any function
    blocks: tuple[int, ...] = ()  # a number for each enclosing branch or loop

    def encloses(self, other: "Position") -> bool:
        return self.function == other.function and other.blocks[: len(self.blocks)] == self.blocks


@dataclass
class Variable:
    name: str
    rows: list[Row]
    line: int = 0
    headings: list[str] = field(default_factory=list)  # those that the language itself gives
    comments: list[str] = field(default_factory=list)  # above the first row; one may be a header
    aliases: dict[int, str] = field(default_factory=dict)  # as in `pmin = data(:, 4)`
    fault: str = ""  # why the values here may not be those that the script uses
    position: Position = field(default_factory=Position)
    reassigned: int = 0  # a line that gives its name another value, perhaps for another case
    changed_aliases: dict[str, str] = field(default_factory=dict)  # with the fault of each

    @property
    def heading(self) -> Heading:
        return heading(self.name.rpartition(".")[2])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), max((len(row.cells) for row in self.rows), default=0)

    @property
    def vector(self) -> list[Cell]:
        """Its cells, if it has one row or one column."""
        return [cell for row in self.rows for cell in row.cells] if 1 in self.shape else []

    def scaled(self, factor: float) -> "Variable":
        def times(cell: Cell) -> Cell:
            return float(f"{cell * factor:.15g}") if isinstance(cell, float) else cell

        rows = [Row(row.label, list(map(times, row.cells))) for row in self.rows]
        return self if factor == 1 else replace(self, rows=rows)

    def transposed(self) -> "Variable":
        check_size(0, math.prod(self.shape))
        rows = [Row(k + 1, [row.at(k) for row in self.rows]) for k in range(self.shape[1])]
        return replace(self, rows=rows, comments=[])


class Variables:
    """Every assignment is kept, since a script may give one name a value for each of its cases."""

    def __init__(self) -> None:
        self.by_name: dict[str, list[Variable]] = defaultdict(list)
        self.computed: dict[str, int] = {}  # names with no literal value, and their first line
        self.changed_copies: dict[tuple[str, str], int] = {}  # lines, by original and copy
        self.code = ""
        self.notes: list[str] = []
        self.global_names: set[str] = set()  # which mean the same in every function
        self.position = Position()  # of the statement that is being read
        self._members: dict[str, set[str]] = defaultdict(set)  # `case` has `case.gen`
        self._columns: dict[str, list[tuple[Variable, int]]] = {}  # by alias, with its function
        self._changes: dict[str, tuple[Position, int]] = {}  # the latest of each name
        self._originals: dict[tuple[int, str], set[str]] = {}  # by each copy's function and name
        self._n_cells = self._count = self._n_steps = 0

    def __iter__(self) -> Iterator[Variable]:
        return (variable for own in self.by_name.values() for variable in own)

    def add(self, variable: Variable) -> None:
        self._n_cells, self._count = self._n_cells + math.prod(variable.shape), self._count + 1
        check_size(len(variable.rows), self._n_cells)
        if self._count > MAX_VARIABLES:
            raise ValueError(f"it has more named values than the limit of {MAX_VARIABLES:,}")
        variable.position = self.position
        self._mark_reassigned(variable)
        self._change_parts(variable.name, variable.line)
        if variable.rows:
            self.by_name[variable.name].append(variable)
            parts = variable.name.split(".", MAX_DEPTH)
            for k in range(1, len(parts)):
                self._members[".".join(parts[:k])].add(variable.name)

    def _mark_reassigned(self, new: Variable) -> None:
        """A new value casts doubt on the old ones, and they on it unless it always runs."""
        others = [self._changes[new.name]] if new.name in self._changes else []
        cells = [row.cells for row in new.rows]
        for old in self.by_name.get(new.name, [])[-20:]:
            same_function = old.position.function == self.position.function
            if (same_function or new.name in self.global_names) and [
                row.cells for row in old.rows
            ] != cells:
                old.reassigned = old.reassigned or new.line
                others.append((old.position, old.line))
        for position, line in others:
            if position.function == self.position.function and not self.position.encloses(position):
                new.reassigned = line

    def _reached(self, name: str, at_any_time: bool = False) -> Iterator[Variable]:
        """The values that a name may have here: back to the last one that is always assigned."""
        for variable in reversed(self.by_name.get(name, [])):
            self._n_steps += 1
            if self._n_steps > _MAX_STEPS:
                raise ValueError(f"it has more changes than the limit of {_MAX_STEPS:,}")
            yield variable
            if variable.position.encloses(self.position) and not at_any_time:
                return

    def change(
        self, name: str, line: int, *, certain: bool = True, at_any_time: bool = False
    ) -> None:
        """`at_any_time` is for a line in a function, which may run before or after any other."""
        if certain:
            self._changes[name] = self.position, line
            if name not in self.by_name:
                self.computed.setdefault(name, line)
        fault = _changed(line, "it", certain)
        for changed in (name, *self._members.get(name, ())):
            for variable in self._reached(changed, at_any_time):
                variable.fault = variable.fault or fault
        self._change_parts(name, line, certain)
        for original in self._originals_of(name):
            self.changed_copies.setdefault((original, name), line)

    def is_number(self, name: str) -> bool:
        """Whether the latest literal value of `name` is a single number."""
        return any(variable.shape == (1, 1) for variable in self.by_name.get(name, [])[-1:])

    def copy(self, name: str, source: str, line: int, *, changed: bool = False) -> None:
        """`name` was just assigned a copy of `source`, which this line may have `changed`."""
        if name == source:
            return
        originals = self._originals_of(source)
        if source in self.by_name or source in self._members:
            originals.add(source)
        own = self._originals.setdefault((self.position.function, name), set())
        for original in own:  # to assign a new copy is not to change the old one
            if self.changed_copies.get((original, name)) == line:
                del self.changed_copies[original, name]
        own.update(sorted(originals)[: MAX_DEPTH - len(own)])
        for original in originals if changed else ():
            if any(min(v.shape) > 1 for v in self.by_name.get(original, [])[-1:]):
                self.changed_copies.setdefault((original, name), line)

    def _originals_of(self, name: str) -> set[str]:
        """After `new = case`, `new.gen` is a copy of `case.gen`."""
        parts = name.split(".", MAX_DEPTH)
        return {
            ".".join([original, *parts[k:]])
            for k in range(1, len(parts) + 1)
            for original in self._originals.get((self.position.function, ".".join(parts[:k])), ())
        }

    def _change_parts(self, name: str, line: int, certain: bool = True) -> None:
        """A change of `table.pmax`, or of `pmax` after `pmax = table(:, 2)`, is one of `table`."""
        table, _, column = name.rpartition(".")
        for variable in self._reached(table):
            if heading(column).known or column in variable.headings:  # and no column of results
                variable.fault = variable.fault or _changed(line, "it", certain)
        for variable, function in self._columns.get(name, []):
            if function == self.position.function or name in self.global_names or table:
                fault = _changed(line, f"its column {column}", certain)
                variable.changed_aliases.setdefault(column, fault)

    def rescale(self, name: str, factor: float, line: int) -> None:
        """Follow a factor, provided that it is applied exactly once."""
        reached = list(self._reached(name))
        if not reached or not all(self.position.encloses(v.position) for v in reached):
            self.change(name, line)
            return
        self._change_parts(name, line)
        for variable in reached:
            self._n_cells += math.prod(variable.shape)
            check_size(0, self._n_cells)
            variable.rows = variable.scaled(factor).rows

    def append_item(self, name: str, number: int, text: str, line: int) -> None:
        """Item `number` of a list that is written out one item after another."""
        earlier = self.by_name.get(name, [])[-1:]
        if number == 1:
            self.add(Variable(name, [Row(line, [text])], line))
        elif earlier and (len(earlier[0].rows), earlier[0].position) == (number - 1, self.position):
            earlier[0].rows.append(Row(line, [text]))
        else:
            self.change(name, line)

    def alias(self, name: str, matrix: str, column: int, line: int, n_rows: float = 0) -> None:
        """`name` is a column of `matrix`: all of it, or else `n_rows`, which is NaN if unknown."""
        if name in self.by_name or matrix not in self.by_name:
            self.change(name, line)
        variables, short = self.by_name.get(matrix, [])[-20:], name.rpartition(".")[2]
        widths = {variable.shape[1] for variable in variables}
        if any(old.shape[1] not in widths for old, _ in self._columns.get(name, [])):
            self._change_parts(name, line)  # a matrix of the same width is another case
        for variable in variables:
            variable.aliases.setdefault(column, short)
            if n_rows not in (0, len(variable.rows)):
                fault = f"line {line} may take only some of its rows, and scripts are not run"
                variable.changed_aliases.setdefault(short, fault)
        self._columns[name] = [(variable, self.position.function) for variable in variables]

    def note_unseen(self, line: int, action: str) -> None:
        if len(self.notes) < 5:
            self.notes.append(f"line {line} {action}; any change that this makes is NOT seen")

    def add_data(self, name: str, data: Any, line: int = 0, depth: int = 0) -> Variable | None:
        """Numbers, lists and dicts, as JSON has them. Records become a table with headings."""
        _check_depth(depth)
        keys: Sequence[str] = ()
        if isinstance(data, dict):
            if len(data) < 2 or not all(map(_is_record, data.values())):
                for key, item in data.items():
                    self.add_data(f"{name}.{key}".lstrip("."), item, line, depth + 1)
                return None
            keys, data = list(map(str, data)), list(data.values())
        items = data if isinstance(data, list) else [data]
        if items and all(item == COMPUTED for item in items):
            self.change(name, line)
            return None
        variable = Variable(name or "records", [], line)
        if items and all(isinstance(item, dict) for item in items):
            records = [dict(_leaves(item, depth)) for item in items]
            variable.headings = list(dict.fromkeys(key for record in records for key in record))
            check_size(len(records), len(records) * len(variable.headings))
            items = [[record.get(key) for key in variable.headings] for record in records]
            if keys and not any(heading(key).field == "unit" for key in variable.headings):
                variable.headings.insert(0, "unit")
                items = [[key, *item] for key, item in zip(keys, items, strict=True)]
        grid = items if all(isinstance(item, list) for item in items) else [items]
        variable.rows = [
            Row(k, [_cell(value, depth) for value in row]) for k, row in enumerate(grid, 1)
        ]
        variable.rows = [row for row in variable.rows if row.filled()]
        self.add(variable)
        return variable


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _changed(line: int, what: str, certain: bool) -> str:
    return f"line {line} {'changes' if certain else 'may change'} {what}, and scripts are not run"


def _is_record(item: Any) -> bool:
    return isinstance(item, dict) and any(
        heading(str(key)).field == "pmax" and not isinstance(value, list)
        for key, value in _leaves(item, 0)
    )


def _leaves(record: dict[Any, Any], depth: int, within: str = "") -> Iterator[tuple[str, Any]]:
    """A record's values by their own keys, but under emission or a ramp with that word too."""
    _check_depth(depth)
    for key, value in record.items():
        if isinstance(value, dict):
            plain = re.search("cost|coef|limit|bound|param|power|output|valve", str(key), re.I)
            yield from _leaves(value, depth + 1, within if plain else f"{within}{key} ")
        elif isinstance(value, list) and (letters := cost_letters(f"{within}{key}", len(value))):
            yield from zip(letters, value, strict=True)
        else:
            yield f"{within}{key}", value


def cost_letters(name: str, n_values: int) -> list[str]:
    """Headings for the coefficients of a cost that are given together."""
    return list({3: "abc", 5: "abcef"}.get(n_values, "")) if names_cost(name) else []


def names_cost(name: str) -> bool:
    word = heading(name).word
    return bool(re.match("(fuel|gen)?cost|coef", word)) and "em" not in word


def _cell(value: Any, depth: int) -> Cell:
    if isinstance(value, list):
        _check_depth(depth)
        return as_cell([_cell(item, depth + 1) for item in value]) if value else ""
    return "" if value is None else as_cell(value)


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ValueError(f"it is nested more deeply than the limit of {MAX_DEPTH} levels")
