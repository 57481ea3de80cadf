"""Mutual information as exponential cones, rescaled around a guess (docs/method.md)."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..base.rounding import Floats, Ints
from .alphabet import WorkingSet
from .proposal import Proposal

# An entry of the Hessian's root that is smaller than this slows no Newton step.
_NEGLIGIBLE_CURVATURE = 1e-9
# The Hessian is formed if it has at most this many entries for each one of its root.
_HESSIAN_ENTRIES = 2


def rescaled_information(
    W: sparse.csr_array,
    divergences: Floats,
    guess: Floats,
    scale: Floats,
    u: cp.Expression,
    resolution: float,
    unit: float = 1.0,
) -> cp.Expression:
    """I(scale * u) / `unit`, from the `divergences` of the rows from the output law `guess`.

    I(p) = p @ divergences - KL(pW || guess). Near the guess each cone sits at (0, 1, 1),
    however rare its output. Terms well under `resolution` are left out.
    """
    inputs = np.repeat(np.arange(scale.size), np.diff(W.indptr))
    shares = W.data * scale[inputs] / guess[W.indices]
    felt = (shares >= resolution) & (guess[W.indices] > resolution / 100)
    outputs, cones = np.unique(W.indices[felt], return_inverse=True)
    inputs, shares, q = inputs[felt], shares[felt], guess[outputs]
    starts = np.searchsorted(inputs, np.arange(scale.size + 1))
    R = sparse.csc_array((shares, cones, starts), shape=(q.size, scale.size))
    # The last two terms cancel but for the dropped entries, whose first-order effect they undo.
    linear = scale * divergences + np.bincount(inputs, shares * q[cones], scale.size) - scale
    return (linear / unit) @ u - (q / unit) @ cp.rel_entr(R @ u, np.ones(q.size))


def quadratic_information(
    W: sparse.csr_array,
    divergences: Floats,
    guess: Floats,
    scale: Floats,
    u: cp.Expression,
    weights: Floats,
) -> cp.Expression:
    """Likewise to second order, about the `weights` whose output law is `guess`."""
    R = sparse.csr_array(sparse.diags_array(guess**-0.5) @ W.T @ sparse.diags_array(scale))
    R.data[R.data < _NEGLIGIBLE_CURVATURE] = 0
    R.eliminate_zeros()
    R, start = R[np.diff(R.indptr) > 0], weights / scale
    if scale.size**2 > _HESSIAN_ENTRIES * R.nnz:
        return (scale * divergences) @ u - cp.sum_squares(R @ u - R @ start) / 2
    dense = R.toarray()
    hessian = dense.T @ dense
    linear = scale * divergences + hessian @ start
    return linear @ u - cp.quad_form(u, cp.psd_wrap(hessian)) / 2


def cost_constraints(A: Floats, equal: np.ndarray, p: cp.Expression) -> list[cp.Constraint]:
    """One constraint per side."""
    return [
        row @ p == 0 if is_equal else row @ p <= 0 for row, is_equal in zip(A, equal, strict=True)
    ]


@dataclass(frozen=True)
class Reweighting:
    """The cone program that reweights a working set, and the way back from its variables."""

    program: cp.Problem
    start: Proposal
    kept: np.ndarray
    scale: Floats
    multiplier_scale: Floats

    @classmethod
    def around(
        cls,
        working: WorkingSet,
        start: Proposal,
        essential: Floats,
        bins: Ints | None,
        resolution: float,
    ) -> "Reweighting":
        """Outputs with the same entry in `bins` share a cone: less exact, but much smaller.

        Inputs that cannot weigh more than `resolution` keep their starting weights.
        """
        q = working.output(start.weights)
        # The most weight that an input can take before it dominates its outputs.
        sizes = np.maximum(1 / working.rows.curvatures(q), start.weights)
        kept = (sizes > resolution) | np.isin(start.inputs, essential)
        # A cost that is far over budget limits an input's weight too.
        spent = np.abs(working.excess) @ start.weights + 1e-100
        dearness = (np.abs(working.excess) / spent[:, None]).max(axis=0, initial=1.0)
        scale = np.minimum(sizes, 1 / dearness)[kept]
        divergences = working.divergences(q)
        # Solvers measure the gap absolutely below 1, so a small rate is scaled up.
        rate = float(np.clip(start.weights @ divergences, 1e-6, 1))

        u = cp.Variable(scale.size, nonneg=True)
        W = working.rows.entries_above(1e-16, bins)
        W = W if kept.all() else W[np.flatnonzero(kept)]
        q = q if bins is None else np.bincount(bins, q).astype(float)
        information = rescaled_information(W, divergences[kept], q, scale, u, resolution, rate)
        A = working.excess[:, kept] * scale / spent[:, None]
        constraints = [*cost_constraints(A, working.equal, u), scale @ u == 1]
        program = cp.Problem(cp.Maximize(information), constraints)
        return cls(program, start, kept, scale, rate / spent)

    def solution(self) -> Proposal | None:
        """The solver's answer, or None if it is no law."""
        u = self.program.variables()[0].value
        duals = [constraint.dual_value for constraint in self.program.constraints[:-1]]
        if u is None or any(dual is None for dual in duals):
            return None
        weights = self.start.weights.copy()
        # A floor lets later steps, which multiply, revive an input that the solver zeroed.
        weights[self.kept] = self.scale * np.maximum(u, 1e-12)
        multipliers = np.array(duals, dtype=float).reshape(-1) * self.multiplier_scale
        if not (abs(weights.sum() - 1) < 0.1 and np.isfinite(multipliers).all()):
            return None
        return Proposal(self.start.inputs, weights / weights.sum(), multipliers)
