"""A result's problem and witnesses as plain, well-formed numbers."""

import math
from dataclasses import dataclass

from flint import arb

from ..channels import DiscreteChannel
from ..problem import make_problem
from ..result import Result
from ..validation import real_array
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
            # For its checks of form: one limit at least, one cost per input, and so on.
            problem = make_problem(result.channel, result.mean, result.peak, result.constraints)
            certificate = result.certificate
            self.stated = _floats([result.lower, result.upper])
            self.inputs, self.weights = _floats(result.inputs), _floats(result.probabilities)
            self.log_output = _floats(certificate.log_probabilities)
            self.multipliers = _floats(certificate.multipliers)
            (self.tail_slope,) = _floats([certificate.tail_slope or 0.0])
        except (TypeError, ValueError, AttributeError) as error:
            raise Refuted(f"the result is malformed: {error}") from None
        if result.unit not in ("bits", "nats"):
            raise Refuted(f"the unit {result.unit!r} is unknown")
        self.unit = arb(2).log() if result.unit == "bits" else arb(1)
        self.rows, self.mean = channel_rows(problem.channel), problem.mean
        self.last_input = math.inf if problem.peak is None else problem.peak
        if isinstance(problem.channel, DiscreteChannel):
            self.last_input = problem.channel.matrix.shape[0] - 1
        elif self.rows.integer and problem.peak is not None:
            self.last_input = math.floor(problem.peak)

        self.limits = [] if self.mean is None else [Limit("the mean", None, None, self.mean)]
        for index, cost in enumerate(problem.constraints):
            ends = (cost.at_least, cost.at_most) if cost.equal_to is None else (cost.equal_to,) * 2
            self.limits.append(Limit(f"constraints[{index}]", cost.values.tolist(), *ends))

        if len(self.inputs) != len(self.weights):
            raise Refuted("the input law does not have one probability per input")
        if len(self.multipliers) != len(self.limits):
            raise Refuted("the certificate does not have one multiplier per cost")
        self.lower, self.upper = (end * self.unit for end in self.stated)

    def rounded_down(self, nats: arb) -> float:
        return max(0.0, float_below(nats / self.unit), self.stated[0])

    def rounded_up(self, nats: arb) -> float:
        return min(float_above(nats / self.unit), self.stated[1])


def _floats(values: object) -> list[float]:
    return list(real_array("a bound or witness", values).ravel().tolist())
