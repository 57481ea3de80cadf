"""Check a new channel over its whole interval: no pole, and every row near a law.

No bracket relies on this. It turns a mistake into an error that names an x, and its cells show
the solvers where the row changes.
"""

from collections import deque
from typing import NamedTuple

from flint import arb, arb_poly

from ...base.precision import BITS, precision
from .cells import Cell, Expander, Expansion, cells_between
from .functions import Undefined
from .graph import Formula
from .points import LAW_TOLERANCE, cost_at, evaluate, node_values, row_at
from .polynomials import size

# Nodes times cells: a few seconds. Each cell costs as much again as this many nodes.
_BUDGET, _CELL_OVERHEAD = 200_000, 10
# Cells close a little past the tolerance, so that a row which just meets it ends the search.
_PROVED_TOLERANCE = 1.01 * LAW_TOLERANCE
# The base of a root may be negative by this share of its largest size: a rounded constant's doing.
_ROUNDED_SHARE = 1e-9
_FIRST_POINTS = 8


class Survey(NamedTuple):
    edges: tuple[float, ...]
    complete: bool  # whether the budget sufficed


def survey(row: Formula, cost: Formula | None, low: float, high: float) -> Survey:
    """Raise a `ValueError` for a formula that is found to be no channel."""
    formulas = {"row": row} if cost is None else {"row": row, "cost": cost}
    expanders = [Expander(name, formula) for name, formula in formulas.items()]
    budget = _BUDGET / (sum(len(f.nodes) for f in formulas.values()) + _CELL_OVERHEAD)
    points = [low, high] + [0.0] * (low < 0 < high)
    for name, formula in formulas.items():
        for x in points:
            evaluate(name, formula, x, lambda _: True, list)

    # Poles are hunted first, and depth first: near one the rows are no law either.
    unbounded, unproved, edges = cells_between((), low, high), deque[Cell](), {low, high}
    while (unbounded or unproved) and budget > 0:
        hunting = bool(unbounded)
        cell = unbounded.pop() if hunting else unproved.popleft()
        with cell.working():
            if not hunting:
                points.append(middle := float(cell.point(0)))
                _check_point(row, cost, middle)
            budget -= cell.bits / BITS
            expansions = [expander.expand(cell) for expander in expanders]
            finite = None not in expansions
            if expansions[0] is None or not (finite and _is_near_a_law(expansions[0])):
                (unproved if finite else unbounded).extend(cell.halves())
                edges.add(float(cell.point(0)))
    points += [low + (high - low) * k / _FIRST_POINTS for k in range(1, _FIRST_POINTS)]
    for name, formula in formulas.items():
        _check_roots(name, formula, points)
    for x in [low, high, *points[1 - _FIRST_POINTS :]]:
        _check_point(row, cost, x)
    return Survey(tuple(sorted(edges)), not (unbounded or unproved))


def _check_point(row: Formula, cost: Formula | None, x: float) -> None:
    row_at(row, x)
    if cost is not None:
        cost_at(cost, x)


def _is_near_a_law(row: Expansion) -> bool:
    if not all(w.low >= 0 or w.centre().low >= -_PROVED_TOLERANCE for w in row.outputs):
        return False
    total = sum((arb_poly(w.taylor()) for w in row.outputs), arb_poly([-1]))
    return bool(size(total.coeffs()) <= _PROVED_TOLERANCE)


def _check_roots(name: str, formula: Formula, points: list[float]) -> None:
    bases = {node.operands[0] for node in formula.nodes if node.is_root}
    found: dict[int, list[tuple[arb, float]]] = {i: [] for i in bases}
    for x in points if bases else []:
        try:
            with precision.at_least(BITS):
                values = node_values(formula, arb(x))
        except Undefined:
            continue  # more bits gave it a value, or it would have been refused
        for i in bases:
            found[i].append((values[i].upper(), x))
    for values_and_inputs in filter(None, found.values()):
        (least, x), (most, _) = min(values_and_inputs), max(values_and_inputs)
        if least < 0 and -least > _ROUNDED_SHARE * most:
            raise ValueError(
                f"{name} takes a root of a negative number, {float(least):.9g}, at x = {x!r}: "
                "mend the formula, or narrow the interval"
            )
