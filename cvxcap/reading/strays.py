"""Numbers that came in with a table, as their own values show: scores, settings, other tables."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..base.rounding import Floats
from ..channels.matrix.origin import second_block
from .account import Hints, ranges
from .names import NO_ANSWER, spaced
from .numbers import is_word
from .table import Table

# Counts of one size agree in every row by chance. Below this chance, agreement is suspect.
_UNLIKELY = 0.02
# Counts of up to this many agree with almost anything.
_FEW = 2


def scores(V: Floats, header: list[str] | None, labels: list[str] | None) -> dict[int, str]:
    """Beside a confusion matrix, the columns that can be worked out from it."""
    rows, columns, extra = _square(header, labels)
    if not extra:
        return {}
    block = V[np.ix_(rows, columns)]
    right, sent, seen = block.diagonal(), block.sum(axis=1), block.sum(axis=0)
    rates = [100 * right / total for total in (sent, seen, (sent + seen) / 2)]
    known = np.array([right, sent - right, seen - right, seen, *rates, *(100 - r for r in rates)])
    return {
        i: "can be worked out from the others, like a score"
        for i in extra
        if V[rows, i].max() > _FEW and np.any(np.all(np.abs(known - V[rows, i]) <= 0.5, axis=1))
    }


def settings(V: Floats, header: list[str] | None, labels: list[str] | None) -> dict[int, str]:
    """Where the inputs' sums differ, the columns that do not vary as counts of an output do."""
    rows, columns, extra = _square(header, labels)
    found = {
        i: "is none of the classes, and outweighs them"
        for i in extra
        if header
        and all(is_word(header[j]) for j in (i, *columns))
        and np.all(V[rows, i] > V[rows, columns])
    }
    classes = set(labels or ())
    for i in np.flatnonzero((np.ptp(V, axis=0) == 0) & (V[0] > 0)).tolist():
        name = header[i] if header else ""
        if name and (name in classes or NO_ANSWER.fullmatch(name)):
            continue
        worded = (
            len(name) > 2 and spaced(name).replace(" ", "").isalpha() and (len(V) > 2 or i == 0)
        )
        if worded or (2 * np.pi * V[0, i]) ** ((1 - len(V)) / 2) < _UNLIKELY:
            found[i] = "is constant, though the inputs' sums differ"
    return found


def _square(
    header: list[str] | None, labels: list[str] | None
) -> tuple[list[int], list[int], list[int]]:
    """The rows and columns of the classes on both edges, and the columns that are in doubt."""
    for spelling in (list, _bare):
        where = {name: i for i, name in enumerate(spelling(header or []))}
        shared = {name: i for i, name in enumerate(spelling(labels or [])) if name in where}
        if len(shared) > 1:
            others = [(name, i) for name, i in where.items() if name not in shared]
            extra = [i for name, i in others if is_word(name) and not NO_ANSWER.fullmatch(name)]
            return list(shared.values()), [where[name] for name in shared], extra
    return [], [], []


def _bare(names: list[str]) -> list[str]:
    """In lower case, and without a first word that several share, as pred_a and pred_b do."""
    words = [spaced(name).casefold().split() or [""] for name in names]
    firsts = Counter(first for first, *rest in words if rest)
    return [" ".join(name[len(name) > 1 and firsts[name[0]] > 1 :]) for name in words]


def outsiders(header: list[str] | None, labels: list[str] | None) -> dict[int, str]:
    """Where each input has its column, the others, unless they are named as the classes are."""
    rows, columns, extra = _square(header, labels)
    if not (header and labels) or len(rows) < len(labels):
        return {}
    forms = {_form(header[i]) for i in columns}
    return {i: "is none of the classes" for i in extra if _form(header[i]) not in forms}


def _form(name: str) -> tuple[int, bool, bool]:
    return len(name), name.islower(), name.isupper()


def merged_tables(table: Table, hints: Hints, unit: str) -> Iterator[str]:
    """Names that start over, or a gap between blocks of one size, mark a second table."""
    at = _restart(table.header, table.columns) or _restart(None, table.columns)
    if hints.columns is None and at:
        yield (
            f"a second table seems to start at column {table.columns[at]}: give --columns "
            f"{ranges(table.columns[:at])}, or --columns {ranges(table.columns)} to keep all"
        )
    if hints.pairs is None and (at := _restart(table.labels, table.lines)):
        yield (
            f"a second table seems to start at {unit} {table.lines[at]}: keep one in the file, "
            "or give --no-pairs if each row is an input of its own"
        )


def _restart(names: list[str] | None, places: list[int]) -> int | None:
    if names:
        return second_block(names)
    starts = np.flatnonzero(np.diff(places) > 1) + 1
    sizes = np.diff([0, *starts, len(places)])
    return int(starts[0]) if starts.size and sizes.min() == sizes.max() > 1 else None
