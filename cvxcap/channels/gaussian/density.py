"""The witness of the upper bound, for an output that is a real number."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...base.rounding import Floats, exact_sum, quiet_floats
from ...base.validation import frozen, json_numbers, positive, real_array
from ..output_law import Certificate

_BATCH_ENTRIES = 2**20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Density(Certificate):
    """A density q of total mass at most 1, and multipliers, which together prove `upper`.

    q is a mixture of Gaussians of deviation `sigma` at the rising `centres`, with log weights
    `log_probabilities`. Unless `tail_slope` is None there is one weight more, of a Laplace law
    round 0 whose log falls by that much per `sigma`.
    """

    centres: Floats
    sigma: float

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "centres", frozen(np.array(self.centres, dtype=float)))

    @quiet_floats
    def log_output(self, y: ArrayLike) -> Floats:
        """The natural log of the density at the real numbers `y`."""
        points = real_array("y", y)
        flat, logs = points.ravel(), np.empty(points.size)
        weights = self.log_probabilities[: self.centres.size] - math.log(2 * math.pi) / 2
        step = max(1, _BATCH_ENTRIES // self.centres.size)
        for start in range(0, flat.size, step):
            terms = (
                weights - ((flat[start : start + step, None] - self.centres) / self.sigma) ** 2 / 2
            )
            top = terms.max(axis=1, initial=-1e300)
            logs[start : start + step] = top + np.log(np.exp(terms - top[:, None]).sum(axis=1))
        if (slope := self.tail_slope) is not None:
            tail = self.log_probabilities[-1] + math.log(slope / 2)
            logs = np.logaddexp(logs, tail - slope * np.abs(flat) / self.sigma)
        return logs.reshape(points.shape) - math.log(self.sigma)

    def _mass(self) -> float:
        return exact_sum(np.exp(self.log_probabilities))

    def saved(self) -> dict[str, Any]:
        return {**super().saved(), "sigma": self.sigma, "centres": self.centres.tolist()}

    @staticmethod
    def from_saved(saved: Mapping[str, Any]) -> "Density":
        common = Certificate.from_saved(saved)
        return Density(
            **{field.name: getattr(common, field.name) for field in fields(common)},
            centres=json_numbers("centres", saved["centres"]),
            sigma=positive("sigma", saved["sigma"]),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Density, **{f.name: getattr(self, f.name) for f in fields(self)}), ()

    def __repr__(self) -> str:
        return (
            f"Certificate(a mixture of {self.centres.size} Gaussians, "
            f"tail_slope={self.tail_slope}, multipliers={self.multipliers.tolist()})"
        )


def proposed_density(
    sigma: float, centres: Floats, weights: Floats, tail: tuple[float, float] | None = None
) -> Density:
    """A density that is not yet normalised. `tail` is the Laplace law's weight and slope."""
    distinct, which = np.unique(centres, return_inverse=True)
    masses = np.append(np.bincount(which, weights), [] if tail is None else tail[0])
    slope = None if tail is None else tail[1]
    return Density(np.log(masses), slope, np.zeros(0), centres=distinct, sigma=sigma)
