"""The bounds for an output that is read exactly (docs/proofs/gaussian.md)."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.deadline import Deadline
from ...base.rounding import WEIGHT_ROUNDINGS, Floats, exact_sum, gamma
from ..contract import RangePlan, RangeQuestion, Roughness, Stretch
from ..inputs import InputSet
from ..output_law import Certificate
from ..views import View
from .density import Density, proposed_density
from .lines import AnalogueLine
from .mixture import NOISE_ENTROPY, STRAYING, Mixture
from .signal import FORMULA_ROUNDINGS, MAX_DEVIATIONS, SignalModel

# In deviations of the noise. Time grows in proportion to the range.
MAX_PEAK = 2000
# The quadrature's step shrinks with the lightest weight, so a rate's are raised to this.
_LIGHTEST = 1e-20
# Cells of the derivative bound's unit stay within `STRAYING` of the range, however loose.
_UNIT = 0.4
_MAX_CENTRES = 10**5


class AnalogueModel(SignalModel):
    _latest: tuple[Certificate, Mixture] | None = None

    def _check_range(self, inputs: InputSet, mean: float | None) -> None:
        signal = self.signal
        mean_fits = mean is not None and mean <= signal.max_mean * signal.cost_unit
        if not (mean_fits or inputs.high <= MAX_PEAK * self.sigma):
            unit = "sigma" if signal.power == 1 else "sigma**2"
            raise ValueError(
                f"the signal is past the limit: mean must be at most {signal.max_mean:g} * {unit}, "
                f"or peak at most {MAX_PEAK} * sigma"
            )

    def rate(self, inputs: Floats, p: Floats) -> tuple[float, float]:
        unlimited = Deadline(math.inf)
        mixture = Mixture(self.sigma, inputs, np.log(np.maximum(p, _LIGHTEST)), unlimited)
        values, errors = mixture.divergences(inputs, unlimited)
        # The weights and their logs are rounded; raising them, and other clusters, matter little.
        rounding = gamma(2 * WEIGHT_ROUNDINGS + 8 * 47) * (exact_sum(p * np.abs(values)) + 2)
        return exact_sum(p * values), 1.01 * exact_sum(p * errors) + rounding + 1e-15

    def fits(self, certificate: Certificate) -> bool:
        if not isinstance(certificate, Density) or certificate.sigma != self.sigma:
            return False
        centres, tails = certificate.centres, certificate.tail_slope is not None
        return bool(
            centres.ndim == 1
            and 0 < centres.size <= _MAX_CENTRES
            and certificate.log_probabilities.shape == (centres.size + tails,)
            and np.abs(centres).max() <= 2 * MAX_DEVIATIONS * self.sigma
            and np.all(np.diff(centres) > 0)
        )

    def read_certificate(self, saved: Mapping[str, Any]) -> Certificate:
        return Density.from_saved(saved)

    def _mixture(self, certificate: Certificate, deadline: Deadline) -> Mixture:
        """The density without its tail."""
        assert isinstance(certificate, Density)
        if self._latest is None or self._latest[0] is not certificate:
            weights = certificate.log_probabilities[: certificate.centres.size]
            self._latest = certificate, Mixture(self.sigma, certificate.centres, weights, deadline)
        return self._latest[1]

    def divergences(
        self, certificate: Certificate, inputs: Floats, deadline: Deadline
    ) -> tuple[Floats, Floats]:
        return self._mixture(certificate, deadline).divergences(inputs, deadline)

    def plain_certificate(self, inputs: InputSet, mean: float | None) -> tuple[Certificate, float]:
        if inputs.points is not None:
            return proposed_density(self.sigma, inputs.points, np.ones(inputs.points.size)), 0.0
        signal = self.signal
        typical = min(math.inf if mean is None else signal.size_at(mean), inputs.high)
        slope = 1 / (1 + typical / self.sigma)
        price = 1.001 / (signal.power * (self.sigma / slope) ** signal.power)
        density = proposed_density(self.sigma, np.zeros(1), np.full(1, 1e-3), (1.0, slope))
        return density, price if typical < inputs.high else 0.0

    def view(self, inputs: InputSet, mean: float | None, tol: float) -> View:
        return AnalogueLine(self.signal, inputs, mean, tol).or_table()

    def plan_range(self, question: RangeQuestion) -> RangePlan:
        """The Laplace law settles the large inputs, and the mixture alone the rest."""
        last, tail = self._settle_tail(question)
        if last < 0:
            return RangePlan(tail)
        first, mixture = (
            max(question.inputs.low, -last),
            self._mixture(question.certificate, question.deadline),
        )
        centres, room = mixture.centres, (STRAYING - 8 * _UNIT - 0.1) * self.sigma
        dense = np.diff(centres).max(initial=0) <= 2 * room + self.sigma
        if not (dense and centres[0] - room <= first and last <= centres[-1] + room):
            return RangePlan(math.inf)

        def roughness(start: float, stop: float, order: int) -> Roughness:
            size = mixture.depth * math.sqrt(math.factorial(order - 2)) * _UNIT**order
            return Roughness(size, _UNIT * self.sigma)

        stretch = Stretch(first, last, roughness) if last > 0 else None
        return RangePlan(tail, np.array([first, last]), stretch)

    def _settle_tail(self, question: RangeQuestion) -> tuple[float, float]:
        """The largest |x| that needs a cover, or -1 for none, and a bound on F beyond it.

        F(x) <= height + rise * |x| - price * cost(x), which is concave in |x|.
        """
        certificate, high, power = question.certificate, question.inputs.high, self.signal.power
        if (slope := certificate.tail_slope) is None:
            return high, -math.inf
        error = gamma(FORMULA_ROUNDINGS)
        parts = -certificate.log_probabilities[-1], -math.log(slope / 2), slope, -NOISE_ENTROPY
        spare = question.price * question.mean
        height = float(sum(parts) + spare + error * (sum(map(abs, parts)) + spare))
        rise, price = slope / self.sigma * (1 + error), question.price * (1 - error)
        # One nat under the level leaves rounding, here and in a second proof, nothing to decide.
        needed = height - question.level + 1
        if power == 1:
            top = 0.0 if price >= rise else math.inf
            last = needed / (price - rise) if price > rise else math.inf
        else:
            top = rise / (2 * price) if price > 0 else math.inf
            last = top + math.sqrt(top * top + max(needed, 0) / price) if price > 0 else math.inf
        highest = height + (rise * min(top / 2, high) if top else 0.0) * (1 + error)
        if highest <= question.level - 1:
            return -1.0, highest
        if not max(top, last) < high:
            return high, -math.inf
        last = max(top, last)
        return last, height + (rise - price * last ** (power - 1)) * last
