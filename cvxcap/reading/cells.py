"""From text to rows of cells: comments, blank lines and the delimiter."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from .numbers import is_missing, is_number

# Of two delimiters that explain a file equally well, the earlier is the likelier.
_DELIMITERS = ("\t", ";", "|", " ", ",")
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 10**5
_EXCEL_HINT = re.compile(r'"?sep=(.)"?')
_COMMENT = re.compile(r"\s*(#|%|//)")
_COMMENT_AFTER_NUMBERS = re.compile(r"^([\d\s.,;|/%eE+-]*\d%?)\s+#\s.*")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_RULE = re.compile(r"[\s|+:=-]*[=-]{3}[\s|+:=-]*")


class Row(NamedTuple):
    line: int
    cells: list[str]


def split(text: str) -> tuple[list[Row], list[Row], str]:
    """The rows, the comments that may be rows whose label starts with #, and the delimiter."""
    lines = re.split("\r\r\n|\r\n|\r|\n|\x85|\u2028", text)
    hint = _EXCEL_HINT.fullmatch(lines[0].strip(" "))
    doubtful = [""] * len(lines)
    for index, line in enumerate(lines):
        if (index == 0 and hint) or ("|" in line and _RULE.fullmatch(line)):
            lines[index] = ""
        elif _is_comment(line):
            lines[index], doubtful[index] = "", line if re.match(r"\s*#[^\s#]", line) else ""
        elif "#" in line:
            lines[index] = _COMMENT_AFTER_NUMBERS.sub(r"\1", line)
    delimiter = hint[1] if hint else _find_delimiter(lines)
    return list(_rows(lines, delimiter)), list(_rows(doubtful, delimiter)), delimiter


def _is_comment(line: str) -> bool:
    """A spreadsheet's #N/A is a missing value, not a comment."""
    first = re.split(r"[,;\s|]", line.strip(), maxsplit=1)[0]
    failed_formula = is_missing(first) and (first[-1:] in "!?" or first == "#N/A")
    return bool(_COMMENT.match(line)) and not failed_formula


def _find_delimiter(lines: list[str]) -> str:
    """The one under which most cells are numbers, counting only rows that hold little else."""
    filled = [line for line in lines if line.strip()][-_SAMPLE_LINES:]
    sample = [line[: max(_SAMPLE_CHARACTERS // len(filled), 2000)] for line in filled]

    def score(delimiter: str) -> tuple[int, int]:
        # Two tabs in a row mark an empty cell, which splitting on blanks would hide.
        if delimiter == " " and any(re.search(r"\S *\t *\t\s*\S", line) for line in sample):
            return -1, 0
        in_rows = anywhere = 0
        for line in sample:
            cells = [c for row in _rows([line], delimiter) for c in row.cells if not is_missing(c)]
            numeric = [is_number(cell) for cell in cells]
            # A bare "1 000" between commas is more likely two numbers than one.
            spaced = delimiter == "," and any(" " in cell for cell in cells[1:])
            if all(numeric[1:]) and (not spaced or '"' in line or "%" in line):
                in_rows += sum(numeric) if sum(numeric) > 1 else 0
            anywhere += sum(numeric)
        return in_rows, 0 if in_rows else anywhere

    # A delimiter that no line has would only ever give one column.
    present = [d for d in _DELIMITERS if any(d in line.strip() for line in sample)]
    return max(present, key=score, default=",")


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        for number, line in enumerate(lines, start=1):
            if cells := _words(line):
                yield Row(number, cells)
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for raw in reader:
            cells = [_clean(cell) for cell in raw]
            if any(cells):
                if reader.line_num > number and any(_swallows_rows(c, delimiter) for c in raw):
                    raise csv.Error("a quote is left open")
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {number}: {error}") from None


def _swallows_rows(cell: str, delimiter: str) -> bool:
    """A name may hold a line break, but one that holds numbers too has run over other rows."""
    return "\n" in cell and any(
        is_number(part.strip()) for part in cell.replace("\n", delimiter).split(delimiter)[1:]
    )


def _clean(cell: str) -> str:
    return cell.replace("\n", " ").strip().strip("\u200b")


def _words(line: str) -> list[str]:
    """Cells between blanks. The words before the first number are one label."""
    line = re.sub(r"(?<=\d) %", "%", line)
    cells = [_clean(quoted or bare) for quoted, bare in _WORD.findall(line)]
    cells = [cell for cell in cells if cell]
    first = next((i for i, cell in enumerate(cells) if is_number(cell)), 0)
    if first > 1 and not any(map(is_missing, cells[:first])):
        return [" ".join(cells[:first]), *cells[first:]]
    return cells
