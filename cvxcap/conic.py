"""Capacity as cvxpy programs, for users who add constraints or objectives of their own.

A solver's answer is no bound: pass the law that it finds to `cvxcap.certify`.
"""

from collections.abc import Iterable

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .base.rounding import Floats, Matrix, quiet_floats
from .base.units import nats_per
from .certificate.feasibility import feasible_law
from .channels import Channel
from .problem.checked import Problem, as_channel, make_problem
from .problem.constraints import Cost
from .solvers.alphabet import largest_excess
from .solvers.formulation import cost_constraints, rescaled_information

__all__ = ["dual", "mutual_information", "primal"]

# The expression is the mutual information to about this many nats.
_RESOLUTION = 1e-12


@quiet_floats
def mutual_information(
    matrix: Channel | Matrix,
    p: cp.Expression,
    *,
    inputs: ArrayLike | None = None,
    unit: str = "bits",
) -> cp.Expression:
    """I(p) as a concave expression, for `p` constrained to be a probability vector.

    It is p @ D - sum(q0 * rel_entr(pW / q0, 1)), where q0 is the output law of the uniform input
    and D holds the rows' divergences from it. Rare outputs then scale like common ones.

    >>> p = cp.Variable(2, nonneg=True)
    >>> rate = mutual_information([[1, 0], [0.5, 0.5]], p)
    >>> round(float(cp.Problem(cp.Maximize(rate), [cp.sum(p) == 1]).solve("CLARABEL")), 6)
    0.321928
    """
    per_unit, problem = nats_per(unit), _finite_problem(matrix, inputs)
    if not isinstance(p, cp.Expression):
        raise TypeError(f"p must be a cvxpy expression, not {type(p).__name__}")
    if p.shape != (shape := problem.inputs.listed.shape):
        raise ValueError(f"p has shape {p.shape}, but the matrix has {shape[0]} rows (inputs)")
    return _information(problem, p) / per_unit


@quiet_floats
def primal(
    matrix: Channel | Matrix, constraints: Iterable[Cost] = (), *, inputs: ArrayLike | None = None
) -> cp.Problem:
    """Maximise I(p) in nats. The input law is `problem.var_dict["p"]`."""
    problem = _finite_problem(matrix, inputs, constraints)
    excess, equal = _sides(problem)
    p = cp.Variable(excess.shape[1], nonneg=True, name="p")
    objective = cp.Maximize(_information(problem, p))
    return cp.Problem(objective, [cp.sum(p) == 1, *cost_constraints(excess, equal, p)])


@quiet_floats
def dual(
    matrix: Channel | Matrix, constraints: Iterable[Cost] = (), *, inputs: ArrayLike | None = None
) -> cp.Problem:
    """Minimise, over output laws q and multipliers, the largest D(x) - multipliers @ excess(x).

    The optimum is the capacity in nats. The dual value of `problem.constraints[0]` is an optimal
    input law, and q is exp(`problem.var_dict["log_ratio"]`) times the output law of the uniform
    input.
    """
    problem = _finite_problem(matrix, inputs, constraints)
    excess, equal = _sides(problem)
    W, guess, divergences = _around_uniform(problem)
    log_ratio, level = cp.Variable(guess.size, name="log_ratio"), cp.Variable(name="level")
    dual_function = divergences - W @ log_ratio
    for row, is_equal in zip(excess, equal, strict=True):
        dual_function = dual_function - cp.Variable(nonneg=not is_equal) * row
    # At the optimum q has mass 1, so the mass can be a penalty, which solvers find easier.
    penalty = guess @ cp.exp(log_ratio) - 1
    # No ratio needs to leave this range, and the rarest outputs would drift without it.
    limits = [log_ratio <= np.log(W.shape[0]) + 1, log_ratio >= np.log(_RESOLUTION)]
    return cp.Problem(cp.Minimize(level + penalty), [dual_function <= level, *limits])


def _finite_problem(
    matrix: Channel | Matrix, inputs: ArrayLike | None, constraints: Iterable[Cost] = ()
) -> Problem:
    channel = as_channel(matrix)
    if inputs is None and channel.model().inputs.points is None:
        raise TypeError(
            f"matrix must be finite, not {channel!r}: give inputs, or use cvxcap.capacity"
        )
    return make_problem(channel, constraints=constraints, inputs=inputs)


def _sides(problem: Problem) -> tuple[Floats, np.ndarray]:
    """Each side's excess at a scale that solvers notice, and the equalities."""
    feasible_law(problem)  # solvers call a barely infeasible program solved
    excess = problem.excess(problem.inputs.listed) / largest_excess(problem)[:, None]
    return excess, problem.sides.equal


def _information(problem: Problem, p: cp.Expression) -> cp.Expression:
    W, guess, divergences = _around_uniform(problem)
    return rescaled_information(W, divergences, guess, np.ones(p.size), p, _RESOLUTION)


def _around_uniform(problem: Problem) -> tuple[sparse.csr_array, Floats, Floats]:
    """The sparse matrix, the uniform input's output law, and the rows' divergences from it."""
    table = problem.model.view(problem.inputs, None, _RESOLUTION).table()
    W = sparse.csr_array(table.matrix, copy=True)
    guess = np.maximum(W.sum(axis=0) / W.shape[0], 1e-100)
    divergences = -(W @ np.log(guess)) - table.entropies
    W.data[W.data < 1e-4 * _RESOLUTION] = 0
    W.eliminate_zeros()
    return W, guess, divergences
