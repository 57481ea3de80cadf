"""Working sets of points on a line, such as photon numbers or intensities.

Distances along the line are in standard deviations of the output.
"""

import math
from dataclasses import replace

import numpy as np

from ..base.rounding import Floats, Ints
from ..channels.views import Line
from ..problem.checked import Problem
from .alphabet import Alphabet, side_scales
from .proposal import Proposal
from .rows import Rows, tile_band

# Whole numbers cannot move, and rounding them makes the grid uneven, so they start closer than
# the line's spacing: closest in the first stretch, where the optimal law has separate mass points.
_FIXED_SPACING, _NEAR_SPACING, _NEAR_STRETCH = 0.7, 0.25, 20
# A new point takes this share of the weight of the points on either side.
_NEWCOMER_SHARE = 0.2


class LineAlphabet(Alphabet):
    def __init__(self, problem: Problem, line: Line, essential: Floats) -> None:
        listed = problem.inputs.points is not None
        scale = side_scales(problem) if listed else np.full(problem.cost_count, line.cost_unit)
        super().__init__(problem, line.outputs, essential, scale)
        self.line, self.continuous, self.grain = line, problem.inputs.continuous, line.grain

    def excess(self, inputs: Floats) -> Floats:
        if self.line.mean is None:
            return super().excess(inputs)
        return (self.line.cost(inputs)[None] - self.line.mean) / self.cost_scale[:, None]

    def first_guess(self) -> Proposal:
        inputs = np.unique(np.r_[self._grid(), self.essential])
        costs = self.line.cost(inputs)
        weights = np.exp(-self.line.fall * (costs - costs.min()))
        return Proposal(inputs, weights / weights.sum(), np.zeros(len(self.cost_scale)))

    def _grid(self) -> Floats:
        line, (low, high), length = self.line, self.line.span, self.line.length
        if self.continuous:
            steps = math.ceil(length / line.spacing - 0.25)
            steps += steps % 2 * (low == -high)  # 0 is always held, and must not break the rhythm
            where = np.linspace(0, length, steps + 1)[1:-1]
        elif length > 2 * (high - low) * _FIXED_SPACING * line.spacing + _NEAR_STRETCH:
            return np.arange(low, math.floor(high) + 1.0)
        else:
            near = np.arange(0, min(_NEAR_STRETCH, length), _NEAR_SPACING * line.spacing)
            where = np.r_[near, np.arange(_NEAR_STRETCH, length, _FIXED_SPACING * line.spacing)]
        inside = line.input_at(line.distance(np.array([low])) + where).clip(low, high)
        return line.inputs.nearest(np.r_[low, inside, high, line.landmarks()])

    def _rows_and_entropies(self, inputs: Floats) -> tuple[Rows, Floats]:
        band = self.line.rows(inputs)
        return tile_band(band), band.entropies()

    def thin(self, proposal: Proposal) -> Proposal:
        return proposal

    def exchange(
        self, proposal: Proposal, inputs: Floats, gains: Floats, threshold: float
    ) -> Proposal:
        if not inputs.size:  # the dual function is unbounded: the points do not reach far enough
            return self.insert(proposal, np.setdiff1d(self._grid(), proposal.inputs))
        padded = np.r_[-np.inf, gains, -np.inf]
        chosen = (gains >= padded[:-2]) & (gains > padded[2:])
        # A wide stretch above the bound has one maximum, but needs a point per spacing.
        held, where = self.line.distance(proposal.inputs), self.line.distance(inputs)
        nearest = np.abs(held[_neighbours(held, where)] - where).min(axis=0)
        bare = np.flatnonzero((nearest > 0.75 * self.line.spacing) & (gains > threshold))
        chosen[bare[np.unique(where[bare] // self.line.spacing, return_index=True)[1]]] = True
        added = np.setdiff1d(inputs[chosen & (gains > threshold)], proposal.inputs)
        if not self.continuous:
            # The midpoints on either side come too, which halves the number of rounds.
            middles = (added + proposal.inputs[_neighbours(proposal.inputs, added)]) // 2
            added = np.setdiff1d(np.r_[added, middles.ravel()], proposal.inputs)
        return self.insert(proposal, added)

    def insert(self, proposal: Proposal, added: Floats) -> Proposal:
        """New points, weighted from their neighbours so that the output law barely changes."""
        if not added.size:
            return proposal
        x, p = proposal.inputs, proposal.weights.copy()
        left, right = _neighbours(x, added)
        span = np.where(right > left, x[right] - x[left], 1)
        to_right = ((added - x[left]) / span).clip(0, 1)
        from_left, from_right = (1 - to_right) * p[left], to_right * p[right]
        p -= _NEWCOMER_SHARE * np.bincount(np.r_[left, right], np.r_[from_left, from_right], x.size)
        weights = np.r_[
            np.maximum(p, proposal.weights / 4), _NEWCOMER_SHARE * (from_left + from_right)
        ]
        inputs = np.r_[x, added]
        return replace(proposal, inputs=inputs, weights=weights).take(np.argsort(inputs))

    def clusters(self, inputs: Floats, within: float) -> np.ndarray:
        """For increasing inputs, the index of the mass point that each belongs to."""
        where = self.line.distance(inputs)
        clusters = np.zeros(where.size, dtype=np.int64)
        np.cumsum(where[1:] - where[:-1] > within * self.grain, out=clusters[1:])
        return clusters

    def merge(self, proposal: Proposal, clusters: np.ndarray) -> Proposal:
        """Each cluster becomes one point at its centre of mass, which keeps the energy."""
        p = np.maximum(proposal.weights, 1e-200)
        weights = np.bincount(clusters, p).astype(float)
        firsts = proposal.inputs[np.searchsorted(clusters, np.arange(weights.size))]
        inputs = firsts + np.bincount(clusters, p * (proposal.inputs - firsts[clusters])) / weights
        allowed = self.line.inputs
        if self.line.anchored:
            inputs[firsts == allowed.low] = allowed.low
        inputs = np.minimum(inputs, allowed.high)
        return replace(proposal, inputs=inputs, weights=weights)


def _neighbours(held: Floats, where: Floats) -> Ints:
    """The indices of the held points to the left (first row) and right (second row)."""
    right = np.searchsorted(held, where).clip(0, held.size - 1)
    return np.array([(right - 1).clip(0), right])
