"""From rows of cells to a table of numbers, with its title, header and labels set aside.

A line is set aside only if it cannot be a damaged row: dropping one would change the answer.
"""

import re
from collections import Counter
from dataclasses import dataclass

from ..base.rounding import Floats
from .cells import Row
from .numbers import is_missing, is_number
from .values import read_values


@dataclass(frozen=True)
class Table:
    values: Floats
    lines: list[int]
    cells: list[list[str]]  # the text of `values`
    header: list[str] | None  # one name per column of `values`
    labels: list[str] | None


@dataclass(frozen=True)
class Hints:
    """What the user says of the file; None leaves it to be found out."""

    counts: bool
    header: bool | None
    labels: bool | None
    totals: bool | None
    decimal: str | None


def make_table(rows: list[Row], comments: list[Row], delimiter: str, hints: Hints) -> Table:
    rows = _without_notes(_without_margins(rows))
    numeric = [row for row in rows if _is_data(row.cells)]
    if not numeric:
        worded = next((row for row in rows if any(map(is_number, row.cells))), None)
        raise _bad_cell(worded, 1) if worded else ValueError("it holds no rows of numbers")
    # The commonest width; of two as common, the later, as titles come first.
    width = Counter(len(row.cells) for row in reversed(numeric)).most_common(1)[0][0]
    full = [row for row in numeric if len(row.cells) == width]
    labelled = hints.labels
    if labelled is None:
        labelled = any(_is_wording(row.cells[:1]) for row in full[1:] or full)
    rows = _without_title_block(rows, width, labelled)
    start = next(i for i, row in enumerate(rows) if len(row.cells) == width and _is_data(row.cells))
    above, header, body = _split_at_header(rows, start, width, labelled, hints)
    for row in above:
        exposed = header is None or _all_numbers(row.cells)
        if exposed and _may_be_a_row(row.cells, width, labelled):
            fault = _row_fault(row, width, labelled)
            raise ValueError(f"{fault}; a header with numbers needs --header")
    for row in comments:
        if labelled and len(row.cells) == width and _is_data(row.cells):
            raise ValueError(
                f"line {row.line} could be a comment or a row: "
                "quote its label, or put a space after the #"
            )
    _check_body(body, width, labelled, hints)
    cells = [row.cells[labelled:] for row in body]
    lines = [row.line for row in body]
    # A header one short leaves the corner empty.
    names = ["", *header.cells][labelled - width :] if header else None
    labels = [row.cells[0] for row in body] if labelled else None
    values = read_values(cells, lines, delimiter, hints.decimal, hints.counts)
    return Table(values, lines, cells, names, labels)


def _all_numbers(cells: list[str]) -> bool:
    return all(map(is_number, cells))


def _is_data(cells: list[str]) -> bool:
    return is_number(cells[-1]) and _all_numbers(cells[1:])


def _without_margins(rows: list[Row]) -> list[Row]:
    """Drop the empty cells that end a row, and the columns that only a title uses."""
    numbered = [row.cells for row in rows if any(map(is_number, row.cells))]
    used = {i for cells in numbered for i, cell in enumerate(cells) if cell}
    trimmed = []
    for line, cells in rows:
        kept = [cell for i, cell in enumerate(cells) if cell or i in used]
        while not kept[-1]:
            kept.pop()
        trimmed.append(Row(line, kept))
    return trimmed


def _without_notes(rows: list[Row]) -> list[Row]:
    """A last column of words holds the labels if there are no others, and else only notes."""
    numbered = [row.cells for row in rows if any(map(is_number, row.cells))]
    width = max(map(len, numbered), default=0)
    worded = all(
        len(cells) == width
        and cells[-1][0].isalpha()
        and not is_missing(cells[-1])
        and not re.search(r"\d", cells[-1])
        for cells in numbered
    )
    if not (numbered and worded):
        return rows
    as_labels = int(all(is_number(cells[0]) for cells in numbered))
    return [
        Row(line, cells[-1:] * as_labels + cells[:-1] if len(cells) == width else cells)
        for line, cells in rows
    ]


def _without_title_block(rows: list[Row], width: int, labelled: bool) -> list[Row]:
    """Drop the worded lines above a blank one, if they cannot be rows or a header."""
    end = next((i for i in range(1, len(rows) - 1) if rows[i].line > rows[i - 1].line + 1), 0)
    double_spaced = end and rows[end + 1].line > rows[end].line + 1
    rest_has_rows = any(len(row.cells) == width and _is_data(row.cells) for row in rows[end:])
    titles = all(
        _is_wording(cells[:1]) and (len(cells) != width or not (labelled or _is_wording(cells)))
        for _, cells in rows[:end]
    )
    return rows[end:] if titles and rest_has_rows and not double_spaced else rows


def _split_at_header(
    rows: list[Row], start: int, width: int, labelled: bool, hints: Hints
) -> tuple[list[Row], Row | None, list[Row]]:
    """The lines above the header, the header if there is one, and the body."""
    first = rows[start].cells
    before = rows[start - 1].cells if start else []
    fits = len(before) in (width, width - 1) and len(before) > (width > 1)
    short = len(before) < width
    if hints.header is False:
        at = start - 1 if fits and _is_wording(before) else None
    elif not first[0] and counts_up(first[1:]):
        at = start
    elif fits and (
        _is_wording(before)
        or (short and counts_up(before))
        or (hints.header and (labelled or not short))
    ):
        at = start - 1
    elif hints.header:
        at = start
    elif not labelled and not is_number(first[0]) and counts_up(first[1:]) and rows[start + 1 :]:
        # A word in the corner, and numbers along both edges.
        return rows[:start], Row(rows[start].line, ["", *first[1:]]), rows[start + 1 :]
    else:
        at = None
    if at is None:
        return rows[:start], None, rows[start:]
    if not rows[at + 1 :]:
        raise ValueError(f"it holds no rows of numbers under the header on line {rows[at].line}")
    return rows[:at], rows[at], rows[at + 1 :]


def _is_wording(cells: list[str]) -> bool:
    return not any(map(is_number, cells)) and not all(map(is_missing, cells[1:] or cells))


def counts_up(cells: list[str]) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 1 and any(
        cells == [str(i) for i in range(first, first + len(cells))] for first in (0, 1)
    )


def _may_be_a_row(cells: list[str], width: int, labelled: bool) -> bool:
    numbers = cells[labelled:] if len(cells) > 1 else cells
    if all(is_number(cell) or is_missing(cell) for cell in numbers):
        return len(cells) > 1 or is_number(cells[0])
    return len(cells) == width and any(map(is_number, numbers))


def _check_body(body: list[Row], width: int, labelled: bool, hints: Hints) -> None:
    if width == labelled:
        raise ValueError("it has labels but no column of numbers")
    for row in body:
        if fault := _row_fault(row, width, labelled):
            raise fault
    if labelled and hints.labels is None:
        # One word among numbers may be a slip of the hand, not a column of labels.
        worded = [row for row in body if row.cells[0] and not is_number(row.cells[0])]
        if worded and 2 * len(worded) <= len(body):
            raise ValueError(
                f"{_bad_cell(worded[0], 0)}, or give --labels if this column names the rows"
            )


def _row_fault(row: Row, width: int, labelled: bool) -> ValueError | None:
    if not _all_numbers(row.cells[labelled:]):
        return _bad_cell(row, labelled)
    if len(row.cells) == width:
        return None
    return ValueError(
        f"line {row.line} has {len(row.cells) - labelled} numbers, but other rows have "
        f"{width - labelled}: write 0 in an empty cell, or start a note with #"
    )


def _bad_cell(row: Row, skip: int) -> ValueError:
    column = next(i for i, cell in enumerate(row.cells) if i >= skip and not is_number(cell))
    where, cell = f"line {row.line}, column {column + 1}", row.cells[column]
    if not cell:
        return ValueError(f"{where} is empty: write 0 there")
    return ValueError(f"{where}: {cell[:40]!r} is not a number; mend it, or start a note with #")
