"""Signs that a table is not the matrix that it passes for. Each names the flag that settles it.

Any numbers can be divided by their sums, so counts have no test such as probabilities have. What
they do have: they are whole, and an experiment mostly gives each input the same number of trials.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from ..base.rounding import Floats
from .account import Hints, ranges
from .cells import Row
from .numbers import is_number
from .odd_columns import CORNER, is_level, named_oddly, odd_columns, stands_out
from .strays import scores, settings
from .table import Table
from .totals import inner_total

_PAIRS = "the lines look like observations (an input, an output and perhaps a count): give --pairs"
# Looking costs several copies of the table.
_MOST_ENTRIES = 10**7
_WIDEST_LOG = 5


def suspicions(table: Table, hints: Hints, unit: str) -> list[str]:
    V = table.values
    if V.size > _MOST_ENTRIES or len(V) < 2:
        return []
    level = is_level(V.T if hints.transpose else V)
    if hints.pairs is None and (doubt := _pairs(table, hints, level)):
        return [doubt]
    turned = hints.transpose is None and not level and V.shape[1] > 1 and is_level(V.T)
    if turned:
        return [
            "the columns have equal sums and the rows do not, as if the columns were the inputs: "
            "give --transpose or --no-transpose"
        ]
    return [
        *_first_row(table, hints, unit),
        *_rows(table, hints, level, unit),
        *_trials(table, hints, level, unit),
        *odd_columns(table, hints, level),
    ]


def is_shape(V: Floats) -> bool:
    """Whether the first row gives the size of the rest."""
    return V.shape[1] == 2 and sorted(V[0].tolist()) == sorted([len(V) - 1, 2])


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
    levels = len(rest) > 1 and is_level(rest) and not is_level(oriented)
    apart = not 0.5 * sums[1:].min() <= sums[0] <= 2 * sums[1:].max()
    rising = bool(np.all(np.diff(top) > 0))
    fractional = (
        np.any(top != np.floor(top)) and np.all(V[1:] == np.floor(V[1:])) and sums[1:].min() > 1
    )
    cornered = table.labels is not None and CORNER.fullmatch(table.labels[0]) is not None
    signs = (
        is_shape(V) and not is_level(oriented),
        levels and (rising or apart or hints.transpose),
        fractional and not is_level(oriented),
        cornered and monotone[0] and not is_level(oriented),
        top.size > 2 and rising and not monotone[1:].any() and not is_level(oriented),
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
    elif table.labels and stands_out(table.labels)[-1]:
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
    named = named_oddly(V, names, labels)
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
