"""A row or column of sums."""

import numpy as np

from ..base.rounding import Floats
from ..channels.matrix.origin import TOTAL_NAME
from .account import Account, Hints, ranges
from .table import Table

_MOST_DECIMALS = 6


def without_totals(table: Table, hints: Hints, account: Account) -> Table:
    if hints.totals is False:
        return table
    last_column = f"the last column from {account.unit} {table.lines[0]}"
    column = _find(table.values, table.header, last_column, hints, bool(table.cells))
    row = _find(
        table.values.T, table.labels, f"{account.unit} {table.lines[-1]}", hints, bool(table.cells)
    )
    if hints.totals and row is None and column is None:
        raise ValueError("--totals is given, but no row or column is the sum of others")
    if column is not None:
        account.skip_column(table.columns[column], "totals", table.name(column))
        of_all = _adds_up(np.roll(table.values, -column - 1, axis=1), 0)
        if 0 < column < len(table.columns) - 1 and hints.counts and not (of_all or hints.columns):
            account.doubts.append(
                f"what follows the totals in column {table.columns[column]} was taken for "
                f"outputs: if it is not, give --columns {ranges(table.columns[:column])}"
            )
        table = table.without_column(column)
    if row is not None:
        account.skip_line(
            table.lines[row], "totals", table.labels[row : row + 1] if table.labels else ()
        )
        if 0 < row < len(table.lines) - 1:
            account.doubts.append(
                f"what follows the totals on {account.unit} {table.lines[row]} was taken for "
                "inputs: if it is not, start those lines with #"
            )
        table = table.without_row(row)
    return table


def named_total(table: Table) -> int | None:
    """The column that is called a total, and is one."""
    return _named(table.values, table.header)


def _named(V: Floats, names: list[str] | None) -> int | None:
    for index in [i for i, name in enumerate(names or ()) if TOTAL_NAME.fullmatch(name)][::-1]:
        of_all = np.roll(V, -index - 1, axis=1)
        parts = [of_all, V[:, : index + 1]] if index > 1 else [of_all]
        if any(_adds_up(part, _rounding(part)) for part in parts):
            return index
    return None


def _find(V: Floats, names: list[str] | None, last: str, hints: Hints, ask: bool) -> int | None:
    """Which column of V holds the sums of others."""
    if V.shape[1] < 2:
        return None
    if (index := _named(V, names)) is not None:
        return index
    adds_up = _adds_up(V, 0)
    if hints.totals:
        if adds_up or _adds_up(V, _rounding(V)):
            return V.shape[1] - 1
        if (index := inner_total(V)) is not None:
            return index
    named = bool(names and TOTAL_NAME.fullmatch(names[-1]))
    # A column that only repeats single entries, as erasures can, is not suspect.
    suspect = adds_up and np.any(np.count_nonzero(V[:, :-1], axis=1) > 1)
    if hints.counts and (named or (suspect and ask)):
        mend = "give --totals or --no-totals" if adds_up else "delete it, or give --no-totals"
        raise ValueError(f"{last} could hold totals or be data: {mend}")
    return None


def inner_total(V: Floats) -> int | None:
    """A column, anywhere, that is the sum of all the others."""
    halves = np.isclose(2 * V, V.sum(axis=1)[:, None], rtol=1e-6, atol=0).all(axis=0)
    if len(V) < 2 or not halves.any() or not np.any(np.count_nonzero(V, axis=1) > 2):
        return None
    return int(halves.argmax())


def _adds_up(V: Floats, slack: float) -> bool:
    """Whether the last column holds the sums of the others."""
    return V.shape[1] > 1 and np.allclose(V[:, :-1].sum(axis=1), V[:, -1], rtol=1e-6, atol=slack)


def _rounding(V: Floats) -> float:
    """How far rounding can move a sum of these. Whole numbers are exact, unless out of 100."""
    places = decimal_places(V)
    if places == 0 and not np.all(V[:, -1] == 100):
        return 0.0
    return min(0.5 * V.shape[1] * 10.0**-places, 0.05 * np.abs(V[:, -1]).max())


def decimal_places(V: Floats) -> int:
    """The fewest to which these numbers could have been rounded."""
    fitting = (
        places
        for places in range(_MOST_DECIMALS)
        if np.allclose(V, V.round(places), rtol=1e-12, atol=0)
    )
    return next(fitting, _MOST_DECIMALS)
