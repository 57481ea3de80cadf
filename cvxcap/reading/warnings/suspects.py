"""Which columns of a table seem not to be counts, and why. For its rows, pass the transpose."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.rounding import Floats
from ...channels.matrix.origin import TOTAL_NAME
from ..layout.table import LOST_TRIALS, equal_sums, is_apart, is_regular, is_rising
from ..names import CORNER, LABEL_NAME, NO_ANSWER, NOT_AN_OUTPUT, TRIALS_NAME, spaced
from ..numbers import ROUNDED, is_word

SUM = "is the sum of others"
NAMED = "is named like a setting or a score"
# Counts of one size agree in every row by chance. Below this chance, agreement is suspect.
_UNLIKELY = 0.02
# Counts of up to this many agree with almost anything.
_FEW = 2
# Beside columns that sum to 100, this much more may still be a rare output.
_RARE_COUNT = 10
Suspects = Iterator[tuple[int, str]]


class View(NamedTuple):
    values: Floats
    names: list[str]  # of the columns, each "" if there are none
    others: list[str]  # of the rows, and empty if there are none
    outputs: bool  # the columns are the outputs


def suspects(view: View, equal: bool) -> dict[int, str]:
    """The plainest sign comes last, and wins. `equal` sums of the inputs clear most."""
    if equal:
        return dict([*_added_constants(view), *_beside_percentages(view)])
    if view.values.shape[1] == 2 and view.outputs:
        return dict(_trials(view)) or dict(_spoiling_output(view))
    signs = _named_oddly, _constants, _beside_classes, _beside_percentages, _edges
    found = dict(suspect for sign in signs for suspect in sign(view))
    if view.outputs:
        return found or dict(_spoiling_output(view))
    return found | dict(_spoiling_input(view))


def partial_sums(V: Floats) -> Suspects:
    """Those that are the sum of all after them, or of all before, perhaps but the first."""
    for order in (np.arange(V.shape[1]), np.arange(1, V.shape[1]), np.arange(V.shape[1])[::-1]):
        part = V[:, order]
        before, terms = np.cumsum(part, axis=1) - part, np.cumsum(part != 0, axis=1) - (part != 0)
        equal = np.all(np.abs(before - part) <= 1e-6 * part, axis=0)
        yield from ((i, SUM) for i in order[equal & ((terms > 1).sum(axis=0) > 1)].tolist())


def _odd_names(view: View) -> list[int]:
    """Those of settings, scores, trials or sums. A class on both edges is none."""
    V, classes = view.values, {"", *view.others}
    # A bare n may also be a letter, or the answer no.
    largest = np.all(V.max(axis=1)[:, None] == V, axis=0) & ("y" not in map(str.lower, view.names))

    def is_odd(i: int, name: str) -> object:
        trials = largest[i] and TRIALS_NAME.fullmatch(spaced(name))
        whole_name = TOTAL_NAME.fullmatch(name) or LABEL_NAME.fullmatch(name)
        return trials or whole_name or NOT_AN_OUTPUT.search(spaced(name))

    return [i for i, name in enumerate(view.names) if name not in classes and is_odd(i, name)]


def _named_oddly(view: View) -> Suspects:
    odd, (corner, *after) = _odd_names(view), view.names
    if len(view.names) - len(odd) > 1:  # if most names are odd, they are just names
        yield from ((i, NAMED) for i in odd)
    numbered = after[:2] == ["0", "1"] and not NO_ANSWER.fullmatch(corner)
    if is_word(corner) and (numbered or (CORNER.fullmatch(corner) and not view.others)):
        yield 0, "is named like the labels"


def _trials(view: View) -> Suspects:
    """Of two columns, one may count the successes and the other bound them."""
    V, odd = view.values, _odd_names(view)
    bounds = np.flatnonzero((np.ptp(V, axis=0) == 0) & np.all(V[:, ::-1] <= V, axis=0)).tolist()
    for i in odd if len(odd) == 1 else bounds[:1]:
        yield i, "could be the number of trials or a setting"


def _constant_columns(view: View) -> Iterator[tuple[int, str]]:
    """With their names. Erasures may well be constant, and so may a class."""
    V = view.values
    for i in np.flatnonzero((np.ptp(V, axis=0) == 0) & (V[0] > 0)).tolist():
        if not ((name := view.names[i]) and (name in view.others or NO_ANSWER.fullmatch(name))):
            yield i, name


def _constants(view: View) -> Suspects:
    V = view.values
    for i, name in _constant_columns(view):
        worded = len(name) > 2 and spaced(name).replace(" ", "").isalpha() and (len(V) > 2 or not i)
        if (worded and view.outputs) or (2 * np.pi * V[0, i]) ** ((1 - len(V)) / 2) < _UNLIKELY:
            yield i, "is constant, though the inputs' sums differ"


def _added_constants(view: View) -> Suspects:
    """Equal sums cannot clear a constant. Its name may tell, or a rounder sum without it."""
    row = view.values[0]
    for i, name in _constant_columns(view) if view.outputs and row.size > 2 else ():
        named = NOT_AN_OUTPUT.search(spaced(name)) or TRIALS_NAME.fullmatch(spaced(name))
        rounder = _is_round(row.sum() - row[i]) and not _is_round(row.sum())
        if (named or rounder) and not TOTAL_NAME.fullmatch(name):  # totals have their own flag
            yield i, "is constant"


def _is_round(x: float) -> bool:
    """Such as 20, 500 or, after rounding, 99.9."""
    return bool(np.isclose(x, float(f"{x:.0e}"), rtol=ROUNDED / 4))


def _beside_percentages(view: View) -> Suspects:
    """Where the first columns, or the last, sum to 100 in every row, the rest are no outputs."""
    V, places = view.values, np.arange(view.values.shape[1])
    for order in (places, places[::-1]) if view.outputs else ():
        sums = np.cumsum(V[:, order], axis=1)
        for size in np.flatnonzero(np.all(np.abs(sums - 100) <= 100 * ROUNDED, axis=0))[-1:] + 1:
            rest = [i for i in order[size:] if not NO_ANSWER.fullmatch(view.names[i] or "x")]
            # A few rows of counts may come near 100 by chance.
            telling = len(V) > 3 or np.all(np.abs(sums[:, size - 1] - 100) < 1)
            if telling and V[:, rest].sum(axis=1).min() > _RARE_COUNT:
                yield from ((int(i), "stands beside percentages") for i in rest)


def _edges(view: View) -> Suspects:
    V = view.values
    for edge in (0, V.shape[1] - 1):
        telling = len(V) > 2 or (view.outputs and not edge)  # histograms often end in 0, 1
        if telling and V[0, edge] <= 1 and np.all(np.diff(V[:, edge]) == 1):
            yield edge, "counts up like an index"
        elif view.outputs and len(V) > 3 and is_regular(V[:, edge]):
            yield edge, "runs like a setting"


def _spoiling_output(view: View) -> Suspects:
    """The one column that keeps the inputs' sums apart, or a first that rises like a setting."""
    V, totals = view.values, view.values.sum(axis=1)
    at = int(np.argmin(np.ptp(totals[:, None] - V, axis=0)))
    # As one response gains the others lose, so it brings the sums closer. A setting does not.
    rising = is_rising(V[:, 0]) and np.std(totals) >= np.std(totals - V[:, 0])
    # With two inputs, lost trials leave equal sums by chance.
    telling = len(V) > 2 or np.ptp(totals) > LOST_TRIALS * totals.max()
    if V.shape[1] > 2 and telling and _closer(np.delete(V, at, axis=1), totals):
        yield at, "spoils the inputs' equal sums"
    elif (rising and (not view.others or (len(V) > 3 and V.shape[1] > 2))) or _alone_round(V, 10):
        yield 0, "runs like a setting"


def _spoiling_input(view: View) -> Suspects:
    """A first input that keeps the sums apart may be the outputs' names."""
    V = view.values.T
    steps, apart = np.diff(V[0]), is_apart(V)
    rising, falling = np.all(steps > 0), np.all(steps < 0)
    # On a curve the next input runs the same way.
    alone = (rising or falling) and steps.size > 1 and not np.all(np.diff(V[1:]) * steps > 0)
    spoils = (apart or rising) and _closer(V[1:], V.sum(axis=1))
    if spoils or (apart and alone) or (rising and _alone_round(V.T, 5)):
        yield 0, "has a sum or an order unlike the others'"


def _alone_round(V: Floats, step: int) -> bool:
    """Whether the first column is in round numbers, as settings are, and the others are not."""
    first = np.all(V[:, 0] % step == 0) and np.count_nonzero(V[:, 0]) > 2 < V.shape[1]
    return bool(first and np.mean(V[:, 1:] % 5 == 0) < 0.6)


def _closer(V: Floats, totals: Floats) -> bool:
    """Whether these rows' sums are equal, or differ only by lost trials and far less than these."""
    spread, before = (np.ptp(x) / x.max() for x in (V.sum(axis=1), totals))
    return equal_sums(V) or bool(len(V) > 3 and spread <= LOST_TRIALS < before / 4)


def _beside_classes(view: View) -> Suspects:
    """Beside a confusion matrix, whose classes are named on both edges, what is no output."""
    V, names = view.values, view.names
    where = {name: i for i, name in enumerate(_bare(names) if view.others else ())}
    shared = {name: i for i, name in enumerate(_bare(view.others)) if name in where}
    if len(shared) < 2:
        return
    rows, columns = list(shared.values()), [where[name] for name in shared]
    block = V[np.ix_(rows, columns)]
    right, sent, seen = block.diagonal(), block.sum(axis=1), block.sum(axis=0)
    rates = [100 * right / total for total in (sent, seen, (sent + seen) / 2)]
    scores = np.array([right, sent - right, seen - right, seen, *rates, *(100 - r for r in rates)])
    classes = [names[i] for i in columns]
    lengths, cases = set(map(len, classes)), {(name.islower(), name.isupper()) for name in classes}
    for i in (i for n, i in where.items() if n not in shared and not NO_ANSWER.fullmatch(n)):
        name, column = names[i], V[rows, i]
        # Another length, or another case, is common in a further response, but not both.
        unlike = len(name) not in lengths and (name.islower(), name.isupper()) not in cases
        if not is_word(name):
            continue
        if column.max() > _FEW and np.any(np.all(np.abs(scores - column) <= 0.5, axis=1)):
            yield i, "can be worked out from the others, like a score"
        elif view.outputs and all(map(is_word, classes)) and np.all(column > sent):
            yield i, "is none of the classes and outweighs them"
        elif unlike and len(rows) == len(V):
            yield i, "is none of the classes"


def _bare(names: list[str]) -> list[str]:
    """In lower case, and without a first word that several share, as pred_a and pred_b do."""
    words = [spaced(name).casefold().split() or [""] for name in names]
    firsts = Counter(first for first, *rest in words if rest)
    return [" ".join(name[len(name) > 1 and firsts[name[0]] > 1 :]) for name in words]
