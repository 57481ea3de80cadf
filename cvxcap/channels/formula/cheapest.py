"""An input that meets the mean, or a proof that there is none."""

from collections.abc import Sequence
from functools import partial

from flint import arb, arb_poly

from ...base.balls import float_above
from .cells import Cell, cells_between
from .dual import Enclosures
from .effort import Budget
from .points import cost_at
from .supremum import bound_cells

# The effort of each search: a second or two.
_BUDGET = 2 * 10**6
# The least cost is sought to this share of its distance from the mean.
_SHARE, _LEAST_SLACK = 1e-9, 1e-30
# Each search starts from the last one's best, and so asks for more digits.
_SEARCHES = 3


class _Saving:
    """The negative of the cost."""

    def __init__(self, enclosures: Enclosures) -> None:
        self.enclosures = enclosures

    def on(self, cell: Cell) -> arb_poly | None:
        cost = self.enclosures.cost_on(cell)
        return None if cost is None else -cost

    def at(self, x: arb) -> arb:
        return -cost_at(self.enclosures.cost, x)


def cheapest_input(
    enclosures: Enclosures, edges: Sequence[float], low: float, high: float, mean: float
) -> float:
    """About the cheapest input. If it costs more than `mean`, so provably does every other."""

    def cost(x: float) -> float:
        return float_above(cost_at(enclosures.cost, x))

    def go_on(budget: Budget, cell: Cell) -> bool:
        budget.spend(cell.effort(enclosures.cost))
        return budget.left > 0

    best = min([low, high] + [0.0] * (low < 0 < high), key=cost)
    stride = 1 + 4 * len(edges) * enclosures.cost.effort.on_a_cell // _BUDGET
    for _ in range(_SEARCHES):
        slack = _SHARE * abs(cost(best) - mean) or _LEAST_SLACK
        metered = partial(go_on, Budget(_BUDGET))
        cover = cells_between(edges[::stride], low, high)
        cells = list(bound_cells(_Saving(enclosures), cover, arb(-cost(best)), slack, metered))
        found, _ = max((cell.seen[0] for cell in cells), key=lambda seen: seen[1])
        best = min(best, found, key=cost)
        if cost(best) <= mean or all(cell.bound < -mean for cell in cells):
            return best
    raise undecided(mean, cost(best))


def undecided(mean: float, least: float) -> ValueError:
    return ValueError(
        f"no input was found that meets mean={mean!r}, though one may exist: "
        f"the cheapest that was found costs {least!r}, so raise the limit to that"
    )
