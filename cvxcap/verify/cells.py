"""Bound the dual function between inputs, by interpolation with a proved remainder."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

from flint import arb, arb_mat, arb_poly

from .balls import Refuted, float_below
from .rows import CountRows

# Chebyshev points, moved to distinct whole steps of a cell.
_HALF = (0, 1, 3, 6, 11, 17, 24, 32, 41, 51, 61, 73, 84, 97, 109, 122)
STEPS = 256
NODES = (*_HALF, *(STEPS - node for node in reversed(_HALF)))
_ORDER = len(NODES)
# Far below the room that the float certificate's allowance for rounding leaves.
_REMAINDER = 1e-15
# The most pieces that one cell is split into before the proof gives up.
_MAX_PIECES = 5000


def _product_bound(s: int, without: int | None = None) -> int:
    """A bound on |product of (t - node)| for t in [s, s + 1]."""
    return math.prod(max(abs(s - node), abs(s + 1 - node)) for node in NODES if node != without)


@cache
def _node_product() -> int:
    return max(map(_product_bound, range(STEPS)))


@cache
def _lebesgue_constant() -> int:
    """How much interpolation can magnify an error in the values, at most."""
    scales = [math.prod(abs(node - other) for other in NODES if other != node) for node in NODES]
    pairs = list(zip(NODES, scales, strict=True))
    return max(sum(_product_bound(s, n) // scale + 1 for n, scale in pairs) for s in range(STEPS))


@cache
def _coefficients_from_values() -> arb_mat:
    """The inverse Vandermonde matrix, in the variable v = -1..1."""
    positions = [arb(2 * node - STEPS) / STEPS for node in NODES]
    return arb_mat([[v**k for k in range(_ORDER)] for v in positions]).inv()


@dataclass(frozen=True)
class Cell:
    """The inputs from `start` to `start + STEPS * step`, of which those up to `last` count."""

    start: float
    step: float
    last: float
    integer: bool
    remainder: arb

    def nodes(self) -> list[arb]:
        return [arb(self.start) + arb(self.step) * node for node in NODES]

    def bounds(self, values: list[arb], ceiling: arb) -> Iterator[tuple[float, arb]]:
        """Pieces that cover the cell, each as its middle and a bound on F there.

        A piece is halved until its bound is under `ceiling`, or splitting cannot help.
        """
        # The radii are paid for apart: in the coefficients they would grow a trillionfold.
        error = self.remainder + _lebesgue_constant() * max(value.rad() for value in values)
        middles = arb_mat(_ORDER, 1, [value.mid() for value in values])
        polynomial = arb_poly((_coefficients_from_values() * middles).entries())
        radius = arb(self.step) * STEPS / 2
        centre = self.start + radius
        pending = [(arb(self.start), (centre + radius).min(arb(self.last)))]
        for _ in range(_MAX_PIECES):
            if not pending:
                return
            low, high = pending.pop()
            middle = (low + high) / 2
            local = polynomial(arb_poly([(middle - centre) / radius, (high - middle) / radius]))
            # On -1..1 a negative square term can only lower the polynomial.
            rise = sum(
                (
                    c.max(arb(0)) if k == 2 else c.abs_upper()
                    for k, c in enumerate(local.coeffs())
                    if k
                ),
                arb(0),
            )
            at_middle = local[0] + error
            if at_middle + rise <= ceiling:
                yield float(middle), at_middle + rise
            elif self.integer and low < high:
                pending += [(low, middle.floor()), (middle.floor() + 1, high)]
            elif not self.integer and at_middle < ceiling:
                pending += [(low, middle), (middle, high)]
            else:
                yield float(middle), at_middle + rise if at_middle <= ceiling else at_middle
        raise Refuted(f"the upper bound leaves no room for a proof near input {self.start:.9g}")


def plan_cells(
    rows: CountRows, first: float, last: float, lipschitz: arb, charge: Callable[[float], None]
) -> tuple[int, list[Cell]]:
    """Cover [first, last]: the number of whole inputs 0, 1, ... taken singly, then the cells.

    `charge` is told each cell's terms per node, and may refuse them.
    """

    def remainder(start: float, step: float) -> arb:
        variance = rows.fano * rows.mean_count(start)
        cross = lipschitz * variance.sqrt() * arb(math.factorial(_ORDER)).sqrt()
        cross *= (rows.transmission / variance.sqrt()) ** _ORDER
        derivative = cross + rows.entropy_derivative(start, _ORDER)
        return derivative * arb(step) ** _ORDER * _node_product() / math.factorial(_ORDER)

    def widest_step(start: float) -> float:
        return float((_REMAINDER / remainder(start, 1)).root(_ORDER))

    points, start = 1, first
    if rows.integer:
        last = math.floor(last)
        while points <= last and (rows.fano == 0 or not widest_step(points) >= 1):
            points += max(1, points // 8)
        points = start = min(points, int(last) + 1)
    cells = []
    while start <= last and last > 0:
        step = widest_step(start)
        if rows.integer:
            step = max(1, math.floor(step))
        following = start + STEPS * step if rows.integer else float_below(start + STEPS * arb(step))
        if not start < following < math.inf:
            raise Refuted(f"the inputs near {start:.9g} could not be covered")
        charge(rows.terms(following))
        cells.append(Cell(start, step, last, rows.integer, remainder(start, step)))
        start = following
    return points, cells
