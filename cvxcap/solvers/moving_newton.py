"""Newton refinement of weights and points together, for a continuous input.

The output law is an unknown of its own here. Were it recomputed from the points, the
second-order error of each move would drown the faint ripples that place the next one.
"""

from dataclasses import replace

import numpy as np

from ..channels.band import Band
from .line_alphabet import LineAlphabet
from .newton import Linearisation, Newton, Step
from .proposal import Proposal
from .rows import tile_band

# The furthest that a point moves in one step, in standard deviations.
_STRIDE = 0.3


class MovingNewton(Newton):
    """Each point adds an unknown, weight * shift, and the equation F' = 0.

    Points that come `within` this many standard deviations of each other are merged.
    """

    def __init__(
        self, alphabet: LineAlphabet, start: Proposal, gap: float, faintness: float, within: float
    ) -> None:
        super().__init__(alphabet.working_set(start.inputs, faintness), start, gap)
        self.alphabet, self.faintness, self.within = alphabet, faintness, within

    def linearise(self) -> Linearisation:
        alphabet, line, x, p = self.alphabet, self.alphabet.line, self.inputs, self.weights
        band, slopes, bends = line.rows_and_slopes(x)
        outputs = int(band.last.max()) + 1
        background = line.outputs.background(band.outputs, self.faintness)
        q = background.copy()
        q[: self.output.size] = self.output[: q.size]
        self.output = q[:outputs]
        self.working = replace(self.working, excess=alphabet.excess(x))

        log_ratio = np.log(band.values) - band.windows(np.log(q))
        F, slope, bend = (np.einsum("ij,ij->i", a, log_ratio) for a in (band.values, slopes, bends))
        deviations, (rise, curve) = line.deviation(x), line.cost_slopes(x)
        per_deviation = deviations / alphabet.cost_scale[:, None]
        cost_slopes = rise * per_deviation
        F -= self.multipliers @ self.working.excess
        slope -= self.multipliers @ cost_slopes
        bend += line.fisher_information(band, slopes)
        bend -= self.multipliers @ (curve * deviations * per_deviation)
        free = (x > line.inputs.low) | ((slope > 0) & (not line.anchored))
        free &= (x < line.inputs.high) | (slope < 0)
        # A point whose slack covers its slope has nothing to gain, and would wander for ever.
        slope = free * np.sign(slope) * np.maximum(np.abs(slope) - self.slacks, 0)
        # Curvature is made negative, and large enough to keep each point within a stride.
        stiffness = np.abs(bend) + np.abs(slope) / _STRIDE + self.slacks
        self.climb = slope**2 / (2 * stiffness)

        values = _interleave(band.values, slopes * free[:, None])
        rows = tile_band(Band(band.first.repeat(2), band.last.repeat(2), values))
        zeros = np.zeros_like(p)
        return Linearisation(
            rows,
            _interleave(F, slope),
            _interleave(self.working.excess.T, (cost_slopes * free).T).T,
            _interleave(zeros, np.where(free, stiffness, 1) / p),
            slice(None, None, 2),
            rows.mix(_interleave(p, zeros)) + background[:outputs] - self.output,
        )

    def longest_step(self, step: Step) -> float:
        furthest = np.abs(step.unknowns[1::2] / self.weights).max()
        return min(super().longest_step(step), 2 * _STRIDE / max(furthest, 1e-300))

    def advance(self, step: Step, length: float) -> None:
        alphabet, line = self.alphabet, self.alphabet.line
        shifts = length * step.unknowns[1::2] / self.weights
        super().advance(step, length)
        x = line.inputs.nearest(self.inputs + shifts * line.deviation(self.inputs))
        order = np.argsort(x)
        clusters = alphabet.clusters(x[order], self.within)
        merged = alphabet.merge(replace(self.proposal(), inputs=x).take(order), clusters)
        self.slacks = np.bincount(clusters, (self.slacks * self.weights)[order]) / merged.weights
        self.sizes = np.bincount(clusters, self.sizes[order]) / np.bincount(clusters)
        self.inputs, self.weights = merged.inputs, merged.weights


def _interleave(even: np.ndarray, odd: np.ndarray) -> np.ndarray:
    result = np.empty((2 * len(even), *even.shape[1:]))
    result[::2], result[1::2] = even, odd
    return result
