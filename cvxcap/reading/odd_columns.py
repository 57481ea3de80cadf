"""Columns of a table that seem to hold something other than outputs."""

import re
from collections.abc import Iterator

import numpy as np

from ..base.rounding import Floats
from ..channels.matrix.origin import TOTAL_NAME
from .account import Hints, ranges
from .names import NOT_AN_OUTPUT, TRIALS_NAME, spaced
from .strays import outsiders, scores, settings
from .table import Table
from .totals import decimal_places, inner_total

CORNER = re.compile(r"bins?|sent|in(put)?s?|out(put)?s?|true|actual|label|class|.+[\\/].+|", re.I)


def odd_columns(table: Table, hints: Hints, level: bool) -> Iterator[str]:
    V = table.values
    if hints.columns is not None or V.shape[1] < 3:
        return
    found = _foreign_columns(table, level, bool(hints.transpose))
    if hints.totals is not None:
        found = {column: why for column, why in found.items() if why != _SUM}
    if hints.labels is not None and not (hints.labels and table.cells):
        found.pop(0, None)
    if not found or len(found) == V.shape[1]:
        return
    kept = ranges(number for i, number in enumerate(table.columns) if i not in found)
    mend = f"give --columns {kept}, or --columns {ranges(table.columns)} to keep all"
    if len(found) == V.shape[1] - 1:
        mend = f"give each output a column, or --columns {ranges(table.columns)} to keep all"
    elif list(found) == [0] and table.labels is None and found[0] != _SUM:
        mend = f"give --labels or --no-labels, or --columns {kept}"
    elif list(found) == [inner_total(V)]:
        mend = f"give --totals or --no-totals, or --columns {kept}"
    named = (
        f"column {table.columns[i]}{f' ({table.name(i)[:40]})' * bool(table.name(i))} {why}"
        for i, why in sorted(found.items())[:3]
    )
    yield f"{', and '.join(named)}, but was taken for data: {mend}"


_SUM = "is the sum of others"


def _foreign_columns(table: Table, level: bool, transposed: bool) -> dict[int, str]:
    V = table.values
    found: dict[int, str] = {}
    whole = np.all(np.floor(V) == V, axis=0)
    if not level:
        named = named_oddly(V, table.header, table.labels)
        if len(named) - sum(named) > 1:  # if most are, they are just names
            odd = np.flatnonzero(named).tolist()
            found |= dict.fromkeys(odd, "is named like a setting or a score")
        if table.labels is None and table.name(0) and CORNER.fullmatch(table.name(0)):
            found[0] = "is named like the inputs"
        if 1 < whole.sum() >= whole.size - 2 and V[:, whole].sum(axis=1).min() > 1:
            found |= dict.fromkeys(np.flatnonzero(~whole).tolist(), "is not whole, unlike counts")
        steps = np.all(np.diff(V, axis=0) == 1, axis=0) & (V[0] <= 1) & (len(V) > 2)
        found |= dict.fromkeys(np.flatnonzero(steps).tolist(), "counts up like an index")
        found = scores(V, table.header, table.labels) | found
        found = ({} if transposed else settings(V, table.header, table.labels)) | found
        found = outsiders(table.header, table.labels) | found
    found |= dict.fromkeys(_sums_of_runs(V), _SUM)
    rest = [i for i in range(V.shape[1]) if i not in found]
    if len(rest) < 3 or level:
        return found
    part = V[:, rest]
    if transposed:
        first = is_level(part[:, 1:].T) and not is_level(part.T)
        return found | ({rest[0]: "has a sum unlike the others'"} if first else {})
    if not is_level(part):
        others = part.sum(axis=1)[:, None] - part
        closest = int(np.argmin(np.ptp(others, axis=0)))
        if is_level(np.delete(part, closest, axis=1)):
            found[rest[closest]] = "spoils the rows' equal sums"
        elif rest[0] == 0 and _is_setting(V[:, 0], part[:, 1:]):
            found[0] = "runs like a setting"
    return found


def _is_setting(column: Floats, rest: Floats) -> bool:
    """Evenly stepped, or round numbers beside counts that are not."""
    steps = np.diff(column)
    even = steps.size > 1 and steps[0] != 0 and np.all(steps == steps[0])
    rounded = column.size > 2 and np.all(column % 10 == 0) and np.count_nonzero(column) > 2
    return bool((even or rounded) and np.mean(rest % 5 == 0) < 0.6)


def _sums_of_runs(V: Floats) -> list[int]:
    """The columns that are the sum of all before them, or all after, but for the first column."""
    found = []
    for order in (np.arange(V.shape[1]), np.arange(1, V.shape[1]), np.arange(V.shape[1])[::-1]):
        part = V[:, order]
        before, terms = np.cumsum(part, axis=1) - part, np.cumsum(part != 0, axis=1) - (part != 0)
        equal = np.isclose(before, part, rtol=1e-6, atol=0).all(axis=0)
        found += order[equal & ((terms > 1).sum(axis=0) > 1)].tolist()
    return found + [total for total in [inner_total(V)] if total is not None]


def named_oddly(V: Floats, names: list[str] | None, labels: list[str] | None) -> list[bool]:
    """Which columns are named as settings, scores or sums. A class on both edges is none."""
    classes, largest = set(labels or ()), np.all(V.max(axis=1)[:, None] == V, axis=0)
    # A bare n may also be a letter, or the answer no.
    yes_or_no = "y" in map(str.lower, names or ())
    return [
        name not in classes
        and bool(
            NOT_AN_OUTPUT.search(spaced(name))
            or TOTAL_NAME.fullmatch(name)
            or (TRIALS_NAME.fullmatch(spaced(name)) and largest[i] and not yes_or_no)
        )
        for i, name in enumerate(names or ())
    ]


def stands_out(names: list[str]) -> list[bool]:
    """Which names are those of settings, scores or sums. If most are, they are just names."""
    named = [bool(NOT_AN_OUTPUT.search(name) or TOTAL_NAME.fullmatch(name)) for name in names]
    return named if len(names) - sum(named) > 1 else [False] * len(names)


def is_level(V: Floats) -> bool:
    """Whether all rows have one sum, up to the rounding of their entries."""
    sums = V.sum(axis=1)
    return bool(np.ptp(sums) <= _slack(V, float(sums.max())) and sums.min() > 0)


def _slack(V: Floats, total: float) -> float:
    places = decimal_places(V)
    return min(V.shape[1] * 10.0**-places, 0.03 * total) if places else 0.0
