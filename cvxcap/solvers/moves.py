"""Move the mass points at fixed weights, along great circles of the energy sphere.

In the coordinates sqrt(weight * intensity), the laws of one mean energy form a sphere whose
radius is the root of that energy.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..channels import OpticalChannel
from ..channels.discrete import entropy_terms
from ..deadline import Deadline
from ..rounding import Floats
from .line_alphabet import LineAlphabet
from .proposal import Proposal

# Lighter points stay where they are: the line search cannot feel them.
_LIGHTEST = 1e-7
# No point moves further in one step, in standard deviations.
_STRIDE = 0.5
_LINE_SEARCH_TRIALS = 6
# The mean counts as slack when this share of it is unspent.
_UNSPENT = 1e-3


def rate(channel: OpticalChannel, inputs: Floats, weights: Floats) -> float:
    """I(p) in nats, with no error bound."""
    band = channel._rows(inputs)
    return float(entropy_terms(band.mix(weights)).sum() - weights @ band.entropies())


def gradient(channel: OpticalChannel, inputs: Floats, weights: Floats) -> Floats:
    """dI / d sqrt(x_i) = p_i * sum(dW * log(W / q)) at fixed weights."""
    band, slopes, _ = channel._rows_and_slopes(inputs)
    log_output = np.log(np.maximum(band.mix(weights), 1e-300))
    per_deviation = np.einsum("ij,ij->i", slopes, np.log(band.values) - band.windows(log_output))
    deviations = np.where(inputs > 0, channel._deviation(inputs), 1)
    return weights * per_deviation * 2 * np.sqrt(inputs) / deviations


def move_points(line: LineAlphabet, start: Proposal, steps: int, deadline: Deadline) -> Proposal:
    """Up to `steps` moves. None lowers the rate, and none on the sphere changes the energy."""
    x, p = start.inputs, start.weights
    if x.size < 2:
        return start
    value = rate(line.channel, x, p)
    for _ in range(steps):
        found = None if deadline.passed else _move(line, x, p, value)
        if found is None:
            break
        x, value = found
    moved = replace(start, inputs=x).take(np.argsort(x))
    return line.merge(moved, line.clusters(moved.inputs, within=0))


def _move(line: LineAlphabet, x: Floats, p: Floats, value: float) -> tuple[Floats, float] | None:
    channel, peak, mean = line.channel, line.problem.largest_input, line.problem.mean
    g = gradient(channel, x, p)
    on_sphere = mean is not None and p @ x >= mean * (1 - _UNSPENT)
    # On the sphere a point at the peak stays there: the circle could carry it outside.
    free = (x > 0) & (p > _LIGHTEST) & ((x < peak) | ((g < 0) & (not on_sphere)))
    root_p = np.sqrt(p[free])
    position, ascent = root_p * np.sqrt(x[free]), g[free] / root_p
    radius = float(np.linalg.norm(position))
    if on_sphere and radius > 0:
        for _ in range(2):  # near the optimum one projection leaves mostly rounding
            ascent = ascent - (ascent @ position) * position / radius**2
    steepness = float(np.linalg.norm(ascent))
    if free.sum() < 1 + on_sphere or not steepness > 0:
        return None
    tangent = radius * ascent / steepness

    def moved(angle: float) -> Floats | None:
        result = x.copy()
        if on_sphere:
            result[free] = ((position * math.cos(angle) + tangent * math.sin(angle)) / root_p) ** 2
            return result if result.max() <= peak else None
        result[free] = np.minimum(((position + tangent * angle).clip(0) / root_p) ** 2, peak)
        return result if mean is None or p @ result <= mean else None

    speeds = 2 * np.sqrt(x[free]) * np.abs(tangent) / root_p / channel._deviation(x[free])
    widest = min(_STRIDE / speeds.max(), math.pi / 4)
    return _line_search(moved, lambda y: rate(channel, y, p), value, radius * steepness, widest)


def _line_search(
    moved: Callable[[float], Floats | None],
    objective: Callable[[Floats], float],
    value: float,
    slope: float,
    angle: float,
) -> tuple[Floats, float] | None:
    """Shorten the angle to the top of a fitted parabola until that gains no more."""
    best = None
    for _ in range(_LINE_SEARCH_TRIALS):
        points = moved(angle)
        if points is None:
            angle /= 4
            continue
        trial = objective(points)
        if trial > (value if best is None else best[1]):
            best = points, trial
        shortfall = value + slope * angle - trial
        if shortfall <= 0.6 * slope * angle:
            break
        angle = slope * angle**2 / (2 * shortfall)
    return best
