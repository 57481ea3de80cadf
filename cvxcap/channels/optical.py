"""What the solvers and the certificate need from a photon-counting channel."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, TypeVar

import numpy as np

from ..rounding import Floats
from ..validation import real
from .band import Band, window

Input = TypeVar("Input", float, Floats)

# Entries per batch of rows: temporaries then stay in cache.
_BATCH_ENTRIES = 2**15


class OpticalChannel(ABC):
    """Input x >= 0, and a count Y of mean `transmission * x + dark_count`.

    Y is binomial or Poisson. The methods are internal: docs/architecture.md says what
    each must guarantee.
    """

    transmission: float
    dark_count: float
    _continuous: ClassVar[bool]

    @property
    @abstractmethod
    def _fano(self) -> float:
        """The count's variance over its mean."""

    @abstractmethod
    def _rows(self, inputs: Floats) -> Band:
        """The rows of these inputs."""

    @abstractmethod
    def _entropy_roughness(self, start: float, step: float, order: int) -> float:
        """A bound on step**order * |order-th derivative of H(Y | x)| for all x >= start."""

    def _rows_and_slopes(self, inputs: Floats) -> tuple[Band, Floats, Floats]:
        """The rows, and their first two derivatives in x, per `_deviation` of the input."""
        raise TypeError(f"{type(self).__name__} has no continuous input")

    def _mean_count(self, inputs: Input) -> Input:
        return self.transmission * inputs + self.dark_count

    def _deviation(self, inputs: Input) -> Input:
        """The change of input that shifts the count by one standard deviation."""
        return (self._fano * self._mean_count(inputs)) ** 0.5 / self.transmission

    def _distance(self, inputs: Input) -> Input:
        """How many standard deviations of the count lie between input 0 and each input."""
        roots = self._mean_count(inputs) ** 0.5 - math.sqrt(self.dark_count)
        return 2 * roots / self._spread

    def _input_at(self, distance: Floats) -> Floats:
        """The inverse of `_distance`, rounded to the alphabet."""
        half = distance * self._spread / 2
        inputs = half * (half + 2 * math.sqrt(self.dark_count)) / self.transmission
        return inputs if self._continuous else np.rint(inputs)

    @property
    def _spread(self) -> float:
        return max(math.sqrt(self._fano), 1e-4)  # a lossless count has no spread to divide by

    def _window(self, inputs: Floats) -> tuple[np.ndarray, np.ndarray]:
        mean = self._mean_count(inputs)
        return window(mean, self._fano * mean)

    def _batches(self, inputs: Floats) -> Iterator[tuple[slice, Band]]:
        """The rows of many inputs, in order, a few at a time."""
        first, last = self._window(inputs)
        widest = np.maximum.accumulate(last - first + 1)
        start = 0
        while start < inputs.size:
            guess = min(start + _BATCH_ENTRIES // widest[start], inputs.size - 1)
            part = slice(start, start + max(1, int(_BATCH_ENTRIES // widest[guess])))
            yield part, self._rows(inputs[part])
            start = part.stop


def checked_transmission(value: object, smallest: float, mend: str) -> float:
    """A transmission that is 0 or in [smallest, 1]."""
    transmission = real("transmission", value, 0, 1)
    if 0 < transmission < smallest:
        raise ValueError(f"transmission {transmission!r} is below the limit {smallest:g}: {mend}")
    return transmission
