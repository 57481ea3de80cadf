"""Distance along a line of inputs, measured by how much the row changes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..base.rounding import Floats
from .band import Band

# Every interval between knots counts for this much of the whole, so that distance always rises.
_LEAST_SHARE = 1e-9
_BATCH = 256


class Ruler:
    """Fisher-Rao length through rising `knots`, for a finite number of outputs.

    Where the output is nearly Gaussian, one unit is one standard deviation.
    """

    def __init__(self, rows: Callable[[Floats], Band], knots: Floats) -> None:
        chords = [np.zeros(0)]
        for start in range(0, knots.size - 1, _BATCH):
            band = rows(knots[start : start + _BATCH + 1])
            band = replace(band, first=band.first - band.first.min())
            roots = np.sqrt(band.dense(band.outputs))
            chords.append(np.linalg.norm(np.diff(roots, axis=0), axis=1))
        steps = 4 * np.arcsin(np.minimum(np.concatenate(chords) / 2, 1))
        steps += _LEAST_SHARE * (steps.sum() + 1e-6)
        self.knots, self.marks = knots, np.r_[0, np.cumsum(steps)]

    @property
    def length(self) -> float:
        return float(self.marks[-1])

    def distance(self, inputs: Floats) -> Floats:
        return np.interp(inputs, self.knots, self.marks)

    def input_at(self, distance: Floats) -> Floats:
        return np.interp(distance, self.marks, self.knots)

    def evenly(self, count: int) -> Floats:
        """Inputs that divide the whole length evenly."""
        return self.input_at(np.linspace(0, self.length, count + 1))
