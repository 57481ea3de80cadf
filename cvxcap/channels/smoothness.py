"""How smooth a divergence is when an unknown stochastic matrix follows a known channel.

The lemma is in docs/proofs.md. L is the known channel's likelihood ratio between an input
and a complex one at most a `unit` away.
"""

import math
from collections.abc import Callable

from .contract import Roughness


def moment_budget(order: int) -> float:
    """A good size for log E exp(2 * order * |log L|), by which to choose the unit."""
    return order * math.log(4) + 2


def processed_roughness(
    unit: float, log_moment: Callable[[int], float], surprise: float, order: int, offset: float = 0
) -> Roughness:
    """`log_moment(k)` bounds log E exp(k |log L|), and `surprise` the root mean square of log q."""
    second, highest = (math.exp(min(log_moment(2 * j) - j * math.log(4), 700)) for j in (2, order))
    size = max(second, highest) + math.sqrt(second) * (surprise + 2)
    return Roughness(
        1.01 * math.factorial(order) * size if size < 1e200 else math.inf, unit, offset
    )
