"""The witness of the upper bound."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..channels import DiscreteChannel
from ..problem import Problem
from ..rounding import FUNCTION_ROUNDINGS, Floats, exact_sum, gamma
from ..validation import frozen


@dataclass(frozen=True, eq=False)
class Certificate:
    """An output law q of total mass at most 1, and multipliers, which together prove `upper`.

    `log_probabilities` holds log q(0), log q(1), ... For an optical channel, log q goes on
    falling by `tail_slope` per count after its last entry; for a matrix that is None.
    `multipliers` are in nats per unit of cost, the mean's first if there is a mean, and
    positive for a binding upper limit.
    """

    log_probabilities: Floats
    tail_slope: float | None
    multipliers: Floats

    def __post_init__(self) -> None:
        for name in ("log_probabilities", "multipliers"):
            object.__setattr__(self, name, frozen(np.array(getattr(self, name), dtype=float)))

    def log_output(self, y: ArrayLike) -> Floats:
        """The natural log of q at the integers `y`; minus infinity where y is no output."""
        counts = np.asarray(y, dtype=float)
        if not np.all(counts == np.floor(counts)):
            raise ValueError(f"y must hold integers, not {y!r}")
        last = self.log_probabilities.size - 1
        stored = self.log_probabilities[np.clip(counts, 0, last).astype(np.int64)]
        if self.tail_slope is None:
            return np.where((counts < 0) | (counts > last), -np.inf, stored)
        return np.where(counts < 0, -np.inf, stored - self.tail_slope * (counts - last).clip(0))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Certificate)
            and self.tail_slope == other.tail_slope
            and np.array_equal(self.log_probabilities, other.log_probabilities)
            and np.array_equal(self.multipliers, other.multipliers)
        )

    def __repr__(self) -> str:
        return (
            f"Certificate({self.log_probabilities.size} stored outputs, "
            f"tail_slope={self.tail_slope}, multipliers={self.multipliers.tolist()})"
        )


def make_certificate(
    problem: Problem, output: Floats, tail_slope: float | None, multipliers: Floats
) -> Certificate | None:
    """Scale a proposed output law until its mass is provably at most 1; None if it is no law."""
    output, multipliers = np.asarray(output, dtype=float), np.asarray(multipliers, dtype=float)
    if isinstance(problem.channel, DiscreteChannel):
        fits = tail_slope is None and output.shape == problem.channel.matrix.shape[1:]
    else:
        tail_slope = float(tail_slope or 0)
        fits = 1e-100 < tail_slope < 100 and output.ndim == 1 and output.size > 0
    fits = (
        fits and multipliers.shape == (problem.cost_count,) and bool(np.isfinite(multipliers).all())
    )
    # Within this range nothing below overflows or underflows.
    if not (fits and np.all((output > 1e-250) & (output < 1e50))):
        return None
    total = exact_sum(output)
    if tail_slope is not None:
        total += output[-1] / math.expm1(tail_slope)
    logs, log_total = np.log(output), math.log(total)
    # Each stored log is pushed down by more than its own error and that of the total.
    error = gamma(2 * FUNCTION_ROUNDINGS + 8) * (np.abs(logs) + abs(log_total) + 1)
    return Certificate(logs - log_total - error, tail_slope, multipliers)
