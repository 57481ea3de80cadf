"""A formula. Its first proof is already in Arb, so this reruns it (docs/proofs/formula.md)."""

from collections.abc import Callable
from itertools import count
from typing import Any

from flint import arb, fmpq

from ...base.balls import exact, float_above
from ...channels.formula.cells import cells_between
from ...channels.formula.dual import DualFunction, Enclosures
from ...channels.formula.points import cost_at, row_at
from ...channels.formula.supremum import bound_cells
from ..counted import CountedProof, Row, whole_row
from ..family import Bounds, Range
from ..work import Work

# A node takes as long as this many terms on a cell, and a cell as long again as this many nodes.
_TERMS_PER_NODE, _CELL_OVERHEAD = 10, 30
# A proof ends with about this many cells for each that it starts from.
_GROWTH = 4


class FormulaProof(CountedProof):
    def __init__(self, channel: Any, certificate: Any, work: Work) -> None:
        super().__init__(channel, certificate, work)
        self.outputs = len(channel.row.outputs)
        self.enclosures = Enclosures(channel.row, channel.cost, keep=False)

    def ends(self, peak: float | None) -> tuple[float, float]:
        low, high = self.channel.interval
        return low, high if peak is None else min(high, peak)

    def cost(self, x: float | arb) -> arb:
        return cost_at(self.enclosures.cost, x)

    def cost_above(self, x: float) -> fmpq:
        return exact(float_above(self.cost(x)))

    def terms(self, x: float) -> float:
        return len(self.enclosures.row.nodes) + len(self.enclosures.cost.nodes)

    def row(self, x: float | arb) -> Row:
        return whole_row(row_at(self.channel.row, x))

    def plan_range(self, span: Range) -> Callable[[], Bounds]:
        function = DualFunction(self.enclosures, self.surprise, span.price, span.mean)
        if function.ceiling <= span.ceiling:
            return lambda: [(span.low, function.ceiling)]
        cells = cells_between(self.channel.edges, span.low, span.high)
        terms = _TERMS_PER_NODE * (self.terms(span.low) + _CELL_OVERHEAD)
        expected, tally = _GROWTH * len(cells), count()
        self.work.plan(expected * terms)

        def go_on() -> bool:
            (self.work.done if next(tally) < expected else self.work.unplanned)(terms)
            return True

        return lambda: (
            (settled.seen[0][0], settled.bound)
            for settled in bound_cells(function, cells, span.ceiling.lower(), 0.0, go_on)
        )


proof = FormulaProof
