"""What a reading is refused for. No line is set aside if it could be a damaged row."""

import re
from collections.abc import Iterator

import numpy as np

from ...channels.matrix.origin import TOTAL_NAME
from ..cells import Row
from ..numbers import counts_up, depends_on_mark, is_number, mark_wanted, parse, rough
from .body import Body
from .columns import bad_cell
from .headers import same_classes
from .readings import Reading
from .table import Table, is_sum


def only_reading(readings: list[Reading], body: Body) -> Reading:
    """If the evidence has left several, the error names the flags that choose."""
    chosen, line = readings[0], body.rows[0].line
    if body.flags.header and len(body.grid.rows) == 1:
        raise ValueError(f"it holds no rows of numbers under the header on line {line}")
    _check_titles(chosen.table, body)
    for row in (row for row in commented_rows(body) if re.match(r"#\S", row.cells[0])):
        mend = "quote its label, or put a space after the #"
        raise ValueError(f"line {row.line} could be a comment or a row: {mend}")
    _check_labels(chosen, body)
    _check_numbers(chosen.table, body)
    if any(r.header != chosen.header for r in readings):
        settles = not body.header or (body.flags.counts and counts_up(body.top))
        raise ValueError(
            f"line {line} ({_preview(body.top)}) could name the columns or be data: "
            f"{'give --header or' if settles else 'start it with #, or give'} --no-header"
        )
    if len(readings) > 1:
        raise ValueError(
            f"the first column from line {line} ({_preview(body.side[chosen.header :])}) could "
            "name the rows or be data: give --labels or --no-labels"
        )
    _check_totals(chosen.table, body)
    return chosen


def _preview(cells: list[str]) -> str:
    return ", ".join(cells[:4] + ["..."] * (len(cells) > 4))


def _check_titles(table: Table, body: Body) -> None:
    headed = table.header is not None or body.flags.header
    for row in body.titles:
        bare = set(row.kinds) == {"n"} and not body.flags.columns
        if bare or (not headed and _is_damaged_row(row, body)):
            raise ValueError(f"{body.columns.fault(row)}; a header with numbers needs --header")


def _is_damaged_row(row: Row, body: Body) -> bool:
    """Whether a title may be a row with too few numbers or too many, or a word for one of them."""
    columns, found = body.columns, row.kinds.count("n")
    kinds = row.kinds[min(columns.numbers) : row.size] or row.kinds.lstrip("_")[:1]
    if body.flags.columns:  # other cells may hold anything, so the last row is the model
        last, size = body.rows[-1], len(columns.numbers)
        unlabelled = row.kinds[0] + last.kinds[0] == "nw"
        if unlabelled or counts_up([cell for cell in row.cells if is_number(cell)]):
            return False
        chosen = columns.pick(row.kinds).count("n")
        worded = (r for r in body.titles if r.size >= columns.width and columns.is_wording(r))
        fewest = 1 if any(header.line < row.line for header in worded) else 2
        alike = len(row) == len(last) and ("w" not in kinds or 2 * chosen >= size)
        return alike or (chosen >= size - 1 and found >= max(last.kinds.count("n") - 1, fewest))
    if columns.labels and not columns.labels_first:
        numbers = kinds.rstrip("w")
        short = len(numbers) >= len(columns.numbers) - 1 > 0 and "w" not in numbers
        return short or "w" not in kinds or (found > 0 and row.size > columns.width)
    ragged = "w" not in kinds and (row.size > columns.start + 1 or kinds == "n")
    return ragged or ("n" in kinds and row.size == columns.width)


def commented_rows(body: Body) -> Iterator[Row]:
    """Comments that could be rows whose label starts with # or %. Prose has a blank there."""
    first = (body.header or body.rows[0]).line
    for row in body.grid.comments if 0 in body.columns.labels else ():
        bare = body.grid.text and len(row.cells[0]) == 1
        prose = row.cells[0][1:2].isspace() or (bare and row.line < first)
        if row.size == body.rows[0].size and body.columns.holds(row) and not prose:
            yield row


def _check_labels(reading: Reading, body: Body) -> None:
    """One word among numbers may be a slip of the hand, and not a column of labels."""
    if not body.columns.labels_first or body.flags.labels or body.flags.columns:
        return
    at, rows = body.columns.labels[0], body.rows[reading.header :]
    header = body.top if reading.header else body.table.header
    worded = [row for row in rows if row.kinds[at] in "w?"]
    margin = header and len(worded) == 1 and TOTAL_NAME.fullmatch(worded[0].cells[at])
    classes = header and same_classes(["", *header], [row.cells[at] for row in rows])
    if 0 < 2 * len(worded) <= len(rows) and not (margin or classes):
        raise ValueError(f"{bad_cell(worded[0], at)}, or give --labels if it names the rows")


def _check_numbers(table: Table, body: Body) -> None:
    rows, places = {row.line: row for row in body.rows}, (table.columns - 1).tolist()
    for i, j in np.argwhere(np.isnan(table.values))[:1]:
        row, cell = rows[table.lines[i]], rows[table.lines[i]].cells[places[j]]
        if row.kinds[places[j]] != "n":
            raise ValueError(bad_cell(row, places[j]))
        if depends_on_mark(cell):
            raise mark_wanted(row.line, cell)
        mark = "." if parse(cell, ".") is None else ","
        why = "is too large" if np.isinf(rough(cell)) else f"has no decimal mark {mark!r}"
        raise ValueError(f"line {row.line}: {cell[:40]!r} {why}")
    for row in (row for row in body.rows if body.flags.counts and "%" in "".join(row.cells)):
        signs = {"%" in row.cells[at] for at in places if rough(row.cells[at])}
        if len(signs) > 1 and row.line in table.lines:
            raise ValueError(f"line {row.line} mixes percentages and plain numbers: use one kind")


def _check_totals(table: Table, body: Body) -> None:
    """Among counts, a last row or column that is named as totals, or adds up, needs the flag."""
    if body.flags.totals and not table.totalled:
        raise ValueError("--totals is given, but no row or column is the sum of others")
    for axis, V, names, where in (
        (1, table.values, table.header, f"the last column from line {table.lines[0]}"),
        (0, table.values.T, table.labels, f"line {table.lines[-1]}"),
    ):
        if not body.flags.counts or body.flags.totals is False or axis in table.totalled:
            continue
        # A column that only repeats single entries, as erasures can, is not suspect.
        adds_up = is_sum(V, -1, exact=True) and np.count_nonzero(V, axis=1).max() > 2
        if adds_up or (names and len(names) > 1 and TOTAL_NAME.fullmatch(names[-1])):
            mend = "give --totals or --no-totals" if adds_up else "delete it, or give --no-totals"
            raise ValueError(f"{where} could hold totals or be data: {mend}")
