"""Nats inside, the user's unit at the edge."""

import math

from .rounding import gamma
from .validation import one_of

_NATS_PER_UNIT = {"bits": math.log(2), "nats": 1.0}
# The constant, the division and the widening itself are each rounded.
_CONVERSION_ERROR = gamma(6)


def nats_per(unit: str) -> float:
    """The size of `unit` in nats."""
    return _NATS_PER_UNIT[one_of("unit", unit, tuple(_NATS_PER_UNIT))]


def lower_in(unit: str, nats: float) -> float:
    """A nonnegative lower bound in `unit`, rounded down."""
    return nats / nats_per(unit) * (1 - _CONVERSION_ERROR)


def upper_in(unit: str, nats: float) -> float:
    """A nonnegative upper bound in `unit`, rounded up."""
    return nats / nats_per(unit) * (1 + _CONVERSION_ERROR)
