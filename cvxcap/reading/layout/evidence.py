"""The choice among a table's readings, by one list of evidence, strongest first.

Each piece of evidence keeps the readings that it supports, and says nothing if it supports none.
"""

import re

import numpy as np

from ...base.rounding import Floats
from ..names import CORNER, NO_ANSWER
from ..numbers import ROUNDED, counts_up, is_number, rises
from .body import Body
from .headers import same_classes
from .readings import Reading, candidates
from .table import LOST_TRIALS, is_apart, is_regular, is_rising, is_whole

Readings = list[Reading]


def supported_readings(body: Body) -> Readings:
    readings = candidates(body)
    for evidence in _EVIDENCE:
        readings = evidence(readings, body) or readings
    return readings


def _flag(readings: Readings, body: Body) -> Readings:
    """--header takes the first line of cells, unless that is a title over a header of numbers."""
    data, headed = ([r for r in readings if r.header == header] for header in (False, True))
    if not (body.flags.header and headed):
        return []
    V, above = body.table.values, body.line_above
    if not above or has_names_on_top(body):
        return headed
    if body.header:
        # Words that fill the width are seldom a title, so the sums must be far apart.
        factor = 10 if len(body.header) == len(body.rows[0]) else 2
        small = counts_up(body.top) and factor * V[0].sum() < V[1:].sum(axis=1).min()
        return [] if not body.flags.counts else headed if small else data
    # The line above does not fit the columns, but its names may hold blanks or follow a #.
    if any(r.table.has_equal_sums for r in data) and not is_numbering(body):
        return data
    words = len(" ".join(above.cells).strip("#%/ ").split())
    fits = words in (0, len(body.rows[0])) if above in body.grid.comments else len(above) > 1
    like_names = is_numbering(body) or is_rising(V[0]) or (rises(body.top) and is_apart(V))
    like_names = like_names or not is_number(body.top[0])
    return headed if like_names or any(r.table.has_equal_sums for r in headed) or not fits else data


def _sums_to_one(readings: Readings, body: Body) -> Readings:
    """Rows that sum to 1, if what is set aside to that end is unlike probabilities."""

    def is_sound(r: Reading) -> bool:
        if not (r.header or r.labels):
            return True
        top, side = body.table.values[0, int(r.labels) :], body.table.values[int(r.header) :, 0]
        # A slip of the hand makes only one number too large.
        large = len(body.rows) > 2 and np.sum(np.abs(top) > 1) > 1
        told = body.flags.header and not body.header
        header = told or large or _header_runs(r, body) or has_names_on_top(body)
        unlike = np.abs(side).max() > 1 or np.unique(side).size == side.size
        labels = unlike and min(r.table.values.shape) > 1
        return bool((header or not r.header) and (labels or not r.labels))

    laws = [r for r in readings if r.table.sums_to_one and is_sound(r)]
    return [r for r in laws if not (body.flags.counts and is_whole(r.table.values))]


def _rounded_laws(readings: Readings, body: Body) -> Readings:
    """Under a corner that is no number, rows that sum roughly to 1 only without both edges."""
    V = body.table.values
    inner, whole = (np.abs(part.sum(axis=1) - 1) < ROUNDED for part in (V[:, 1:], V))
    fits = np.isnan(V[0, 0]) and inner[1:].all() and not inner[0] and not whole[1:].all()
    return [r for r in readings if fits and r.header and r.labels]


def _names_on_top(readings: Readings, body: Body) -> Readings:
    return [r for r in readings if r.header] if has_names_on_top(body) else []


def has_names_on_top(body: Body) -> bool:
    """The same classes on both edges, or rising numbers after a corner that is no number."""
    if counts_up(body.top) and body.has_name_aside:
        return True
    # Words after the numbers may be notes, so it says little that the first row has none.
    unlike = counts_up(body.top) or (rises(body.top) and is_apart(body.table.values))
    lacking = body.table.labels and not body.table.labels[0] and unlike and not body.header
    labels = body.table.labels if body.columns.labels_first or lacking else None
    top, side = ([labels[0], *body.top], labels[1:]) if labels else (body.top, body.side[1:])
    if top[0]:  # a word could be a label, or a damaged number
        both_rise = min(len(top) - 1, len(side)) > 2 and rises(top[1:]) and rises(side)
        numbered = not labels and (counts_up(top[1:]) or both_rise)
    else:
        numbered = counts_up(top[1:]) or (
            rises(top[1:]) and (is_number(top[1]) if labels else rises(side))
        )
    return not is_number(top[0]) and (numbered or same_classes(top, side))


def _names_beside(readings: Readings, body: Body) -> Readings:
    """The classes of the header, or 0, 1, 2 under a corner."""
    plain = readings[0]
    side, header = body.side[plain.header :], body.top if plain.header else body.table.header
    classes = header and not body.columns.labels_first and same_classes(header, side)
    # Outputs that start at 0 leave nothing for a word before them to name.
    from_zero = plain.header and body.flags.header and body.top[1:3] == ["0", "1"]
    complete = from_zero and not NO_ANSWER.fullmatch(body.top[0])
    named = classes or ((counts_up(side) or complete) and _has_corner(plain, body))
    return [r for r in readings if named and r.labels]


def _has_corner(reading: Reading, body: Body) -> bool:
    """Programs mark a column of labels by an empty name, or by a word among numbers."""
    if reading.header:
        return not is_number(body.top[0])
    return body.table.header is not None and not body.table.name(0)


def _totals(readings: Readings, body: Body) -> Readings:
    """Totals that add up with the first column, or only without it, show whether it is data."""
    fitting = {r.labels for r in readings[:2] if 1 in r.table.totalled}
    return [r for r in readings if r.labels in fitting]


def _equal_sums(readings: Readings, body: Body) -> Readings:
    """Inputs with equal sums are all data. But 1, 2, 3, 4 sums to 10, and 0, 1 to 1."""
    plain, V = readings[0], body.table.values
    if not plain.table.has_equal_sums:
        return [] if body.flags.counts else [plain]  # whose sums will be refused
    named = _starts_with_label(body) and body.table.name(0) and not body.grid.text
    header = is_numbering(body, plain.labels) and not named
    # The sums are just as equal without a column of zeros, or without a column that is an input.
    side = body.side[plain.header :]
    labels = counts_up(side) if plain.table.transposed else not V[int(plain.header) :, 0].any()
    readings = [r for r in readings if header or r.header == plain.header]
    return [r for r in readings if labels or r.labels == plain.labels]


def _starts_with_label(body: Body) -> bool:
    """Whether the first row has a label, and not a word such as "input"."""
    return bool(body.table.labels and not CORNER.fullmatch(body.table.labels[0]))


def _runs(readings: Readings, body: Body) -> Readings:
    """The weakest signs. Numbers are data, unless they run like names."""
    plain = readings[0]
    readings = [r for r in readings if r.header == plain.header or _header_runs(r, body)]
    # Under --labels the rows already have theirs, so only a corner adds the first column.
    if body.flags.labels:
        cornered = plain.header and _has_corner(plain, body)
        return [r for r in readings if r.labels == (plain.labels or cornered)] or readings
    return [r for r in readings if r.labels == plain.labels or _labels_run(r, body)]


def _header_runs(r: Reading, body: Body) -> bool:
    # A header of words alone may yet prove to be a title.
    numbered = body.header and "n" in body.header.kinds
    if numbered and (_starts_with_label(body) or not body.table.labels):
        return False
    V = body.table.values[:, int(r.labels) :]
    apart = r.table.transposed or abs(V[0].sum() / V[-1].sum() - 1) > LOST_TRIALS
    return _like_names(V[0], body.top[r.labels :], apart and r.table.has_equal_sums)


def _labels_run(r: Reading, body: Body) -> bool:
    # Only blanks cut a label such as "state 1" in two.
    if body.columns.labels_first and not body.grid.text:
        return False
    side = body.table.values[int(r.header) :, 0]
    # Under --header, a word among the names is no sign.
    cornered = _has_corner(r, body) and not (r.header and body.flags.header and body.top[0])
    return cornered or _like_names(side, body.side[r.header :], r.table.has_equal_sums)


def _like_names(values: Floats, cells: list[str], spoils_sums: bool) -> bool:
    """Counts may rise too, so an irregular rise needs a leading zero, or equal sums without it."""
    supported = re.match(r"0\d", cells[0]) or spoils_sums
    return counts_up(cells) or (is_rising(values) and bool(supported or is_regular(values)))


def is_numbering(body: Body, skip: bool = False) -> bool:
    """Whether the first row, perhaps less its first cell, goes in equal steps or ratios."""
    return counts_up(body.top[skip:]) or is_regular(body.table.values[0, int(skip) :])


_EVIDENCE = (
    _flag,
    _sums_to_one,
    _rounded_laws,
    _names_on_top,
    _names_beside,
    _totals,
    _equal_sums,
    _runs,
)
