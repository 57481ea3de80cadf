"""Numbers along a table's edges that are not data: numeric headers and numeric labels."""

import itertools
from dataclasses import replace

import numpy as np

from ..base.rounding import Floats
from ..channels.matrix.checks import far_from_one
from .account import Account, Hints
from .names import NOT_AN_OUTPUT
from .numbers import counts_up, is_number
from .suspicions import is_shape
from .table import Table
from .totals import named_total, without_totals

# Negative numbers down to this are round-off.
ROUND_OFF = 1e-9


def without_edges(table: Table, hints: Hints, spaced: bool, account: Account) -> Table:
    """The data alone. Where two readings are possible, the error names the flags that choose."""
    table = _without_index(table, account)
    top, side = table.cells[0], [row[0] for row in table.cells]
    choices = _readings(table, hints, spaced)
    if hints.labels is None and _total_leaves_out_first_column(table):
        choices = [(head, True) for head, labels in choices if labels == choices[0][1]]
    if not hints.counts:
        # Probabilities can tell: only the right reading sums to one.
        fitting = [c for c in choices if _sums_to_one(_cut(table, *c), hints)]
        choices = fitting or choices[:1]
        # A row that sums to one is data, unless it is whole numbers such as 0, 1.
        well_headed = table.header and table.labels and table.header[0] and not spaced
        if well_headed or not all(cell.isdigit() for cell in top[1:]):
            choices = [choice for choice in choices if choice[0] == choices[0][0]]
    if len({head for head, _ in choices}) > 1:
        flag_settles_it = not table.header or (hints.counts and counts_up(top))
        mend = "give --header or" if flag_settles_it else "start it with #, or give"
        raise ValueError(
            f"line {table.lines[0]} ({_preview(top)}) could name the columns or be data: "
            f"{mend} --no-header"
        )
    if len(choices) > 1:
        raise ValueError(
            f"the first column from line {table.lines[0]} ({_preview(side)}) could name the rows "
            "or be data: give --labels or --no-labels"
        )
    table = without_totals(cut(table, *choices[0], account), hints, account)
    if hints.counts or _sums_to_one(table, hints):
        return table
    return _only_law(table, hints, account)


def _without_index(table: Table, account: Account) -> Table:
    """Beside labels, a first column that counts up under no name is a saved index."""
    unnamed = table.header and not table.header[0] and any(table.header)
    if not (table.labels and unnamed and len(table.columns) > 1):
        return table
    if not counts_up([row[0] for row in table.cells]):
        return table
    account.skip_column(table.columns[0], "index")
    return table.without_column(0)


def _total_leaves_out_first_column(table: Table) -> bool:
    if len(table.columns) < 4 or named_total(table) is not None:
        return False
    return named_total(table.without_column(0)) is not None


def _only_law(table: Table, hints: Hints, account: Account) -> Table:
    """The one further reading whose rows sum to 1, if what it drops cannot be probabilities."""
    V, top = table.values, table.values[0]
    if min(V.shape) < 2:
        return table
    rising = np.all(np.diff(top[1:] if top.size > 2 else top) > 0)
    foreign = np.abs(top).max() > 1 and (top.size > 2 or np.all(top == np.floor(top)))
    may_head = hints.header is not False and not hints.headed and len(V) > 2
    may_head = may_head and bool((rising and foreign) or is_shape(V))
    may_label = hints.labels is None and len(np.unique(V[:, 0])) == len(V)
    found: list[tuple[bool, int | None]] = []
    for head in [False, True][: 1 + may_head]:
        part = V[int(head) :]
        if hints.transpose:  # the columns must sum to one, so only the first can be told apart
            fits = not far_from_one(part.sum(axis=0)[1:]).any()
            columns = np.flatnonzero(fits & far_from_one(part.sum(axis=0)[:1]))
        else:
            columns = np.flatnonzero(~far_from_one(part.sum(axis=1)[:, None] - part).any(axis=0))
        if head and _sums_to_one(_cut(table, True, False), hints):
            found.append((head, None))
        elif V.shape[1] > 2 and hints.columns is None:
            found += [(head, int(column)) for column in columns]
        if found:
            break
    if len(found) != 1:
        return table
    head, column = found[0]
    if column is None:
        return cut(table, True, False, account)
    dropped, kept = V[int(head) :, column], np.delete(V[int(head) :], column, axis=1)
    if np.all(kept == np.floor(kept)) and not table.header:  # small counts can look like this
        return table
    if column == 0 and hints.labels is None and (may_label or np.abs(dropped).max() > 1):
        return cut(table, head, True, account)
    plain = (
        np.abs(dropped).max() > 1
        or np.all(dropped == 1)
        or NOT_AN_OUTPUT.search(table.name(column))
    )
    if (
        not plain
        or (column == 0 and hints.labels is False)
        or (hints.totals is False and np.all(dropped == 1))
    ):
        return table
    account.skip_column(table.columns[column], "the others sum to 1", table.name(column))
    return cut(table, head, False, account).without_column(column)


def _readings(table: Table, hints: Hints, spaced: bool) -> list[tuple[bool, bool]]:
    """Each possible answer to: is the first row of numbers a header, the first column labels?"""
    V, top, side = table.values, table.cells[0], [row[0] for row in table.cells]
    # What was taken for a header may be a title, if it is all words.
    headed = table.header is not None and any(map(is_number, table.header))
    may_head = hints.header is not False and not (headed or hints.headed) and len(V) > 1
    # Between blanks, a label such as "state 1" leaves its number in the first column.
    may_label = hints.labels is None and (table.labels is None or spaced) and V.shape[1] > 1
    corner = (
        may_head and may_label and _is_index(V[0, 1:], top[1:]) and _is_index(V[1:, 0], side[1:])
    )
    header = corner or (may_head and _is_index(V[0], top))
    headers = [False, True][: 1 + header]
    if header and hints.header and hints.counts:
        headers = [counts_up(top[corner:])]  # or else the flag meant the line above
    # An empty corner is how programs mark a column of labels.
    marked = may_label and table.header is not None and not table.header[0]
    rising = may_label and _is_index(V[:, 0], side)
    labels = (
        [True] if marked and counts_up(side) else [False, True][: 1 + (corner or marked or rising)]
    )
    return list(itertools.product(headers, labels))


def _preview(cells: list[str]) -> str:
    return ", ".join(cells[:4] + ["..."] * (len(cells) > 4))


def _is_index(values: Floats, cells: list[str]) -> bool:
    """Whether these rise as names of inputs or outputs do, and data seldom does."""
    steps = np.diff(values)
    if not (steps.size and np.all(steps > 0)):
        return False
    if values.size == 2:
        return cells in (["0", "1"], ["1", "2"])
    even = np.isclose(steps[0], steps[1]) or np.isclose(values[1] ** 2, values[0] * values[2])
    return bool(values.size > 3 or even or values[-1] <= 10)


def cut(table: Table, header: bool, labels: bool, account: Account) -> Table:
    """The first row as the header, or the first column as labels."""
    if header:
        account.skip_line(table.lines[0], "header", table.cells[0] if table.cells else ())
    if labels:
        account.skip_column(table.columns[0], "labels", table.name(0))
    return _cut(table, header, labels)


def _cut(table: Table, header: bool, labels: bool) -> Table:
    names = table.cells[0] if header and table.cells else table.header
    rows = table.labels
    if labels and table.cells:
        words = rows or [""] * len(table.cells)
        rows = [f"{word} {row[0]}".strip() for word, row in zip(words, table.cells, strict=True)]
    return Table(
        table.values[int(header) :, int(labels) :],
        table.lines[header:],
        table.columns[labels:],
        [row[labels:] for row in table.cells[header:]],
        names and names[labels:],
        rows and rows[header:],
    )


def _sums_to_one(table: Table, hints: Hints) -> bool:
    return not far_from_one(table.values.sum(axis=0 if hints.transpose else 1)).any()


def without_round_off(table: Table, account: Account) -> Table:
    V = table.values
    if not V.min() < 0:
        return table
    row, column = np.unravel_index(np.argmin(V), V.shape)
    if V[row, column] < -ROUND_OFF:
        text = table.cells[row][column][:40] if table.cells else f"{V[row, column]:g}"
        mend = (
            "--labels sets a first column aside"
            if column == 0
            else "--header sets a first row aside"
        )
        hint = f"; {mend}" if row * column == 0 else "; --columns can leave a column out"
        raise ValueError(f"{account.unit} {table.lines[row]}: {text!r} is negative{hint}")
    account.remarks.append(
        f"took {np.sum(V < 0):,} negative round-off errors for 0, down to {V.min():g}"
    )
    return replace(table, values=np.maximum(V, 0))
