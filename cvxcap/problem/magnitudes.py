"""Costs of awkward sizes."""

import math
from dataclasses import replace

import numpy as np

from ..base.rounding import Floats
from ..base.validation import MAX_COST
from .checked import Problem
from .constraints import Cost, given_limits

# The multiplier of a smaller cost, in nats per unit, could overflow.
_TINY = 1e-280


def budgets(excess: Floats, equal: np.ndarray) -> Floats:
    """The most that a law can overspend on each side, since its other inputs must make it up.

    That is the side's scale: a huge cost only forbids its input.
    """
    over, under = excess.max(axis=1, initial=0), (-excess).max(axis=1, initial=0)
    least_over = np.where(excess > 0, excess, np.inf).min(axis=1, initial=np.inf)
    least_under = np.where(excess < 0, -excess, np.inf).min(axis=1, initial=np.inf)
    both = np.minimum(over, under)
    one_sided = np.where(over > 0, least_over, np.where(under > 0, least_under, 1.0))
    return np.where(
        both > 0, both, np.where(equal | (over > 0), one_sided, np.maximum(under, one_sided))
    )


def with_normal_costs(problem: Problem) -> Problem:
    """The same problem, with each tiny `Cost` multiplied by a power of two, which is exact."""
    parts = tuple(_normal(part) if isinstance(part, Cost) else part for part in problem.constraints)
    same = all(new is old for new, old in zip(parts, problem.constraints, strict=True))
    return problem if same else replace(problem, constraints=parts)


def _normal(cost: Cost) -> Cost:
    limits = given_limits(cost)
    bounds = np.array(list(limits.values()))
    scale = budgets(cost.values - bounds[:, None], np.ones(bounds.size, dtype=bool)).min()
    if scale >= _TINY:
        return cost
    largest = max(np.abs(cost.values).max(), np.abs(bounds).max())
    shift = min(-math.frexp(scale)[1], math.frexp(MAX_COST)[1] - math.frexp(largest)[1] - 1)
    if shift <= 0:
        return cost
    shifted = {name: math.ldexp(limit, shift) for name, limit in limits.items()}
    return Cost(np.ldexp(cost.values, shift), **shifted)
