"""The count of an ideal photon counter: binomial for Fock states, Poisson for coherent ones."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np

from ...base.rounding import FUNCTION_ROUNDINGS, Floats, Ints, gamma
from ..band import FLOOR, Band

Input = TypeVar("Input", float, Floats)

# Each side of a window leaves out at most exp(-42), which is below float64's resolution.
TAIL_EXPONENT = 42.0
DROPPED_MASS = 2 * math.exp(-TAIL_EXPONENT)
# The recurrence starts this low because a nearly lossless row climbs by up to 1e480.
_START = 2.0**-700


@dataclass(frozen=True)
class Count(ABC):
    """Input x >= 0, and a count of mean `transmission * x + dark_count`."""

    transmission: float
    dark_count: float = 0.0
    whole: ClassVar[bool]

    @property
    @abstractmethod
    def fano(self) -> float:
        """The count's variance over its mean."""

    @abstractmethod
    def rows(self, inputs: Floats) -> Band:
        """The rows of these inputs."""

    @abstractmethod
    def entropy_unit(self, start: float) -> float:
        """A length l with |n-th derivative of H| <= (n - 2)! * size / l**n from `start` on.

        `size` is l itself for photon numbers, and the mean count for intensities.
        """

    def mean(self, inputs: Input) -> Input:
        return self.transmission * inputs + self.dark_count

    def deviation(self, inputs: Input) -> Input:
        """The change of input that shifts the count by one standard deviation."""
        return (self.fano * self.mean(inputs)) ** 0.5 / self.transmission

    def window(self, inputs: Floats) -> tuple[Ints, Ints]:
        """Counts with P(Y < first) + P(Y >= last) <= DROPPED_MASS, by Bernstein's inequality."""
        mean, third = self.mean(inputs), TAIL_EXPONENT / 3
        reach = third + np.sqrt(third**2 + 2 * TAIL_EXPONENT * self.fano * mean)
        return np.maximum(mean - reach, 0).astype(np.int64), (mean + reach).astype(np.int64) + 2


class BinomialCount(Count):
    whole = True

    @property
    def fano(self) -> float:
        return 1 - self.transmission

    def rows(self, inputs: Floats) -> Band:
        photons = inputs.astype(np.int64)
        if self.transmission == 1:
            return Band(photons, photons, np.ones((inputs.size, 1)), row_error(1))
        first, last = self.window(inputs)
        odds = self.transmission / (1 - self.transmission)
        return band_from_ratios(
            first,
            np.minimum(last, photons),
            lambda y: (inputs[:, None] + 1 - y) * odds / y,
            self.mean(float(inputs.max())),
        )

    def entropy_unit(self, start: float) -> float:
        return start


class PoissonCount(Count):
    whole = False

    @property
    def fano(self) -> float:
        return 1.0

    def rows(self, inputs: Floats) -> Band:
        t = self.mean(inputs)[:, None]
        return band_from_ratios(*self.window(inputs), lambda y: t / y, float(t.max()))

    def entropy_unit(self, start: float) -> float:
        return self.mean(start) / self.transmission


def row_error(width: int) -> float:
    # Per entry: five roundings in the recurrence, one to normalise, one in the sum.
    return gamma(7 * width + FUNCTION_ROUNDINGS + 8)


def band_from_ratios(
    first: Ints, last: Ints, ratio: Callable[[Floats], Floats], reach: float
) -> Band:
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
    np.maximum(values, FLOOR, out=values)
    return Band(first, last, values, row_error(width), DROPPED_MASS, reach)
