"""Whether a table is a log of observations, and whether a log was read as it was meant."""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ...base.rounding import Floats, Matrix
from ...channels.matrix.samples import Classes
from ..account import Account, Flags
from ..cells import Row
from ..layout.table import Table, is_whole
from ..names import COUNT_NAME, SERIAL_NAME, spaced
from ..numbers import ROUNDED, is_number

# The shortest run of counts in which values within a tenth of each other are suspect.
_SHORT_RUN = 4
# The shortest in which values within a factor of two are.
_FLAT_RUN = 10
# The shortest in which jitter is.
_ROUGH_RUN = 20
_CHOOSE = "say which columns are meant with --columns"
_MARK = re.compile(r"[#%]|//")
_PAIRS = "the lines look like observations (an input, an output and perhaps a count): give --pairs"
# A log seldom has more columns.
_WIDEST = 5


def table_like_observations(table: Table, flags: Flags) -> str | None:
    V = table.values
    if V.shape[1] == 1 and not flags.transpose and (table.labels or not table.has_equal_sums):
        return "there is only one output: if each line is an observation or a count, give --pairs"
    bits = flags.counts and V.shape[1] == 2 and V.max() == 1 and is_whole(V)
    if table.has_equal_sums and not bits:
        return None
    return _recurring([table.labels, *V.T] if table.labels else V.T)


def lines_like_observations(rows: list[Row]) -> str | None:
    """The same for lines that could not be read as a matrix."""
    if not rows or len(rows[-1]) > _WIDEST:
        return None
    full = [row for row in rows if len(row) == len(rows[-1])]
    body = [row.cells for row in full if "n" in row.kinds or "n" not in rows[-1].kinds]
    return _recurring([[cell[:40] for cell in column] for column in zip(*body, strict=True)])


def _recurring(columns: Any) -> str | None:
    """Inputs recur down a column of observations, as counts seldom do."""
    if not 2 <= len(columns) <= _WIDEST:
        return None
    size = len(columns[0])
    values, times = zip(*(np.unique(c, return_counts=True) for c in columns), strict=True)
    # Among small counts too a value may recur, but most stand alone.
    recur = [3 * t.size <= 2 * size and (size > 12 or 4 * np.sum(t == 1) <= size) for t in times]
    if len(columns) == 2 and size > 3 and recur[0]:
        return _PAIRS
    for (a, b), order in (((0, 1), ""), ((1, 2), " --columns 2,3,1")) if len(columns) == 3 else ():
        numbered = all(set(values[i][:3].tolist()) in ({0, 1}, {1, 2}, {"0", "1"}) for i in (a, b))
        grid = ((recur[a] and size > 3) or numbered) and times[a].size > 1 < times[b].size < size
        if grid and len(set(zip(columns[a], columns[b], strict=True))) == size:
            return _PAIRS + order
    if any(1 < t.size <= size / 3 and t.max() <= 3 * t.min() for t in times):
        return f"{_PAIRS}, with --columns INPUT,OUTPUT if need be"
    return None


def third_column_doubts(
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
    if not title and not (is_whole(table) or np.allclose(sums, sums[0], rtol=ROUNDED)):
        yield f"{taken} is not whole: {_CHOOSE}, and give --bins for raw readings"


def _steps(names: Sequence[Any]) -> Floats | None:
    """From each name to the next, if all are whole numbers."""
    texts = [str(name).removesuffix(".0") for name in names]
    whole = all(text.isdecimal() and len(text) < 16 for text in texts)
    return np.diff(list(map(int, texts))) if whole else None


def _counts_come_first(sent: Classes, seen: Classes, counts: Floats) -> bool:
    """Inputs and outputs fill a grid with no pair twice, and counts scatter."""
    steps = _steps(sent.names)
    if steps is None or np.all(steps == 1) or set(sent.names) == set(map(str, seen.names)):
        return False
    third, codes = np.unique(counts, return_inverse=True)
    fewer = 1 < third.size < len(sent.names) + np.all(np.diff(third) == 1)
    return bool(fewer) and np.unique(codes * len(seen.names) + seen.codes).size == counts.size


def _numbers_repeats(table: Matrix, sent: Classes, seen: Classes) -> bool:
    """Along a run of outputs, counts rise and fall smoothly. Repeated measurements only jitter."""
    size, lengths = len(seen.names), np.bincount(sent.codes)
    if size < _SHORT_RUN or size == len(sent.names) or 2 * lengths.mean() < size:
        return False
    last = np.zeros(lengths.size, int)
    np.maximum.at(last, sent.codes, seen.codes)
    # Each input's run starts at the beginning, and has no gap.
    if np.any(last != lengths - 1) or not np.all(_steps(seen.names) == 1) or lengths.min() < 3:
        return False
    V = np.log1p(sparse.csr_array(table).toarray()[:, : lengths.min()])
    rough = size >= _ROUGH_RUN and np.sum(np.diff(V) ** 2) > V.size * V.var(axis=1).mean()
    return bool(rough or np.ptp(V, axis=1).max() < np.log(1.1 if size < _FLAT_RUN else 2))


def comment_doubts(
    first: int, width: int, output: int, sent: Classes, seen: Classes, account: Account
) -> Iterator[str]:
    """A comment with an observation's cells may be one, whose first cell starts with # or %."""
    known, comments = {*map(str, seen.names), *sent.names}, account.skipped("comment")
    heading = {text for line, text in comments.items() if line < first}

    @functools.cache
    def is_observation(text: str) -> bool:
        cells = [cell.strip() for cell in re.split(r"[,;|\t]", text.strip())]
        cells = cells if len(cells) > 1 else text.split()
        if len(cells) != width or output >= width or re.match(r"([#%]+|//)\s", cells[0]):
            return False
        # Files that were joined repeat their headings, and prose has a blank after its mark.
        odd = text not in heading and not re.match(r"\s*([#%]+|//) ", text)
        cell = cells[output]
        like = cell in known or (is_number(cell) and is_number(str(seen.names[0])))
        return odd or like or bool(_MARK.fullmatch(cell))

    if lines := [line for line, text in comments.items() if is_observation(text)]:
        yield (
            f"line {lines[0]}{f' and {len(lines) - 1:,} more' * (len(lines) > 1)} could "
            "be a comment or an observation, and was set aside: quote its first cell, or delete it"
        )
