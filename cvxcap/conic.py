"""Capacity as cvxpy programs, for users who add objectives or variables of their own.

A solver's answer is no bound: pass the law that it finds to `cvxcap.certify`.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .base.deadline import Deadline
from .base.rounding import Floats, Matrix, quiet_floats
from .base.units import nats_per
from .base.validation import real_array
from .channels import Channel
from .channels.views import Table
from .problem.checked import Problem, as_channel, make_problem
from .problem.constraints import Cost, as_constraints, only_costs
from .problem.magnitudes import with_normal_costs
from .search.loop import Search
from .search.settings import DEFAULT_TIME_LIMIT, make_settings
from .solvers.formulation import cost_constraints, rescaled_information

__all__ = ["dual", "mutual_information", "primal"]

# The expression is the mutual information to about this many nats.
_RESOLUTION = 1e-12
# This share of a guess is uniform, so that no law is far from it on a log scale.
_UNIFORM_SHARE = 1e-6
# The dual's output law stays within this many nats of an optimal one, or of a poorer guess.
_NEAR, _FAR = 3, 30
# Under this scale p >= 0 is lost in a solver's tolerance. Above it, a second bound stalls Clarabel.
_FAINT = 1e-3
# The dual has about one exponential cone for this many inputs.
_INPUTS_PER_CONE = 3


@quiet_floats
def mutual_information(
    matrix: Channel | Matrix,
    p: cp.Expression,
    *,
    inputs: ArrayLike | None = None,
    around: ArrayLike | None = None,
    unit: str = "bits",
) -> cp.Expression:
    """I(p) as a concave expression, for `p` constrained to be a probability vector.

    It is p @ D - sum(q0 * rel_entr(pW / q0, 1)), where q0 is the output law of the input law
    `around`, uniform by default, and D holds the rows' divergences from it. Its value does not
    depend on `around`, but solvers do best when that is near their answer.

    >>> p = cp.Variable(2, nonneg=True)
    >>> rate = mutual_information([[1, 0], [0.5, 0.5]], p)
    >>> round(float(cp.Problem(cp.Maximize(rate), [cp.sum(p) == 1]).solve("CLARABEL")), 6)
    0.321928
    """
    per_unit, problem = nats_per(unit), _listed_problem(matrix, inputs)
    if not isinstance(p, cp.Expression):
        raise TypeError(f"p must be a cvxpy expression, not {type(p).__name__}")
    if p.shape != (shape := problem.inputs.listed.shape):
        raise ValueError(f"p has shape {p.shape}, but the matrix has {shape[0]} rows (inputs)")
    weights = np.ones(shape) if around is None else real_array("around", around, 1).clip(0)
    if weights.shape != shape or not weights.any():
        raise ValueError(f"around must be a law on the {shape[0]} inputs, not {around!r:.100}")
    guess = _Guess.of(_table(problem), weights)
    return guess.information(np.ones(shape), p) / per_unit


@quiet_floats
def primal(
    matrix: Channel | Matrix,
    constraints: Iterable[Cost] = (),
    *,
    inputs: ArrayLike | None = None,
    mean: float | None = None,
    unit: str = "nats",
) -> cp.Problem:
    """Maximise I(p) over the feasible laws. The input law is `problem.var_dict["p"]`.

    >>> problem = primal([[1, 0], [0.5, 0.5]], unit="bits")
    >>> round(float(problem.solve("CLARABEL")), 5), problem.var_dict["p"].value.round(2).tolist()
    (0.32193, [0.6, 0.4])
    """
    per_unit, problem = nats_per(unit), _listed_problem(matrix, inputs, mean, constraints)
    guess, excess, _ = _solved(problem)
    # The most weight that an input can take before it dominates its outputs, or its budget.
    curvatures = guess.W.power(2) @ (1 / guess.output)
    scale = 1 / np.maximum(curvatures, np.abs(excess).max(axis=0, initial=1))
    p, u = cp.Variable(scale.size, nonneg=True, name="p"), cp.Variable(scale.size)
    objective = cp.Maximize(guess.information(scale, u) / per_unit)
    limits = cost_constraints(excess * scale, problem.sides.equal, u)
    if (faint := scale < _FAINT).any():
        limits.append(u[faint] >= 0)
    return cp.Problem(objective, [scale @ u == 1, *limits, p == cp.multiply(scale, u)])


@quiet_floats
def dual(
    matrix: Channel | Matrix,
    constraints: Iterable[Cost] = (),
    *,
    inputs: ArrayLike | None = None,
    mean: float | None = None,
    unit: str = "nats",
) -> cp.Problem:
    """Minimise, over output laws q and multipliers, the largest D(x) - multipliers @ excess(x).

    The optimum is the capacity. The dual value of `problem.constraints[0]` is an optimal input
    law, and q is exp(`problem.var_dict["log_ratio"]`) times the output law of the uniform input.

    >>> round(float(dual([[1, 0], [0.5, 0.5]], unit="bits").solve("CLARABEL")), 5)
    0.32193
    """
    per_unit, problem = nats_per(unit), _listed_problem(matrix, inputs, mean, constraints)
    guess, excess, optimal = _solved(problem)
    log_ratio, level = cp.Variable(guess.output.size, name="log_ratio"), cp.Variable(name="level")
    v = log_ratio - np.log(guess.output / guess.uniform_output)
    dual_function = guess.divergences - guess.W @ v
    for row, is_equal in zip(excess, problem.sides.equal, strict=True):
        dual_function = dual_function - cp.Variable(nonneg=not is_equal) * row
    # A heavy output is split among several cones, or the inputs' barrier would swamp its own.
    copies = np.rint(guess.output * guess.W.shape[0] / _INPUTS_PER_CONE).clip(1).astype(np.int64)
    outputs = np.repeat(np.arange(v.size), copies)
    # At the optimum q has mass 1, so the mass can be a penalty, which solvers find easier.
    penalty = (guess.output / copies)[outputs] @ cp.exp(v[outputs]) - 1
    reach = _NEAR if optimal else _FAR  # the rarest outputs would drift without a limit
    return cp.Problem(
        cp.Minimize((level + penalty) / per_unit),
        [(dual_function - level) / per_unit <= 0, v <= reach, v >= -reach],
    )


@dataclass(frozen=True)
class _Guess:
    """The sparse matrix, the `output` law of a guess, and the rows' `divergences` from that."""

    W: sparse.csr_array
    output: Floats
    divergences: Floats
    uniform_output: Floats

    @classmethod
    def of(cls, table: Table, weights: Floats) -> _Guess:
        W = sparse.csr_array(table.matrix, copy=True)
        uniform = np.maximum(W.sum(axis=0) / W.shape[0], 1e-100)
        weights = weights / weights.max()
        output = (1 - _UNIFORM_SHARE) * (weights / weights.sum()) @ W + _UNIFORM_SHARE * uniform
        divergences = -(W @ np.log(output)) - table.entropies
        W.data[W.data < _RESOLUTION / 1e4] = 0
        W.eliminate_zeros()
        return cls(W, output, divergences, uniform)

    def information(self, scale: Floats, u: cp.Expression) -> cp.Expression:
        return rescaled_information(self.W, self.divergences, self.output, scale, u, 0)


def _listed_problem(
    matrix: Channel | Matrix,
    inputs: ArrayLike | None,
    mean: float | None = None,
    constraints: Iterable[Cost] = (),
) -> Problem:
    channel, costs = as_channel(matrix), as_constraints(constraints)
    if inputs is None and channel.model().inputs.points is None:
        raise TypeError(
            f"matrix must be finite, not {channel!r}: give inputs, or use cvxcap.capacity"
        )
    if not only_costs(costs):
        raise TypeError(
            "constraints must hold Cost objects here: give a function to cvxcap.capacity, "
            "or add its constraints to those of conic.primal"
        )
    return with_normal_costs(make_problem(channel, mean, constraints=costs, inputs=inputs))


def _table(problem: Problem) -> Table:
    return problem.model.view(problem.inputs, problem.mean, _RESOLUTION).table()


def _solved(problem: Problem) -> tuple[_Guess, Floats, bool]:
    """A guess from Newton's method, each side's scaled excess, and whether the guess is optimal."""
    # This raises if no law is feasible: solvers call a barely infeasible program solved.
    search = Search(problem, make_settings(unit="nats"), False, Deadline(DEFAULT_TIME_LIMIT))
    search.run()
    inputs, bracket = problem.inputs, search.bracket
    weights = np.bincount(inputs.positions(bracket.inputs), bracket.weights, inputs.listed.size)
    guess = _Guess.of(_table(problem), weights.astype(float))
    return guess, search.alphabet.excess(inputs.listed), search.converged
