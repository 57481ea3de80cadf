"""Doubts about a table's numbers.

Any numbers can be divided by their sums, so counts have no test such as probabilities have. But
they are whole, and an experiment mostly gives each input the same number of trials.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...base.rounding import Matrix
from ...channels.matrix.origin import second_block
from ..account import Flags, ranges
from ..layout.table import (
    SUBTOTALS,
    Table,
    equal_sums,
    is_fractional,
    is_shape,
    is_whole,
    unnamed_total,
)
from ..numbers import ROUNDED
from .lines import TURNED
from .observations import table_like_observations
from .suspects import NAMED, SUM, View, partial_sums, suspects

_TAKEN = "but was taken for data"
# A sign that holds in this many rows is no chance.
_SAMPLE = 300
NOT_COUNTS = (
    "these are not counts, since they are not whole and the inputs' sums differ: leave out any "
    "other column with --columns, or if they are raw readings, list one observation per line and "
    "give --pairs and --bins"
)
# Looking costs several copies of the table.
_MOST_ENTRIES = 10**7
# Numbers that were printed with five figures or more have sums that agree to this share.
_PRINTED = 1e-4


def are_counts(W: Matrix) -> bool:
    """Counts are whole, or else their rows have nearly one sum, as percentages do."""
    totals = W.sum(axis=1)
    if is_whole(W) or np.ptp(totals) <= _PRINTED * totals.max():
        return True
    shares = any(np.allclose(totals, total, rtol=ROUNDED) for total in (1, 100))
    return shares if sparse.issparse(W) else equal_sums(W) or (shares and is_fractional(W))


def count_doubts(table: Table, flags: Flags, unit: str) -> list[str]:
    """The signs that apply to a table whose rows do not sum to 1."""
    V, found = table.values, []
    if not sparse.issparse(V) and V.size <= _MOST_ENTRIES and (len(V) > 1 or V.size == 1):
        if flags.pairs is None and (doubt := table_like_observations(table, flags)):
            found = [f"{doubt}, or --no-pairs"]
        elif flags.transpose is None and not table.has_equal_sums and equal_sums(V.T):
            return [f"the columns have equal sums and the rows do not, {TURNED}"]
        elif V.shape[1] > 1:
            found = [*_row_doubts(table, flags, unit), *_column_doubts(table, flags)]
    # --no-labels vouches for the first column.
    vouched = flags.counts and flags.labels is False and V.shape[1] > 2 and is_whole(V[:, 1:])
    if vouched or are_counts(table.by_input):
        return found
    return ["; ".join([*found[:1], NOT_COUNTS]), *found[1:]]


def _suspects(table: Table, axis: int) -> dict[int, str]:
    """The rows (0) or columns (1) that seem not to be counts. Equal sums clear most."""
    V, names, others = table.values, table.header, table.labels
    V, names, others = (V, names, others) if axis else (V.T, others, names)
    outputs = axis != table.transposed
    view = View(V[:_SAMPLE], names or [""] * V.shape[1], (others or [])[:_SAMPLE], outputs)
    sums = [(at, SUM) for at in [unnamed_total(V)] if at is not None]
    sums += partial_sums(V[:_SAMPLE, :_SAMPLE]) if axis else ()
    return suspects(view, table.has_equal_sums) | dict(sums)


def _row_doubts(table: Table, flags: Flags, unit: str) -> Iterator[str]:
    found, last = _suspects(table, 0), len(table.lines) - 1
    # Inputs are often named by their settings, so only a last one's name tells.
    found = {row: why for row, why in found.items() if why != NAMED or row == last}
    shape = is_shape(table.values) and not table.has_equal_sums
    if found.get(0) != SUM and (shape or (table.header is None and found.get(0))):
        found[0] = "could name the columns or give the shape"
        if flags.header is None:
            yield f"{unit} {table.lines[0]} {found[0]}, {_TAKEN}: give --header or --no-header"
    for row, why in found.items():
        if flags.totals is None and (row or why == SUM or (table.header and table.transposed)):
            name = f" ({table.labels[row][:40]})" if table.labels else ""
            mend = "give --totals or" if why == SUM else "start it with #, or give"
            yield f"{unit} {table.lines[row]}{name} {why}, {_TAKEN}: {mend} --no-totals"
            return


def _column_doubts(table: Table, flags: Flags) -> Iterator[str]:
    found = {} if flags.columns or _second_table(table) else _suspects(table, 1)
    found = {i: why for i, why in found.items() if why != SUM or flags.totals is None}
    if flags.labels is not None and not table.labels:
        found.pop(0, None)
    if not 0 < len(found) < len(table.columns):
        return
    kept, every = ranges(np.delete(table.columns, list(found))), ranges(table.columns)
    mend = f"give --columns {kept}, or --columns {every} to keep all"
    if list(found.values()) == [SUM] and list(found) == [unnamed_total(table.values)]:
        mend = f"give --totals or --no-totals, or --columns {kept}"
    elif len(found) == len(table.columns) - 1:
        mend = f"give each output a column, or --columns {every} to keep all"
    elif list(found) == [0] and table.labels is None:
        mend = f"give --labels or --no-labels, or --columns {kept}"
    named = (
        f"column {table.columns[i]}{f' ({table.name(i)[:40]})' * bool(table.name(i))} {why}"
        for i, why in sorted(found.items())[:3]
    )
    yield f"{', and '.join(named)}, {_TAKEN}: {mend}"


def joined_tables(table: Table, flags: Flags, unit: str) -> Iterator[str]:
    """Totals before the end, names that start over, or a gap between blocks of one size."""
    for axis, place, _, _ in (gone for gone in table.aside if gone.why == SUBTOTALS):
        if axis == 0:
            yield (
                f"what follows the totals on {unit} {place} was taken for inputs: "
                "if it is not, start those lines with #"
            )
        elif flags.counts and not flags.columns:
            yield (
                f"what follows the totals in column {place} was taken for outputs: "
                f"if it is not, give --columns {ranges(table.columns[table.columns < place])}"
            )
    if flags.columns is None and (at := _second_table(table)):
        yield (
            f"a second table seems to start at column {table.columns[at]}: give --columns "
            f"{ranges(table.columns[:at])}, or --columns {ranges(table.columns)} to keep all"
        )
    if flags.pairs is None and (at := _restart(table.labels, table.lines)):
        yield (
            f"a second table seems to start at {unit} {table.lines[at]}: keep one in the file, "
            "or give --no-pairs if each row is an input of its own"
        )


def _second_table(table: Table) -> int | None:
    """The column at which one seems to start."""
    return _restart(table.header, table.columns) or _restart(None, table.columns)


def _restart(names: list[str] | None, places: np.ndarray) -> int | None:
    if names:
        return second_block(names)
    starts = np.flatnonzero(np.diff(places) > 1) + 1
    sizes = np.diff([0, *starts, len(places)])
    return int(starts[0]) if starts.size and sizes.min() == sizes.max() > 1 else None
