"""Where a table's rows start, and the lines over them that are plainly no rows."""

import re

from ..account import Account, Flags
from ..cells import Grid, Row
from ..numbers import counts_up, is_law, is_number, rough
from .columns import Columns

Rows = list[Row]
_UNIT = re.compile(r"[-\u2013\u2014]*|[(\[].*[)\]]")


def split_rows(grid: Grid, columns: Columns, flags: Flags, account: Account) -> tuple[Rows, Rows]:
    """The lines over the rows, less a block of titles, a shape and units; and the rows."""
    if grid.header is not None:
        return _without_units(grid.rows[grid.header :], 1, columns, account)
    rows = _without_title_block(grid.rows, columns)
    above, rows = _without_units(rows, _start(rows, columns, not grid.text), columns, account)
    while above and (found := _as_row(above, rows, columns, flags)):
        if found is not above.pop():
            account.skip_line(found.line, "only its words")
        rows.insert(0, found)
    size = len(rows) + (len(grid.bulk.lines) if grid.bulk else 0)
    for row in [row for row in above if "n" in row.kinds][:1]:
        if _states_shape(row.cells, size, rows[-1]):
            account.skip_line(row.line, "shape", row.cells)
            above.remove(row)
    return above, rows


def _start(rows: Rows, columns: Columns, delimited: bool) -> int:
    """The first row with no note, or with a note that the line above has a name for."""
    for at, (row, below) in enumerate(zip(rows, [*rows[1:], rows[-1]], strict=True)):
        # A row with a word in its corner must be followed by numbers.
        cornered = ("n" in below.kinds[1:] and len(row) <= len(below)) or counts_up(row.cells[1:])
        above = rows[at - 1]
        header = at and (columns.is_wording(above) or counts_up(above.cells[1 : columns.width]))
        named = delimited and header and above.size >= row.size
        if columns.holds(row, first=cornered) and (named or not columns.note(row)):
            return at
    return next(at for at, row in enumerate(rows) if "n" in row.kinds)


def _without_title_block(rows: Rows, columns: Columns) -> Rows:
    """Less the worded lines over a blank one, unless they could be a header or a labelled row."""
    end = next((i for i in range(1, len(rows) - 1) if rows[i].line > rows[i - 1].line + 1), 0)
    double_spaced = end and rows[end + 1].line > rows[end].line + 1
    for row in rows[:end]:
        header = row.size >= columns.width and columns.is_wording(row)
        labelled = row.size == columns.width and columns.labels_first
        if header or labelled or row.kinds.lstrip("_")[0] != "w" or columns.holds(row):
            return rows
    return rows[end:] if not double_spaced and any(map(columns.holds, rows[end:])) else rows


def _without_units(rows: Rows, start: int, columns: Columns, account: Account) -> tuple[Rows, Rows]:
    """The lines before `start` and the rest, less a header's second line: units, or a lone name."""
    top = rows[start]
    numbered = top.kinds[0] != "n" and counts_up(top.cells[1 : columns.width])
    for at in range(max(start - 1, 1), min(start + 1 + numbered, len(rows) - 1)):
        header, row, width = rows[at - 1], rows[at], columns.width
        cells = row.cells[1 : row.size]
        alike = len(set(cells)) == 1 < len(cells) and row.kinds[1] == "w"
        units = alike or all(map(_UNIT.fullmatch, cells))
        # One word under a short line of words is more likely a title's second line.
        fits = min(row.size, header.size) >= width - 1 if cells else header.size == width > 2
        if units and fits and header.size > 1 and not re.search(r"\d", "".join(row.cells)):
            account.skip_line(row.line, "units, or a name with no numbers", row.cells)
            if (
                columns.labels_first and header.cells[0] and not cells
            ):  # as pandas names the two edges
                header = Row(header.line, [f"{row.cells[0]}\\{header.cells[0]}", *header.cells[1:]])
            rows, start = [*rows[: at - 1], header, *rows[at + 1 :]], start - (at < start)
            break
    return rows[:start], rows[start:]


def _as_row(above: Rows, below: Rows, columns: Columns, flags: Flags) -> Row | None:
    """The row among the words of the last line above, unless it is a title like "2024 05 run"."""
    row, headed = above[-1], any(map(columns.is_wording, above[-2:-1]))
    picked, size = columns.pick(row.cells) * columns.holds(row), len(columns.numbers)
    run = row_within(picked, size, flags) or row_within(row.cells, size, flags)
    run = run or row_within(picked[1:], size - 1, flags)  # after a label that is a number
    if flags.header is False and len(run) == size:
        listing = counts_up(run) and "[" in "".join(row.cells)  # as in x = [0, 1]
        return None if listing else Row(row.line, row.cells[: columns.numbers[0]] + run)
    if not (run and picked) or counts_up(run) or row.line + 1 < below[0].line:
        return None
    sums = {sum(map(rough, columns.pick(other.cells))) for other in below}
    unequal = len(sums) == 1 < len(below) and sum(map(rough, picked)) not in sums
    title = unequal and columns.note(row)[0][0].isalpha() and not flags.transpose
    title = title or (columns.labels and not headed) or _states_shape(run, len(below), below[-1])
    return None if title and flags.counts else row


def _states_shape(cells: list[str], rows: int, last: Row) -> bool:
    stated = re.split(r"[\s,;x\u00d7]+", " ".join(cells).strip())
    size = [str(rows), str(last.kinds.count("n"))]
    return stated in (size, size[::-1]) and not counts_up(stated)


def row_within(cells: list[str], size: int, flags: Flags) -> list[str]:
    """A run of numbers, among the words of a line, that could be a row of the table."""
    run: list[str] = []
    for cell in [*cells, ""]:
        bare = re.sub(r"^.*[=:]", "", cell).strip(" ()[]{};")
        # A number may have a note stuck to it.
        number = bare if is_number(bare) else re.split(r"\s|[%#(]|//", bare)[0] if run else bare
        if is_number(number):
            run.append(number)
        if bare != number or not is_number(number):
            fits = flags.counts or (
                max(map(rough, run), default=2) <= 1 and (flags.transpose or is_law(run[:size]))
            )
            if len(run) >= size > 1 and fits:
                return run
            run = []
    return []
