"""From what a file holds, through the reader's stages, to its channel."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.rounding import Matrix
from ..channels import DiscreteChannel
from ..channels.matrix.checks import RowSumError, check_size
from .account import Account, Flags
from .cells import Grid
from .containers.delimited import split
from .containers.json_tables import read_json
from .containers.literals import NotLiteral, read_literal
from .containers.market import read_market
from .containers.markup import chosen_block, read_latex
from .formats import MAX_TEXT_BYTES
from .layout.body import find_body
from .layout.evidence import supported_readings
from .layout.faults import only_reading
from .layout.selection import positions
from .layout.table import Table
from .numbers import ROUNDED
from .observations.lines import batches, is_bracketed
from .observations.tallying import tally_array, tally_grid, tally_lines
from .warnings.lines import line_doubts
from .warnings.observations import lines_like_observations
from .warnings.tables import are_counts, count_doubts, joined_tables

# Negative numbers down to this are round-off.
_ROUND_OFF = 1e-9
# A sparse matrix up to this size is looked over as any table is.
_DENSE_ENTRIES = 10**6


def interpret(content: Matrix | Grid | str, flags: Flags, account: Account) -> DiscreteChannel:
    if isinstance(content, str):
        return _from_text(content, flags, account)
    if isinstance(content, Grid):
        return (tally_grid if flags.pairs else _from_grid)(content, flags, account)
    account.unit = "row"
    return (tally_array if flags.pairs else _from_array)(content, flags, account)


def _from_text(text: str, flags: Flags, account: Account) -> DiscreteChannel:
    text, chose = chosen_block(text, flags, account)
    flags, fault = replace(flags, table=None) if chose else flags, ""
    readers = read_market, read_json, read_latex, read_literal
    streamed = flags.pairs and (len(text) > MAX_TEXT_BYTES or is_bracketed(text))
    try:
        for read in readers[:1] if streamed else readers:
            if (found := read(text, flags, account)) is not None:
                return interpret(found, flags, account)
    except NotLiteral as error:
        fault = f"as a literal, {error}. As a table, "
    try:
        account.choose("table", {"": True}, flags.table)
        if flags.pairs:
            return tally_lines(batches(text, account), flags, account)
        return _from_grid(split(text, flags, account), flags, account)
    except ValueError as error:
        raise ValueError(f"{fault}{error}") from None


def _from_grid(grid: Grid, flags: Flags, account: Account) -> DiscreteChannel:
    try:
        body = find_body(grid, flags, account)
        reading = only_reading(supported_readings(body), body)
        header = body.line_above if body.flags.header else body.header
        header = body.rows[0] if reading.header else header
        # Every line that is not in the table is named, whichever step dropped it.
        rows, titles = {row.line for row in body.rows[reading.header :]}, []
        for row in grid.rows:
            if header and row.line == header.line:
                account.skip_line(row.line, "header", row.cells)
            elif row.line not in rows and not account.has_skipped(row.line):
                account.skip_line(row.line, "title", row.cells)
                titles.append(row)
        account.doubts += line_doubts(body, reading, titles)
        return _channel(reading.table, replace(body.flags, labels=flags.labels), account)
    except ValueError as error:
        asked = flags.pairs is not None or "--pairs" in str(error)
        if asked or not (doubt := lines_like_observations(grid.rows)):
            raise
        raise ValueError(f"{error}; but {doubt}") from None


def _from_array(array: Matrix, flags: Flags, account: Account) -> DiscreteChannel:
    """An array has a header, labels or totals only if the flags say so."""
    check_size("the matrix", array.shape, array.size)
    if sparse.issparse(array):
        small = math.prod(array.shape) <= _DENSE_ENTRIES
        array = array.astype(float).toarray() if small else sparse.csr_array(array, dtype=float)
    rows, width = array.shape
    columns = np.arange(width)
    if flags.columns is not None:
        columns = np.array(positions(flags.columns, None, width))
        for column in np.delete(np.arange(width), columns).tolist():
            account.skip_column(column + 1, "not in --columns")
        array, flags = array[:, columns], replace(flags, labels=None)
    V, turned = array.astype(float, copy=False), bool(flags.transpose)
    table = Table(V, np.arange(rows) + 1, columns + 1, turned)
    table = table.without_row(0, "header") if flags.header else table
    table = table.without_column(0, "labels") if flags.labels else table
    if 0 in table.values.shape:
        raise ValueError("it holds no numbers but its header and labels")
    if flags.totals:
        table = table if sparse.issparse(V) else table.without_totals(flags)
        if not table.totalled:
            account.doubts.append("--totals is given, but no row or column was found to hold sums")
    return _channel(table, flags, account)


def _without_round_off(table: Table, account: Account) -> Table:
    V = table.values
    if not (least := V.min()) < 0:
        return table
    if least < -_ROUND_OFF:
        row, column = np.unravel_index(V.argmin(), V.shape)
        mend = "--header sets a first row aside" if row == 0 else "--columns can leave a column out"
        mend = "--labels sets a first column aside" if column == 0 else mend
        shown = f"{least:g}".replace("e-0", "e-")
        raise ValueError(f"{account.unit} {table.lines[row]}: {shown!r} is negative; {mend}")
    account.remarks.append(f"took {(V < 0).sum():,} round-off errors, down to {least:g}, for 0")
    return replace(table, values=V.maximum(0) if sparse.issparse(V) else np.maximum(V, 0))


def _channel(table: Table, flags: Flags, account: Account) -> DiscreteChannel:
    for axis, place, why, name in table.aside:
        if axis:
            account.skip_column(place, why, name)
        elif not account.has_skipped(place):
            account.skip_line(place, why, [name])
    table = _without_round_off(table, account)
    W, names = table.by_input, table.header if flags.transpose else table.labels
    unit, places = ("column", table.columns) if flags.transpose else (account.unit, table.lines)
    joined = list(joined_tables(table, flags, account.unit))
    if not flags.counts:
        try:
            account.doubts += joined
            return DiscreteChannel(W, labels=names)
        except RowSumError as error:
            mend = _row_sum_mend(error, table, count_doubts(table, flags, account.unit) + joined)
            fault = f"{unit} {places[error.row]} sums to {error.total:.9g}, not 1"
            raise ValueError(f"{fault}: {mend}") from None
    doubts = count_doubts(table, flags, account.unit) + joined
    if (empty := np.flatnonzero(W.sum(axis=1) == 0)).size:
        fault = f"{unit} {places[empty[0]]} has no counts: remove that input"
        raise ValueError("; ".join([fault, *doubts]))
    account.doubts += doubts
    return DiscreteChannel.from_counts(W, labels=names)


def _row_sum_mend(error: RowSumError, table: Table, doubts: list[str]) -> str:
    """--counts would make any numbers pass, so it is named only for what can be counts."""
    W = table.by_input
    edge, verb = ("rows", "drop") if table.transposed else ("columns", "give")
    if error.columns_sum_to_one:
        return f"the {edge} do, so {verb} --transpose"
    rounded, turned = (np.allclose(W.sum(axis=axis), 1, atol=ROUNDED) for axis in (1, 0))
    if rounded and are_counts(W):
        return "if the entries are rounded, --counts normalises them"
    if turned and are_counts(W.T):
        return f"the {edge} nearly do, so {verb} --transpose, and give --counts to normalise them"
    if not are_counts(W):
        return f"mend it; {doubts[0]}"
    if not doubts:
        return "mend it, or if these are counts or percentages, --counts normalises them"
    if "--pairs" in doubts[0]:
        return doubts[0].removesuffix(", or --no-pairs")
    return f"{doubts[0]}, and --counts if these are counts"
