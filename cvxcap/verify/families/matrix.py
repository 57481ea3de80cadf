"""A matrix: each row of floats, divided by its exact sum."""

from typing import Any

import numpy as np
from flint import arb, fmpq

from ...base.balls import exact
from ..counted import CountedProof, Row, entropy
from ..work import Work


class MatrixProof(CountedProof):
    integer = listed = True

    def __init__(self, channel: Any, certificate: Any, work: Work) -> None:
        super().__init__(channel, certificate, work)
        self.outputs = int(channel.matrix.shape[1])

    def ends(self, peak: float | None) -> tuple[float, float]:
        return 0, self.channel.matrix.shape[0] - 1

    def cost(self, x: float | arb) -> arb:
        return arb(float(self.channel.cost[int(float(x))]))

    def cost_above(self, x: float) -> fmpq:
        return exact(float(self.channel.cost[int(x)]))

    def _entries(self, x: float) -> tuple[np.ndarray, np.ndarray]:
        W, i = self.channel.matrix, int(x)
        if isinstance(W, np.ndarray):
            return np.arange(W.shape[1]), W[i]
        stored = slice(W.indptr[i], W.indptr[i + 1])
        return W.indices[stored], W.data[stored]

    def terms(self, x: float) -> float:
        return int(self._entries(x)[0].size)

    def row(self, x: float | arb) -> Row:
        outputs, entries = self._entries(float(x))
        balls = [arb(entry) for entry in entries[entries != 0].tolist()]
        total = sum(balls, arb(0))
        values = [ball / total for ball in balls]
        return Row(outputs[entries != 0].tolist(), values, entropy(values), arb(0), arb(0))


proof = MatrixProof
