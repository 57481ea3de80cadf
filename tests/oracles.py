"""Closed forms and brute-force sums with SciPy's own distributions. None uses cvxcap's numerics."""

from functools import cache
from math import comb

import numpy as np
from scipy import special, stats

from cvxcap import FockChannel

Z = [[1, 0], [0.5, 0.5]]
Z_BITS = np.log2(1.25)


def binary_entropy(p):
    return (special.entr(p) + special.entr(1 - p)) / np.log(2)


def thermal_entropy(mean):
    return (np.log1p(mean) + mean * np.log1p(1 / mean)) / np.log(2)


def rows(channel, inputs):
    """The dense matrix of an optical channel, wide enough to lose nothing."""
    x, eta, N = np.asarray(inputs, dtype=float)[:, None], channel.transmission, channel.thermal
    top = eta * x.max() + channel.dark_count + N
    y = np.arange(int(top + 15 * np.sqrt(top * (1 + 2 * N)) + 60 * (1 + N)))
    if isinstance(channel, FockChannel):
        W = stats.binom.pmf(y, x, eta / (1 + N))
    elif N:
        W = stats.poisson.pmf(y, eta * x / (1 + N))
    else:
        return read_by(channel.detector, stats.poisson.pmf(y, eta * x + channel.dark_count))
    if N:
        W = W @ stats.nbinom.pmf(y - y[:, None], y[:, None] + 1, 1 / (1 + N))
    if channel.dark_count:
        W = W @ stats.poisson.pmf(y - y[:, None], channel.dark_count)
    return read_by(channel.detector, W)


def read_by(detector, W):
    if detector is None:
        return W
    photons, n = np.arange(W.shape[1]), detector.size
    if detector.kind == "array":
        return W @ [[occupancy(m, n, j) for j in range(n + 1)] for m in photons.tolist()]
    T = np.eye(n + 1) if detector.matrix is None else detector.matrix
    return W @ T[photons.clip(max=len(T) - 1)]


@cache
def occupancy(balls, boxes, filled):
    """The chance that so many boxes are filled, by counting the ways in integers."""
    onto = sum((-1) ** i * comb(filled, i) * (filled - i) ** balls for i in range(filled + 1))
    return comb(boxes, filled) * onto / boxes**balls


def rate_bits(W, p):
    W, p = np.asarray(W, dtype=float), np.asarray(p)
    return (special.entr(p @ W).sum() - p @ special.entr(W).sum(axis=1)) / np.log(2)


def dual_nats(channel, certificate, inputs, mean=None):
    """D(x) - multiplier * (x - mean)."""
    W = rows(channel, inputs)
    divergences = -special.entr(W).sum(axis=1) - W @ certificate.log_output(np.arange(W.shape[1]))
    if mean is None:
        return divergences
    return divergences - certificate.multipliers[0] * (np.asarray(inputs) - mean)


def gridded_poisson(points, top, counts):
    W = stats.poisson.pmf(np.arange(counts), np.linspace(0, top, points)[:, None])
    return W / W.sum(axis=1, keepdims=True)


def overlap(*results):
    return max(r.lower for r in results) <= min(r.upper for r in results)


def contains(result, value, slack=1e-15):
    """`slack` is for the rounding of the closed form itself."""
    return result.lower - slack <= value <= result.upper + slack
