"""Fock states through loss, counted."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..rounding import Floats
from .band import Band, band_from_ratios
from .optical import OpticalChannel, checked_transmission

# Photon numbers reach 1e6 / transmission, and must stay exact as floats.
MIN_TRANSMISSION = 1e-9


@dataclass(frozen=True)
class FockChannel(OpticalChannel):
    """k = 0, 1, 2, ... photons in, and a Binomial(k, transmission) count out.

    >>> FockChannel(0.9)
    FockChannel(transmission=0.9)
    """

    transmission: float
    dark_count: ClassVar[float] = 0.0  # type: ignore[misc]
    _continuous: ClassVar[bool] = False

    def __post_init__(self) -> None:
        mend = "use PoissonChannel, its limit under heavy loss"
        value = checked_transmission(self.transmission, MIN_TRANSMISSION, mend)
        object.__setattr__(self, "transmission", value)

    @property
    def _fano(self) -> float:
        return 1 - self.transmission

    def _rows(self, inputs: Floats) -> Band:
        photons = inputs.astype(np.int64)
        if self.transmission == 1:
            return Band(photons, photons, np.ones((inputs.size, 1)))
        first, last = self._window(inputs)
        odds = self.transmission / (1 - self.transmission)
        return band_from_ratios(
            first, np.minimum(last, photons), lambda y: (inputs[:, None] + 1 - y) * odds / y
        )

    def _entropy_roughness(self, start: float, step: float, order: int) -> float:
        return math.factorial(order - 2) * step * (step / start) ** (order - 1)
