"""Checks on an input law that a user brings."""

import numpy as np
from numpy.typing import ArrayLike

from ..base.rounding import Floats
from ..base.validation import real_array
from ..certificate.bracket import Bracket, ProvedLaw
from ..channels.contract import Model
from ..problem.checked import Problem, check_inputs

# What a conic solver's answer may be off by: in its sum, below zero, or relative to a limit.
LAW_TOLERANCE = 1e-6


def checked_law(
    model: Model, probabilities: ArrayLike, inputs: ArrayLike | None
) -> tuple[Floats, Floats]:
    """The law's distinct inputs of positive weight, in increasing order, and those weights."""
    p = real_array("probabilities", probabilities, 1)
    if p.min() < -LAW_TOLERANCE:
        raise ValueError(f"probabilities[{p.argmin()}] is {p.min()}: it must not be negative")
    if abs(p.sum() - 1) > LAW_TOLERANCE:
        raise ValueError(f"probabilities sum to {p.sum():.9g}, not 1: divide them by their sum")
    x = _default_inputs(model, p.size) if inputs is None else real_array("inputs", inputs, 1)
    if x.size != p.size:
        raise ValueError(f"there are {p.size} probabilities for {x.size} inputs: give one each")
    check_inputs(model, x)
    model.check_inputs(x[p > 0])
    distinct, which = np.unique(x[p > 0], return_inverse=True)
    return distinct, np.bincount(which, p[p > 0]).astype(float)


def _default_inputs(model: Model, count: int) -> Floats:
    if model.inputs.continuous:
        raise ValueError(
            "a continuous input has no default inputs: give the intensities or amplitudes"
        )
    return np.arange(count, dtype=float) if model.inputs.points is None else model.inputs.points


def feasible_version(problem: Problem, inputs: Floats, p: Floats) -> ProvedLaw:
    """The proved rate of the law, repaired to meet the limits exactly, and that law."""
    bracket = Bracket(problem)
    outside = inputs[(inputs < problem.inputs.low) | (inputs > problem.inputs.high)]
    if outside.size:
        raise ValueError(f"inputs has {float(outside[-1])!r}, above peak={problem.peak!r}")
    sides, excess = problem.sides, problem.excess(inputs)
    over = np.where(sides.equal, np.abs(excess @ p), excess @ p)
    size = np.abs(excess) @ p
    broken = np.flatnonzero(
        over > LAW_TOLERANCE * (size + np.minimum(np.abs(sides.bound), 10 * size))
    )
    if broken.size:
        side = broken[0]
        index = sides.cost[side] - (problem.mean is not None)
        name = "mean" if index < 0 else f"constraints[{index}]"
        raise ValueError(
            f"this law breaks the limit {sides.bound[side]:.9g} of {name}: "
            f"it spends {problem.side_costs(inputs)[side] @ p:.9g}"
        )
    proved = bracket.prove_law(inputs, p)
    if proved is None or _distance(proved, inputs, p) > 100 * LAW_TOLERANCE:
        raise ValueError("no law near this one meets the limits exactly: loosen them a little")
    return proved


def _distance(proved: ProvedLaw, inputs: Floats, p: Floats) -> float:
    repaired = np.bincount(np.searchsorted(inputs, proved.inputs), proved.weights, inputs.size)
    return float(np.abs(repaired - p).sum())
