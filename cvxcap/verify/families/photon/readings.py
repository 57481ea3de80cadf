"""The law of a detector's reading."""

import math
from abc import ABC, abstractmethod
from typing import Any

from flint import arb, arb_mat, arb_poly

from ....base.balls import plus_or_minus
from ....base.precision import BITS, precision
from ...work import Work
from .arrivals import Arrivals
from .counts import CountRows


class Readings(ABC):
    """`last` is the law of the reading in the brightest light."""

    last: list[arb]
    terms: float

    @abstractmethod
    def at(self, x: arb) -> tuple[list[arb], arb]:
        """The law for input x, and the share of it that may differ from `last`, which falls."""


class TableReadings(Readings):
    """Each count below `top` has its own row, and all others share the last."""

    def __init__(self, channel: Any, count: CountRows, work: Work) -> None:
        matrix, size = channel.detector.matrix, channel.detector.size
        self.top, self.matrix = size, None
        self.last = [arb(0)] * size + [arb(1)]
        if matrix is not None:
            rows = [_normalised(row) for row in matrix.tolist()]
            self.top, self.matrix, self.last = len(rows) - 1, arb_mat(rows), rows[-1]
        self.terms = 2 * (self.top + size) + (0 if matrix is None else matrix.size / 20)
        self.arrivals = Arrivals(channel, count, self.top, work)

    def at(self, x: arb) -> tuple[list[arb], arb]:
        law = self.arrivals.at(x)
        counts = law.terms.left_shift(min(law.first, self.top)).coeffs()
        below, unseen = law.terms(arb(1)), plus_or_minus(law.lost)
        counts += [arb(0)] * (self.top - len(counts)) + [1 - below]
        if self.matrix is not None:
            counts = (arb_mat([counts]) * self.matrix).entries()
        return [chance + unseen for chance in counts], below + law.lost


class ArrayReadings(Readings):
    """By inclusion and exclusion, from the chance that every photon falls on i given detectors."""

    def __init__(self, channel: Any) -> None:
        n = channel.detector.size
        self.last, self.terms = [arb(0)] * n + [arb(1)], n * (6 + n / 32)
        self.bits = BITS + 2 * n  # the signs cancel up to 3**n
        with precision.at_least(self.bits):
            eta, thermal = arb(channel.transmission), arb(channel.thermal)
            misses = [arb(n - i) / n for i in range(n + 1)]
            shares = [eta * miss / (1 + thermal * miss) for miss in misses]
            self.whole = channel.kind == "fock"
            self.bases = [1 - share if self.whole else -share for share in shares]
            self.factors = [
                (-channel.dark_count * miss).exp() / (1 + thermal * miss) / math.factorial(i)
                for i, miss in enumerate(misses)
            ]
            self.signs = arb_poly([arb((-1) ** i) / math.factorial(i) for i in range(n + 1)])
            self.ways = [arb(math.perm(n, j)) for j in range(n + 1)]

    def at(self, x: arb) -> tuple[list[arb], arb]:
        with precision.at_least(self.bits):
            if self.whole:
                photons = x.unique_fmpz()
                confined = [base**photons for base in self.bases]
            else:
                confined = [(base * x).exp() for base in self.bases]
            terms = arb_poly([a * b for a, b in zip(confined, self.factors, strict=True)])
            sums = terms * self.signs
            law = [ways * sums[j] for j, ways in enumerate(self.ways)]
        return law, 1 - law[-1]


def _normalised(row: list[float]) -> list[arb]:
    total = sum(map(arb, row), arb(0))
    return [entry / total for entry in row]
