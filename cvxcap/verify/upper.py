"""The upper bound: the output law's mass, and the dual function at every input."""

import math
from collections.abc import Callable, Iterator
from operator import mul

from flint import arb

from .balls import Refuted, float_above, plus_or_minus
from .cells import NODES, Cell, plan_cells
from .claim import Claim
from .rows import CountRows, MatrixRows
from .work import Work


class DualFunction:
    """F(x) = KL(W(.|x) || q) - sum(multiplier * (cost(x) - limit))."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self.surprise = [-arb(log) for log in claim.log_output]
        self.slope = arb(claim.tail_slope)
        self._check_mass()
        # 0 <= -log q(y) <= intercept + slope * y, for every y.
        self.intercept = max((f - self.slope * y).upper() for y, f in enumerate(self.surprise))
        self.penalties = []
        for limit, multiplier in zip(claim.limits, claim.multipliers, strict=True):
            bound = limit.at_most if multiplier > 0 else limit.at_least
            if multiplier != 0 and bound is None:
                raise Refuted(f"the multiplier {multiplier!r} of {limit.name} has the wrong sign")
            self.penalties.append((limit, arb(multiplier), arb(bound or 0)))

    def _check_mass(self) -> None:
        rows = self.claim.rows
        mass = sum(((-f).exp() for f in self.surprise), arb(0))
        if isinstance(rows, MatrixRows):
            if len(self.surprise) != rows.outputs:
                raise Refuted("the output law does not have one entry per output")
        elif self.surprise and self.slope > 0:
            mass += (-self.surprise[-1]).exp() / self.slope.expm1()
        else:
            raise Refuted("the output law has no falling tail, so its mass is not at most 1")
        if not mass <= 1:
            raise Refuted(f"the output law's total mass is past 1, by {float(mass - 1):.3g}")

    def __call__(self, x: float | arb) -> arb:
        row, surprise = self.claim.rows.row(x), self.surprise
        outputs, last = row.outputs, len(surprise) - 1
        terms = (
            surprise[y] if y <= last else surprise[last] + self.slope * (y - last) for y in outputs
        )
        cross = sum(map(mul, row.values, terms), arb(0))
        cross += plus_or_minus(self.intercept * row.rest_mass + self.slope * row.rest_mean)
        penalty = sum((m * (limit.cost(x) - bound) for limit, m, bound in self.penalties), arb(0))
        return cross - row.entropy - penalty


def plan_upper(claim: Claim, work: Work) -> Callable[[], arb]:
    """Check the mass and the tail, and return the proof that F is at most the stated bound."""
    dual, rows = DualFunction(claim), claim.rows
    cells: list[Cell] = []
    settled: list[arb] = []
    if isinstance(rows, MatrixRows) or len(claim.limits) > (claim.mean is not None):
        points = int(claim.last_input) + 1
    else:
        points, cells, settled = _plan_range(claim, rows, dual, work)
    if isinstance(rows, MatrixRows):
        work.plan(rows.matrix.size + points * len(claim.limits))
    else:  # rows widen with the input, so the last is the longest
        work.plan(points * (rows.terms(points - 1) + len(claim.limits)))

    def checked(x: float | arb) -> arb:
        work.done(rows.terms(float(x)))
        return dual(x)

    def bounds() -> Iterator[tuple[float, arb]]:
        for x in range(points):
            yield x, checked(x)
        for cell in cells:
            yield from cell.bounds([checked(node) for node in cell.nodes()], claim.upper)

    def prove() -> arb:
        highest = max((bound.upper() for bound in settled), default=arb(0))
        for x, value in bounds():
            _require_below(claim, value, x)
            highest = max(highest, value.upper())
        return highest

    return prove


def _require_below(claim: Claim, value: arb, x: float) -> None:
    if not value <= claim.upper:
        raise Refuted(
            f"the upper bound {claim.stated[1]!r} does not follow from the output law and the "
            f"multipliers: the dual function reaches {float_above(value / claim.unit)!r} "
            f"at input {x:.9g}"
        )


def _plan_range(
    claim: Claim, rows: CountRows, dual: DualFunction, work: Work
) -> tuple[int, list[Cell], list[arb]]:
    """How many whole inputs to check singly, the cells, and bounds on the parts that need none."""
    price = arb(sum(claim.multipliers))
    allowance = price * (claim.mean or 0)
    if rows.transmission == 0:
        return 1, [], []  # all rows are one, and input 0 has the least penalty

    # F(x) <= height - fall * x for every x.
    height = dual.intercept + dual.slope * rows.dark_count + allowance
    fall = price - dual.slope * rows.transmission
    last, settled = claim.last_input, []
    if fall > 0:
        crossing = max(0.0, float_above((height - claim.upper) / fall) * (1 + 1e-9))
        if crossing < last and height - fall * crossing <= claim.upper:
            last, settled = crossing, [height - fall * crossing]
    if last == math.inf:
        raise Refuted(
            "the tail is not settled: the output law's tail is too light for the multiplier "
            "(tail_slope * transmission must be below it)"
        )

    pairs = zip(dual.surprise, dual.surprise[1:], strict=False)
    lipschitz = max([dual.slope, *((b - a).abs_upper() for a, b in pairs)])
    first = 0.0
    if not rows.integer:
        # Near a mean count of 0, F(x) <= -log q(0) + lipschitz * mean count + allowance.
        base = dual.surprise[0] + allowance
        sliver = float((claim.upper - base) / (2 * lipschitz * rows.transmission))
        if 0 < sliver < math.inf and base + lipschitz * rows.mean_count(sliver) <= claim.upper:
            first = sliver
            settled.append(base + lipschitz * rows.mean_count(sliver))
        elif rows.dark_count == 0 and last > 0:
            _require_below(claim, dual(0), 0)
            raise Refuted("the upper bound leaves no room for a proof near input 0")

    points, cells = plan_cells(
        rows, first, last, lipschitz, lambda terms: work.plan(terms * len(NODES))
    )
    return points, cells, settled
