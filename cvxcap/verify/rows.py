"""The channels' rows in ball arithmetic, written again from their definitions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import mul

import numpy as np
from flint import arb

from ..channels import Channel, DiscreteChannel, FockChannel, PoissonChannel
from .balls import Refuted, plus_or_minus

# A window of this many deviations, and counts, either way leaves out about 1e-22.
_DEVIATIONS, _MARGIN = 10, 16
# The output law of the input law is held in memory, at about 200 bytes a count.
_MAX_MEAN_COUNT = 4e6


@dataclass(frozen=True)
class Row:
    """W(y | x) at `outputs`, and upper bounds on what lies at all other outputs."""

    outputs: Sequence[int]
    values: list[arb]
    entropy: arb  # of the whole row
    rest_mass: arb
    rest_mean: arb  # the sum of y * W(y | x)


def _entropy(values: list[arb]) -> arb:
    return -sum(map(mul, values, map(arb.log, values)), arb(0))


class MatrixRows:
    integer = True

    def __init__(self, channel: DiscreteChannel) -> None:
        self.matrix = channel.matrix
        self.outputs = int(channel.matrix.shape[1])

    def _entries(self, x: float) -> tuple[np.ndarray, np.ndarray]:
        W, i = self.matrix, int(x)
        if isinstance(W, np.ndarray):
            return np.arange(self.outputs), W[i]
        stored = slice(W.indptr[i], W.indptr[i + 1])
        return W.indices[stored], W.data[stored]

    def terms(self, x: float) -> int:
        return int(self._entries(x)[0].size)

    def row(self, x: float) -> Row:
        outputs, entries = self._entries(x)
        balls = [arb(entry) for entry in entries[entries != 0].tolist()]
        total = sum(balls, arb(0))
        values = [ball / total for ball in balls]
        return Row(outputs[entries != 0].tolist(), values, _entropy(values), arb(0), arb(0))


class CountRows(ABC):
    """Rows with log-concave tails: past a window they fall at least geometrically."""

    integer: bool

    def __init__(self, transmission: float, dark_count: float, fano: arb) -> None:
        self.transmission, self.dark_count, self.fano = arb(transmission), arb(dark_count), fano

    def mean_count(self, x: float | arb) -> arb:
        return self.transmission * x + self.dark_count

    def terms(self, x: float) -> float:
        mean = float(self.mean_count(x))
        if not mean <= _MAX_MEAN_COUNT:
            raise Refuted(
                f"the proof asks for more work than the limit of {_MAX_MEAN_COUNT:g} counts"
            )
        return 2 * self._reach(mean)

    def _reach(self, mean: float) -> float:
        return _DEVIATIONS * math.sqrt(float(self.fano) * mean) + _MARGIN

    def row(self, x: float | arb) -> Row:
        mean = self.mean_count(x)
        if mean == 0 or self.fano == 0:
            return Row([int(mean.unique_fmpz())], [arb(1)], arb(0), arb(0), arb(0))
        reach = self._reach(float(mean))
        first = max(0, math.floor(float(mean) - reach))
        last = min(self._largest_count(x), math.ceil(float(mean) + reach))
        steps = self._ratios(x, range(first + 1, int(last) + 1))
        values = list(accumulate(steps, mul, initial=self._probability(x, first)))
        edges = []
        if first > 0:
            edges.append((values[0], 1 / self._ratios(x, [first])[0]))
        if last < self._largest_count(x):
            edges.append((values[-1], self._ratios(x, [int(last) + 1])[0]))
        mass = moment = entropy = arb(0)
        for edge, ratio in edges:
            r = ratio.max(arb(0.5))
            if not (r < 1 and edge < 0.25):
                raise Refuted(f"the row of input {x} could not be bounded")
            # The j-th entry past the edge is at most edge * r**j, and sum(j * r**j) is this:
            weighted = edge * r / (1 - r) ** 2
            mass += weighted
            moment += weighted * (last + 1)
            entropy += weighted * (1 - edge.log())
        outputs = range(first, int(last) + 1)
        return Row(outputs, values, _entropy(values) + plus_or_minus(entropy), mass, moment)

    def _largest_count(self, x: float | arb) -> float:
        return math.inf

    @abstractmethod
    def _probability(self, x: float | arb, y: int) -> arb:
        """W(y | x)."""

    @abstractmethod
    def _ratios(self, x: float | arb, counts: Sequence[int]) -> list[arb]:
        """W(y | x) / W(y - 1 | x) for each y."""

    @abstractmethod
    def entropy_derivative(self, x: float, order: int) -> arb:
        """A bound on the size of this derivative (or difference) of H(Y | .), from x on."""


class FockRows(CountRows):
    integer = True

    def __init__(self, channel: FockChannel) -> None:
        super().__init__(channel.transmission, 0.0, 1 - arb(channel.transmission))

    def _largest_count(self, x: float | arb) -> float:
        return int(arb(x).unique_fmpz())

    def _probability(self, x: float | arb, y: int) -> arb:
        k = arb(x)
        ways = (k + 1).lgamma() - (k - y + 1).lgamma() - arb(y + 1).lgamma()
        return (ways + y * self.transmission.log() + (k - y) * self.fano.log()).exp()

    def _ratios(self, x: float | arb, counts: Sequence[int]) -> list[arb]:
        odds = self.transmission / self.fano
        top = odds * (arb(x) + 1)
        return [top / y - odds for y in counts]

    def entropy_derivative(self, x: float, order: int) -> arb:
        return math.factorial(order - 2) / arb(x) ** (order - 1)


class PoissonRows(CountRows):
    integer = False

    def __init__(self, channel: PoissonChannel) -> None:
        super().__init__(channel.transmission, channel.dark_count, arb(1))

    def _probability(self, x: float | arb, y: int) -> arb:
        t = self.mean_count(x)
        return (y * t.log() - t - arb(y + 1).lgamma()).exp()

    def _ratios(self, x: float | arb, counts: Sequence[int]) -> list[arb]:
        t = self.mean_count(x)
        return [t / y for y in counts]

    def entropy_derivative(self, x: float, order: int) -> arb:
        scale = self.transmission**order / self.mean_count(x) ** (order - 1)
        return math.factorial(order - 2) * scale


def channel_rows(channel: Channel) -> MatrixRows | CountRows:
    if isinstance(channel, DiscreteChannel):
        return MatrixRows(channel)
    if isinstance(channel, FockChannel):
        return FockRows(channel)
    if isinstance(channel, PoissonChannel):
        return PoissonRows(channel)
    raise Refuted(f"the verifier does not know the channel {channel!r}")
