"""The law of the count that reaches the detector, from its generating function.

With N thermal photons, G = 1 + N and A(w) = w / (G - N w), that function is

    exp(dark * (w - 1)) / (G - N w) * K_x(A(w)),

where K_x is that of the ideal count at transmission / G. As K_(x + y) = K_x K_y, each row is the
one before it times a short polynomial.
"""

import math
from dataclasses import dataclass
from typing import Any

from flint import arb, arb_poly

from ...work import Work
from .counts import CountRows, PoissonRows

# Smaller terms at either end of a law are left out.
_TINY = 1e-29
# A larger step is made of two halves.
_LONGEST_STEP = 64
_KEPT_STEPS = 500


@dataclass(frozen=True)
class Law:
    """The chances of the counts from `first` on. The true ones are larger by `lost` in all."""

    first: int
    terms: arb_poly
    lost: arb


class Arrivals:
    """Counts from `limit` on are not followed: no product needs them for the smaller ones."""

    def __init__(self, channel: Any, count: CountRows, limit: float, work: Work) -> None:
        self.count, self.limit, self.work = count, limit, work
        thermal, dark_count = channel.thermal, channel.dark_count
        spontaneous = self._geometric(arb(thermal))
        dark = self._of_row(PoissonRows(0.0, dark_count), arb(0))
        self._start = arb(0), self._product(spontaneous, dark)
        self._recent = [self._start]
        self._steps: dict[tuple[int, int], Law] = {}
        amplified = Law(1, spontaneous.terms, spontaneous.lost)
        self._powers = [Law(0, arb_poly([1]), arb(0)), amplified] if thermal else []

    def at(self, x: arb) -> Law:
        below = (s for s in self._recent if s[0] <= x and (x - s[0]).is_exact())
        origin, law = next(below, self._start)
        if not (x - origin).is_zero():
            law = self._product(law, self._step(x - origin))
            self._recent = [(x, law), self._recent[0]]
        return law

    def _step(self, length: arb) -> Law:
        key = length.man_exp()  # it raises unless the length is exact
        if key not in self._steps:
            if len(self._steps) > _KEPT_STEPS:
                self._steps.clear()
            if self.count.mean_count(length) > _LONGEST_STEP:
                half = (length / 2).floor()
                self._steps[key] = self._product(self._step(half), self._step(length - half))
            else:
                self._steps[key] = self._amplified(self._of_row(self.count, length))
            self.work.unplanned(len(self._steps[key].terms))
        return self._steps[key]

    def _of_row(self, count: CountRows, x: arb) -> Law:
        row = count.row(x)
        return self._trimmed(row.outputs[0], arb_poly(row.values), row.rest_mass)

    def _geometric(self, mean: arb) -> Law:
        if mean == 0:
            return Law(0, arb_poly([1]), arb(0))
        ratio = mean / (1 + mean)
        length = math.ceil(math.log(_TINY) / float(ratio.log()))
        return Law(0, arb_poly([ratio**k / (1 + mean) for k in range(length)]), ratio**length)

    def _amplified(self, ideal: Law) -> Law:
        if not self._powers:
            return ideal
        total, lost = arb_poly(), ideal.lost
        for photons, chance in enumerate(ideal.terms.coeffs(), ideal.first):
            while len(self._powers) <= photons:
                self._powers.append(self._product(self._powers[-1], self._powers[1]))
                self.work.unplanned(len(self._powers[-1].terms))
            power = self._powers[photons]
            total += (power.terms * chance).left_shift(power.first)
            lost += power.lost * chance
            self.work.unplanned(len(total) / 10)
        return self._trimmed(0, total, lost)

    def _product(self, a: Law, b: Law) -> Law:
        return self._trimmed(a.first + b.first, a.terms * b.terms, a.lost + b.lost)

    def _trimmed(self, first: int, terms: arb_poly, lost: arb) -> Law:
        start, stop = 0, max(0, int(min(len(terms), self.limit - first)))
        followed = stop
        while start < stop and terms[stop - 1] < _TINY:
            stop -= 1
        while start < stop and terms[start] < _TINY:
            start += 1
        lost += arb(_TINY) * (followed - stop + start)
        return Law(first + start, terms.truncate(stop).right_shift(start), lost)
