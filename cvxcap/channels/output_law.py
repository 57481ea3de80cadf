"""The witness of the upper bound, for outputs that are counted 0, 1, 2, ..."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.rounding import FUNCTION_ROUNDINGS, Floats, exact_sum, gamma
from ..base.validation import frozen, json_numbers, real

# Between these logs nothing in a proof overflows or underflows.
LEAST_LOG, GREATEST_LOG = -575.0, 115.0


@dataclass(frozen=True, eq=False)
class Certificate:
    """An output law q of total mass at most 1, and multipliers, which together prove `upper`.

    `log_probabilities` holds log q(0), log q(1), ... Where the counts have no end, log q goes on
    falling by `tail_slope` per count after its last entry; otherwise that is None.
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

    def counts(self, outputs: int | None) -> bool:
        """Whether this is a law on that many counts, or for None on all of them."""
        size = self.log_probabilities.size
        if type(self) is not Certificate or (self.tail_slope is None) == (outputs is None):
            return False
        return size > 0 if outputs is None else size == outputs

    @cached_property
    def envelope(self) -> tuple[float, float]:
        """a and s with -log q(y) <= a + s * y for every output y."""
        slope, surprise = self.tail_slope or 0.0, -self.log_probabilities
        ramp = slope * np.arange(surprise.size)
        return float((surprise - ramp + gamma(4) * (surprise + ramp)).max()), slope

    def normalised(self) -> Self | None:
        """The law scaled until its mass is provably at most 1; None if it is no law."""
        logs, slope = self.log_probabilities, self.tail_slope
        in_range = logs.ndim == 1 and np.all((logs > LEAST_LOG) & (logs < GREATEST_LOG))
        if not (logs.size and in_range and (slope is None or 1e-100 < slope < 100)):
            return None
        log_total = math.log(self._mass())
        # Each stored log is pushed down by more than its own error and that of the total.
        error = gamma(2 * FUNCTION_ROUNDINGS + 8) * (np.abs(logs) + abs(log_total) + 1)
        return replace(self, log_probabilities=logs - log_total - error)

    def _mass(self) -> float:
        masses = np.exp(self.log_probabilities)
        tail = 0.0 if self.tail_slope is None else masses[-1] / math.expm1(self.tail_slope)
        return exact_sum(masses) + float(tail)

    def saved(self) -> dict[str, Any]:
        """The certificate as a JSON object."""
        return {
            "multipliers": self.multipliers.tolist(),
            "tail_slope": self.tail_slope,
            "log_probabilities": self.log_probabilities.tolist(),
        }

    @staticmethod
    def from_saved(saved: Mapping[str, Any]) -> "Certificate":
        logs, slope = saved["log_probabilities"], saved["tail_slope"]
        return Certificate(
            json_numbers("log_probabilities", logs),
            None if slope is None else real("tail_slope", slope),
            json_numbers("multipliers", saved["multipliers"]),
        )

    def _values(self) -> tuple[Any, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._values()  # so that the arrays are read-only again

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Certificate) or type(other) is not type(self):
            return False
        return all(map(np.array_equal, self._values(), other._values()))

    def __repr__(self) -> str:
        return (
            f"Certificate({self.log_probabilities.size} stored outputs, "
            f"tail_slope={self.tail_slope}, multipliers={self.multipliers.tolist()})"
        )


def proposed_law(output: Floats, tail_slope: float | None = None) -> Certificate:
    """These masses as an output law that is not yet normalised, with no multipliers."""
    return Certificate(np.log(np.asarray(output, dtype=float)), tail_slope, np.zeros(0))
