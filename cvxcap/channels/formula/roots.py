"""Look for an input at which a formula takes a root of a negative number.

The proof counts such a base as 0. That is right where a rounded constant is the cause, as in
sqrt(0.01 - x**2) at x = 0.1. Anywhere else the user's function has no value.
"""

from collections import deque
from collections.abc import Sequence

from flint import arb

from ...base.precision import BITS, precision
from .cells import Expander, cells_between
from .effort import Budget
from .functions import Undefined
from .graph import Formula, pruned
from .points import node_values

# A base must stay negative when x and every constant may move by this share.
_ROUNDING = 2.0**-40
# About a second, for the edges and again for the cells.
_BUDGET = 10**6
# A base that touches 0 can keep a cell open at any depth.
_HALVINGS = 48


def check_roots(name: str, formula: Formula, edges: Sequence[float]) -> None:
    """Raise a `ValueError` if one is found at the rising `edges`, or between them."""
    positions = sorted({node.operands[0] for node in formula.nodes if node.is_root})
    if not positions:
        return
    bases = pruned(formula.nodes, positions)
    stride = 1 + len(edges) * bases.effort.at_a_point[0] // _BUDGET
    for x in [edges[-1], *edges[::stride]]:
        _check_at(name, bases, x)
    expander, budget = Expander(name, bases), Budget(_BUDGET)
    pending = deque((cell, 0) for cell in cells_between((), edges[0], edges[-1]))
    while pending and budget.left > 0:
        cell, depth = pending.popleft()
        budget.spend(cell.effort(bases))
        with cell.working():
            expansion = expander.expand(cell)
            if expansion is None or any(u.centre().low < 0 for u in expansion.outputs):
                _check_at(name, bases, float(cell.point(0)))
                pending += [(half, depth + 1) for half in cell.halves() if depth < _HALVINGS]


def _check_at(name: str, bases: Formula, x: float) -> None:
    try:
        with precision.at_least(BITS):
            values = node_values(bases, arb(x), blur=arb(1, _ROUNDING))
    except Undefined:
        return  # within a rounding of a pole, so no sign is certain
    for base in (values[i] for i in bases.outputs):
        if base < 0:
            raise ValueError(
                f"{name} takes a root of a negative number, {float(base):.9g}, at x = {x!r}: "
                "mend the formula, or narrow the interval"
            )
