"""A table's rows of numbers, found among its lines. Only words and gaps are judged here."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ...base.rounding import Floats
from ...channels.matrix.origin import SAVED_INDEX
from ..account import Account, Flags
from ..cells import Grid, Row
from ..numbers import all_plain, decimal_marks, depends_on_mark, is_number, parse, rough
from .columns import Columns, selected_columns, usual_columns
from .headers import header_names, with_printed_header
from .selection import aligned, naming_row
from .table import Table
from .titles import split_rows


@dataclass
class Body:
    """The numbers, whose first row and first column may yet prove to be names."""

    grid: Grid
    flags: Flags  # the user's, with what the container has settled
    columns: Columns
    titles: list[Row]  # the lines over the rows, less the header
    header: Row | None
    rows: list[Row]
    table: Table
    top: list[str]  # the text of the first row of numbers
    side: list[str]  # and of their first column

    @property
    def line_above(self) -> Row | None:
        """The nearest line over the rows, even a comment: --header may mean that one."""
        above = [r for r in (*self.grid.comments, *self.grid.rows) if r.line < self.rows[0].line]
        return self.header or max(above, key=lambda row: row.line, default=None)

    @property
    def has_name_aside(self) -> bool:
        """Whether the first row has a word over a column of numbers that --columns left out."""
        pairs = zip(self.rows[0].kinds, self.rows[-1].kinds, strict=False)
        return bool(self.flags.columns) and ("w", "n") in pairs


def find_body(grid: Grid, flags: Flags, account: Account) -> Body:
    grid = with_printed_header(grid, flags, account)
    known = naming_row(grid.rows, flags) if grid.header is None else grid.header
    below = grid.rows if known is None else grid.rows[known + 1 :]
    if not (numeric := [row for row in below if "n" in row.kinds]):
        raise ValueError("it holds no rows of numbers")
    names = None if known is None else aligned(grid.rows[known], numeric, account.doubts)
    flags = replace(flags, labels=grid.labelled or flags.labels)
    flags = replace(flags, header=False) if names else flags  # no other line can be one
    if flags.columns:
        columns = selected_columns(numeric, names, flags)
    else:
        columns = usual_columns(below, flags)
    if not columns.numbers:
        raise ValueError("it has labels but no column of numbers")
    above, rows = split_rows(grid._replace(header=known), columns, flags, account)
    if flags.columns:  # a short line of words, such as a footnote, is no row
        rows = [row for row in rows if "n" in row.kinds or len(row) >= columns.width]
    if above and not names:
        names = header_names(above[-1], rows, columns, flags)
    header = above.pop() if names else None
    _check_rows(rows, header, columns, grid, account)
    names = ["" if SAVED_INDEX.fullmatch(name) else name for name in names or []]
    for at, why in columns.aside.items():
        account.skip_column(at + 1, why, "".join(names[at : at + 1]))
    table, side = _table(rows, grid, columns, flags)
    if names:
        table = replace(table, header=columns.pick(names), corner=columns.label(names))
    return Body(grid, flags, columns, above, header, rows, table, columns.pick(rows[0].cells), side)


def _check_rows(
    rows: list[Row], header: Row | None, columns: Columns, grid: Grid, account: Account
) -> None:
    earlier = [r.cells[0] for r in grid.rows if r.line < rows[0].line and r.is_data and len(r) > 2]
    wrapped = len(rows) > 1 and earlier == [row.cells[0] for row in rows]  # as R prints a wide one
    if wrapped or len(earlier) > len(rows) or (grid.bulk and grid.bulk.lines[0] < rows[0].line):
        raise ValueError(f"a second table starts on line {rows[0].line}: keep one in the file")
    for row in rows:
        if not columns.holds(row, first=row is rows[0]):
            if row is not rows[0] and row.cells == (header or rows[0]).cells:
                raise ValueError(f"line {row.line} repeats the header: keep one table in the file")
            mend = "; --columns can leave a column out" * (row is rows[0])
            raise ValueError(columns.fault(row) + mend)
        if note := columns.note(row):
            account.skip_line(row.line, "only the note at its end", note)


def _table(rows: list[Row], grid: Grid, columns: Columns, flags: Flags) -> tuple[Table, list[str]]:
    """With the text of its first column."""
    cells = [columns.pick(row.cells) for row in rows]
    V, lines = _values(cells, grid, flags), np.array([row.line for row in rows])
    side, labels = [row[0] for row in cells], [columns.label(row.cells) for row in rows]
    if bulk := grid.bulk:
        at, inner = int(np.searchsorted(lines, bulk.lines[0])), bulk.values[:, columns.numbers]
        V, lines = np.insert(V, at, inner, axis=0), np.insert(lines, at, bulk.lines)
        side[at:at] = map("{:.15g}".format, inner[:, 0]) if columns.numbers[0] else bulk.side
        labels[at:at] = bulk.side
    table = Table(V, lines, np.add(columns.numbers, 1), bool(flags.transpose))
    return replace(table, labels=labels) if columns.labels else table, side


def _values(rows: list[list[str]], grid: Grid, flags: Flags) -> Floats:
    """With one decimal mark for all. A cell with no sure value gives NaN: it may be a name."""
    cells, mark = list(itertools.chain(*rows)), flags.decimal
    marked = any(map("".join(cells).__contains__, ".,"))
    if mark is None and marked:
        # The first row and column may be names, written in another way.
        marks = decimal_marks([c for row in rows[1:] for c in row[1:]]) or decimal_marks(cells)
        marks = marks or ({"."} if grid.delimiter == "," else set())
        mark = marks.pop() if len(marks) == 1 else None

    def value(cell: str) -> float | None:
        if flags.decimal or not is_number(cell) or (mark and depends_on_mark(cell)):
            return parse(cell, mark or ".")
        # A probability is never in the thousands, but a count may be.
        return None if flags.counts and depends_on_mark(cell) else rough(cell)

    plain = (mark == "." or not marked) and all_plain(cells)
    values = np.array(cells if plain else list(map(value, cells)), float)
    return np.where(np.isinf(values), np.nan, values).reshape(len(rows), -1)
