"""The lower end: half of the samples choose a law and a decoder, and the rest test them."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.rounding import Floats, Ints, Matrix
from .common import ROUNDING, Solve, scarce_sets

# Each factor of the bet stays above 1 minus this.
_BOLDEST = 0.9
_STAND_IN_ENTRIES = 10**6
_SPLITS = 2
# The most that one bet counts for, where a mean of 1 is needed. Being under 2, it keeps the lucky
# half of a split from outweighing the other.
_MOST_EVIDENCE = 1.5
_BISECTIONS = 50


@dataclass(frozen=True)
class _Half:
    """Counts, on cells that both halves list alike, and each input's total."""

    rows: Ints
    columns: Ints
    counts: Floats
    sizes: Floats

    def by_input(self, values: Floats) -> Floats:
        """Each input's mean, over its samples, of one value per cell."""
        sums = np.bincount(self.rows, self.counts * values, self.sizes.size)
        return sums / np.maximum(self.sizes, 1)


@dataclass(frozen=True)
class _Bet:
    """A law, a score for each cell, a centre for each input, and the stake s of the proof."""

    law: Floats
    scores: Floats
    centres: Floats
    stake: float

    def bound(self, half: _Half, scores: Floats, surprise: float) -> float:
        rates = self.stake * self.law / np.maximum(half.sizes, 1)
        gains = np.log1p(rates[half.rows] * (scores - self.centres[half.rows]))
        return float(self.law @ self.centres + (half.counts @ gains - surprise) / self.stake)


def lower_end(counts: Matrix, risk: float, solve: Solve, seed: int | None) -> float:
    """Nats that the device's capacity is below with probability at most `risk`."""
    surprise, choices = -math.log(risk), scarce_sets(counts.sum(axis=1))
    outcomes = [_outcome(*halves, choices, surprise, solve) for halves in _splits(counts, seed)]
    bounds, stakes = np.array(outcomes).T
    low, high = 0.0, max(float(bounds.max()), 0.0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        evidence = np.minimum(np.exp(stakes * (bounds - middle)), _MOST_EVIDENCE)
        low, high = (middle, high) if evidence.mean() >= 1 else (low, middle)
    return max(low - ROUNDING, 0.0)


def _outcome(
    first: _Half, second: _Half, choices: list[np.ndarray], surprise: float, solve: Solve
) -> tuple[float, float]:
    """The bound and the stake of the first half's best bet. With no bet, there is no evidence."""
    # Until the last line, all that is known of the second half is its sizes.
    bets = (
        bet
        for scarce in (choices if first.sizes.any() else ())
        for bet in _bets(first, second.sizes, _law(first, scarce, solve), surprise)
    )
    _, best = max(bets, key=lambda bet: bet[0], default=(0.0, None))
    return (best.bound(second, best.scores, surprise), best.stake) if best else (-math.inf, 1.0)


def _splits(counts: Matrix, seed: int | None) -> Iterator[tuple[_Half, _Half]]:
    """A fair coin for each sample. Each split is used both ways round."""
    # With the seed alone, all tables would get much the same luck, which could be bad for all.
    digest = hashlib.sha256(counts.data.astype("<i8").tobytes()).digest()
    coins = np.random.default_rng(None if seed is None else [seed, int.from_bytes(digest)])
    inputs = counts.shape[0]
    rows = np.repeat(np.arange(inputs), np.diff(counts.indptr))
    for _ in range(_SPLITS):
        heads = coins.binomial(counts.data, 0.5)
        first, second = (
            _Half(rows, counts.indices, part, np.bincount(rows, part, inputs).astype(float))
            for part in (heads.astype(float), (counts.data - heads).astype(float))
        )
        yield first, second
        yield second, first


def _law(half: _Half, scarce: np.ndarray, solve: Solve) -> Floats:
    """A feasible law. A scarce input would look noiseless, so the mean row stands in for it."""
    if not half.sizes[~scarce].any():
        scarce = np.zeros_like(scarce)
    unknown = scarce | (half.sizes == 0)
    kept = (half.counts > 0) & ~unknown[half.rows]
    _, columns = np.unique(half.columns[kept], return_inverse=True)
    shape = unknown.size, columns.max() + 1
    table = sparse.csr_array((half.counts[kept], (half.rows[kept], columns)), shape=shape)
    if unknown.any():
        pooled = table.sum(axis=0)
        pooled[np.argsort(-pooled)[max(_STAND_IN_ENTRIES // unknown.sum(), 1) :]] = 0
        table = table + sparse.csr_array(unknown[:, None] * 1.0) @ sparse.csr_array(pooled[None])
    return np.asarray(solve(table).probabilities)


def _bets(half: _Half, tests: Floats, law: Floats, surprise: float) -> Iterator[tuple[float, _Bet]]:
    """Bets at each strength of smoothing, with the bound that leaving one out predicts."""
    usable = (half.sizes > 0) & (tests > 0)
    if not law[usable].any():
        return
    for prior in 4.0 ** np.arange(-1, math.log(half.sizes.max(), 4) + 2):
        trust = usable * half.sizes / (half.sizes + prior)
        scores, left_out, floors = _scores(half, law, trust)
        centres = half.by_input(left_out)
        weights = law / np.maximum(tests, 1)
        steepest = float(np.max(weights * (centres - floors)))
        variance = float((law * weights) @ half.by_input((left_out - centres[half.rows]) ** 2))
        if not steepest > 1e-100:
            continue
        stake = min(_BOLDEST / steepest, math.sqrt(2 * surprise / max(variance, 1e-100)))
        mean = float(law @ centres)
        yield mean - surprise / stake - stake * variance / 2, _Bet(law, scores, centres, stake)


def _scores(half: _Half, law: Floats, trust: Floats) -> tuple[Floats, Floats, Floats]:
    """Each cell's score, the same with one of its samples left out, and each input's least."""
    x, y = half.rows, half.columns
    weights = law * trust / (law @ trust)
    shares = half.counts / np.maximum(half.sizes, 1)[x]
    q = np.bincount(y, weights[x] * shares).astype(float)
    fewer = np.maximum(half.counts - 1, 0) / np.maximum(half.sizes - 1, 1)[x]
    without = q[y] - weights[x] * (shares - fewer)

    def score(share: Floats, mass: Floats, known: np.ndarray) -> Floats:
        return np.log1p(trust[x] * (np.where(known, share / mass, 1) - 1))

    # An output of next to no mass counts as unseen, and scores 0.
    known = q > 1e-100
    scores = score(shares, q[y], known[y])
    left_out = score(fewer, without, known[y] & (without > 1e-9 * q[y]))
    # The least over every output that the device has, whether or not the second half shows it.
    least = np.zeros(law.size)
    np.minimum.at(least, x[half.counts > 0], scores[half.counts > 0])
    saw_all = np.bincount(x, (half.counts > 0) & known[y], law.size) == known.sum()
    return scores, left_out, np.where(saw_all, least, np.log1p(-trust))
