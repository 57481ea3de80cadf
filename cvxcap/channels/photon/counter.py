"""The bounds for an ideal photon counter (docs/proofs/counter.md)."""

import math

import numpy as np

from ...base.errors import WrongLimits
from ...base.rounding import Floats, gamma, power_above, round_up
from ...base.validation import MAX_COST, real
from ..band import Band
from ..banded import BandedModel
from ..contract import RangePlan, RangeQuestion, Roughness, Stretch
from ..inputs import InputSet
from ..output_law import Certificate, proposed_law
from ..views import View
from .counts import Count
from .line import CounterLine

# Time and memory grow in proportion to the received light.
MAX_RECEIVED_PEAK = 2e4
# The rows of a list of inputs are held in memory.
MAX_LISTED_ENTRIES = 5 * 10**7
# Roundings in a closed-form bound.
FORMULA_ROUNDINGS = 16


class CounterModel(BandedModel):
    outputs: int | None = None
    max_received_mean = 1e4
    # The output law of a rate is an array over every count up to the largest.
    max_input_count = 2e6
    # A certificate whose tail is settled only beyond this mean count is not worth checking.
    max_scanned_count = 2e6

    def __init__(self, count: Count) -> None:
        self.count = count
        self.inputs = InputSet(0.0, math.inf, count.whole)
        # The mean of the count that is read is transmission * x + noise.
        self.transmission, self.noise = count.transmission, count.dark_count

    def rows(self, inputs: Floats) -> Band:
        return self.count.rows(inputs)

    def check_limits(self, inputs: InputSet, mean: float | None, peak: float | None) -> None:
        limits = {"mean": mean, "peak": peak}
        given = {name: real(name, x, 0, MAX_COST) for name, x in limits.items() if x is not None}
        if inputs.points is not None and not (inputs.consecutive and inputs.low == 0):
            self.check_inputs(np.append(inputs.points, 0))
            first, last = self.count.window(inputs.points)
            if (last - first).sum() * (1 + self.count.thermal) > MAX_LISTED_ENTRIES:
                raise ValueError(
                    f"the rows of these inputs are past the limit of {MAX_LISTED_ENTRIES:,} "
                    "entries: give fewer inputs, or fainter ones"
                )
            return
        if mean is None and inputs.high == math.inf:
            raise WrongLimits("an optical channel needs a limit: give mean, peak or both")
        if inputs.points is None:
            self._check_light(inputs, mean, given)
        elif self.transmission * inputs.high > MAX_RECEIVED_PEAK:
            raise ValueError(
                f"a list of every photon number up to {inputs.high:g} is past the limit: "
                f"transmission times that must be at most {MAX_RECEIVED_PEAK:g}"
            )

    def _check_light(self, inputs: InputSet, mean: float | None, given: dict[str, float]) -> None:
        mean_fits = mean is not None and self.transmission * mean <= self.max_received_mean
        if not (mean_fits or self.transmission * inputs.high <= MAX_RECEIVED_PEAK):
            named = ", ".join(f"{name}={limit:g}" for name, limit in given.items() if limit)
            raise ValueError(
                f"{named} is past the limit: transmission * mean must be at most "
                f"{self.max_received_mean:g}, or transmission * peak at most "
                f"{MAX_RECEIVED_PEAK:g}; cvxcap.analytic has bounds for brighter light"
            )

    def check_inputs(self, inputs: Floats) -> None:
        if not self.transmission * inputs.max() + self.noise <= self.max_input_count:
            raise ValueError(
                f"inputs has {inputs.max():g}, past the limit of {self.max_input_count:g} "
                "received photons"
            )

    def plain_certificate(self, inputs: InputSet, mean: float | None) -> tuple[Certificate, float]:
        if self.outputs is not None:
            return super().plain_certificate(inputs, mean)
        typical = min(math.inf if mean is None else mean, inputs.high)
        slope = math.log1p(1 / max(self.transmission * typical + self.noise, 1e-30))
        price = slope * self.transmission * (1 + 1e-9) if typical < inputs.high else 0.0
        return proposed_law(np.ones(1), slope), price

    def view(self, inputs: InputSet, mean: float | None, tol: float) -> View:
        return CounterLine(self, inputs, mean, tol).or_table()

    def plan_range(self, question: RangeQuestion) -> RangePlan:
        """A sliver at 0, a smooth stretch, and then the tail."""
        if self.transmission == 0:  # all rows are equal, and 0 has the least penalty
            return RangePlan(-math.inf, np.zeros(1))
        last, tail = self._settle_tail(question)
        if not self.transmission * last + self.noise <= self.max_scanned_count:
            return RangePlan(math.inf)
        if last == 0:
            return RangePlan(tail, np.zeros(1))
        stretch, sliver = self._stretch(question, last)
        return RangePlan(max(tail, sliver), np.zeros(1), stretch)

    def _settle_tail(self, question: RangeQuestion) -> tuple[float, float]:
        """The last input that needs a cover, and a bound on F beyond it.

        F(x) <= a + s * (transmission * x + noise) - price * (x - mean), a falling line.
        """
        intercept, slope = question.certificate.envelope
        price, error = question.price, gamma(FORMULA_ROUNDINGS)
        height = (intercept + slope * self.noise + price * question.mean) * (1 + error)
        fall = price * (1 - error) - slope * self.transmission * (1 + error)
        # One nat under the level leaves rounding, here and in a second proof, nothing to decide.
        last = max(height - question.level + 1, 0.0) / fall if fall > 0 else math.inf
        if last >= question.inputs.high:
            return question.inputs.high, -math.inf
        return float(np.ceil(last)) if self.count.whole else last, round_up(height - fall * last)

    def _stretch(self, question: RangeQuestion, last: float) -> tuple[Stretch, float]:
        """The inputs up to `last` on which F is smooth, and a bound on F below them."""
        count, logs = self.count, question.certificate.log_probabilities
        # This bounds |log q(y + 1) - log q(y)|.
        lipschitz = float(np.abs(np.diff(logs)).max(initial=question.certificate.envelope[1]))
        # Rounded well up, so that successive certificates have the same cells.
        lipschitz = power_above(1.001 * lipschitz)

        def roughness(start: float, stop: float, order: int) -> Roughness:
            deviation, length = count.deviation(start), count.entropy_unit(start)
            if deviation == 0:
                return Roughness(math.inf, 0.0)
            unit = min(deviation, length)
            cross = lipschitz * count.transmission * deviation * math.sqrt(math.factorial(order))
            entropy = math.factorial(order - 2) * (length if count.whole else count.mean(start))
            size = cross * (unit / deviation) ** order + entropy * (unit / length) ** order
            return Roughness(size, unit)

        # Cells cannot reach a mean count of 0, where the entropy has no derivative.
        faintest = question.slack / (lipschitz - math.log(question.slack))
        if count.whole or count.dark_count >= faintest:
            return Stretch(0.0, last, roughness), -math.inf
        first = faintest / count.transmission
        rise = question.price * question.mean + lipschitz * count.mean(first)
        return Stretch(first, last, roughness), float(rise - logs[0]) * (1 + gamma(8))
