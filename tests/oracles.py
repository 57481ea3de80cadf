"""Closed forms and brute-force sums with SciPy's own distributions. None uses cvxcap's numerics."""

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
    x = np.asarray(inputs, dtype=float)[:, None]
    top = channel.transmission * x.max() + channel.dark_count
    y = np.arange(int(top + 15 * np.sqrt(top) + 60))
    if isinstance(channel, FockChannel):
        return stats.binom.pmf(y, x, channel.transmission)
    return stats.poisson.pmf(y, channel.transmission * x + channel.dark_count)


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
