"""A matrix in brackets, as MATLAB, NumPy, Python or Mathematica write one. Nothing is evaluated."""

import itertools
import re
from typing import Any

import numpy as np

from ...base.rounding import Matrix
from ..account import Account, Flags
from ..cells import Grid, Row
from ..numbers import Number, all_plain, numbers_in, parse
from .delimited import COMMENT

_CALL = r"(?:\w{1,20}\.){0,2}(?:[Aa]rray|asarray|mat|[Mm]atrix|tensor)\("
_START = re.compile(
    rf"^[ \t]*+(?:(?P<name>[A-Za-z_][\w.]{{0,63}})[ \t]*+(?::?=|<-)\s*+)?(?=[\[{{(]|{_CALL})", re.M
)
_POSTFIX = r"\}\} *// *(?:Transpose|Reverse|Inverse)$"  # in Mathematica, this is no comment
_STRING_OR_COMMENT = re.compile(rf"""("[^"\n]*+"|'[^'\n]*+'|{_POSTFIX})|(#|//|(?<!\d)%).*""", re.M)
_SCALAR = re.compile(r"\bnp\.(?:float|int|uint)\d\d?\(([^()\n]{1,40})\)")
# Dots end a line that goes on, but alone on a line they stand for rows. ";;;" starts a new layer.
_TOKEN = re.compile(
    rf"""(?P<open>[\[{{(]|{_CALL})|(?P<close>[\]}})])|(?P<wrong>;;;|^[ \t]*+\.\.\.,?$)"""
    r"""|(?P<end>[;\n])|(?P<ignored>\.\.\.[ \t]*+(?:[A-Za-z].*)?\n|dtype=[\w.'"]+)"""
    r"""|"(?P<double>[^"\n]*+)"|'(?P<single>[^'\n]*+)'|(?P<word>[^\s,;\[\]{}()]+)""",
    re.M,
)
_REST_OF_LINE = re.compile(".*")
# No matrix needs brackets nested deeper.
_DEEPEST = 8
# A literal starts within this much text.
_SAMPLE_CHARACTERS = 10**5


class NotLiteral(ValueError):
    """Why text that starts like a literal is none. It may still be a table under an odd title."""


def read_literal(text: str, flags: Flags, account: Account) -> Matrix | Grid | None:
    if not _START.search(text, 0, _SAMPLE_CHARACTERS):
        return None
    code = _SCALAR.sub(r"\1", _STRING_OR_COMMENT.sub(lambda match: match[1] or "", text))
    found: dict[str, list[Row]] = {}
    inside: set[int] = set()
    position, line = 0, 1
    while start := _START.search(code, position):
        first = line + code.count("\n", position, start.start())
        rows, position, line = _bracket(code, start.end(), first + start[0].count("\n"))
        inside.update(range(first, line + 1))
        if start["name"] is None and len(rows) == 1:  # each row has a bracket to itself
            found.setdefault("rows", []).extend(rows)
        else:
            name = start["name"] or str(len(found) + 1)
            found[f"{name}@{first}" if name in found else name] = rows
    if not found:
        return None
    outside = {n: s for n, s in enumerate(text.split("\n"), 1) if n not in inside and s.strip()}
    _check_surroundings(outside, min(inside))
    fitting = {name: len(rows) > 1 and len(rows[0]) > 1 for name, rows in found.items()}
    name = account.choose("array", fitting, flags.table)
    for number, content in outside.items():
        account.skip_line(number, "outside the brackets", [content])
        if re.match(rf"\s*{re.escape(name)}\b(.*=|\.\w+\()|.*!\({re.escape(name)}\b", content):
            account.doubts.append(f"line {number} may change {name}, but no code is run")
    return as_array(found[name], flags)


def _bracket(code: str, position: int, line: int) -> tuple[list[Row], int, int]:
    """The rows in the bracket that opens here, and the position and line at which it closes."""
    stack: list[list[Any]] = []
    opened = line
    for token in _TOKEN.finditer(code, position):
        kind = token.lastgroup
        if kind == "open" and len(stack) < _DEEPEST:
            stack.append([])
        elif kind == "close" and len(stack) > 1:
            stack[-2].append(stack.pop())
        elif kind == "close":
            _check_tail(_REST_OF_LINE.match(code, token.end())[0], line)  # type: ignore[index]
            return _rows(stack[0], opened), token.end(), line
        elif kind == "end":
            stack[-1].append(None)
        elif kind == "word" and all_plain([token[0]]):
            stack[-1].append((line, Number(token[0])))
        elif kind in ("double", "single") or (kind == "word" and parse(token[0], ".") is not None):
            stack[-1].append((line, token[kind]))
        elif kind != "ignored" or (len(stack) > 1 and token[0][0] == "."):
            why = "part of the matrix is left out" if "..." in token[0] else "nothing is evaluated"
            raise NotLiteral(f"line {line}: {token[0].strip()[:40]!r} is not a number, and {why}")
        line += token[0].endswith("\n")
    raise NotLiteral(f"the bracket on line {opened} is never closed")


def _rows(items: list[Any], line: int) -> list[Row]:
    """Inner brackets hold the rows. With none, a semicolon or a new line ends a row."""
    items = _unwrapped(items)
    rows = [_unwrapped(item) for item in items if isinstance(item, list)]
    loose = [list(group) for filled, group in itertools.groupby(items, bool) if filled]
    cells = [[cell for cell in row if cell is not None] for row in rows or loose]
    mixed = rows and any(isinstance(item, tuple) for item in items)
    if mixed or any(isinstance(cell, list) for row in cells for cell in row):
        raise NotLiteral(f"the brackets on line {line} hold no matrix: it needs two dimensions")
    return [Row(row[0][0] if row else line, [text for _, text in row]) for row in cells]


def _unwrapped(items: list[Any]) -> list[Any]:
    """array([1, 2]) is [1, 2]."""
    filled = [item for item in items if item is not None]
    return _unwrapped(filled[0]) if len(filled) == 1 and isinstance(filled[0], list) else items


def _check_tail(tail: str, line: int) -> None:
    if tail := tail.strip(" \t;,"):
        turned = tail in ("'", ".'", ".T", ".transpose()", "// Transpose")
        mend = "remove it, and give --transpose" if turned else "write out the matrix itself"
        raise NotLiteral(f"line {line}: {tail[:40]!r} after the matrix is not evaluated: {mend}")


def _check_surroundings(outside: dict[int, str], first: int) -> None:
    for number, line in outside.items():
        statement = "" if COMMENT.match(line) else re.split(r"\s[#%]\s", line)[0].rstrip(" ;")
        run, assigns = len(numbers_in(statement)), "=" in statement
        calls = assigns and statement.endswith((")", "]"))
        if not calls and (run > 1 or (run and number > first and not assigns)):
            raise NotLiteral(f"line {number} has numbers outside the brackets")


def as_array(rows: list[Row], flags: Flags, unit: str = "line") -> Matrix | Grid:
    """Plain numbers in brackets have no header or labels to look for. Rows with names may."""
    values = [[parse(cell, flags.decimal or ".") for cell in row.cells] for row in rows]
    if not any(values):
        raise NotLiteral("its brackets are empty")
    if any(None in row for row in values):
        return Grid([row for row in rows if any(row.cells)], ",")
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            where = f"row {index + 1}" + f", on line {row.line}," * (unit == "line")
            raise ValueError(f"{where} has {len(row)} numbers, but the first has {len(rows[0])}")
    return np.array(values)
