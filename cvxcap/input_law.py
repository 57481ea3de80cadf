"""Checks on an input law that a user brings."""

import numpy as np
from numpy.typing import ArrayLike

from .certificate.bracket import Bracket, ProvedLaw
from .certificate.lower import MAX_MEAN_COUNT
from .channels import Channel, DiscreteChannel
from .problem import Problem
from .rounding import Floats
from .validation import are_whole, nonnegative_array, real_array

# What a conic solver's answer may be off by: in its sum, below zero, or relative to a limit.
LAW_TOLERANCE = 1e-6


def checked_law(
    channel: Channel, probabilities: ArrayLike, inputs: ArrayLike | None
) -> tuple[Floats, Floats]:
    """The law's distinct inputs of positive weight, in increasing order, and those weights."""
    p = real_array("probabilities", probabilities, 1)
    if p.min() < -LAW_TOLERANCE:
        raise ValueError(f"probabilities[{p.argmin()}] is {p.min()}: it must not be negative")
    if abs(p.sum() - 1) > LAW_TOLERANCE:
        raise ValueError(f"probabilities sum to {p.sum():.9g}, not 1: divide them by their sum")
    x = (
        _default_inputs(channel, p.size)
        if inputs is None
        else nonnegative_array("inputs", inputs, 1)
    )
    if x.size != p.size:
        raise ValueError(f"there are {p.size} probabilities for {x.size} inputs: give one each")
    if (isinstance(channel, DiscreteChannel) or not channel._continuous) and not are_whole(x):
        raise ValueError(f"inputs must be whole numbers for this channel, not {x}")
    if isinstance(channel, DiscreteChannel):
        if x.max() >= channel.matrix.shape[0]:
            raise ValueError(f"inputs has row {x.max():.0f} of only {channel.matrix.shape[0]}")
    elif channel._mean_count(float(x[p > 0].max())) > MAX_MEAN_COUNT:
        raise ValueError(
            f"inputs has {x.max():g}, past the limit of {MAX_MEAN_COUNT:g} received photons"
        )
    distinct, which = np.unique(x[p > 0], return_inverse=True)
    return distinct, np.bincount(which, p[p > 0]).astype(float)


def _default_inputs(channel: Channel, count: int) -> Floats:
    if isinstance(channel, DiscreteChannel):
        return np.arange(channel.matrix.shape[0], dtype=float)
    if channel._continuous:
        raise ValueError("a continuous input has no default inputs: give the intensities")
    return np.arange(count, dtype=float)


def feasible_version(problem: Problem, inputs: Floats, p: Floats) -> ProvedLaw:
    """The proved rate of the law, repaired to meet the limits exactly, and that law."""
    bracket = Bracket(problem)
    if inputs.max() > problem.highest_allowed:
        raise ValueError(f"inputs has {float(inputs.max())!r}, above peak={problem.peak!r}")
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
    with np.errstate(all="ignore"):
        proved = bracket.prove_law(inputs, p)
    if proved is None or _distance(proved, inputs, p) > 100 * LAW_TOLERANCE:
        raise ValueError("no law near this one meets the limits exactly: loosen them a little")
    return proved


def _distance(proved: ProvedLaw, inputs: Floats, p: Floats) -> float:
    repaired = np.bincount(np.searchsorted(inputs, proved.inputs), proved.weights, inputs.size)
    return float(np.abs(repaired - p).sum())
