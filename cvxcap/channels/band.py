"""Rows of an optical channel, each kept on a window of counts around its mean."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..rounding import FUNCTION_ROUNDINGS, Floats, Ints, gamma

# Each side of a window leaves out at most exp(-42), which is below float64's resolution.
_TAIL_EXPONENT = 42.0
DROPPED_MASS = 2 * math.exp(-_TAIL_EXPONENT)
# Entries are raised to this, so that logs are finite and products never subnormal.
_FLOOR = 1e-100
# The recurrence starts this low because a nearly lossless row climbs by up to 1e480.
_START = 2.0**-700


@dataclass(frozen=True)
class Band:
    """`values[i, j]` is the probability of count `first[i] + j` for input i."""

    first: Ints
    last: Ints  # the end of each row's own window; the rest only pads it to the common width
    values: Floats

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    @property
    def outputs(self) -> int:
        """The length of an array over counts that holds every row."""
        return int(self.first.max()) + self.width

    @property
    def counts(self) -> Ints:
        return self.first[:, None] + np.arange(self.width)

    @property
    def row_error(self) -> float:
        """The relative error of a sum along a row, the entries' own included."""
        # Per entry: five roundings in the recurrence, one to normalise, one in the sum.
        return gamma(7 * self.width + FUNCTION_ROUNDINGS + 8)

    def windows(self, by_count: Floats) -> Floats:
        """`by_count` laid out like `values`."""
        return sliding_window_view(by_count, self.width)[self.first]

    def expect(self, by_count: Floats) -> Floats:
        """The mean of `by_count` under each row."""
        return np.einsum("ij,ij->i", self.values, self.windows(by_count))

    def entropies(self) -> Floats:
        return -np.einsum("ij,ij->i", self.values, np.log(self.values))

    def mix(self, weights: Floats) -> Floats:
        """The output law of these weights."""
        terms = weights[:, None] * self.values
        return np.asarray(np.bincount(self.counts.ravel(), terms.ravel()), dtype=float)


def window(mean: Floats, variance: Floats) -> tuple[Ints, Ints]:
    """Counts with P(Y < first) + P(Y >= last) <= DROPPED_MASS, by Bernstein's inequality."""
    third = _TAIL_EXPONENT / 3
    reach = third + np.sqrt(third**2 + 2 * _TAIL_EXPONENT * variance)
    first = np.maximum(mean - reach, 0).astype(np.int64)
    return first, (mean + reach).astype(np.int64) + 2


def band_from_ratios(first: Ints, last: Ints, ratio: Callable[[Floats], Floats]) -> Band:
    """Rows from `ratio(y)` = W(y) / W(y - 1), normalised on their windows.

    No factorial enters, so no digits are lost at large counts.
    """
    width = int((last - first).max()) + 1
    counts = first[:, None] + np.arange(width, dtype=float)
    counts[:, 0] = 1
    values = ratio(counts)
    values[:, 0] = _START
    np.cumprod(values, axis=1, out=values)
    values /= values.sum(axis=1, keepdims=True)
    return Band(first, last, np.maximum(values, _FLOOR, out=values))


def dropped_entropy(mean: float) -> float:
    """A bound on -sum(W log W) outside the window, for a row of at most this mean count."""
    return DROPPED_MASS * (_TAIL_EXPONENT + 3 + math.log1p(mean))
