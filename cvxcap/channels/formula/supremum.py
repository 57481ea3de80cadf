"""Bound a function over a range, by halving the cells on which its enclosure is too wide."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from flint import arb, arb_poly

from .cells import Cell
from .functions import ZERO
from .polynomials import middle_and_error, peak

# While the function is still far above the level, these shares of that gap may be wasted: by
# the bound itself, and by a cell that stays under a value met elsewhere.
_GAP_SHARE, _LOWER_PEAK_SHARE = 1e-8, 1e-2
# Samples of a high cell, so that the solvers see the valleys between its maxima.
_SAMPLES = [k / 4 for k in range(-4, 5)]


class Bounded(Protocol):
    def on(self, cell: Cell) -> arb_poly | None:
        """Balls such that, at each t, some polynomial in them is at least the function."""

    def at(self, x: arb) -> arb:
        """The function at one input. No bound relies on it."""


class Settled(NamedTuple):
    """A proved `bound` on one cell, and inputs there with estimates, the highest first."""

    cell: Cell
    bound: arb
    seen: list[tuple[float, float]]


def bound_cells(
    function: Bounded, cells: list[Cell], level: arb, slack: float, go_on: Callable[[Cell], bool]
) -> Iterator[Settled]:
    """Cells that cover the given ones, each with a bound on the function.

    `level` and `slack` only say when a bound is good enough. `go_on` is asked before each cell,
    and once it is false no more are halved.
    """
    pending, best = deque(cells), level
    while pending:
        cell = pending.popleft()
        halving = go_on(cell)
        with cell.working():
            settled, met = _examine(function, cell, level, slack)
            best = max(best, met)
            waste, gap = settled.bound - max(met, level), best - level
            enough = (
                settled.bound <= level
                or waste <= slack + _GAP_SHARE * gap
                or (settled.bound <= best and waste <= _LOWER_PEAK_SHARE * gap)
            )
            halves = cell.halves() if halving and not enough else []
        if halves:
            cell.kept = None
            pending += halves
        else:
            yield settled


def _examine(function: Bounded, cell: Cell, level: arb, slack: float) -> tuple[Settled, arb]:
    """The cell's bound, and a value that the function meets there or else `level`."""
    polynomial = function.on(cell)
    if polynomial is None or not all(map(arb.is_finite, polynomial.coeffs())):
        return Settled(cell, arb.pos_inf(), [(float(cell.point(0)), -math.inf)]), level
    middle, error = middle_and_error(polynomial)
    top = peak(middle, (level - error).lower(), (error + slack) / 4, _GAP_SHARE / 4)
    bound = (top.bound + error).upper()

    def sample(t: arb | float) -> tuple[float, float]:
        return float(cell.point(t)), float(middle(arb(t)) - error)

    if bound <= level:
        return Settled(cell, bound, [sample(top.t), sample(ZERO)]), level
    x = cell.point(top.t)
    met = function.at(x).lower()
    return Settled(cell, bound, [(float(x), float(met)), *map(sample, _SAMPLES)]), met
