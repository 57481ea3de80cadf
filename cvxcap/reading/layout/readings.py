"""The ways to read a table: whether its first row is a header, and its first column labels."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...channels.matrix.checks import far_from_one
from ..names import NOT_AN_OUTPUT
from ..numbers import is_number
from .body import Body
from .table import Table, is_whole

# A column that spoils the sums does so in this many rows.
_SAMPLE_ROWS = 100


class Reading(NamedTuple):
    header: bool  # the first row of numbers is set aside as names
    labels: bool  # and the first column
    table: Table  # what is left, less its totals


def candidates(body: Body) -> list[Reading]:
    """All that the flags allow. Those that set aside least come first."""
    flags, table = body.flags, body.table
    # Words at the end may be notes, and beside labels a column with no name may be an index.
    beside = table.labels and (
        not body.columns.labels_first or (table.header and not table.name(0))
    )
    open_column = (flags.labels is None or beside) and not flags.columns and len(body.top) > 1
    open_row = flags.header is not False and len(body.rows) > 1
    ways = itertools.product([False, True][: 1 + open_row], [False, True][: 1 + bool(open_column)])
    # One word over a column of numbers may be a header's corner, but is no label.
    return [_reading(body, h, s) for h, s in ways if h or not s or is_number(body.top[0])]


def _reading(body: Body, header: bool, labels: bool) -> Reading:
    table, side = body.table, body.side[header:]
    if header:
        corner = table.labels[0] if table.labels else ""
        table = replace(table.without_row(0, "header"), header=body.top, corner=corner)
    if table.labels and not (body.columns.labels_first or all(table.labels)):
        table = replace(table, labels=None)  # words after only some rows are notes
    if labels:
        # Between blanks, a label such as "state 1" leaves its number in the first column.
        cut = body.columns.labels_first and (body.grid.text or table.name(0))
        names = table.labels or side
        names = list(map(" ".join, zip(names, side, strict=True))) if cut else names
        rest = table.without_column(0, "labels")
        table = replace(rest, labels=names, corner=table.name(0))
    return Reading(header, labels, _without_spare_column(table.without_totals(body.flags), body))


def _without_spare_column(table: Table, body: Body) -> Table:
    """Less a column that holds no probabilities, if the rest then sum to 1."""
    V, flags = table.values[:_SAMPLE_ROWS], body.flags
    if flags.columns or len(V) < 2 or V.shape[1] < 3 or table.sums_to_one:
        return table
    fits = np.flatnonzero(~far_from_one(V.sum(axis=1)[:, None] - V).any(axis=0)).tolist()
    at = fits[0] if len(fits) == 1 else 0
    ones = not far_from_one(V[:, at]).any() and flags.totals is not False
    foreign = np.abs(V[:, at]).max() > 1 or ones or NOT_AN_OUTPUT.search(table.name(at))
    rest = table.without_column(at, "the others sum to 1")
    # The very first column is left to the reading that takes it for labels.
    spare = foreign and (flags.labels or table.columns[at] > body.table.columns[0])
    # With no header, zeros and ones could be small counts.
    laws = rest.sums_to_one and ((rest.header and not flags.counts) or not is_whole(rest.values))
    return rest if spare and laws else table
