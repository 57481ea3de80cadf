"""A divergence's derivatives when any stochastic matrix follows a known channel."""

import math
from collections.abc import Callable

from flint import arb


def moment_budget(order: int) -> float:
    """A good size for the log of the highest moment, by which to choose the radius."""
    return 1.4 * order + 2


def processed_derivative(
    radius: arb, moment: Callable[[int], arb], surprise: arb, order: int
) -> arb:
    """The lemma of docs/proofs.md, where `moment(k)` bounds E exp(k |log L|)."""
    second, highest = moment(4) / 16, moment(2 * order) / 4**order
    size = second.max(highest) + second.sqrt() * (surprise + 2)
    return size * math.factorial(order) / radius**order
