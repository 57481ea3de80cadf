"""From text to rows of cells: comments, blank lines and the delimiter."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..channels.matrix.checks import MAX_SIDE
from .account import Account
from .numbers import all_numbers, is_law, is_missing, is_number, rough

# Of two delimiters that explain a file equally well, the earlier is the likelier.
_DELIMITERS = ("\t", ";", "|", " ", ",")
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 10**5
EXCEL_HINT = re.compile(r'"?sep=(.)"?')
_COMMENT = re.compile(r"\s*(#|%|//)")
_MAY_BE_A_LABEL = re.compile(r'\s*(#[^\s#]|(%[^\s%]|[#%]\s+\d)[^"]*$)')
_COMMENT_AFTER_NUMBERS = re.compile(r"^([\d\s.,;|/%eE+-]*\d%?)\s+#\s.*")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
RULE = re.compile(r"(?=.*[=-]{3})[\s|+:=-]*")
# A spreadsheet's #N/A starts no comment, nor does a % with no word after it.
_MARKER = re.compile(r"[\s,;](?:#(?![A-Z/0]+[!?]|N/A)|//)|%(?![ \t]*[,;|])(?=.{0,200}[^\W\d])")
_ASSIGNMENT = re.compile(r"\s*+[A-Za-z_]\w{0,63}\s*+=\s*+(?=[\d.])")
_LONGEST_FILE = 10 * MAX_SIDE


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    """Rows of cells, and what their format has settled."""

    rows: list[Row]
    delimiter: str
    comments: tuple[Row, ...] = ()  # those that may be rows whose label starts with # or %
    headed: bool = False
    labelled: bool = False
    text: Sequence[str] = ()  # its lines, where their alignment may tell the layout


def split(text: str, account: Account) -> Grid:
    lines = text.split("\n", _LONGEST_FILE)
    filled = sum(line.lstrip(" \t,;")[:1] not in "#%/" for line in lines)
    if len(lines) > _LONGEST_FILE or filled > MAX_SIDE + _SAMPLE_LINES:
        raise ValueError(
            f"it is past the limit of {MAX_SIDE:,} rows; for observations, give --pairs"
        )
    hint = EXCEL_HINT.fullmatch(lines[0].strip(" "))
    doubtful = [""] * len(lines)
    for index, line in enumerate(lines):
        if (index == 0 and hint) or ("|" in line and RULE.fullmatch(line)):
            lines[index] = ""
            account.skip_line(index + 1, "rule" if index or not hint else "names the delimiter")
        elif is_comment(line):
            lines[index], doubtful[index] = "", line if _MAY_BE_A_LABEL.match(line) else ""
            account.skip_line(index + 1, "comment", [line])
        elif ("#" in line or "%" in line or "//" in line) and (kept := _uncommented(line)) != line:
            lines[index] = kept
            account.skip_line(index + 1, "only the note at its end", [line[len(kept) :]])
    _drop_assignment(lines, account)
    delimiter = hint[1] if hint else _find_delimiter(lines)
    rows, comments = list(_rows(lines, delimiter)), tuple(_rows(doubtful, delimiter))
    if delimiter == "|" and not any(row.cells[0] or row.cells[-1] for row in rows):
        rows = [Row(line, cells[1:-1]) for line, cells in rows]
    return Grid(rows, delimiter, comments, text=lines if delimiter == " " else ())


def _uncommented(line: str) -> str:
    """A comment may follow two numbers. A % that is the line's first, before words, starts one."""
    if "#" in line and (kept := _COMMENT_AFTER_NUMBERS.sub(r"\1", line)) != line:
        return kept
    marker = _MARKER.search(line)
    if not marker or line.count('"', 0, marker.start()) % 2:
        return line
    before, after = line[: marker.start()], line[marker.end() :]
    words = re.split(r"[\s,;|]+", before.strip().rstrip(",;"))
    if len(words) < 2 or not all(map(is_number, words[-2:])) or len(numbers_in(after)) > 1:
        return line
    if marker[0] == "%":
        # Stuck to a number, it is a percent sign unless the row is complete without it.
        stuck = before[-1].isdigit() and not (
            all_numbers(words) and is_law(words) and rough(words[-1])
        )
        more = "%" in before or ("%" in after and is_number(after.partition("%")[0].strip()))
        if stuck or more or words[-2:] == ["0", "100"]:
            return line
    return before.rstrip()


def _drop_assignment(lines: list[str], account: Account) -> None:
    """In "P = 0.9 0.1", the numbers are a row if the next row is lined up under them."""
    filled = (index for index, line in enumerate(lines) if line.strip())
    for index in itertools.islice(filled, _SAMPLE_LINES):
        name, below = _ASSIGNMENT.match(lines[index]), "".join(lines[index + 1 : index + 2])
        if name and below.strip() and abs(len(below) - len(below.lstrip()) - name.end()) < 2:
            account.skip_line(index + 1, "only the name at its start", [name[0]])
            lines[index] = lines[index][name.end() :]
            return


def numbers_in(line: str) -> list[str]:
    """The longest run of numbers, whatever separates them."""
    runs = itertools.groupby(filter(None, re.split(r"[\s,;|&=()\[\]{}]", line)), is_number)
    return max((list(run) for numeric, run in runs if numeric), key=len, default=[])


def is_comment(line: str) -> bool:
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
