"""Numbers along a table's edges that are not data: numeric headers, numeric labels and totals."""

import itertools
import re
from dataclasses import replace

import numpy as np

from ..base.rounding import Floats
from ..channels.matrix.checks import far_from_one
from .numbers import is_number
from .table import Hints, Table, counts_up

_TOTAL = re.compile(r"(row |column |grand )?(totals?|sums?)|all|\u03a3", re.I)


def without_edges(table: Table, hints: Hints, transpose: bool, spaced: bool) -> Table:
    """The data alone. Where two readings are possible, the error names the flags that choose."""
    top, side = table.cells[0], [row[0] for row in table.cells]
    choices = _readings(table, hints, spaced)
    if not hints.counts:
        # Probabilities can tell: only the right reading sums to one.
        fitting = [c for c in choices if _sums_to_one(_cut(table, *c), transpose)]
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
    return _without_totals(_cut(table, *choices[0]), hints)


def _readings(table: Table, hints: Hints, spaced: bool) -> list[tuple[bool, bool]]:
    """Each possible answer to: is the first row of numbers a header, the first column labels?"""
    V, top, side = table.values, table.cells[0], [row[0] for row in table.cells]
    # What was taken for a header may be a title, if it is all words.
    headed = table.header is not None and any(map(is_number, table.header))
    may_head = hints.header is not False and not headed and len(V) > 1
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


def _cut(table: Table, header: bool, labels: bool) -> Table:
    names = table.cells[0] if header else table.header
    rows = table.labels
    if labels:
        words = rows or [""] * len(table.cells)
        rows = [f"{word} {row[0]}".strip() for word, row in zip(words, table.cells, strict=True)]
    return Table(
        table.values[int(header) :, int(labels) :],
        table.lines[header:],
        [row[labels:] for row in table.cells[header:]],
        names and names[labels:],
        rows and rows[header:],
    )


def _sums_to_one(table: Table, transpose: bool) -> bool:
    return not far_from_one(table.values.sum(axis=0 if transpose else 1)).any()


def _without_totals(table: Table, hints: Hints) -> Table:
    V, header, labels = table.values, table.header, table.labels
    last_column = f"the last column from line {table.lines[0]}"
    column = _is_total(V, header and header[-1], last_column, hints)
    row = _is_total(V.T, labels and labels[-1], f"line {table.lines[-1]}", hints)
    if hints.totals and not (row or column):
        raise ValueError("--totals is given, but neither the last row nor the last column is a sum")
    rows, columns = slice(len(V) - row), slice(V.shape[1] - column)
    return replace(
        table,
        values=V[rows, columns],
        lines=table.lines[rows],
        header=header and header[columns],
        labels=labels and labels[rows],
    )


def _is_total(V: Floats, name: object, where: str, hints: Hints) -> bool:
    """Whether the last column of V holds the sums of the others."""
    if hints.totals is False or V.shape[1] < 2:
        return False
    adds_up = np.allclose(V[:, :-1].sum(axis=1), V[:, -1], rtol=1e-6, atol=0)
    named = isinstance(name, str) and _TOTAL.fullmatch(name) is not None
    if adds_up and (named or hints.totals):
        return True
    # A column that only repeats single entries, as erasures can, is not suspect.
    suspect = adds_up and np.any(np.count_nonzero(V[:, :-1], axis=1) > 1)
    if hints.counts and (named or suspect):
        mend = "give --totals or --no-totals" if adds_up else "delete it, or give --no-totals"
        raise ValueError(f"{where} could hold totals or be data: {mend}")
    return False
