"""The upper end: an estimated capacity is seldom far below the true one."""

import math

import numpy as np
from scipy import sparse

from ..base.rounding import Matrix
from .common import ROUNDING, Solve, scarce_sets

# At least p (log(p)**2 / 2 + 1 - p) on (0, 1], whose maximum is 0.4286.
VARIANCE_BOUND = 0.43


def upper_end(counts: Matrix, risk: float, solve: Solve) -> float:
    """Nats that the device's capacity exceeds with probability at most `risk`."""
    sizes = counts.sum(axis=1)
    choices = scarce_sets(sizes)
    surprise = math.log(len(choices) / risk)
    ends = [
        widened(solve(_revealing(counts, scarce)).upper + ROUNDING, surprise / sizes[~scarce].min())
        for scarce in choices
    ]
    # The number of outputs is no bound: the device may have some that were never seen.
    return min(*ends, math.log(sizes.size))


def widened(estimate: float, delta: float) -> float:
    """The bound on the capacity, where delta is log(1 / risk) over the fewest samples."""
    near_zero = (math.sqrt(estimate + delta) + math.sqrt(delta)) ** 2
    if delta > VARIANCE_BOUND:
        return min(near_zero, estimate + VARIANCE_BOUND + delta)
    return min(near_zero, estimate + 2 * math.sqrt(VARIANCE_BOUND * delta))


def _revealing(counts: Matrix, scarce: np.ndarray) -> Matrix:
    """Each scarce input gets an output of its own, which is the most that it could be worth."""
    if not scarce.any():
        return counts
    own = sparse.eye_array(scarce.size, format="csc")[:, np.flatnonzero(scarce)]
    return sparse.hstack([sparse.diags_array(1.0 - scarce) @ counts, own], format="csr")
