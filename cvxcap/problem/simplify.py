"""Two exact changes to a compiled region, which leave its laws as they are."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.errors import InfeasibleError
from .region import Cones, Region


def simplified(region: Region) -> Region:
    return _without_idle_rows(_without_flat_cones(region))


def _without_flat_cones(region: Region) -> Region:
    """(x, y, 0) is in the exponential cone just when y = 0 and x <= 0.

    A divergence from a law with zeros has such cones, and their multipliers are unbounded.
    """
    A, b, cones = region.A, region.b, region.cones
    starts = cones.curved_starts[1]
    flat = starts[(np.diff(A.indptr)[starts + 2] == 0) & (b[starts + 2] == 0)]
    rest = np.setdiff1d(np.arange(cones.zero, b.size), np.r_[flat, flat + 1, flat + 2])
    zero = np.r_[: cones.zero, flat + 1]
    left = replace(
        cones,
        zero=zero.size,
        nonnegative=cones.nonnegative + flat.size,
        exponential=cones.exponential - flat.size,
    )
    rows = sparse.vstack([A[zero], -A[flat], A[rest]])
    return Region(region.size, rows, np.r_[b[zero], -b[flat], b[rest]], left)


def _without_idle_rows(region: Region) -> Region:
    """Drop the inequalities that every law meets: p >= 0, and infinite bounds."""
    A, b, cones = region.A, region.b, region.cones
    inequality = (np.arange(b.size) >= cones.zero) & (np.arange(b.size) < cones.linear)
    if np.any(inequality & (b == -np.inf)):
        raise InfeasibleError("the constraints are infeasible: no law meets an infinite bound")
    if not (np.isfinite(A.data).all() and np.all(np.isfinite(b) | (inequality & (b > 0)))):
        raise ValueError("the constraints hold NaN, or an infinity that is not a bound")
    on_law_alone = np.diff(A[:, region.size :].indptr) == 0
    highest = A[:, : region.size].max(axis=1).toarray().ravel()
    idle = inequality & ((b == np.inf) | (on_law_alone & (highest <= b)))
    if idle.all():  # 0 <= 1 stands for no constraint
        return Region(region.size, sparse.csr_array((1, region.size)), np.ones(1), Cones(0, 1))
    left = replace(cones, nonnegative=cones.nonnegative - int(idle.sum()))
    return Region(region.size, A[~idle], b[~idle], left)
