"""A formula's `Model`. Every number that it states comes from Arb."""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb

from ...base.balls import float_above, float_below
from ...base.precision import BITS, precision
from ...base.rounding import Floats, gamma, round_up
from ..band import FLOOR, Band, full_band
from ..banded import BandedModel
from ..contract import RangePlan, RangeQuestion
from ..inputs import InputSet
from ..views import View
from .cells import Cell, cells_between
from .cheapest import cheapest_input, undecided
from .dual import DualFunction, Enclosures
from .effort import Budget
from .graph import IDENTITY, Formula
from .line import FormulaLine
from .points import cost_at, row_at
from .polynomials import size
from .supremum import bound_cells

# Inputs times nodes: some seconds in Arb, which cannot be interrupted.
MAX_LISTED_WORK = 4 * 10**6
# The effort of one bound: about ten minutes, as in `verify`.
_MOST_EFFORT = 6 * 10**8
# And that of finding a listed input that meets the mean, which `load` asks for too.
_MOST_LISTED_EFFORT = 10**7
# Any row takes as long again as this many nodes.
_OVERHEAD = 30
# Entries of the rows that are kept, since the same inputs come round again.
_MOST_KEPT_ENTRIES = 4 * 10**6
# In a sum along a row, beside one per output: an entry's own, its logarithm's, and a product's.
_ROW_ROUNDINGS = 16


class FormulaModel(BandedModel):
    outputs: int

    def __init__(
        self,
        row: Formula,
        cost: Formula | None,
        interval: tuple[float, float],
        edges: Sequence[float],
    ) -> None:
        self.enclosures, self.edges = Enclosures(row, cost), edges
        self.row, self.cost_formula = row, cost or IDENTITY
        self.inputs, self.outputs = InputSet(*interval), len(row.outputs)
        self.nodes = len(row.nodes) + len(self.cost_formula.nodes) + _OVERHEAD
        self._rows: dict[float, tuple[Floats, float]] = {}
        self._costs: dict[float, tuple[float, float]] = {}
        self._covers: dict[tuple[float, float], list[Cell]] = {}
        self._cheapest: dict[tuple[float, float, float], float] = {}

    def check_limits(self, inputs: InputSet, mean: float | None, peak: float | None) -> None:
        if mean is None or inputs.points is None or not inputs.points.size:
            return
        self.check_inputs(inputs.points)
        if self.cost_formula != IDENTITY:
            with precision.at_least(BITS):
                self._check_rounded_costs(inputs.points, mean)

    def _check_rounded_costs(self, inputs: Floats, mean: float) -> None:
        """Costs are rounded up, which must not pass for a proof that none meets the mean."""
        budget, least, doubt = Budget(_MOST_LISTED_EFFORT), math.inf, False
        for x in inputs.tolist():
            budget.spend(self.cost_formula.effort.at_a_point[0])
            cost = cost_at(self.cost_formula, x, budget.spend)
            least, doubt = min(least, float_above(cost)), doubt or not cost > mean
            if least <= mean:
                return
            if budget.left < 0:
                raise ValueError(f"{inputs.size:,} inputs are past the limit of work for this cost")
        if doubt:
            raise undecided(mean, least)

    def check_inputs(self, inputs: Floats) -> None:
        if inputs.size * self.nodes > MAX_LISTED_WORK:
            raise ValueError(
                f"{inputs.size:,} inputs are past the limit of {MAX_LISTED_WORK // self.nodes:,} "
                "for a formula of this size"
            )

    def cost(self, inputs: Floats) -> tuple[Floats, Floats]:
        if self.cost_formula == IDENTITY:
            return inputs, inputs
        with precision.at_least(BITS):
            for x in set(inputs.tolist()) - self._costs.keys():
                ball = cost_at(self.cost_formula, x)
                self._costs[x] = float_below(ball), float_above(ball)
        below, above = np.array([self._costs[x] for x in inputs.tolist()]).reshape(-1, 2).T
        return below, above

    def cheapest(self, inputs: InputSet, mean: float | None) -> float:
        if mean is None or self.cost_formula == IDENTITY:
            return inputs.low
        if (key := (inputs.low, inputs.high, mean)) not in self._cheapest:
            with precision.at_least(BITS):
                self._cheapest[key] = cheapest_input(self.enclosures, self.edges, *key)
        return self._cheapest[key]

    def rows(self, inputs: Floats) -> Band:
        values, strays = zip(*map(self._row, inputs.tolist()), strict=True)
        return full_band(np.array(values), gamma(self.outputs + _ROW_ROUNDINGS), max(strays))

    def _row(self, x: float) -> tuple[Floats, float]:
        """The middles of the balls, and their radii in all."""
        if x not in self._rows:
            if len(self._rows) * self.outputs > _MOST_KEPT_ENTRIES:
                self._rows.clear()
            balls = row_at(self.row, x)
            stray = float_above(size([ball.rad() for ball in balls]) + self.outputs * 2 * FLOOR)
            self._rows[x] = np.array(list(map(float, balls))), stray
        return self._rows[x]

    def plan_range(self, question: RangeQuestion) -> RangePlan:
        surprises = [arb(-log) for log in question.certificate.log_probabilities.tolist()]
        function = DualFunction(self.enclosures, surprises, arb(question.price), question.mean)
        with precision.at_least(BITS):
            ceiling = float_above(function.ceiling)
        if ceiling <= question.level + question.slack:
            return RangePlan(ceiling)
        budget = Budget(_MOST_EFFORT)

        def go_on(cell: Cell) -> bool:
            question.deadline.check()
            budget.spend(cell.effort(self.row, self.cost_formula))
            return budget.left > 0

        ends = question.inputs.low, question.inputs.high
        cover = self._covers.get(ends) or cells_between(self.edges, *ends)
        with precision.at_least(BITS):
            cells = list(bound_cells(function, cover, arb(question.level), question.slack, go_on))
            bound = max(float_above(cell.bound) for cell in cells)
        # The next output law starts from these cells, which keep their rows.
        self._covers[ends] = [cell.cell for cell in cells]
        seen = np.array([pair for cell in cells for pair in cell.seen])
        seen = seen[np.argsort(-seen[:, 1], kind="stable")]
        # The second half of the slack is room for `verify`, whose cells are its own.
        bound = round_up(bound + question.slack / 2) if math.isfinite(bound) else math.inf
        return RangePlan(min(bound, ceiling), seen=(seen[:, 0], seen[:, 1]))

    def view(self, inputs: InputSet, mean: float | None, tol: float) -> View:
        return FormulaLine(self, inputs, mean, tol).or_table()
