"""The best proved bounds so far, each with its witness."""

import math
from typing import NamedTuple

import numpy as np

from ..channels import DiscreteChannel, OpticalChannel
from ..deadline import Deadline
from ..problem import Problem
from ..rounding import Floats
from ..validation import are_whole
from .feasibility import feasible_law, repair
from .lower import MAX_MEAN_COUNT, lower_bound
from .output_law import Certificate, make_certificate
from .upper import DualScan, upper_bound

# The first bound is loose anyway, so its cells may be wide.
_COARSE_SLACK = 1e-6


class ProvedLaw(NamedTuple):
    lower: float
    inputs: Floats
    weights: Floats


class Bracket:
    """Takes proposals from anywhere, and keeps what it can prove. All values are in nats."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.inputs, self.weights = feasible_law(problem)
        self.lower, self.upper = 0.0, math.inf
        self.certificate: Certificate | None = None

    @property
    def gap(self) -> float:
        return self.upper - self.lower

    def prove_law(self, inputs: Floats, weights: Floats) -> ProvedLaw | None:
        """A lower bound, and the feasible law near this one that achieves it."""
        inputs, weights = np.asarray(inputs, dtype=float), np.asarray(weights, dtype=float)
        if inputs.ndim != 1 or inputs.shape != weights.shape or not self._are_inputs(inputs):
            return None
        inputs, which = np.unique(inputs, return_inverse=True)
        p = repair(self.problem, inputs, np.bincount(which, weights).astype(float))
        if p is None:
            return None
        inputs, p = inputs[p > 0], p[p > 0]
        return ProvedLaw(lower_bound(self.problem.channel, inputs, p), inputs, p)

    def _are_inputs(self, inputs: Floats) -> bool:
        problem, channel = self.problem, self.problem.channel
        if not (inputs.size and inputs.min() >= 0 and inputs.max() <= problem.highest_allowed):
            return False
        if (
            isinstance(channel, OpticalChannel)
            and not channel._mean_count(inputs.max()) <= MAX_MEAN_COUNT
        ):
            return False
        return problem.continuous or are_whole(inputs)

    def offer_law(self, proved: ProvedLaw | None, concession: float = 0.0) -> None:
        """Keep the answer of `prove_law` if it is the best so far, or within `concession` of it."""
        if proved is not None and proved.lower > self.lower - concession:
            self.lower, self.inputs, self.weights = proved

    def offer_output(
        self,
        output: Floats,
        tail_slope: float | None,
        multipliers: Floats,
        slack: float,
        deadline: Deadline,
        level: float | None = None,
    ) -> DualScan | None:
        """Keep the upper bound of this output law if it is the best so far."""
        certificate = make_certificate(self.problem, output, tail_slope, multipliers)
        if certificate is None:
            return None
        level = self.lower if level is None else level
        scan = upper_bound(self.problem, certificate, level, slack, deadline)
        if scan.bound < self.upper:
            self.upper, self.certificate = scan.bound, certificate
        return scan

    def offer_plain_output(self) -> None:
        """A finite bound that needs no solver: a uniform output law, or a geometric one."""
        problem, channel = self.problem, self.problem.channel
        multipliers, slope = np.zeros(problem.cost_count), None
        if isinstance(channel, DiscreteChannel):
            output = np.ones(channel.matrix.shape[1])
        else:
            mean = math.inf if problem.mean is None else problem.mean
            count = channel._mean_count(min(mean, problem.largest_input))
            output, slope = np.ones(1), math.log1p(1 / max(count, 1e-30))
            if mean < problem.largest_input:
                multipliers[0] = slope * channel.transmission * (1 + 1e-9)
        self.offer_output(output, slope, multipliers, _COARSE_SLACK, Deadline(math.inf), math.inf)
