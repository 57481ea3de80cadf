"""Split an optical input law into what the bracket determines and what is solver noise.

Where mass points are close, many laws have the same rate to far below the gap. Only their
smoothed shape is then a property of the channel.
"""

from dataclasses import dataclass

import numpy as np

from ..channels import OpticalChannel
from ..result import Result
from ..rounding import Floats

# All in standard deviations of the count. Points closer than the first are one mass point.
_SAME_POINT = 0.75
# Closer than this, the dual function's ripple between two points is under 1e-8.
_APART = 1.45
# Consecutive photon numbers have no position to be unsure of, so they resolve when closer.
_APART_IF_CONSECUTIVE = 0.75
_SMOOTHING = 0.8
# A weight under this many gaps can change without the rate showing it.
_GAPS_PER_WEIGHT = 1e3


@dataclass(frozen=True)
class ResolvedLaw:
    points: Floats
    weights: Floats
    smooth_inputs: Floats  # empty if every point is resolved
    smooth_density: Floats  # probability per photon


def resolve(result: Result, channel: OpticalChannel) -> ResolvedLaw:
    used = result.probabilities > 0
    x, p = result.inputs[used].astype(float), result.probabilities[used]
    lightest = min(_GAPS_PER_WEIGHT * result.tol, 1e-2 * p.max())
    nothing = np.zeros(0)
    if channel.transmission == 0 or not result.converged:
        return ResolvedLaw(x, p, nothing, nothing)  # it makes no claim to be the optimum

    where = channel._distance(x)
    starts = np.flatnonzero(np.r_[True, np.diff(where) > _SAME_POINT])
    ends = np.r_[starts[1:], x.size] - 1
    weights = np.add.reduceat(p, starts)
    points = np.add.reduceat(p * x, starts) / weights
    consecutive = (x[starts[1:]] - x[ends[:-1]] == 1) & (not channel._continuous)
    apart = np.diff(channel._distance(points)) > np.where(
        consecutive, _APART_IF_CONSECUTIVE, _APART
    )
    clear = (where[ends] - where[starts] < _SAME_POINT) & np.r_[True, apart] & np.r_[apart, True]
    # Separate points continue inward from the ends of the range, up to the first unclear one.
    resolved = np.logical_and.accumulate(clear)
    if result.peak is not None and channel._distance(result.peak) - where[-1] < _SAME_POINT:
        resolved |= np.logical_and.accumulate(clear[::-1])[::-1]
    shown = resolved & (weights > lightest)
    if weights[~resolved].sum() <= lightest:
        return ResolvedLaw(points[shown], weights[shown], nothing, nothing)

    first, last = x[starts[~resolved][0]], x[ends[~resolved][-1]]
    grid = np.linspace(np.sqrt(max(first, x[x > 0][0])), np.sqrt(last), 400) ** 2
    kernel = np.exp(-(((channel._distance(grid)[:, None] - where) / _SMOOTHING) ** 2) / 2)
    per_deviation = kernel @ p / (_SMOOTHING * np.sqrt(2 * np.pi))
    heavy = per_deviation > lightest
    density = per_deviation[heavy] / channel._deviation(grid[heavy])
    return ResolvedLaw(points[shown], weights[shown], grid[heavy], density)
