"""Signs that a table is not the matrix that it passes for. Each names the flag that settles it.

Any numbers can be divided by their sums, so counts have no test such as probabilities have. What
they do have: they are whole, and an experiment mostly gives each input the same number of trials.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from ..base.rounding import Floats
from ..channels.matrix.origin import TOTAL_NAME
from .account import Hints, ranges
from .cells import Row
from .names import NOT_AN_OUTPUT, TRIALS_NAME, spaced
from .numbers import is_number
from .strays import outsiders, scores, settings
from .table import Table
from .totals import decimal_places, inner_total

_CORNER = re.compile(r"bins?|sent|in(put)?s?|out(put)?s?|true|actual|label|class|.+[\\/].+|", re.I)
_PAIRS = "the lines look like observations (an input, an output and perhaps a count): give --pairs"
# Looking costs several copies of the table.
_MOST_ENTRIES = 10**7
_WIDEST_LOG = 5


def suspicions(table: Table, hints: Hints, unit: str) -> list[str]:
    V = table.values
    if V.size > _MOST_ENTRIES or len(V) < 2:
        return []
    level = _level(V.T if hints.transpose else V)
    if hints.pairs is None and (doubt := _pairs(table, hints, level)):
        return [doubt]
    turned = hints.transpose is None and not level and V.shape[1] > 1 and _level(V.T)
    if turned:
        return [
            "the columns have equal sums and the rows do not, as if the columns were the inputs: "
            "give --transpose or --no-transpose"
        ]
    return [
        *_first_row(table, hints, unit),
        *_rows(table, hints, level, unit),
        *_trials(table, hints, level, unit),
        *_columns(table, hints, level),
    ]


def is_shape(V: Floats) -> bool:
    """Whether the first row gives the size of the rest."""
    return V.shape[1] == 2 and sorted(V[0].tolist()) == sorted([len(V) - 1, 2])


def _level(V: Floats) -> bool:
    """Whether all rows have one sum, up to the rounding of their entries."""
    sums = V.sum(axis=1)
    return bool(np.ptp(sums) <= _slack(V, float(sums.max())) and sums.min() > 0)


def _slack(V: Floats, total: float) -> float:
    places = decimal_places(V)
    return min(V.shape[1] * 10.0**-places, 0.03 * total) if places else 0.0


def _pairs(table: Table, hints: Hints, level: bool) -> str | None:
    V = table.values
    if V.shape[1] == 1 and not hints.transpose and (table.labels or not level):
        return "there is only one output: if each line is an observation or a count, give --pairs"
    single = hints.counts and V.max() == 1 and np.all(np.floor(V) == V)  # pairs of bits
    if (level and not (single and V.shape[1] == 2)) or V.shape[1] > _WIDEST_LOG:
        return None
    columns: list[Sequence[Hashable]] = [table.labels] if table.labels else []
    if doubt := like_pairs([*columns, *V.T.tolist()]):
        return doubt
    # Two columns of real measurements, in which nothing need repeat.
    if V.shape[1] == 2 and len(V) > 5 and np.any(np.floor(V) != V) and not table.labels:
        return f"{_PAIRS} and --bins, or --no-pairs"
    return None


def like_pairs(columns: Sequence[Sequence[Hashable]]) -> str | None:
    """Inputs recur down a column of observations, as counts seldom do."""
    if not 2 <= len(columns) <= _WIDEST_LOG:
        return None
    size, tallies = len(columns[0]), [Counter(column) for column in columns]
    if len(columns) == 2 and size > 3 and 3 * len(tallies[0]) <= 2 * size:
        return f"{_PAIRS}, or --no-pairs"
    for keys, order in (((0, 1), ""), ((1, 2), " --columns 2,3,1")) if len(columns) == 3 else ():
        kinds = [len(tallies[key]) for key in keys]
        distinct = len(set(zip(*(columns[key] for key in keys), strict=True))) == size
        recur = min(kinds) > 1 and 3 * kinds[0] <= 2 * size and kinds[1] < size
        indices = all(set(tallies[key]) in ({0, 1}, {1, 2}, {"0", "1"}) for key in keys)
        if distinct and recur and (size > 3 or indices):
            return f"{_PAIRS}{order}, or --no-pairs"
    for tally in tallies:
        often = tally.values()
        if 1 < len(tally) <= size / 3 and max(often) <= 3 * min(often):
            return f"{_PAIRS}, with --columns INPUT,OUTPUT if need be, or --no-pairs"
    return None


def rows_like_pairs(rows: list[Row]) -> str | None:
    """The same for lines that could not be read as a matrix."""
    if not rows:
        return None
    worded = not any(map(is_number, rows[-1].cells))
    full = [row.cells for row in rows if len(row.cells) == len(rows[-1].cells)]
    body = [cells for cells in full if worded or any(map(is_number, cells))]
    return like_pairs(list(zip(*body, strict=True))) if len(rows[-1].cells) <= _WIDEST_LOG else None


def _first_row(table: Table, hints: Hints, unit: str) -> Iterator[str]:
    V, top = table.values, table.values[0]
    if hints.header is not None or hints.headed or V.shape[1] < 2:
        return
    oriented = V.T if hints.transpose else V
    rest = V[1:].T if hints.transpose else V[1:]
    sums = V.sum(axis=1)
    # Which rows run one way, as the first starts to.
    monotone = np.all(np.diff(V) * np.sign(top[1] - top[0]) > 0, axis=1)
    levels = len(rest) > 1 and _level(rest) and not _level(oriented)
    apart = not 0.5 * sums[1:].min() <= sums[0] <= 2 * sums[1:].max()
    rising = bool(np.all(np.diff(top) > 0))
    fractional = (
        np.any(top != np.floor(top)) and np.all(V[1:] == np.floor(V[1:])) and sums[1:].min() > 1
    )
    cornered = table.labels is not None and _CORNER.fullmatch(table.labels[0]) is not None
    signs = (
        is_shape(V) and not _level(oriented),
        levels and (rising or apart or hints.transpose),
        fractional and not _level(oriented),
        cornered and monotone[0] and not _level(oriented),
        top.size > 2 and rising and not monotone[1:].any() and not _level(oriented),
        top.size > 2 and monotone[0] and apart and not monotone[1:].all(),
    )
    # A line of words above has named the columns already.
    if any(signs[:1] if table.header else signs) and inner_total(V.T) != 0:
        yield (
            f"{unit} {table.lines[0]} was taken for data, but could name the columns or give the "
            "shape: give --header or --no-header"
        )


def _rows(table: Table, hints: Hints, level: bool, unit: str) -> Iterator[str]:
    if hints.totals is not None:
        return
    if (row := inner_total(table.values.T)) is not None:
        yield f"{unit} {table.lines[row]} is the sum of the others: give --totals or --no-totals"
    elif table.labels and _stands_out(table.labels)[-1]:
        yield (
            f"{unit} {table.lines[-1]} ({table.labels[-1][:40]}) was taken for data, but is named "
            "like a summary: start it with #, or give --no-totals"
        )
    elif not level:
        turned = table.values.T, table.labels, table.header
        found = (settings(*turned) if hints.transpose and len(table.lines) > 2 else {}) | scores(
            *turned
        )
        for row, why in list(found.items())[:1]:
            yield (
                f"{unit} {table.lines[row]} {why}, but was taken for data: start it with #, "
                "or give --no-totals"
            )


def _trials(table: Table, hints: Hints, level: bool, unit: str) -> Iterator[str]:
    """Two outputs, of which one may be the number of trials, or no count at all."""
    V, names, labels = table.values, table.header, table.labels
    if hints.transpose:
        V, names, labels = V.T, labels, names
    if level or V.shape[1] != 2 or hints.columns is not None or hints.totals is False:
        return
    named = _named_oddly(V, names, labels)
    bounding = (np.ptp(V, axis=0) == 0) & np.all(V[:, ::-1] <= V, axis=0)
    if sum(named) != 1 and not bounding.any():
        return
    i = named.index(True) if sum(named) == 1 else int(bounding.argmax())
    where = f"{unit} {table.lines[i]}" if hints.transpose else f"column {table.columns[i]}"
    keep = "--no-totals" if hints.transpose else f"--columns {ranges(table.columns)}"
    yield (
        f"{where}{f' ({names[i][:40]})' if names else ''} was taken for an output, but could be "
        f"the number of trials or a setting: put the failures in its place, or give {keep}"
    )


def _named_oddly(V: Floats, names: list[str] | None, labels: list[str] | None) -> list[bool]:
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


def _stands_out(names: list[str]) -> list[bool]:
    """Which names are those of settings, scores or sums. If most are, they are just names."""
    named = [bool(NOT_AN_OUTPUT.search(name) or TOTAL_NAME.fullmatch(name)) for name in names]
    return named if len(names) - sum(named) > 1 else [False] * len(names)


def _columns(table: Table, hints: Hints, level: bool) -> Iterator[str]:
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
        named = _named_oddly(V, table.header, table.labels)
        if len(named) - sum(named) > 1:  # if most are, they are just names
            odd = np.flatnonzero(named).tolist()
            found |= dict.fromkeys(odd, "is named like a setting or a score")
        if table.labels is None and table.name(0) and _CORNER.fullmatch(table.name(0)):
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
        first = _level(part[:, 1:].T) and not _level(part.T)
        return found | ({rest[0]: "has a sum unlike the others'"} if first else {})
    if not _level(part):
        others = part.sum(axis=1)[:, None] - part
        closest = int(np.argmin(np.ptp(others, axis=0)))
        if _level(np.delete(part, closest, axis=1)):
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
