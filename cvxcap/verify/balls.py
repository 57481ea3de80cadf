"""Small helpers over python-flint. A comparison of balls is true only if it is certain."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, ctx, fmpq

# Log-factorials of 1e15 photons cancel 56 bits, and interpolation another 60.
_BITS = 192
# flint's precision is global.
_PRECISION_LOCK = threading.RLock()


class Refuted(Exception):
    """A claim is false, or the witnesses do not prove it."""


@contextmanager
def precision() -> Iterator[None]:
    with _PRECISION_LOCK:
        before, ctx.prec = ctx.prec, _BITS
        try:
            yield
        finally:
            ctx.prec = before


def exact(number: float) -> fmpq:
    return fmpq(*number.as_integer_ratio())


def plus_or_minus(radius: arb) -> arb:
    return arb(0, radius.abs_upper())


def float_above(ball: arb) -> float:
    nearest = float(ball.upper())
    return nearest if nearest >= ball else math.nextafter(nearest, math.inf)


def float_below(ball: arb) -> float:
    return -float_above(-ball)
