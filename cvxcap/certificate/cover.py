"""Cover a range of optical inputs by single points and by cells of known interpolation error."""

import math
from dataclasses import dataclass

import numpy as np

from ..channels import OpticalChannel
from ..rounding import Floats
from .interpolation import ORDER, REMAINDER, STEPS

# A step has this few bits, and its start is a multiple of the last, so every node is exact.
_STEP_BITS = 4
_ROOT_FACTORIAL = math.sqrt(math.factorial(ORDER))


@dataclass(frozen=True)
class Cover:
    """The inputs `points`, and the cells [start, start + STEPS * step]."""

    points: Floats
    starts: Floats
    steps: Floats
    remainders: Floats


def make_cover(
    channel: OpticalChannel, first: float, last: float, lipschitz: float, slack: float
) -> Cover:
    """Cover [first, last] with remainders near `slack`; `lipschitz` bounds |log q(y+1)/q(y)|."""

    def remainder(start: float, step: float) -> float:
        ratio = step / channel._deviation(start)
        cross = lipschitz * channel.transmission * step * _ROOT_FACTORIAL * ratio ** (ORDER - 1)
        return REMAINDER * (cross + channel._entropy_roughness(start, step, ORDER))

    def widest_step(start: float) -> float:
        trial = min(channel._deviation(start), channel._mean_count(start) / channel.transmission)
        # The remainder is proportional to step**ORDER.
        step = trial * (slack / remainder(start, trial)) ** (1 / ORDER)
        return min(step, trial / 8)  # so that aligning the start moves it only a little

    start, points = first, np.zeros(0)
    if not channel._continuous:
        # Photon numbers are taken singly until a cell of unit steps is accurate enough.
        start = float(STEPS)
        while start <= last and (channel._fano == 0 or widest_step(start) < 1):
            start = math.ceil(1.2 * start)
        points = np.arange(first, min(start, last + 1))

    cells = []
    while start <= last:
        step = widest_step(start)
        grain = 2.0 ** (math.frexp(step)[1] - _STEP_BITS)
        if not channel._continuous:
            step, grain = max(step, 1.0), max(grain, 1.0)
        step, start = step // grain * grain, start // grain * grain
        cells.append((start, step, remainder(start, step)))
        start += STEPS * step
    starts, steps, remainders = np.array(cells).reshape(-1, 3).T
    return Cover(points, starts, steps, remainders)
