"""Lines of an input, an output and a count: whether it is a count, and which lines are totals."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..base.rounding import Floats, Matrix
from ..channels.matrix.origin import TOTAL_NAME
from ..channels.matrix.samples import Classes
from .account import Account, Hints
from .names import COUNT_NAME, SERIAL_NAME, spaced
from .totals import inner_total

# The shortest runs in which nearly equal values, and jitter, are unlike counts.
_FLAT_RUN, _ROUGH_RUN = 10, 20
_SHORT_RUN = 4  # for values within a tenth of each other
_CHOOSE = "say which columns are meant with --columns"
# Shares that were rounded to two or three figures add up to within this much.
_ROUNDED = 0.02


def count_doubts(
    table: Matrix, sent: Classes, seen: Classes, counts: Floats, names: list[str] | None
) -> Iterator[str]:
    """Signs that the column taken for counts holds something else, the plainest first."""
    taken = "the third column was taken for counts, but"
    title = spaced(names[2]) if names else ""
    if COUNT_NAME.fullmatch(title):
        for name in filter(SERIAL_NAME.fullmatch, map(spaced, (names or [])[:2])):
            yield f"the column {name!r} is named like an index, not an input or output: {_CHOOSE}"
        if " " not in title:  # cycle_count may still be a measurement
            return
    if (table != 0).sum() < np.count_nonzero(counts):
        yield f"{taken} pairs recur, as if each line were one observation: {_CHOOSE}"
    elif title and not COUNT_NAME.fullmatch(title):
        yield f"{taken} is named {title[:40]!r}: {_CHOOSE}"
    if not title and _counts_come_first(sent, seen, counts):
        yield f"{taken} the first looks more like them: {_CHOOSE}, such as 2,3,1"
    sums = table.sum(axis=1)
    if np.allclose(sums, sums[0], rtol=1e-9, atol=0):
        return
    serial = "counts up as if it numbered measurements"
    if _numbers_repeats(table, sent, seen):
        yield f"{taken} the second {serial}: {_CHOOSE}, such as 1,3"
    if len(sent.names) >= _FLAT_RUN and _numbers_repeats(table.T, seen, sent):
        yield f"{taken} the first {serial}: {_CHOOSE}, such as 2,3"


def _whole(names: Sequence[Any]) -> Floats | None:
    texts = [str(name).removesuffix(".0") for name in names]
    whole = all(text.isdecimal() and len(text) < 16 for text in texts)
    return np.array(list(map(int, texts)), float) if whole else None


def _consecutive(values: Floats | None) -> bool:
    return values is not None and bool(np.all(np.diff(values) == 1))


def _counts_come_first(sent: Classes, seen: Classes, counts: Floats) -> bool:
    """Inputs and outputs fill a grid with no pair twice, and counts scatter."""
    first = _whole(sent.names)
    if first is None or _consecutive(first) or set(sent.names) == set(map(str, seen.names)):
        return False
    third, codes = np.unique(counts, return_inverse=True)
    fewer = 1 < third.size < first.size + _consecutive(third)
    return fewer and np.unique(codes * len(seen.names) + seen.codes).size == counts.size


def _numbers_repeats(table: Matrix, sent: Classes, seen: Classes) -> bool:
    """Along a run of outputs, counts rise and fall smoothly. Repeated measurements only jitter."""
    size = len(seen.names)
    if size < _SHORT_RUN or size == len(sent.names) or not _consecutive(_whole(seen.names)):
        return False
    lengths = np.bincount(sent.codes)
    if 2 * lengths.mean() < size:
        return False
    present = sparse.csr_array((np.ones(sent.codes.size), (sent.codes, seen.codes)), table.shape)
    # Each input's run starts at the beginning, and has no gap.
    if np.any(present.indices[present.indptr[1:] - 1] != lengths - 1):
        return False
    V = np.log1p(sparse.csr_array(table).toarray()[:, : lengths.min()])
    if size < _FLAT_RUN:  # few counts show no trend, so only the flattest are suspect
        return V.shape[1] > 2 and bool(np.ptp(V, axis=1).max() < np.log(1.1))
    flat = np.ptp(V, axis=1).max() < np.log(2)
    rough = size >= _ROUGH_RUN and np.sum(np.diff(V) ** 2) > V.size * V.var(axis=1).mean()
    return V.shape[1] > 2 and bool(flat or rough)


def without_margins(
    table: Matrix, inputs: list[str], outputs: list[str], hints: Hints, account: Account
) -> tuple[Matrix, list[str]]:
    """The tally less any input and output that are named as totals, and add up."""
    if hints.totals is False:
        return table, inputs
    row = _candidate(table.T, inputs)
    column = _candidate(table, outputs)
    if row is None and column is None:
        row, column = _lone_sum(table)
    if row is None and column is None:
        return table, inputs
    rows, columns = np.arange(len(inputs)) != row, np.arange(len(outputs)) != column
    edges = (
        ("input", inputs, row, rows, _is_margin(table.T, columns, rows)),
        ("output", outputs, column, columns, _is_margin(table, rows, columns)),
    )
    for role, names, index, kept, adds_up in edges:
        if index is None:
            continue
        name = f"the {role} {names[index][:40]!r}"
        if adds_up and (hints.totals or TOTAL_NAME.fullmatch(names[index])):
            account.skip(f"the lines with {name}: totals")
            continue
        kept[index] = True
        account.doubts.append(
            f"{name} is the sum of the others: give --totals or --no-totals"
            if adds_up
            else f"{name} was taken for data: delete any totals, or give --no-totals"
        )
    return table[rows][:, columns], [name for name, kept in zip(inputs, rows, strict=True) if kept]


def _is_margin(V: Matrix, rows: np.ndarray, columns: np.ndarray) -> bool:
    """Whether the column left out holds the sums of the kept rows, or only their grand total."""
    margin, sums = V @ (1.0 - columns), (V @ (1.0 * columns))[rows]
    if columns.sum() < 2 or not margin.any():
        return False
    if margin[rows].any():
        return _agree(margin[rows], sums)
    return _agree(margin[~rows], sums.sum())


def _candidate(V: Matrix, names: list[str]) -> int | None:
    """The column that is named as a total, or else is one."""
    named = [i for i, name in enumerate(names) if TOTAL_NAME.fullmatch(name)]
    return named[-1] if named else None if sparse.issparse(V) else inner_total(V)


def _lone_sum(table: Matrix) -> tuple[int | None, int | None]:
    """A count that is the sum of all the others, and has an input and an output to itself."""
    row, column = divmod(int(table.argmax()), table.shape[1])
    count = table[row, column]
    alone = table.sum(axis=1)[row] == count == table.sum(axis=0)[column]
    found = alone and min(table.shape) > 2 and 2 * count == table.sum()
    return (row, column) if found else (None, None)


def _agree(totals: Floats, sums: Floats) -> bool:
    exact = np.all(sums == np.floor(sums)) and not np.all(totals == 100)
    return np.allclose(totals, sums, rtol=0 if exact else _ROUNDED, atol=0)
