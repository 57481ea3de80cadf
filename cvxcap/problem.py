"""A channel with its limits, checked once and put in one form for all that follows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .channels import Channel, DiscreteChannel, OpticalChannel
from .constraints import MAX_COST, Cost, given_limits
from .rounding import Floats, Ints
from .validation import real

# Time and memory grow in proportion to the received light.
MAX_RECEIVED_MEAN = 2e3
MAX_RECEIVED_PEAK = 2e4
# With Cost constraints every photon number up to the peak is visited.
MAX_COSTED_PEAK = 10**5
MAX_CONSTRAINTS = 200
# Equalities are met in exact arithmetic, in time that grows like the fifth power of their number.
MAX_EQUALITIES = 32


@dataclass(frozen=True)
class Sides:
    """The limits, one side each: sign * (E[cost] - bound) <= 0, or = 0 where `equal`."""

    cost: Ints  # which cost, the mean first
    sign: Floats
    bound: Floats
    equal: np.ndarray


@dataclass(frozen=True)
class Problem:
    """Whose capacity is asked for. Build one with `make_problem`."""

    channel: Channel
    mean: float | None
    peak: float | None
    constraints: tuple[Cost, ...]

    @property
    def cost_count(self) -> int:
        """The number of multipliers in a certificate."""
        return (self.mean is not None) + len(self.constraints)

    @property
    def continuous(self) -> bool:
        return isinstance(self.channel, OpticalChannel) and self.channel._continuous

    @property
    def listed(self) -> bool:
        """Whether the inputs are a finite list, each visited on its own."""
        return isinstance(self.channel, DiscreteChannel) or bool(self.constraints)

    @cached_property
    def highest_allowed(self) -> float:
        """The last input of the alphabet, which may be infinite."""
        if isinstance(self.channel, DiscreteChannel):
            return float(self.channel.matrix.shape[0] - 1)
        if self.peak is None:
            return math.inf
        return self.peak if self.continuous else float(math.floor(self.peak))

    @cached_property
    def largest_input(self) -> float:
        """The last input that matters: with no transmission, 0 is as good as any, and cheapest."""
        opaque = isinstance(self.channel, OpticalChannel) and self.channel.transmission == 0
        return 0.0 if opaque and not self.listed else self.highest_allowed

    def listed_inputs(self) -> Floats:
        return np.arange(self.largest_input + 1)

    @cached_property
    def sides(self) -> Sides:
        limits = [{"at_most": self.mean}] if self.mean is not None else []
        limits += [given_limits(cost) for cost in self.constraints]
        rows = [
            (index, -1 if name == "at_least" else 1, bound, name == "equal_to")
            for index, limit in enumerate(limits)
            for name, bound in limit.items()
        ]
        cost, sign, bound, equal = np.array(rows, dtype=float).reshape(-1, 4).T
        return Sides(cost.astype(np.int64), sign, bound, equal.astype(bool))

    def side_costs(self, inputs: Floats) -> Floats:
        """The cost of each input (columns) on each side (rows)."""
        costs = [inputs] if self.mean is not None else []
        costs += [cost.values[inputs.astype(np.int64)] for cost in self.constraints]
        return np.array(costs).reshape(-1, inputs.size)[self.sides.cost]

    def excess(self, inputs: Floats) -> Floats:
        """How far each input (columns) oversteps each side (rows), with one rounding."""
        sides = self.sides
        return sides.sign[:, None] * (self.side_costs(inputs) - sides.bound[:, None])

    def net_multipliers(self, by_side: Floats) -> Floats:
        """One multiplier per cost, positive for an upper limit, from one per side."""
        sides = self.sides
        signed = sides.sign * np.where(sides.equal, by_side, np.maximum(by_side, 0))
        return np.bincount(sides.cost, signed, minlength=self.cost_count).astype(float)

    def side_multipliers(self, net: Floats) -> Floats:
        """The inverse of `net_multipliers`; a sign that no limit allows becomes zero."""
        signed = self.sides.sign * net[self.sides.cost]
        return np.where(self.sides.equal, signed, np.maximum(signed, 0))


def as_channel(channel: object) -> Channel:
    """A bare matrix stands for a `DiscreteChannel`."""
    if isinstance(channel, Channel):
        return channel
    if channel is None or isinstance(channel, str | bytes | type | dict):
        raise TypeError(
            f"channel must be a matrix or a channel such as FockChannel(0.9), not {channel!r}"
        )
    return DiscreteChannel(channel)


def make_problem(
    channel: object,
    mean: float | None = None,
    peak: float | None = None,
    constraints: Iterable[Cost] | Cost | None = (),
) -> Problem:
    """The checked problem."""
    checked = as_channel(channel)
    problem = Problem(
        checked,
        None if mean is None else real("mean", mean, 0, MAX_COST),
        None if peak is None else real("peak", peak, 0, MAX_COST),
        as_costs(constraints),
    )
    if isinstance(checked, OpticalChannel):
        _check_optical(problem, checked)
    elif mean is not None or peak is not None:
        raise ValueError(
            "mean and peak are photon numbers, which a matrix does not have: "
            "use constraints=[Cost(values, at_most=...)]"
        )
    for index, cost in enumerate(problem.constraints):
        if cost.values.size != problem.largest_input + 1:
            raise ValueError(
                f"constraints[{index}] has {cost.values.size} values, but there are "
                f"{problem.largest_input + 1:.0f} inputs: give one value per input"
            )
    return problem


def as_costs(constraints: Iterable[Cost] | Cost | None) -> tuple[Cost, ...]:
    if constraints is None:
        return ()
    costs = tuple(constraints) if isinstance(constraints, Iterable) else (constraints,)
    for cost in costs:
        if not isinstance(cost, Cost):
            raise TypeError(f"constraints must hold Cost objects, not {cost!r}")
    if len(costs) > MAX_CONSTRAINTS:
        raise ValueError(f"{len(costs)} constraints are past the limit of {MAX_CONSTRAINTS}")
    if sum(cost.equal_to is not None for cost in costs) > MAX_EQUALITIES:
        raise ValueError(
            f"constraints are past the limit of {MAX_EQUALITIES} equalities: "
            "give them as narrow ranges, with at_least and at_most"
        )
    return costs


def _check_optical(problem: Problem, channel: OpticalChannel) -> None:
    mean, peak = problem.mean, problem.peak
    if problem.constraints:
        if channel._continuous:
            raise ValueError(
                "Cost constraints need a finite alphabet, and this input is continuous: "
                "use mean and peak, or a matrix of chosen intensities"
            )
        if peak is None:
            raise ValueError("Cost constraints need a finite alphabet: give a peak too")
        if peak > MAX_COSTED_PEAK:
            raise ValueError(f"peak={peak:g} is past the limit of {MAX_COSTED_PEAK:,} with Cost")
    if mean is None and peak is None:
        raise ValueError("an optical channel needs a limit: give mean, peak or both")
    mean_fits = mean is not None and channel.transmission * mean <= MAX_RECEIVED_MEAN
    peak_fits = peak is not None and channel.transmission * peak <= MAX_RECEIVED_PEAK
    if not (peak_fits or (mean_fits and not problem.constraints)):
        given = ", ".join(f"{k}={v:g}" for k, v in (("mean", mean), ("peak", peak)) if v)
        raise ValueError(
            f"{given} is past the limit: transmission * mean must be at most "
            f"{MAX_RECEIVED_MEAN:g}, or transmission * peak at most {MAX_RECEIVED_PEAK:g}; "
            "cvxcap.analytic has bounds and asymptotes for brighter light"
        )
