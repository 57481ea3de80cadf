"""The arguments that every analytic function shares."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..base.rounding import Floats
from ..base.units import nats_per
from ..base.validation import nonnegative_array

Value = float | Floats


def light(mean: ArrayLike, transmission: ArrayLike) -> tuple[Floats, Floats]:
    """The received mean and the transmission, checked and broadcast."""
    sent, eta = nonnegative_array("mean", mean), nonnegative_array("transmission", transmission)
    if np.any(eta > 1):
        raise ValueError(f"transmission must be between 0 and 1, not {eta.max()}")
    try:
        sent, eta = np.broadcast_arrays(sent, eta)
    except ValueError:
        shapes = f"{sent.shape} and {eta.shape}"
        raise ValueError(
            f"mean and transmission have shapes {shapes}: they must broadcast"
        ) from None
    return sent * eta, eta


def each(function: Callable[..., float], *arrays: Floats) -> Floats:
    """`function` applied element by element."""
    return np.asarray(np.vectorize(function, otypes=[float])(*arrays))


def plain(values: Floats) -> Value:
    return float(values) if np.ndim(values) == 0 else values


def in_unit(nats: Floats, unit: str) -> Value:
    return plain(nats / nats_per(unit))
