"""The limits at every point of a sweep."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.rounding import Floats, quiet_floats
from ..base.validation import MAX_POINTS, nonnegative_array, real, real_array
from ..channels import Channel


@dataclass(frozen=True)
class Grid:
    """Arrays are indexed [channel, point], with NaN where there is no such limit."""

    mean: Floats
    received: Floats
    peak: Floats | float | None

    @property
    def fixed_peak(self) -> float | None:
        return None if isinstance(self.peak, np.ndarray) else self.peak

    def limits(self, i: int, j: int) -> dict[str, Any]:
        mean = float(self.mean[i, j])
        peak = float(self.peak[i, j]) if isinstance(self.peak, np.ndarray) else self.peak
        return {"mean": None if math.isnan(mean) else mean, "peak": peak}


@quiet_floats
def make_grid(
    channels: tuple[Channel, ...],
    mean: ArrayLike | None,
    received: ArrayLike | None,
    peak: ArrayLike | None,
) -> Grid:
    if mean is not None and received is not None:
        raise ValueError("give mean or received, not both")
    shares = np.array([[channel.received_share] for channel in channels], dtype=float)
    if received is not None and np.isnan(shares).any():
        other = channels[np.isnan(shares).argmax()]
        raise ValueError(f"received is a photon number, which {other!r} does not have: give mean")
    as_array = real_array if np.isnan(shares).all() else nonnegative_array
    name, given = ("received", received) if mean is None else ("mean", mean)
    values = np.full(1, np.nan) if given is None else as_array(name, np.atleast_1d(given), 1)
    peaks = as_array("peak", peak, 1) if np.ndim(peak) else np.zeros(1)  # type: ignore[arg-type]
    if min(values.size, peaks.size) > 1:
        raise ValueError(f"only one of {name} and peak may be a list: make a sweep for each value")
    shape = len(channels), max(values.size, peaks.size)
    if math.prod(shape) > MAX_POINTS:
        raise ValueError(f"this sweep is past the limit of {MAX_POINTS:,} points: split it")

    grid = np.broadcast_to(values, shape).copy()
    limit: Floats | float | None = None
    if np.ndim(peak):  # type: ignore[arg-type]
        limit = np.broadcast_to(peaks, shape).copy()
    elif peak is not None:
        limit = real("peak", peak, -math.inf if as_array is real_array else 0)
    if received is None:
        return Grid(grid, grid * shares, limit)
    return Grid(np.where(grid > 0, grid / shares, 0), grid, limit)
