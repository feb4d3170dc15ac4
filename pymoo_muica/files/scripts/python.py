"""The literal assignments of a Python script."""

import ast
import math
import warnings
from contextlib import suppress
from typing import Any

from pymoo_muica.files.scripts.python_changes import Statement, changes_in_place, statements_of
from pymoo_muica.files.scripts.variables import COMPUTED, Variables

_WRAPPERS = ("array", "asarray", "matrix", "mat", "DataFrame", "Series", "tensor", "list", "float")
_HARMLESS_KEYWORDS = {"dtype", "columns", "index", "name", "copy", "ndmin", "device", "order"}


class _ComputedError(Exception):
    """The value is no literal."""


def parse(text: str, variables: Variables) -> None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the script's style
            tree = ast.parse(text)
    except SyntaxError as error:
        raise ValueError(f"line {error.lineno} is not valid Python 3: {error.msg}") from None
    lines, statements = text.split("\n"), list(statements_of(tree))
    literals: dict[ast.expr, tuple[str, Any]] = {}
    for statement in statements:
        for target, value in statement.bindings:
            if (name := _name(target)) and value is not None:
                with suppress(_ComputedError):
                    literals[target] = name, _literal(value)
    changes = changes_in_place(statements, literals, variables)
    for statement in statements:
        variables.position = statement.position
        _bind(statement, literals, lines, variables)
        if isinstance(statement.node, ast.Assign) and len(statement.node.targets) == 1:
            name, value = _name(statement.node.targets[0]), statement.node.value
            if name and (table := _altered_name(value, variables)):
                variables.copy(name, table, value.lineno, changed=True)
        bound = {_name(target) for target, _ in statement.bindings}
        for change in changes[statement.node]:
            if not change.at_any_time and change.name not in bound:
                variables.change(change.name, change.line, certain=change.certain)
    for change in (c for own in changes.values() for c in own if c.at_any_time):
        variables.change(change.name, change.line, certain=change.certain, at_any_time=True)


def _bind(
    statement: Statement,
    literals: dict[ast.expr, tuple[str, Any]],
    lines: list[str],
    variables: Variables,
) -> None:
    """Give each name its new value."""
    node = statement.node
    for target, value in statement.bindings:
        if not (name := _name(target)):
            continue
        if name == "*" and variables.by_name:
            variables.note_unseen(node.lineno, "imports every name of another file")
        elif isinstance(node, (ast.Assign, ast.AugAssign)) and (factor := _own_factor(name, node)):
            variables.rescale(name, factor, node.lineno)
        elif value is None:
            # A loop's or a function's own name hides a value only within the same function.
            earlier = variables.by_name.get(name, [])
            hides = any(v.position.function == statement.position.function for v in earlier)
            if hides or isinstance(node, (ast.Assign, ast.AugAssign)):
                variables.change(name, node.lineno)
        elif target in literals:
            _add(name, value, literals[target][1], lines, variables)
        elif not _alias(name, value, variables) and not _is_converted(name, value):
            variables.change(name, node.lineno)


def _name(node: ast.AST) -> str:
    """`data`, `self.data` and `case["data"]` are names; `data[0]` is none."""
    if isinstance(node, ast.Attribute):
        return f"{_name(node.value)}.{node.attr}".removeprefix("self.")
    if isinstance(node, ast.Subscript) and isinstance(key := getattr(node.slice, "value", 0), str):
        return (whole := _name(node.value)) and f"{whole}.{key}"
    return node.id if isinstance(node, ast.Name) else ""


def _own_factor(name: str, node: ast.Assign | ast.AugAssign) -> float | None:
    """The factor in `B *= 0.01` or `B = B / 100`. A whole multiplier might repeat a list."""
    if isinstance(node, ast.AugAssign):
        operator, right = node.op, node.value
    elif isinstance(node.value, ast.BinOp) and _name(node.value.left) == name:
        operator, right = node.value.op, node.value.right
    else:
        return None
    factor = _literal(right, within=True)
    if not isinstance(factor, float) or not factor:
        return None
    if isinstance(operator, ast.Div):
        return 1 / factor
    return factor if isinstance(operator, ast.Mult) and not factor.is_integer() else None


def _altered_name(node: ast.expr, variables: Variables) -> str:
    """`data` for `0.9 * data`, `data + [row]` or a choice of rows such as `data[:2]`."""
    if isinstance(node, ast.Subscript):
        rows, *columns = getattr(node.slice, "elts", None) or [node.slice]
        bounds = getattr(rows, "lower", None) or getattr(rows, "upper", None)
        some = bounds or isinstance(rows, (ast.Compare, ast.List))
        return _name(node.value) if some and all(type(c) is ast.Slice for c in columns) else ""
    sides = (node.left, node.right) if isinstance(node, ast.BinOp) else ()
    others = [side for side in sides if _literal(side, within=True) == COMPUTED]
    others = [side for side in others if not variables.is_number(_name(side))]
    return _name(others[0]) if len(others) == 1 else ""


def _alias(name: str, node: ast.expr, variables: Variables) -> bool:
    """Take `name = matrix[:, 2]`, and say whether this is such a line."""
    index = getattr(getattr(node, "slice", None), "elts", [])
    if not (isinstance(node, ast.Subscript) and len(index) == 2):
        return False
    rows, column = index[0], getattr(index[1], "value", None)
    if not (isinstance(rows, ast.Slice) and isinstance(column, int)):
        return False
    n_rows = 0.0 if rows.upper is None else _literal(rows.upper, within=True)
    if isinstance(rows.upper, ast.Name):
        given = variables.by_name.get(rows.upper.id, [])[-1:]
        n_rows = given[0].rows[0].at(0) if given else 0.0  # or else it is computed, as by len
    if rows.step or getattr(rows.lower, "value", rows.lower) or not isinstance(n_rows, float):
        n_rows = math.nan
    variables.alias(name, _name(node.value), column, node.lineno, n_rows)
    return True


def _is_converted(name: str, node: ast.expr) -> bool:
    """Whether this is `name = np.array(name)` or the like."""
    return (
        isinstance(node, ast.Call)
        and _is_wrapper(node)
        and [_name(arg) for arg in node.args] == [name]
    )


def _is_wrapper(node: ast.Call) -> bool:
    """Whether the call keeps the numbers that it is given, which a cast to integers may not."""
    keeps = all(
        word.arg in _HARMLESS_KEYWORDS and not (word.arg == "dtype" and _truncates(node, word))
        for word in node.keywords
    )
    return keeps and len(node.args) == 1 and _name(node.func).rpartition(".")[2] in _WRAPPERS


def _truncates(node: ast.Call, dtype: ast.keyword) -> bool:
    values = (getattr(part, "value", None) for part in ast.walk(node))
    return "int" in ast.unparse(dtype.value) and any(
        isinstance(value, float) and not value.is_integer() for value in values
    )


def _add(name: str, node: ast.expr, data: Any, lines: list[str], variables: Variables) -> None:
    if variable := variables.add_data(name, data, node.lineno):
        first = next((n.lineno for n in ast.walk(node) if isinstance(n, ast.Constant)), node.lineno)
        above = lines[max(node.lineno - 4, 0) : first - 1][-10:]
        variable.comments = [line[line.index("#") :] for line in above if "#" in line]


def _literal(node: ast.expr | None, within: bool = False) -> Any:
    """A cell that is computed becomes text, which no reader takes for a number."""
    if isinstance(node, ast.Constant):
        whole = type(node.value) is int and abs(node.value) < 1e300
        plain = isinstance(node.value, (float, str, bool, type(None)))
        return float(node.value) if whole else node.value if plain else "?"  # type: ignore[arg-type]
    if isinstance(node, (ast.List, ast.Tuple)):
        return [_literal(item, True) for item in node.elts]
    if isinstance(node, ast.Dict) and all(isinstance(key, ast.Constant) for key in node.keys):
        pairs = zip(node.keys, node.values, strict=True)
        return {str(getattr(key, "value", "")): _literal(item, True) for key, item in pairs}
    try:
        if isinstance(node, ast.Call):
            return _called(node, within)
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, (ast.USub, ast.UAdd)):
            return _times(_literal(node.operand), -1.0 if isinstance(node.op, ast.USub) else 1.0)
        if isinstance(node, ast.BinOp):
            return _scaled(node)
    except (_ComputedError, ArithmeticError):
        pass
    if within:
        return COMPUTED
    raise _ComputedError


def _called(node: ast.Call, within: bool) -> Any:
    named = {str(word.arg): _literal(word.value, True) for word in node.keywords}
    if _is_wrapper(node):
        data, columns = _literal(node.args[0]), named.get("columns")
        if (
            isinstance(columns, list)
            and isinstance(data, list)
            and all(isinstance(r, list) for r in data)
        ):
            return [dict(zip(map(str, columns), row, strict=False)) for row in data]
        return data
    if within and bool(named) != bool(node.args):  # a record, such as Unit(pmin=10, ...)
        return named or [_literal(arg, True) for arg in node.args]
    raise _ComputedError


def _scaled(node: ast.BinOp) -> Any:
    left, right = _literal(node.left), _literal(node.right)
    if any(_name(getattr(side, "func", side)) == "list" for side in (node.left, node.right)):
        raise _ComputedError
    if isinstance(node.op, ast.Pow) and left == 10 and isinstance(right, float):
        return 10.0**right
    # A plain list times a number is repeated, and not scaled.
    if not isinstance(node.left, (ast.List, ast.Tuple)) and not isinstance(
        node.right, (ast.List, ast.Tuple)
    ):
        if isinstance(node.op, (ast.Mult, ast.Div)) and isinstance(right, float):
            return _times(left, right if isinstance(node.op, ast.Mult) else 1 / right)
        if isinstance(node.op, ast.Mult) and isinstance(left, float):
            return _times(right, left)
    raise _ComputedError


def _times(data: Any, factor: float) -> Any:
    if isinstance(data, list):
        return [_times(item, factor) for item in data]
    if not isinstance(data, float):
        raise _ComputedError
    return data * factor if abs(factor) == 1 else float(f"{data * factor:.15g}")
