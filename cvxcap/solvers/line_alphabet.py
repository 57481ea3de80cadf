"""Working sets of points on a line: photon numbers or intensities.

Distances along the line are in standard deviations of the output.
"""

import math
from dataclasses import replace

import numpy as np

from ..channels import OpticalChannel
from ..problem import Problem
from ..rounding import Floats, Ints
from .alphabet import Alphabet, largest_excess
from .proposal import Proposal
from .rows import Rows, tile_band

# At this spacing the dual function of a smooth law ripples by exp(-4 pi^2 / spacing^2) = 1e-17.
_SPACING = 1.0
# Photon numbers cannot move, and rounding them makes the grid uneven, so they start closer:
# closest in the first stretch, where the optimal law has separate mass points.
_FIXED_SPACING, _NEAR_SPACING, _NEAR_STRETCH = 0.7, 0.25, 20
# The grid runs this much further than the point where the output law falls to the tolerance.
_REACH = 1.3
_BIN_WIDTH = 0.5
# The background falls this many times slower than the optimal output law.
_BACKGROUND_REACH = 10
# A new point takes this share of the weight of the points on either side.
_NEWCOMER_SHARE = 0.2


class LineAlphabet(Alphabet):
    tail_slope: float

    def __init__(
        self, problem: Problem, channel: OpticalChannel, essential: Floats, tol: float
    ) -> None:
        self.channel = channel
        photon = 1 / (channel.transmission or 1.0)
        scale = np.full(problem.cost_count, photon)
        super().__init__(problem, essential, largest_excess(problem) if problem.listed else scale)
        limits = [problem.largest_input]
        # A fainter mean has a capacity far below the tolerance, and 0 has no multiplier.
        self.mean = None
        if problem.mean is not None and not problem.listed:
            self.mean = max(problem.mean, 1e-3 * tol * photon)
            limits.append(self.mean)
        received = channel.transmission * min(limits)
        # The optimal output law falls by at least about this much per count.
        self.decay = 1 / (2 * (received + math.sqrt(channel.dark_count)) + 1)
        self.tail_slope = self.decay / _BACKGROUND_REACH
        self.end = min(problem.largest_input, photon * (3 - math.log(tol)) / self.decay * _REACH)
        if problem.listed:
            self.end = problem.largest_input

    def excess(self, inputs: Floats) -> Floats:
        if self.mean is None:
            return super().excess(inputs)
        return (inputs[None] - self.mean) / self.cost_scale[:, None]

    def first_guess(self) -> Proposal:
        inputs = np.unique(np.r_[0, self._grid(), self.essential])
        fall = 0.0 if self.mean is None else self.decay * self.channel.transmission
        weights = np.exp(-fall * inputs)
        return Proposal(inputs, weights / weights.sum(), np.zeros(len(self.cost_scale)))

    def _grid(self) -> Floats:
        channel = self.channel
        if self.end == 0 or channel.transmission == 0:
            return np.zeros(0)
        length = channel._distance(self.end)
        if self.problem.continuous:
            where = np.arange(0, length - _SPACING / 4, _SPACING)
            return np.r_[channel._input_at(where), self.end]
        end = math.floor(self.end)
        if length > 2 * end * _FIXED_SPACING + _NEAR_STRETCH:
            return np.arange(end + 1.0)
        near = np.arange(0, min(_NEAR_STRETCH, length), _NEAR_SPACING)
        where = np.r_[near, np.arange(_NEAR_STRETCH, length, _FIXED_SPACING)]
        return np.r_[channel._input_at(where).clip(max=end), end]

    def _rows_and_entropies(self, inputs: Floats) -> tuple[Rows, Floats]:
        band = self.channel._rows(inputs)
        return tile_band(band), band.entropies()

    def background(self, outputs: int, faintness: float) -> Floats:
        slope = self.tail_slope
        return faintness * slope * np.exp(-np.minimum(slope * np.arange(outputs), 400))

    def output_law(self, proposal: Proposal, faintness: float) -> Floats:
        # The tail continues the last entry, so that entry must be background alone.
        output = super().output_law(proposal, faintness)
        return np.append(output, self.background(output.size + 1, faintness)[-1])

    def output_bins(self, outputs: int) -> Ints:
        where = 2 * np.sqrt(np.arange(outputs)) / self.channel._spread
        return np.unique(where // _BIN_WIDTH, return_inverse=True)[1]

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
        held, where = self.channel._distance(proposal.inputs), self.channel._distance(inputs)
        nearest = np.abs(held[_neighbours(held, where)] - where).min(axis=0)
        bare = np.flatnonzero((nearest > 0.75 * _SPACING) & (gains > threshold))
        chosen[bare[np.unique(where[bare] // _SPACING, return_index=True)[1]]] = True
        added = np.setdiff1d(inputs[chosen & (gains > threshold)], proposal.inputs)
        if not self.problem.continuous:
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
        where = self.channel._distance(inputs)
        apart = np.diff(where) > within * min(1.0, self.channel._distance(self.end))
        return np.r_[0, np.cumsum(apart)]

    def merge(self, proposal: Proposal, clusters: np.ndarray) -> Proposal:
        """Each cluster becomes one point at its centre of mass, which keeps the energy."""
        p = np.maximum(proposal.weights, 1e-200)
        weights = np.bincount(clusters, p).astype(float)
        firsts = proposal.inputs[np.searchsorted(clusters, np.arange(weights.size))]
        inputs = firsts + np.bincount(clusters, p * (proposal.inputs - firsts[clusters])) / weights
        inputs = np.where(firsts == 0, 0, np.minimum(inputs, self.problem.largest_input))
        return replace(proposal, inputs=inputs, weights=weights)


def _neighbours(held: Floats, where: Floats) -> Ints:
    """The indices of the held points to the left (first row) and right (second row)."""
    right = np.searchsorted(held, where).clip(0, held.size - 1)
    return np.array([(right - 1).clip(0), right])
