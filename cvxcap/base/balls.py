"""Small helpers over python-flint. A comparison of balls is true only if it is certain."""

import math

from flint import arb, fmpq


def exact(number: float) -> fmpq:
    return fmpq(*number.as_integer_ratio())


def plus_or_minus(radius: arb) -> arb:
    return arb(0, radius.abs_upper())


def float_above(ball: arb) -> float:
    if not ball.is_finite():
        return math.inf
    nearest = float(ball.upper())
    return nearest if nearest >= ball else math.nextafter(nearest, math.inf)


def float_below(ball: arb) -> float:
    return -float_above(-ball)
