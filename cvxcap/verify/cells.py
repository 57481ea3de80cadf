"""Bound the dual function between inputs, by interpolation with a proved remainder."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

from flint import arb, arb_mat, arb_poly, fmpq, fmpq_mat

from ..base.balls import float_above, float_below
from .family import Bounds, Proof, Range
from .work import Refuted

# Given the ends of a cell and an order n: M and e such that, on the cell, F is within e of a
# function whose n-th derivative, or forward difference, is at most M in size.
Derivative = Callable[[float, float, int], tuple[arb, arb]]

# Chebyshev points, moved to distinct whole steps of a cell.
_HALF = (0, 1, 3, 6, 11, 17, 24, 32, 41, 51, 61, 73, 84, 97, 109, 122)
STEPS = 256
NODES = (*_HALF, *(STEPS - node for node in reversed(_HALF)))
_ORDER = len(NODES)
# Far below the room that the float certificate's allowance for rounding leaves, and that which
# a relative tolerance leaves in faint light.
_REMAINDER, _RELATIVE_REMAINDER = 1e-15, 1e-11
# The most pieces that one cell is split into before the proof gives up.
_MAX_PIECES = 5000
# Bounding a cell's polynomial is about as much work as this many terms at each node.
_CELL_TERMS = 100
_STEP_BITS = 5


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
def _coefficients_from_values() -> fmpq_mat:
    """The inverse Vandermonde matrix, in the variable v = -1..1."""
    positions = [fmpq(2 * node - STEPS, STEPS) for node in NODES]
    return fmpq_mat([[v**k for k in range(_ORDER)] for v in positions]).inv()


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

    def bounds(
        self, values: list[arb], inverse: arb_mat, ceiling: arb
    ) -> Iterator[tuple[float, arb]]:
        """Pieces that cover the cell, each as its middle and a bound on F there.

        A piece is halved until its bound is under `ceiling`, or splitting cannot help.
        """
        # The radii are paid for apart: in the coefficients they would grow a trillionfold.
        if not all(value.is_finite() for value in values):
            raise Refuted(f"the dual function could not be bounded near input {self.start:.9g}")
        error = self.remainder + _lebesgue_constant() * max(value.rad() for value in values)
        middles = arb_mat(_ORDER, 1, [value.mid() for value in values])
        polynomial = arb_poly((inverse * middles).entries())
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


def plan_stretch(
    proof: Proof, span: Range, first: float, last: float, derivative: Derivative
) -> Callable[[], Bounds]:
    """Cover [first, last]. Whole inputs are taken singly until cells are accurate enough."""
    start, wanted = first, min(_REMAINDER, max(_RELATIVE_REMAINDER * float(span.ceiling), 1e-24))
    if proof.integer:
        last, start = math.floor(last), int(first) + 1
        while start <= last and not _widest_step(derivative, start, wanted) >= 1:
            start += max(1, (start - int(first)) // 8)
        start = min(start, int(last) + 1)
    points = range(int(first), int(start)) if proof.integer else range(0)
    if points:  # rows widen with the input, so the last is the longest
        proof.work.plan(len(points) * proof.terms(points[-1]))
    cells = []
    while start <= last:
        cell = _cell(derivative, start, last, proof.integer, wanted)
        following = start + STEPS * cell.step
        if not proof.integer:
            following = float_below(start + STEPS * arb(cell.step))
        if not start < following < math.inf:
            raise Refuted(f"the inputs near {start:.9g} could not be covered")
        proof.work.plan(max(proof.terms(following), _CELL_TERMS) * _ORDER)
        cells.append(cell)
        start = following

    def bounds() -> Bounds:
        for x in points:
            yield x, proof.dual(span, x)
        inverse = arb_mat(_coefficients_from_values()) if cells else None
        for cell in cells:
            values = [proof.dual(span, node) for node in cell.nodes()]
            yield from cell.bounds(values, inverse, span.ceiling)

    return bounds


def _remainder(size: arb, step: float) -> arb:
    return size * arb(step) ** _ORDER * _node_product() / math.factorial(_ORDER)


def _widest_step(derivative: Derivative, start: float, wanted: float) -> float:
    size, _ = derivative(start, start, _ORDER)
    return float((wanted / _remainder(size, 1)).root(_ORDER))


def _cell(derivative: Derivative, start: float, last: float, integer: bool, wanted: float) -> Cell:
    step = _widest_step(derivative, start, wanted)
    while integer or 0 < step < math.inf:
        if integer:
            step = math.floor(step) if 1 < step < math.inf else 1
        # Few distinct steps let a family reuse what it computes for each.
        step -= step % 2.0 ** (math.frexp(step)[1] - _STEP_BITS)
        size, offset = derivative(start, float_above(start + STEPS * arb(step)), _ORDER)
        remainder = _remainder(size, step)
        if remainder <= 2 * wanted or (integer and step == 1):
            # The offset is paid at every node, and once more at the input that is bounded.
            error = remainder + (_lebesgue_constant() + 1) * offset
            return Cell(start, step, last, integer, error)
        step *= 0.8
    raise Refuted(f"the inputs near {start:.9g} could not be covered")
