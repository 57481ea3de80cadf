"""Capacity as cvxpy programs, for users who add constraints or objectives of their own.

A solver's answer is no bound: pass the law that it finds to `cvxcap.certify`.
"""

from collections.abc import Iterable

import cvxpy as cp
import numpy as np
from scipy import sparse

from .certificate.feasibility import feasible_law
from .channels import DiscreteChannel
from .constraints import Cost
from .problem import as_channel, make_problem
from .rounding import Floats, Matrix
from .solvers.alphabet import largest_excess
from .solvers.formulation import cost_constraints, rescaled_information
from .units import nats_per

__all__ = ["dual", "mutual_information", "primal"]

# The expression is the mutual information to about this many nats.
_RESOLUTION = 1e-12


def mutual_information(matrix: Matrix, p: cp.Expression, *, unit: str = "bits") -> cp.Expression:
    """I(p) as a concave expression, for `p` constrained to be a probability vector.

    It is p @ D - sum(q0 * rel_entr(pW / q0, 1)), where q0 is the output law of the uniform input
    and D holds the rows' divergences from it. Rare outputs then scale like common ones.

    >>> p = cp.Variable(2, nonneg=True)
    >>> rate = mutual_information([[1, 0], [0.5, 0.5]], p)
    >>> round(float(cp.Problem(cp.Maximize(rate), [cp.sum(p) == 1]).solve("CLARABEL")), 6)
    0.321928
    """
    per_unit = nats_per(unit)
    W, guess, divergences = _around_uniform(_as_matrix_channel(matrix))
    if not isinstance(p, cp.Expression):
        raise TypeError(f"p must be a cvxpy expression, not {type(p).__name__}")
    if p.shape != W.shape[:1]:
        raise ValueError(f"p has shape {p.shape}, but the matrix has {W.shape[0]} rows (inputs)")
    return rescaled_information(W, divergences, guess, np.ones(p.size), p, _RESOLUTION) / per_unit


def primal(matrix: Matrix, constraints: Iterable[Cost] = ()) -> cp.Problem:
    """Maximise I(p) in nats. The input law is `problem.var_dict["p"]`."""
    channel, excess, equal = _checked(matrix, constraints)
    p = cp.Variable(excess.shape[1], nonneg=True, name="p")
    objective = cp.Maximize(mutual_information(channel, p, unit="nats"))
    return cp.Problem(objective, [cp.sum(p) == 1, *cost_constraints(excess, equal, p)])


def dual(matrix: Matrix, constraints: Iterable[Cost] = ()) -> cp.Problem:
    """Minimise, over output laws q and multipliers, the largest D(x) - multipliers @ excess(x).

    The optimum is the capacity in nats. The dual value of `problem.constraints[0]` is an optimal
    input law, and q is exp(`problem.var_dict["log_ratio"]`) times the output law of the uniform
    input.
    """
    channel, excess, equal = _checked(matrix, constraints)
    W, guess, divergences = _around_uniform(channel)
    log_ratio, level = cp.Variable(guess.size, name="log_ratio"), cp.Variable(name="level")
    dual_function = divergences - W @ log_ratio
    for row, is_equal in zip(excess, equal, strict=True):
        dual_function = dual_function - cp.Variable(nonneg=not is_equal) * row
    # At the optimum q has mass 1, so the mass can be a penalty, which solvers find easier.
    penalty = guess @ cp.exp(log_ratio) - 1
    # No ratio needs to leave this range, and the rarest outputs would drift without it.
    limits = [log_ratio <= np.log(W.shape[0]) + 1, log_ratio >= np.log(_RESOLUTION)]
    return cp.Problem(cp.Minimize(level + penalty), [dual_function <= level, *limits])


def _as_matrix_channel(matrix: Matrix) -> DiscreteChannel:
    channel = as_channel(matrix)
    if not isinstance(channel, DiscreteChannel):
        raise TypeError(f"matrix must be finite, not {channel!r}: use cvxcap.capacity for that")
    return channel


def _checked(
    matrix: Matrix, constraints: Iterable[Cost]
) -> tuple[DiscreteChannel, Floats, np.ndarray]:
    """The channel, each side's excess at a scale that solvers notice, and the equalities."""
    channel = _as_matrix_channel(matrix)
    problem = make_problem(channel, constraints=constraints)
    feasible_law(problem)  # solvers call a barely infeasible program solved
    excess = problem.excess(problem.listed_inputs()) / largest_excess(problem)[:, None]
    return channel, excess, problem.sides.equal


def _around_uniform(channel: DiscreteChannel) -> tuple[sparse.csr_array, Floats, Floats]:
    """The sparse matrix, the uniform input's output law, and the rows' divergences from it."""
    W = sparse.csr_array(channel.matrix, copy=True)
    guess = np.maximum(W.sum(axis=0) / W.shape[0], 1e-100)
    divergences = -(W @ np.log(guess)) - channel._entropies
    W.data[W.data < 1e-4 * _RESOLUTION] = 0
    W.eliminate_zeros()
    return W, guess, divergences
