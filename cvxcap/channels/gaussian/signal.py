"""The two kinds of input, their costs, and what the models of both outputs share."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...base.errors import WrongLimits
from ...base.rounding import Floats
from ...base.validation import MAX_COST, real
from ..contract import Model
from ..inputs import InputSet

# In deviations of the noise. Whole numbers of them must stay exact as floats.
MAX_DEVIATIONS = 1e12
MAX_LISTED = 10_000
# Roundings in a closed-form bound.
FORMULA_ROUNDINGS = 32


@dataclass(frozen=True)
class Signal(ABC):
    """An input whose cost is |x| ** `power`, in noise of deviation `sigma`."""

    sigma: float
    power: ClassVar[int]
    lowest: ClassVar[float]
    # In units of `cost_unit`. The range of inputs that matter is then about 5,000 deviations.
    max_mean: ClassVar[float]

    @property
    def cost_unit(self) -> float:
        return self.sigma**self.power

    def size_at(self, cost: float) -> float:
        return cost ** (1 / self.power)

    @abstractmethod
    def cost(self, inputs: Floats) -> tuple[Floats, Floats]:
        """The floats on either side of the cost, which are equal where it is exact."""

    @abstractmethod
    def least_price(self, mean: float) -> float:
        """A guess, from below, at the multiplier of this mean if the output is read exactly."""


class Amplitude(Signal):
    power, lowest, max_mean = 2, -math.inf, 1e5

    def cost(self, inputs: Floats) -> tuple[Floats, Floats]:
        # Dekker's product: the halves of x multiply exactly, so the error's sign is exact.
        square, scaled = inputs * inputs, (2.0**27 + 1) * inputs
        high = scaled - (scaled - inputs)
        low = inputs - high
        error = ((high * high - square) + 2 * high * low) + low * low
        unsure = (np.abs(inputs) < 1e-130) & (inputs != 0)  # those products may underflow
        below = np.where((error < 0) | unsure, np.nextafter(square, 0), square)
        return below, np.where((error > 0) | unsure, np.nextafter(square, np.inf), square)

    def least_price(self, mean: float) -> float:
        return 0.48 / (mean + self.cost_unit)


class Intensity(Signal):
    power, lowest, max_mean = 1, 0.0, 150.0

    def cost(self, inputs: Floats) -> tuple[Floats, Floats]:
        return inputs, inputs

    def least_price(self, mean: float) -> float:
        return 1 / (1.05 * mean + min(2.5 * self.sigma, 0.8 * self.sigma + mean))


class SignalModel(Model):
    def __init__(self, signal: Signal) -> None:
        self.signal, self.sigma = signal, signal.sigma
        self.inputs = InputSet(signal.lowest, math.inf)

    def under_peak(self, inputs: InputSet, peak: float) -> InputSet:
        return inputs.within(0.0 - peak, peak)

    def cost(self, inputs: Floats) -> tuple[Floats, Floats]:
        return self.signal.cost(inputs)

    def check_limits(self, inputs: InputSet, mean: float | None, peak: float | None) -> None:
        for name, limit in (("mean", mean), ("peak", peak)):
            if limit is not None:
                real(name, limit, 0, MAX_COST)
        if inputs.points is None:
            if mean is None and peak is None:
                raise WrongLimits("this channel needs a limit: give mean, peak or inputs")
            self._check_range(inputs, mean)

    @abstractmethod
    def _check_range(self, inputs: InputSet, mean: float | None) -> None:
        """Refuse a range of inputs that is too long to cover."""

    def check_inputs(self, inputs: Floats) -> None:
        if inputs.size > MAX_LISTED:
            raise ValueError(f"{inputs.size:,} inputs are past the limit of {MAX_LISTED:,}")
        if not np.abs(inputs).max() <= MAX_DEVIATIONS * self.sigma:
            raise ValueError(f"inputs are past the limit of {MAX_DEVIATIONS:g} times sigma")
