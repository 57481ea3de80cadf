"""From rows of cells to a table of numbers, with its title, header and labels set aside.

A line is set aside only if it cannot be a damaged row: dropping one would change the answer.
"""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..base.rounding import Floats
from ..channels.matrix.origin import SAVED_INDEX, TOTAL_NAME
from . import trimming
from .account import Account, Hints
from .cells import Grid, Row
from .columns import select
from .headers import same_edges, split_at_header, without_index_name
from .numbers import all_numbers, counts_up, is_missing, is_number
from .trimming import is_data, is_wording
from .values import read_values


@dataclass(frozen=True)
class Table:
    values: Floats
    lines: list[int]
    columns: list[int]  # each one's number in the file
    cells: list[list[str]]  # the text of `values`, unless they came as an array
    header: list[str] | None = None  # one name per column of `values`
    labels: list[str] | None = None

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def without_row(self, row: int) -> "Table":
        return replace(
            self,
            values=np.delete(self.values, row, axis=0),
            lines=_without(self.lines, row),
            cells=_without(self.cells, row),
            labels=self.labels and _without(self.labels, row),
        )

    def without_column(self, column: int) -> "Table":
        return replace(
            self,
            values=np.delete(self.values, column, axis=1),
            columns=_without(self.columns, column),
            cells=[_without(row, column) for row in self.cells],
            header=self.header and _without(self.header, column),
        )


def _without(items: list[Any], index: int) -> list[Any]:
    return items[:index] + items[index + 1 :]


class _Layout(NamedTuple):
    width: int
    labelled: bool
    columns: list[int]


def make_table(grid: Grid, hints: Hints, account: Account) -> tuple[Table, Hints]:
    """The table, and the hints with what has been settled on the way."""
    rows, layout, hints = _trimmed(grid, hints, account)
    width, labelled, columns = layout
    above, header, body = split_at_header(
        rows, trimming.first_row(rows, width), width, labelled, hints
    )
    # A header one short leaves the corner empty.
    names = ["", *header.cells][-width:] if header else None
    if names and hints.labels is None and same_edges(names, body):
        hints, labelled = replace(hints, labels=True), True
    layout = layout._replace(labelled=labelled)
    for row in above:
        exposed = header is None or all_numbers(row.cells)
        if exposed and _may_be_a_row(row.cells, width, labelled):
            raise ValueError(f"{_row_fault(row, layout)}; a header with numbers needs --header")
    for row in grid.comments:
        if labelled and len(row.cells) == width and is_data(row.cells):
            mark = row.cells[0][0]
            spaced = row.cells[0][1:2].isspace() or (grid.text and row.cells[0] == mark)
            if spaced and (row.cells[0] != mark or row.line < (header or body[0]).line):
                continue
            doubt = (
                f"line {row.line} could be a comment or a row: "
                f"quote its label, or {'delete it' if spaced else f'put a space after the {mark}'}"
            )
            if mark == "#" and not spaced:
                raise ValueError(doubt)
            account.doubts.append(doubt)
    _check_body(body, layout, header, hints)
    cells = [row.cells[labelled:] for row in body]
    lines = [row.line for row in body]
    values = read_values(cells, lines, grid.delimiter, hints.decimal, hints.counts)
    _tell_set_aside(grid.rows, header, lines, width - labelled, hints, account)
    if labelled:
        account.skip_column(columns[0], "labels", names[0] if names else "")
    names = names and ["" if SAVED_INDEX.fullmatch(name) else name for name in names[labelled:]]
    labels = [row.cells[0] for row in body] if labelled else None
    return Table(values, lines, columns[labelled:width], cells, names, labels), hints


def _trimmed(grid: Grid, hints: Hints, account: Account) -> tuple[list[Row], _Layout, Hints]:
    rows, chosen = grid.rows, None
    hints = replace(hints, headed=grid.headed, labels=grid.labelled or hints.labels)
    if grid.text:
        rows, hints = without_index_name(grid, hints, account)
    if hints.columns is not None:
        rows, chosen, hints = select(rows, hints, account)
    rows, hints = trimming.without_shape(rows, hints, account)
    rows, used = trimming.without_margins(rows)
    columns = [chosen[i] if chosen else i + 1 for i in used]
    if chosen is None:
        rows, columns = trimming.without_notes(rows, columns, account)
    if hints.labels is None and grid.delimiter != " ":
        rows, columns = trimming.with_one_label(rows, columns, account)
    numeric = [row for row in rows[hints.headed :] if is_data(row.cells)]
    if not numeric:
        worded = [row for row in rows if any(map(is_number, row.cells))]
        if faulty := next((row for row in worded if not all_numbers(row.cells[1:])), None):
            raise ValueError(f"{_bad_cell(faulty, 1, columns)}; --columns can leave a column out")
        raise ValueError("it holds no rows of numbers")
    # The commonest width; of two as common, the later, as titles come first.
    width = Counter(len(row.cells) for row in reversed(numeric)).most_common(1)[0][0]
    full = [row for row in numeric if len(row.cells) == width]
    labelled = hints.labels
    if labelled is None:
        labelled = any(is_wording(row.cells[:1]) for row in full[1:] or full)
    if not hints.headed:
        rows = trimming.without_title_block(rows, width, labelled)
    rows = trimming.without_units(rows, width, account)
    rows = trimming.with_noted_rows(rows, width, labelled, hints, account)
    return rows, _Layout(width, labelled, columns), hints


def _tell_set_aside(
    rows: list[Row], header: Row | None, lines: list[int], size: int, hints: Hints, account: Account
) -> None:
    """Every line that is not in the table is named, whichever step dropped it."""
    kept = set(lines)
    for line, cells in rows:
        if header and line == header.line:
            account.skip_line(line, "header", cells)
        elif line not in kept and not account.has_skipped(line):
            account.skip_line(line, "title", cells)
            if (run := trimming.row_within(cells, size, hints)) and not (header and counts_up(run)):
                mend = "start it with # if it is none"
                if not header and hints.header is None:
                    mend = f"give --no-header if it is one, or {mend}"
                account.doubts.append(f"line {line} was set aside, but could be a row: {mend}")


def _may_be_a_row(cells: list[str], width: int, labelled: bool) -> bool:
    numbers = cells[labelled:] if len(cells) > 1 else cells
    if all(is_number(cell) or is_missing(cell) for cell in numbers):
        return len(cells) > 1 or is_number(cells[0])
    return len(cells) == width and any(map(is_number, numbers))


def _check_body(body: list[Row], layout: _Layout, header: Row | None, hints: Hints) -> None:
    width, labelled, columns = layout
    if width == labelled:
        raise ValueError("it has labels but no column of numbers")
    for row in body:
        if fault := _row_fault(row, layout):
            if again := [line for line, cells in body if header and cells == header.cells]:
                raise ValueError(
                    f"line {again[0]} repeats the header, as if a second table started there: "
                    "keep one in the file"
                )
            raise fault
    if labelled and hints.labels is None:
        # One word among numbers may be a slip of the hand, not a column of labels.
        worded = [row for row in body if row.cells[0] and not is_number(row.cells[0])]
        margin = header and len(worded) == 1 and TOTAL_NAME.fullmatch(worded[0].cells[0])
        if worded and not margin and 2 * len(worded) <= len(body):
            raise ValueError(
                f"{_bad_cell(worded[0], 0, columns)}, or give --labels if it names the rows"
            )


def _row_fault(row: Row, layout: _Layout) -> ValueError | None:
    width, labelled, columns = layout
    if not all_numbers(row.cells[labelled:]):
        return _bad_cell(row, labelled, columns)
    if len(row.cells) == width:
        return None
    if len(row.cells) == labelled:
        return ValueError(
            f"line {row.line} has a name and no numbers: fill them in, start it with #, or give "
            "--header if it names the labels under a header"
        )
    return ValueError(
        f"line {row.line} has {len(row.cells) - labelled} numbers, but other rows have "
        f"{width - labelled}: write 0 in an empty cell, or start a note with #"
    )


def _bad_cell(row: Row, skip: int, columns: list[int]) -> ValueError:
    column = next(i for i, cell in enumerate(row.cells) if i >= skip and not is_number(cell))
    number = columns[column] if column < len(columns) else column + 1
    where, cell = f"line {row.line}, column {number}", row.cells[column]
    if not cell:
        return ValueError(f"{where} is empty: write 0 there")
    return ValueError(f"{where}: {cell[:40]!r} is not a number; mend it, or start a note with #")
