"""A result's problem and witnesses as plain, well-formed numbers."""

import math
from dataclasses import dataclass

from flint import arb

from ..channels import DiscreteChannel
from ..problem import make_problem
from ..result import Result
from .balls import Refuted, float_above, float_below
from .rows import channel_rows


@dataclass(frozen=True)
class Limit:
    """at_least <= E[cost] <= at_most. `values` is None for the mean, whose cost is the input."""

    name: str
    values: list[float] | None
    at_least: float | None
    at_most: float | None

    def cost(self, x: float) -> float:
        return x if self.values is None else self.values[int(x)]


class Claim:
    def __init__(self, result: Result) -> None:
        try:
            # Only for its checks of form: one limit at least, one cost per input, and so on.
            channel = make_problem(
                result.channel, result.mean, result.peak, result.constraints
            ).channel
        except (TypeError, ValueError) as error:
            raise Refuted(f"the problem is malformed: {error}") from None
        if result.unit not in ("bits", "nats"):
            raise Refuted(f"the unit {result.unit!r} is unknown")
        self.unit = arb(2).log() if result.unit == "bits" else arb(1)
        self.rows = channel_rows(channel)
        self.mean = None if result.mean is None else float(result.mean)
        self.last_input = math.inf if result.peak is None else float(result.peak)
        if isinstance(channel, DiscreteChannel):
            self.last_input = channel.matrix.shape[0] - 1
        elif self.rows.integer and result.peak is not None:
            self.last_input = math.floor(result.peak)

        self.limits = [] if self.mean is None else [Limit("the mean", None, None, self.mean)]
        for index, cost in enumerate(result.constraints):
            ends = (cost.at_least, cost.at_most) if cost.equal_to is None else (cost.equal_to,) * 2
            self.limits.append(Limit(f"constraints[{index}]", cost.values.tolist(), *ends))

        certificate = result.certificate
        self.stated = float(result.lower), float(result.upper)
        self.inputs: list[float] = result.inputs.ravel().tolist()
        self.weights: list[float] = result.probabilities.ravel().tolist()
        self.log_output: list[float] = certificate.log_probabilities.ravel().tolist()
        self.multipliers: list[float] = certificate.multipliers.ravel().tolist()
        self.tail_slope = certificate.tail_slope
        numbers = [*self.stated, *self.inputs, *self.weights, *self.log_output, *self.multipliers]
        if not all(map(math.isfinite, [*numbers, self.tail_slope or 0])):
            raise Refuted("the bracket or a witness holds a number that is not finite")
        if len(self.inputs) != len(self.weights):
            raise Refuted("the input law does not have one probability per input")
        if len(self.multipliers) != len(self.limits):
            raise Refuted("the certificate does not have one multiplier per cost")
        self.lower, self.upper = (end * self.unit for end in self.stated)

    def rounded_down(self, nats: arb) -> float:
        return max(float_below(nats / self.unit), self.stated[0], 0.0)

    def rounded_up(self, nats: arb) -> float:
        return min(float_above(nats / self.unit), self.stated[1])
