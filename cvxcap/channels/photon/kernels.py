"""What happens to a count after the loss, as stochastic matrices built a few rows at a time.

Every term is positive, so each entry has a small relative error (docs/proofs/receivers.md).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from ...base.rounding import Floats, Ints, gamma
from ..band import FLOOR, Band, sliding_windows
from .counts import DROPPED_MASS, TAIL_EXPONENT, PoissonCount, band_from_ratios
from .detector import Detector

# Rows per chunk: enough for BLAS to run at speed, few enough to follow a band.
CHUNK = 64
# Older chunks are forgotten once a kernel holds this many entries.
_KEPT_ENTRIES = 2 * 10**7


@dataclass(frozen=True)
class Block:
    """Rows over the counts from `first` on, with a relative `error`, each short of mass `lost`."""

    first: int
    values: Floats
    error: float = 0.0
    lost: float = 0.0

    @property
    def end(self) -> int:
        return self.first + int(self.values.shape[1])

    @classmethod
    def of_band(cls, band: Band) -> "Block":
        first = int(band.first.min())
        if first == band.first.max():
            return cls(first, band.values, band.error, band.stray)
        values = np.zeros((len(band.values), band.outputs - first))
        windows = sliding_windows(values, band.width)
        windows[np.arange(len(values)), band.first - first] = band.values
        return cls(first, values, band.error, band.stray)


class Kernel(ABC):
    """A stochastic matrix whose rows are the counts 0, 1, 2, ..."""

    def __init__(self) -> None:
        self._chunks: dict[int, Block] = {}

    @abstractmethod
    def _build(self, counts: Floats) -> Block:
        """The rows of `CHUNK` counts in a row."""

    def chunk(self, index: int) -> Block:
        if index not in self._chunks:
            block = self._build(np.arange(index * CHUNK, (index + 1) * CHUNK, dtype=float))
            while len(self._chunks) * block.values.size > _KEPT_ENTRIES:
                del self._chunks[next(iter(self._chunks))]
            self._chunks[index] = block
        return self._chunks[index]

    def expectations(self, of: Callable[[Ints], Floats]) -> Callable[[Band], tuple[Floats, float]]:
        """For any band: the mean of a positive function under the rows that it reaches.

        The second part of each answer is the relative error of those means.
        """
        known: dict[int, tuple[Floats, float]] = {}

        def reached_by(band: Band) -> tuple[Floats, float]:
            means, relative = np.zeros(band.outputs + CHUNK), 0.0
            starts = np.unique(band.first // CHUNK)[:, None] + np.arange(band.width // CHUNK + 2)
            for index in np.unique(starts[starts * CHUNK < band.outputs]).tolist():
                if index not in known:
                    chunk = self.chunk(index)
                    mean = np.einsum("ij,j", chunk.values, of(np.arange(chunk.first, chunk.end)))
                    known[index] = mean, chunk.error + gamma(chunk.end - chunk.first + 8)
                means[index * CHUNK : (index + 1) * CHUNK], error = known[index]
                relative = max(relative, error)
            return means, relative

        return reached_by

    def apply(self, rows: Block) -> Block:
        """`rows` times this matrix."""
        indices = range(rows.first // CHUNK, (rows.end - 1) // CHUNK + 1)
        chunks = [self.chunk(index) for index in indices]
        first, end = min(c.first for c in chunks), max(c.end for c in chunks)
        # By columns, so that BLAS can add to a run of them in place.
        product = np.zeros((len(rows.values), end - first), order="F")
        for index, chunk in zip(indices, chunks, strict=True):
            start, stop = max(index * CHUNK, rows.first), min((index + 1) * CHUNK, rows.end)
            left = rows.values[:, start - rows.first : stop - rows.first]
            right = chunk.values[start - index * CHUNK : stop - index * CHUNK]
            part = product[:, chunk.first - first : chunk.end - first]
            part[:] = blas.dgemm(1, left.T, right.T, 1, part, trans_a=1, trans_b=1, overwrite_c=1)
        error = rows.error + max(c.error for c in chunks) + gamma(rows.end - rows.first + 1)
        lost = rows.lost + max(c.lost for c in chunks)
        return Block(first, np.ascontiguousarray(product), error, lost)


class Chain(Kernel):
    def __init__(self, before: Kernel, after: Kernel) -> None:
        super().__init__()
        self.before, self.after = before, after

    def _build(self, counts: Floats) -> Block:
        block = self.after.apply(self.before._build(counts))
        block.values[block.values < FLOOR] = 0  # products of these would be subnormal, and slow
        return block


class Amplifier(Kernel):
    """Gain G = 1 + thermal: m photons become m + NegativeBinomial(m + 1, 1 / G)."""

    def __init__(self, thermal: float) -> None:
        super().__init__()
        self.thermal = thermal

    def _build(self, counts: Floats) -> Block:
        gain, added = 1 + self.thermal, (counts + 1) * self.thermal
        reach = np.sqrt(2 * TAIL_EXPONENT * added * gain)
        first = np.maximum(added - reach - 1, 0).astype(np.int64)
        last = (added + reach + TAIL_EXPONENT * gain).astype(np.int64) + 2
        share = self.thermal / gain
        band = band_from_ratios(first, last, lambda k: (counts[:, None] + k) / k * share, 0.0)
        shift = counts.astype(np.int64)
        return Block.of_band(Band(first + shift, last + shift, band.values, band.error, band.stray))


class DarkCounts(Kernel):
    def __init__(self, mean: float) -> None:
        super().__init__()
        row = PoissonCount(0.0, mean).rows(np.zeros(1))
        first = row.first + np.arange(CHUNK)
        values = np.tile(row.values, (CHUNK, 1))
        self._block = Block.of_band(Band(first, first, values, row.error, row.stray))

    def _build(self, counts: Floats) -> Block:
        block = self._block
        return Block(block.first + int(counts[0]), block.values, block.error, block.lost)


class Readout(Kernel):
    """A detector, whose reading tends to the law `last` in bright light."""

    last: Block

    @abstractmethod
    def unsaturated(self) -> tuple[Floats, Floats]:
        """Pairs log(c) and 1 - w such that row m is `last` but for a share of at most c * w**m."""


class Tabulated(Readout):
    def __init__(self, matrix: Floats) -> None:
        super().__init__()
        # As for any matrix, against rows that are divided by their exact sums.
        self.matrix, self.error = matrix, gamma(5 * matrix.shape[1] + 8)
        self.last = Block(0, matrix[-1:], self.error)

    def _build(self, counts: Floats) -> Block:
        rows = np.minimum(counts, len(self.matrix) - 1).astype(np.int64)
        return Block(0, self.matrix[rows], self.error)

    def unsaturated(self) -> tuple[Floats, Floats]:
        falls = np.r_[1 - 0.5 ** np.arange(10, 1, -1), 0.5 ** np.arange(1, 12, 0.5)]
        return -max(len(self.matrix) - 2, 0) * np.log1p(-falls), falls


class ClickArray(Readout):
    """One more photon falls on a detector that has fired, or on one that has not."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.size, self.last = size, Block(0, np.eye(1, size + 1, size))
        self._starts = [np.eye(1, size + 1)[0]]  # the first row of each chunk

    def _build(self, counts: Floats) -> Block:
        n, index = self.size, int(counts[0]) // CHUNK
        if counts[0] > n * (TAIL_EXPONENT + math.log(n)):
            return Block(0, np.tile(self.last.values, (CHUNK, 1)), gamma(1), DROPPED_MASS)
        while len(self._starts) <= index:
            self.chunk(len(self._starts) - 1)
        same, more = np.arange(n + 1) / n, np.arange(n, 0, -1) / n
        rows = np.empty((CHUNK + 1, n + 1))
        rows[0] = self._starts[index]
        for m in range(CHUNK):
            np.multiply(rows[m], same, out=rows[m + 1])
            rows[m + 1, 1:] += rows[m, :-1] * more
        rows[rows < FLOOR] = 0
        self._starts[index + 1 : index + 2] = [rows[-1].copy()]
        return Block(0, rows[:-1], gamma(3 * (counts[-1] + 1)))

    def unsaturated(self) -> tuple[Floats, Floats]:
        return np.array([math.log(self.size)]), np.array([1 / self.size])


def readout_of(detector: Detector) -> Readout:
    if detector.kind == "array":
        return ClickArray(detector.size)
    return Tabulated(np.eye(detector.size + 1) if detector.matrix is None else detector.matrix)
