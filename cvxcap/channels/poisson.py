"""Coherent states through loss, counted: the discrete-time Poisson channel."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..rounding import Floats
from ..validation import real
from .band import Band, band_from_ratios
from .optical import OpticalChannel, checked_transmission

# Intensities grow like 1 / transmission, and their squares must not overflow.
MIN_TRANSMISSION = 1e-100
# Rows are 20 * sqrt(dark_count) wide, and the output law is stored from count 0.
MAX_DARK_COUNT = 1e4


@dataclass(frozen=True)
class PoissonChannel(OpticalChannel):
    """Any real intensity x >= 0 in, and a Poisson(transmission * x + dark_count) count out.

    >>> PoissonChannel(dark_count=0.1)
    PoissonChannel(transmission=1.0, dark_count=0.1)
    """

    transmission: float = 1.0
    dark_count: float = 0.0
    _continuous: ClassVar[bool] = True

    def __post_init__(self) -> None:
        mend = "use transmission 1, with the received mean and peak"
        value = checked_transmission(self.transmission, MIN_TRANSMISSION, mend)
        object.__setattr__(self, "transmission", value)
        dark_count = real("dark_count", self.dark_count, 0, MAX_DARK_COUNT)
        object.__setattr__(self, "dark_count", dark_count)

    @property
    def _fano(self) -> float:
        return 1.0

    def _rows(self, inputs: Floats) -> Band:
        t = self._mean_count(inputs)[:, None]
        return band_from_ratios(*self._window(inputs), lambda y: t / y)

    def _rows_and_slopes(self, inputs: Floats) -> tuple[Band, Floats, Floats]:
        band = self._rows(inputs)
        t = self._mean_count(inputs)[:, None]
        # dW(y)/dt = W(y - 1) - W(y), which unlike the score y/t - 1 is finite at t = 0.
        slopes = -np.diff(band.values, axis=1, prepend=0)
        bends = -np.diff(slopes, axis=1, prepend=0)
        return band, np.sqrt(t) * slopes, t * bends

    def _entropy_roughness(self, start: float, step: float, order: int) -> float:
        rise = self.transmission * step
        return math.factorial(order - 2) * rise * (rise / self._mean_count(start)) ** (order - 1)
