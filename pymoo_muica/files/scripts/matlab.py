"""The literal assignments of a MATLAB or Octave script.

MATLAB passes arguments by value, so a name in an expression is only read. Anywhere else, as the
target of an assignment, in a command or in text that is evaluated, it counts as changed.
"""

import math
import re
from collections.abc import Iterator

from pymoo_muica.files.scripts.variables import MAX_DEPTH, Position, Variable, Variables, word_set
from pymoo_muica.files.tabular.cell_table import MAX_LINE, Cell, Row
from pymoo_muica.files.tabular.vocabulary import heading

_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_FACTOR = rf"\(?(?:10\.?\^\(?[+-]?\d{{1,2}}\)?|{_NUMBER})\)?"
_NAME = r"[A-Za-z][\w.]{0,200}"
_TEXT = r"""(?<![\w\])}.'"])'(?:(?:[^'\n]|'')*')?|"[^"\n]*\""""
_TOKEN = re.compile(rf"{_TEXT}|[%#].*|\.\.\..*|[][(){{}};,]")
_MENTION = re.compile(rf"(?<![\w.]){_NAME}")
_ASSIGNMENT = re.compile(rf"({_NAME})\s*(?:\{{(\d{{1,6}})\}}\s*)?=(?!=)(.*)", re.DOTALL)
_SCALED = re.compile(rf"(?:({_FACTOR})\.?\*)?\(?(@|{_NAME})\)?(\.?')?(?:\.?([*/])({_FACTOR}))?")
_PRODUCT = re.compile(rf"({_NUMBER})(?:\.?([*/])({_FACTOR}))?")
_COLUMN = re.compile(rf"({_NAME})\((.+),(\d{{1,3}})\)\.?'?")
# One value or a slice of it, perhaps scaled, joined to more rows, or a function's first argument.
_COPY = re.compile(
    rf"({_FACTOR}\.?\*|\[)?(\w+\()??({_NAME}(?<!\.))(\(.*:[^()]*\))?(?:\.?')?"
    r"(?(2)[,)].*|(\.?[-+*/][^A-Za-z]*|[;,\]].*)?)"
)
_SOME_ROWS = re.compile(r"\(.+[]:<>=].*,:\)")  # by a range, a list or a condition
_SIZE = re.compile(r"(?:size|length|numel|rows|height)\([^+*/-]*\)")
_ASSIGNS = re.compile(r"(?<![=<>~!])=(?!=)|(?:\+\+|--)\s*$")
_KEYWORD = re.compile(
    r"(?:(if|for|parfor|while|switch|try|do|unwind_protect)|(else|elseif|case|otherwise|catch)"
    r"|(end(?:function|if|for|while|switch|_try_catch|_unwind_protect)?|until))\b\s*"
)
_CONDITIONS = ("if", "elseif", "for", "parfor", "while", "switch", "case", "until")
# Where the condition of `if x > 1 y = 2` ends: two operands with only a space between them.
_NEXT_STATEMENT = re.compile(r"""(?<=[\w)\]}'"])\s+(?=[A-Za-z\[])|(?<=\))(?=[A-Za-z\[])""")
_COMMAND = re.compile(r"(\w+)(?:\s+[\w'\"-].*)?", re.DOTALL)
_READING_COMMANDS = word_set(
    "clear clearvars clc clf close format global persistent disp display save hold grid axis "
    "figure warning tic toc return break continue pause drawnow who whos more pkg diary echo box "
    "legend rng "
    "title xlabel ylabel zlabel"
)
_EVALUATES = re.compile(r"(?<![\w.])(?:eval|evalc|evalin|assignin)\s*\(|^(?:load|run|source)\b")
_LINE_END = "\x00"  # before the number of the line that follows


def parse(text: str, variables: Variables) -> None:
    reader = _Reader(variables)
    for line, statement, comments in _statements(text, variables):
        reader.read(line, statement.strip(), comments)


class _Reader:
    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._n_blocks = 0
        self._counters: set[str] = set()  # of loops
        self._sizes: set[str] = set()  # as in `n = size(data, 1)`

    def read(self, line: int, statement: str, comments: list[str]) -> None:
        if re.match(r"function\b", statement):
            self._variables.position = Position(line)
            return
        if re.match(r"global\b", statement):
            self._variables.global_names.update(_MENTION.findall(statement))
        while keyword := _KEYWORD.match(statement):
            statement = self._enter(keyword, statement[keyword.end() :], line)
        found = _ASSIGNMENT.fullmatch(statement)
        if not (found and self._assign(found[1], found[2], found[3], line, comments)):
            self._change(statement, line)
        value = "".join(found[3].split())[:300] if found else ""
        # After `k = 0.9`, `data*k` is as much a changed copy as `data*0.9`.
        value = _MENTION.sub(self._as_number, value)
        if found and (copy := _COPY.fullmatch(value)) and not _SIZE.fullmatch(value):
            changed = _SOME_ROWS.fullmatch(copy[4]) if copy[4] else copy[1] or copy[5]
            self._variables.copy(found[1], copy[3], line, changed=bool(changed and not copy[2]))

    def _as_number(self, mention: re.Match[str]) -> str:
        name = mention[0].rstrip(".")  # the dot belongs to an operator, as in k.*data
        return mention[0].replace(name, "1") if self._variables.is_number(name) else mention[0]

    def _enter(self, keyword: re.Match[str], rest: str, line: int) -> str:
        """Open or close a block, and return the statement that follows on the same line."""
        function, blocks = self._variables.position
        function = 0 if keyword[3] and not blocks else function  # Octave goes on after a function
        self._n_blocks += 1
        blocks = (blocks if keyword[1] else blocks[:-1]) + (() if keyword[3] else (self._n_blocks,))
        if len(blocks) > 5 * MAX_DEPTH:
            raise ValueError(f"line {line} is nested more deeply than {5 * MAX_DEPTH} blocks")
        self._variables.position = Position(function, blocks)
        word = keyword[0].strip()
        if word not in _CONDITIONS:
            return "" if word == "catch" and rest.isidentifier() else rest
        following = _NEXT_STATEMENT.search(_outline(rest))
        end = following.end() if following else len(rest)
        if word.endswith("for") and (counter := _MENTION.search(rest)):
            self._counters.add(counter[0])
            self._variables.change(counter[0], line)
        else:
            self._change(f"({rest[:end]})", line)
        return rest[end:]

    def _change(self, statement: str, line: int) -> None:
        """Report every name that a statement does more with than read."""
        variables, outline = self._variables, _outline(statement)
        start = 0
        for operator in _ASSIGNS.finditer(outline):
            before = outline[start : operator.start()].rstrip("+-*/^|&. ")
            if before.endswith("]"):  # several outputs
                outputs = statement[start + before.rfind("[") + 1 : operator.start()]
                targets = _MENTION.findall(_outline(outputs))
            else:
                targets = _MENTION.findall(before)[-1:]
            for name in targets:
                variables.change(name.rstrip("."), line)
            start = operator.end()
        command = _COMMAND.fullmatch(statement) if not _ASSIGNS.search(outline) else None
        if command and (command[1] in _READING_COMMANDS or statement in variables.by_name):
            return
        evaluates = _EVALUATES.search(statement) and not re.match(r"\w+\s*(\(_*\)\s*)?=", outline)
        is_call = command and command[1] == statement and statement not in variables.computed
        if (evaluates or is_call) and variables.by_name:
            variables.note_unseen(line, "runs or loads other code or data")
        if evaluates or command or statement.startswith(("++", "--")):
            for name in _MENTION.findall(statement if evaluates else outline)[
                bool(evaluates or command) :
            ]:
                variables.change(name.rstrip("."), line, certain=False)

    def _assign(
        self, name: str, item: str | None, value: str, line: int, comments: list[str]
    ) -> bool:
        """Take an assignment whose effect is known, and say whether this is one."""
        variables = self._variables
        if item:
            is_zones = heading(name.split(".")[-1]).field == "zones"
            if is_zones:
                text = value.strip(" {}[]") and value.strip(" {}")
                variables.append_item(name, int(item), text, line)
            return is_zones
        before, bracket, rest = value.partition("[")
        body, _, after = rest.rpartition("]")
        outline = "".join((before + "@" * len(bracket) + after).split())[:300]
        scaled = _SCALED.fullmatch(outline)
        factor = _factor(scaled[1]) * _factor(scaled[5], scaled[4]) if scaled else 1
        if _ASSIGNS.search(outline) or name in _MENTION.findall(body):
            return False
        if _SIZE.fullmatch(outline):
            self._sizes.add(name)
            return False
        if product := _PRODUCT.fullmatch(outline):
            number = Variable(name, [Row(line, [float(product[1])])], line)
            variables.add(number.scaled(_factor(product[3], product[2])))
        elif (column := _COLUMN.fullmatch(outline)) and _is_one_index(outline):
            variables.alias(name, column[1], int(column[3]) - 1, line, self._n_rows(column[2]))
        elif scaled and scaled[2] == name and not scaled[3]:
            variables.rescale(name, factor, line)
        elif bracket and (scaled or not re.search(r"\w\(", before)):
            variable = Variable(name, list(_rows(body, line)), line, comments=comments)
            variable = variable.scaled(factor)
            if not scaled:
                variable.fault = f"line {line} computes it, and scripts are not run"
            variables.add(variable.transposed() if scaled and scaled[3] else variable)
        else:
            reshaped = outline in (f"{name}'", f"{name}.'", f"{name}(:)", f"{name}(:)'")
            return reshaped and all(v.vector for v in variables.by_name.get(name, [])[-1:])
        return True

    def _n_rows(self, index: str) -> float:
        """How many rows an index selects: 0 for all of them, and NaN if that is not known."""
        first, _, last = index.partition(":")
        variables = self._variables
        name = last or first
        given = name in variables.by_name or name in variables.computed
        if index in (":", "1:end") or index in self._counters:
            return 0
        if first == "1" and last.isdecimal():
            return float(last)
        if first == "1" and last in variables.by_name and last not in variables.computed:
            counts = {cell for v in variables.by_name[last][-20:] for cell in v.vector}
            count = counts.pop() if len(counts) == 1 else 0.0 if len(counts) > 1 else math.nan
            return count if isinstance(count, float) else math.nan
        if first == "1" and (last in self._sizes or _SIZE.fullmatch(last)):
            return 0
        # A name that the file never assigns is an argument of its function.
        return 0 if name.isidentifier() and not given and first in ("1", name) else math.nan


def _is_one_index(expression: str) -> bool:
    return _outline(expression).count("(") == 1


def _outline(statement: str) -> str:
    """The statement at the same length, with all that is in quotes or brackets blanked out."""
    parts, start, depth = [], 0, 0
    for token in _TOKEN.finditer(statement):
        mark, between = token[0], statement[start : token.start()]
        parts.append("_" * len(between) if depth else between)
        depth = max(depth - (mark in "])}"), 0)
        parts.append(mark if len(mark) == 1 and not depth else "_" * len(mark))
        depth, start = depth + (mark in "[({"), token.end()
    return "".join(parts) + statement[start:]


def _factor(text: str | None, operator: str | None = "*") -> float:
    base, _, power = re.sub(r"[()]|\.(?=\^)", "", text or "1").partition("^")
    factor = float(base) ** int(power or 1) or math.nan
    return 1 / factor if operator == "/" else factor


def _is_transpose(head: str, tail: str, brackets: list[str], variables: Variables) -> bool:
    """Whether an apostrophe after a space transposes, given both ends of the statement so far."""
    if not re.search(r"""[\w)\]}'"]$""", tail) or re.search(r"@\s*\([^()]*\)$", tail):
        return False
    if brackets:  # between the items of a list, it opens a text
        return brackets[-1] == "("
    while keyword := _KEYWORD.match(head):
        head = head[keyword.end() :]
        if head and keyword[0].strip() in _CONDITIONS:
            if not (following := _NEXT_STATEMENT.search(_outline(head))):
                return True
            head = head[following.end() :]
    if command := _COMMAND.fullmatch(head):  # as in disp 'text'
        return command[1] in variables.by_name or command[1] in variables.computed
    return bool(head)


def _statements(text: str, variables: Variables) -> Iterator[tuple[int, str, list[str]]]:
    """Each with its line, and the comments from the statement before up to its first numbers."""
    parts: list[str] = []
    comments: list[str] = []
    brackets: list[str] = []  # those that are open
    first, in_block, has_numbers = 1, 0, False  # block comments nest
    for number, line in enumerate(text.split("\n"), start=1):
        if len(line) > MAX_LINE:
            raise ValueError(f"line {number} is longer than the limit of {MAX_LINE:,} characters")
        if line.strip() in ("%{", "#{") or (in_block and line.strip() in ("%}", "#}")):
            in_block += 1 if "{" in line else -1
            continue
        start, end, continued = 0, 0, False
        while not in_block and (token := _TOKEN.search(line, end)):
            mark, (at, end) = token[0], token.span()
            if mark[0] == "'":
                head = "".join([*parts[:20], line[start : min(at, start + 300)]]).strip()
                tail = "".join([*parts[-20:], line[max(start, at - 300) : at]]).rstrip()
                if _is_transpose(head[:300], tail[-300:], brackets, variables):
                    line, end = f"{line[:at]}.{line[at:]}", at + 2  # .' never opens a text
                    continue
            if mark[0] in "%#" or mark.startswith("..."):
                line, continued = line[: token.start()], mark[0] == "."
                if not continued and not has_numbers and not re.search(r"\[.*\d", line):
                    comments.append(mark)
                break
            brackets = brackets[:-1] if mark in "])}" else brackets + [mark] * (mark in "[({")
            if len(brackets) > MAX_DEPTH:
                raise ValueError(f"line {number} is nested more deeply than {MAX_DEPTH} levels")
            if mark in ";," and not brackets:
                yield first, "".join([*parts, line[start : token.start()]]), comments[-10:]
                parts, comments, first, start, has_numbers = [], [], number, token.end(), False
        parts.append("" if in_block else line[start:])
        has_numbers |= bool(brackets and re.search(r"(?<![\w.])\.?\d", parts[-1]))
        if brackets or continued:
            parts.append(" " if continued else f"{_LINE_END}{number + 1} ")
            continue
        if statement := "".join(parts).strip():
            yield first, statement, comments[-10:]
            comments = []
        parts, first, has_numbers = [], number + 1, False
    if brackets:
        raise ValueError(f"the bracket that opens on line {first} is never closed")


def _rows(body: str, line: int) -> Iterator[Row]:
    for text in f"{line} {body}".split(_LINE_END):
        number, _, content = text.partition(" ")
        # "1 -2" is two numbers, but "1 - 2" is a sum, which stays text and so is no number.
        content = re.sub(r" ([-+*/^]) ", r"\1", " ".join(content.split()))
        for row in content.split(";"):
            if words := row.replace(",", " ").split():
                yield Row(int(number), list(map(_cell, words)))


def _cell(word: str) -> Cell:
    return (
        float(word) if len(word) < 400 and re.fullmatch(_NUMBER, word) else word.strip("'\"") or "?"
    )
