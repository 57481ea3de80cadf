"""Newton refinement of weights and points together, for a continuous input.

The output law is an unknown of its own here. Were it recomputed from the points, the
second-order error of each move would drown the faint ripples that place the next one.
"""

from dataclasses import replace

import numpy as np

from ..base.rounding import Floats
from ..channels.band import Band
from .line_alphabet import LineAlphabet
from .newton import Linearisation, Newton, Step
from .proposal import Proposal
from .tiling import tile_band

# The furthest that a point moves in one step, in standard deviations. Where near points are
# merged freely, they can afford the bolder one.
_STRIDE, _BOLD_STRIDE = 0.3, 0.7
# Where many laws are nearly optimal, points creep: under this gap, so many steps gain less than
# this factor.
_CREEP_GAP, _CREEP_STEPS, _CREEP_GAIN = 1e-5, 10, 10


class MovingNewton(Newton):
    """Each movable point adds an unknown, weight * shift, and the equation F' = 0.

    Points that come `within` this many standard deviations of each other are merged.
    """

    def __init__(
        self, alphabet: LineAlphabet, start: Proposal, gap: float, faintness: float, within: float
    ) -> None:
        super().__init__(alphabet.working_set(start.inputs, faintness), start, gap)
        self.alphabet, self.faintness, self.within = alphabet, faintness, within
        self.stride = _BOLD_STRIDE if within > _STRIDE else _STRIDE

    def creeps(self, gaps: list[float], effort: int) -> bool:
        earlier = gaps[max(len(gaps) - 1 - effort * _CREEP_STEPS, 0)]
        return earlier / _CREEP_GAIN < gaps[-1] < _CREEP_GAP

    def linearise(self) -> Linearisation:
        alphabet, line, x, p = self.alphabet, self.alphabet.line, self.inputs, self.weights
        moving = np.flatnonzero(alphabet.movable(x))
        self.moving: np.ndarray = moving
        near, slopes, bends = line.rows_and_slopes(x[moving] if moving.size else x[:1])
        band = near if moving.size == x.size else line.rows(x)
        outputs = int(band.last.max()) + 1
        background = line.outputs.background(max(band.outputs, near.outputs), self.faintness)
        q = background.copy()
        q[: self.output.size] = self.output[: q.size]
        self.output, log_q = q[:outputs], np.log(q)
        self.working = replace(self.working, excess=alphabet.excess(x))

        log_ratio = np.log(near.values)
        log_ratio -= near.windows(log_q)
        F, slope, bend = (np.einsum("ij,ij->i", a, log_ratio) for a in (near.values, slopes, bends))
        if band is not near:
            F = -band.expect(log_q) - band.entropies()
        F -= self.multipliers @ self.working.excess
        bend += line.fisher_information(near, slopes)
        count = moving.size
        slope, cost_slopes, stiffness, free = self._shifts(slope[:count], bend[:count])

        # Each moving point's second unknown comes right after its weight, to keep the band.
        self.shift_slot = shift_slot = moving + np.arange(1, count + 1)
        slot = np.arange(x.size) + np.searchsorted(moving, np.arange(x.size))

        def woven(by_point: np.ndarray, by_shift: np.ndarray | float) -> np.ndarray:
            result = np.empty((x.size + count, *by_point.shape[1:]), by_point.dtype)
            result[slot], result[shift_slot] = by_point, by_shift
            return result

        values = woven(band.values, 0.0)
        values[shift_slot, : near.width] = slopes[:count] * free[:, None]
        first, last = woven(band.first, near.first[:count]), woven(band.last, near.last[:count])
        rows = tile_band(Band(first, last, values))
        return Linearisation(
            rows,
            woven(F, slope),
            woven(self.working.excess.T, (cost_slopes * free).T).T,
            woven(np.zeros_like(p), np.where(free, stiffness, 1) / p[moving]),
            slot,
            rows.mix(woven(p, 0.0)) + background[:outputs] - self.output,
        )

    def _shifts(self, slope: Floats, bend: Floats) -> tuple[Floats, Floats, Floats, np.ndarray]:
        """From the slope and bend of D: those of F, the cost's slope, and who is free to move."""
        alphabet, line = self.alphabet, self.alphabet.line
        x, slacks = self.inputs[self.moving], self.slacks[self.moving]
        deviations, (rise, curve) = line.deviation(x), line.cost_slopes(x)
        per_deviation = deviations / alphabet.cost_scale[:, None]
        cost_slopes = rise * per_deviation
        slope = slope - self.multipliers @ cost_slopes
        bend = bend - self.multipliers @ (curve * deviations * per_deviation)
        inward = np.where(x <= line.inputs.low, (slope > 0) & (not line.anchored), slope < 0)
        free: np.ndarray = ((x > line.inputs.low) & (x < line.inputs.high)) | inward
        # A point whose slack covers its slope has nothing to gain, and would wander for ever.
        slope = free * np.sign(slope) * np.maximum(np.abs(slope) - slacks, 0)
        # Curvature is made negative, and large enough to keep each point within a stride.
        stiffness = np.abs(bend) + np.abs(slope) / self.stride + slacks
        self.climb = np.zeros(self.inputs.size)
        self.climb[self.moving] = slope**2 / (2 * stiffness)
        return slope, cost_slopes, stiffness, free

    def _shifts_of(self, step: Step) -> Floats:
        return step.unknowns[self.shift_slot] / self.weights[self.moving]

    def longest_step(self, step: Step) -> float:
        furthest = np.abs(self._shifts_of(step)).max(initial=1e-300)
        return min(super().longest_step(step), 2 * self.stride / furthest)

    def advance(self, system: Linearisation, step: Step, length: float) -> None:
        alphabet, line, x = self.alphabet, self.alphabet.line, self.inputs.copy()
        x[self.moving] += length * self._shifts_of(step) * line.deviation(x[self.moving])
        super().advance(system, step, length)
        self.inputs = x = line.inputs.nearest(x)
        if alphabet.clusters(x, self.within)[-1] == x.size - 1:
            return  # they are still in order, and apart
        order = np.argsort(x)
        clusters = alphabet.clusters(x[order], self.within)
        merged = alphabet.merge(replace(self.proposal(), inputs=x).take(order), clusters)
        self.slacks = np.bincount(clusters, (self.slacks * self.weights)[order]) / merged.weights
        self.sizes = np.bincount(clusters, self.sizes[order]) / np.bincount(clusters)
        self.inputs, self.weights = merged.inputs, merged.weights
