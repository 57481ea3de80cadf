"""The inputs that a channel has, or that a problem allows."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.rounding import Floats, Ints
from ..base.validation import are_whole


@dataclass(frozen=True, eq=False)
class InputSet:
    """The reals from `low` to `high`, the `whole` numbers among them, or only these `points`.

    `points` are visited one by one, and a `Cost` has a value for each, in their order.
    """

    low: float
    high: float
    whole: bool = False
    points: Floats | None = None

    @property
    def continuous(self) -> bool:
        """Whether a point can move a little and still be an input."""
        return not self.whole and self.points is None

    @property
    def listed(self) -> Floats:
        """The `points`, where it is known that there are some."""
        assert self.points is not None
        return self.points

    def within(self, low: float, high: float) -> "InputSet":
        """The part between these ends, which may be empty."""
        low, high = max(low, self.low), min(high, self.high)
        if self.points is not None:
            return self.only(self.points[(self.points >= low) & (self.points <= high)])
        if self.whole:
            low, high = float(np.ceil(low)), float(np.floor(high))
        return replace(self, low=low, high=high)

    def only(self, points: Floats) -> "InputSet":
        low, high = points.min(initial=math.inf), points.max(initial=-math.inf)
        return InputSet(float(low), float(high), self.whole, points)

    def enumerated(self) -> "InputSet":
        """The same whole numbers, as points."""
        return self.only(np.arange(self.low, self.high + 1, dtype=float))

    def holds(self, inputs: Floats) -> bool:
        if not (inputs.size and self.low <= inputs.min() and inputs.max() <= self.high):
            return False
        if self.points is not None:
            return bool(np.all(self.points[self.positions(inputs)] == inputs))
        return are_whole(inputs) if self.whole else bool(np.isfinite(inputs).all())

    def positions(self, inputs: Floats) -> Ints:
        """Where each input stands among the `points`."""
        if self.consecutive:
            return (inputs - self.low).astype(np.int64)
        found = np.searchsorted(self.listed, inputs, sorter=self._order)
        return self._order[found.clip(max=self.listed.size - 1)]

    def nearest(self, values: Floats) -> Floats:
        """The input nearest to each value, leaving `points` aside."""
        return np.clip(np.rint(values) if self.whole else values, self.low, self.high)

    def typed(self, inputs: Floats) -> np.ndarray:
        """The inputs as a result reports them."""
        return inputs.astype(np.int64) if self.whole else inputs

    @cached_property
    def consecutive(self) -> bool:
        """Whether the `points` are every whole number of the range, in order."""
        return self.whole and self.points is not None and bool(np.all(np.diff(self.points) == 1))

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(self.listed)
