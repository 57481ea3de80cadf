"""A table of numbers that knows where it stood in its file, and what its sums say."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...base.rounding import Floats, Ints, Matrix
from ...channels.matrix.checks import far_from_one
from ...channels.matrix.origin import TOTAL_NAME
from ..account import Flags

TOTALS = "totals"
SUBTOTALS = "totals of what comes before"
# Trials that were meant to be equal differ by up to this share.
LOST_TRIALS = 0.1
# More decimals than these are taken for an exact value.
_MOST_DECIMALS = 6
# How a table was rounded shows in this many of its entries.
_SAMPLE_ENTRIES = 10**4
# Coarse rounding can move a sum by more than this share, but then agreement says nothing.
_MOST_ROUNDING = 0.05


class Aside(NamedTuple):
    """A row or column that was taken out of a table."""

    axis: int  # 0 for a row
    place: int  # the number of its line or column in the file
    why: str
    name: str


@dataclass(frozen=True)
class Table:
    values: Matrix
    lines: Ints
    columns: Ints
    transposed: bool  # the columns are the inputs
    header: list[str] | None = None
    labels: list[str] | None = None
    corner: str = ""  # what stands over the labels
    aside: tuple[Aside, ...] = ()

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def without_row(self, row: int, why: str) -> "Table":
        gone = Aside(0, int(self.lines[row]), why, self.labels[row] if self.labels else "")
        values, lines, labels = (_without(x, row) for x in (self.values, self.lines, self.labels))
        return replace(self, values=values, lines=lines, labels=labels, aside=(*self.aside, gone))

    def without_column(self, at: int, why: str) -> "Table":
        gone = Aside(1, int(self.columns[at]), why, self.name(at))
        V, columns, header = (_without(x, at) for x in (self.values.T, self.columns, self.header))
        return replace(self, values=V.T, columns=columns, header=header, aside=(*self.aside, gone))

    def without_totals(self, flags: Flags) -> "Table":
        """Less the row and the column that add up, if their names or the flag say so."""
        if flags.totals is False or (not flags.counts and self.sums_to_one):
            return self
        column = _totals(self.values, self.header, bool(flags.totals))
        row = _totals(self.values.T, self.labels, bool(flags.totals))
        table = self.without_column(*column) if column else self
        return table.without_row(*row) if row else table

    @property
    def totalled(self) -> set[int]:
        """The axes that have lost their totals."""
        return {gone.axis for gone in self.aside if gone.why in (TOTALS, SUBTOTALS)}

    @property
    def by_input(self) -> Matrix:
        return self.values.T if self.transposed else self.values

    @cached_property
    def sums_to_one(self) -> bool:
        return not far_from_one(np.nan_to_num(self.by_input.sum(axis=1))).any()

    @cached_property
    def has_equal_sums(self) -> bool:
        return equal_sums(self.by_input)


def _without(items: Any, index: int) -> Any:
    if items is None or index == 0:
        return None if items is None else items[1:]
    if isinstance(items, list):
        return items[:index] + items[index + 1 :]
    return np.delete(items, index, axis=0)


def _totals(V: Floats, names: list[str] | None, promised: bool) -> tuple[int, str] | None:
    words = names if names and len(names) > 1 and re.search("[^-.0-9]", "".join(names)) else ()
    for index in reversed([i for i, name in enumerate(words) if TOTAL_NAME.fullmatch(name)]):
        if is_sum(V, index):
            return index, TOTALS
        if index > 1 and is_sum(V[:, : index + 1], index):
            return index, SUBTOTALS
    if not promised or V.shape[1] < 3:
        return None
    found = V.shape[1] - 1 if is_sum(V, -1) else unnamed_total(V)
    return None if found is None else (found, TOTALS)


def unnamed_total(V: Floats) -> int | None:
    """A column, anywhere, that is exactly the sum of all the others."""
    index = int(V.sum(axis=0).argmax())
    found = len(V) > 1 and is_sum(V, index, exact=True) and np.count_nonzero(V, axis=1).max() > 2
    return index if found else None


def is_sum(V: Floats, index: int, exact: bool = False) -> bool:
    """Whether this column is the sum of the others. Whole numbers are exact, unless out of 100."""
    totals, slack = V[:, index], 0.0
    if not exact and ((places := _decimals(V)) or np.all(totals == 100)):
        slack = min(0.5 * V.shape[1] * 10.0**-places, _MOST_ROUNDING * np.abs(totals).max())
    return np.allclose(V.sum(axis=1) - totals, totals, rtol=1e-6, atol=slack)


def equal_sums(V: Floats) -> bool:
    """Whether there are several rows, and all have one sum, up to the rounding of the entries."""
    sums = V.sum(axis=1)
    if len(sums) < 2 or not np.ptp(sums) < _MOST_ROUNDING * sums.max():
        return False
    return bool(np.ptp(sums) <= is_fractional(V) * V.shape[1] * 10.0 ** -_decimals(V))


def is_whole(V: Matrix) -> bool:
    data = V.data if sparse.issparse(V) else V
    return bool(np.all(np.floor(data) == data))


def is_fractional(V: Floats) -> bool:
    """Shares have decimals in several columns. In one alone, they are a setting's or a score's."""
    return bool(np.any(np.floor(V) != V, axis=0).sum() > 1)


def _decimals(V: Floats) -> int:
    """The fewest to which these numbers could have been rounded."""
    x = V.flat[:_SAMPLE_ENTRIES]
    fits = (n for n in range(_MOST_DECIMALS) if np.all(abs(x - x.round(n)) <= 1e-12 * abs(x)))
    return next(fits, _MOST_DECIMALS)


def is_rising(values: Floats) -> bool:
    """As names of inputs or outputs do. Three numbers often rise by chance, if they are large."""
    rising = values.size > 2 and np.all(np.diff(values) > 0)
    return bool(rising and (values.size > 3 or values[-1] <= 10 or is_regular(values)))


def is_regular(x: Floats) -> bool:
    """In equal steps, or equal ratios."""
    steps = np.diff(x)
    if x.size < 3 or not steps.all():
        return False
    return np.allclose(steps, steps[0], atol=0) or np.allclose(x[1:-1] ** 2, x[:-2] * x[2:], atol=0)


def is_shape(V: Floats) -> bool:
    """Whether the first row gives the size of the rest."""
    return V.shape[1] == 2 and sorted(V[0].tolist()) == sorted([len(V) - 1, 2])


def is_apart(V: Floats) -> bool:
    """Whether the first row's sum is outside the range of the others' by a factor of two."""
    first, *others = V.sum(axis=1).tolist()
    return bool(others) and not min(others) / 2 <= first <= 2 * max(others)
