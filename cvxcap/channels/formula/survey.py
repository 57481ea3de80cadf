"""Check a new channel over its whole interval: no pole, and every row near a law.

No bracket relies on this. It turns a mistake into an error that names an x, and its cells show
the solvers where the row changes.
"""

from collections import deque
from typing import NamedTuple

from flint import arb_poly

from .cells import Cell, Expander, Expansion, cells_between
from .effort import Budget, Spend, unmetered
from .graph import Formula
from .points import LAW_TOLERANCE, cost_at, evaluate, row_at
from .polynomials import size
from .roots import check_roots

# The effort: about ten seconds.
_BUDGET = 12 * 10**6
# Cells close a little past the tolerance, so that a row which just meets it ends the search.
_PROVED_TOLERANCE = 1.01 * LAW_TOLERANCE
_FIRST_POINTS = 8


class Survey(NamedTuple):
    edges: tuple[float, ...]
    complete: bool  # whether the budget sufficed


def survey(row: Formula, cost: Formula | None, low: float, high: float) -> Survey:
    """Raise a `ValueError` for a formula that is found to be no channel."""
    formulas = {"row": row} if cost is None else {"row": row, "cost": cost}
    expanders = [Expander(name, formula) for name, formula in formulas.items()]
    budget = Budget(_BUDGET)
    for name, formula in formulas.items():
        for x in [low, high] + [0.0] * (low < 0 < high):
            evaluate(name, formula, x, lambda _: True, list, budget.spend)

    # Poles are hunted first, and depth first: near one the rows are no law either.
    unbounded, unproved, edges = cells_between((), low, high), deque[Cell](), {low, high}
    while (unbounded or unproved) and budget.left > 0:
        hunting = bool(unbounded)
        cell = unbounded.pop() if hunting else unproved.popleft()
        with cell.working():
            if not hunting:
                _check_point(row, cost, float(cell.point(0)), budget.spend)
            budget.spend(cell.effort(*formulas.values()))
            expansions = [expander.expand(cell) for expander in expanders]
            finite = None not in expansions
            if expansions[0] is None or not (finite and _is_near_a_law(expansions[0])):
                (unproved if finite else unbounded).extend(cell.halves())
                edges.add(float(cell.point(0)))
    points = [low + (high - low) * k / _FIRST_POINTS for k in range(1, _FIRST_POINTS)]
    for name, formula in formulas.items():
        check_roots(name, formula, sorted({*edges, *points}))
    for x in [low, high, *points]:
        _check_point(row, cost, x)
    return Survey(tuple(sorted(edges)), not (unbounded or unproved))


def _check_point(row: Formula, cost: Formula | None, x: float, spend: Spend = unmetered) -> None:
    row_at(row, x, spend)
    if cost is not None:
        cost_at(cost, x, spend)


def _is_near_a_law(row: Expansion) -> bool:
    if not all(w.low >= 0 or w.centre().low >= -_PROVED_TOLERANCE for w in row.outputs):
        return False
    total = sum((arb_poly(w.taylor()) for w in row.outputs), arb_poly([-1]))
    return bool(size(total.coeffs()) <= _PROVED_TOLERANCE)
