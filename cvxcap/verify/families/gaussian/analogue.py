"""An output that is read exactly, against a mixture of Gaussians with a Laplace tail."""

import math
from bisect import bisect
from collections.abc import Callable
from itertools import chain, pairwise
from typing import Any

from flint import arb, fmpq

from ....base.balls import float_above
from ...cells import plan_stretch
from ...family import Bounds, Range, floats
from ...work import Refuted, Work
from .mixture import APART, Cluster, clusters
from .signal import SignalProof

# A rate's weights are raised to this, which only lowers it: the rule's step follows the lightest.
_LIGHTEST = 1e-24
_MAX_DEVIATIONS = 1e13
# The share of sampling q, and of building a polynomial, that falls to one input.
_TERMS = 400


class AnalogueProof(SignalProof):
    def __init__(self, channel: Any, certificate: Any, work: Work) -> None:
        super().__init__(channel, certificate, work)
        self.sigma, self.centres = channel.sigma, floats(certificate.centres)
        self.logs = [arb(log) for log in floats(certificate.log_probabilities)]
        slope = certificate.tail_slope
        self.slope = None if slope is None else arb(*floats([slope]))
        if (
            certificate.sigma != self.sigma
            or not 0 < len(self.centres) == len(self.logs) - (slope is not None)
            or any(a >= b for a, b in pairwise(self.centres))
            or max(map(abs, self.centres)) > _MAX_DEVIATIONS * self.sigma
            or not min(self.logs) > -1000
        ):
            raise ValueError("the output law is not a mixture of this noise at rising centres")
        self.noise_entropy = (2 * arb.pi() * arb(1).exp()).log() / 2
        self.current: Cluster | None = None
        self.fixed = False

    def terms(self, x: float) -> float:
        if not abs(x) <= _MAX_DEVIATIONS * self.sigma:
            raise Refuted(f"the proof asks for more work than the limit, at input {x:g}")
        return _TERMS

    def rate(self, inputs: list[float], law: list[fmpq]) -> arb:
        pairs = sorted(zip(inputs, map(arb, law), strict=True), key=lambda pair: pair[0])
        raised = [p.max(arb(_LIGHTEST)) for _, p in pairs]
        groups = clusters([x for x, _ in pairs], raised, self.sigma)
        self.work.plan(sum(group.terms for group in groups))
        weights, entropy = (p for _, p in pairs), arb(0)
        for group in groups:
            for position in group.positions:
                entropy += next(weights) * group.cross_entropy(position)
                self.work.done(_TERMS + group.terms / len(group.positions))
            group.forget()
        # What one cluster adds to the density of another lowers the entropy by at most this.
        confusion = len(pairs) * arb(-(APART**2) / 8).exp()
        return entropy - confusion - self.noise_entropy

    def spare_mass(self) -> arb:
        if self.slope is not None and not self.slope > 0:
            raise Refuted("the output law has no falling tail, so its mass is not at most 1")
        return 1 - sum((log.exp() for log in self.logs), arb(0))

    def check_output_law(self) -> None:
        super().check_output_law()
        weights = [log.exp() for log in self.logs[: len(self.centres)]]
        self.groups = clusters(self.centres, weights, self.sigma)
        self.borders = [(a.places[-1] + b.places[0]) / 2 for a, b in pairwise(self.groups)]
        self.work.plan(sum(group.terms for group in self.groups))

    def divergence(self, x: float | arb) -> arb:
        """From one cluster alone, which is more: the nearest, or on a range that of input 0."""
        u = arb(x) / self.sigma
        group = self.groups[bisect(self.borders, 0.0 if self.fixed else float(u))]
        if self.current is not None and self.current is not group:
            self.current.forget()
        self.current = group
        return group.cross_entropy(u) - self.noise_entropy

    def plan_range(self, span: Range) -> Callable[[], Bounds]:
        self.fixed, depth = True, self.groups[bisect(self.borders, 0.0)].depth
        last, settled = self._settle_tail(span)
        if last < 0:
            return lambda: settled

        def derivative(start: float, stop: float, order: int) -> tuple[arb, arb]:
            return depth * arb(math.factorial(order - 2)).sqrt() / arb(self.sigma) ** order, arb(0)

        cover = plan_stretch(self, span, max(span.low, -last), last, derivative)
        return lambda: chain(settled, cover())

    def _settle_tail(self, span: Range) -> tuple[float, list[tuple[float, arb]]]:
        """The largest |x| that needs a cover, or -1 for none, and a bound on F beyond it."""
        if self.slope is not None:
            # F(x) <= height + rise * |x| - price * cost(x), since E|noise| < sigma.
            height = self.slope - self.logs[-1] - (self.slope / 2).log() - self.noise_entropy
            height += span.price * span.mean
            rise, price = self.slope / self.sigma, span.price
            tops = [height + rise * span.high] if span.high < math.inf else []
            if self.power == 2:
                tops.append(height + rise * rise / (4 * price))
                root = (rise * rise + 4 * price * (height - span.ceiling)).sqrt()
                crossing = (rise + root) / (2 * price)
            else:
                tops += [height] if price >= rise else []
                crossing = (height - span.ceiling) / (price - rise)
            for top in tops:
                if top <= span.ceiling:
                    return -1.0, [(0.0, top)]
            last = float_above(crossing) * (1 + 1e-9)
            if 0 <= last < span.high and self.power * price * arb(last) ** (self.power - 1) >= rise:
                return last, [(last, height + rise * last - price * self.cost(last))]
        if span.high == math.inf:
            raise Refuted(
                "the tail is not settled: the output law's tail is too light for the multiplier"
            )
        return span.high, []
