"""The benchmark's problems. Each is built on demand, in the process that times it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import sparse, stats

import cvxcap

# The speed that each group must reach, as a ratio to its peer.
TARGETS = {"Fock": 60, "Poisson": 70, "Matrices": 70}


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    channel: Callable  # what cvxcap is given
    options: dict = field(default_factory=dict)
    truncation: Callable | None = None  # what the peers are given: a matrix and its costs

    def for_peers(self):
        W, costs = self.truncation() if self.truncation else (self.channel(), None)
        return W, costs if "mean" in self.options else None


def _normalised(W):
    W /= W.sum(axis=1, keepdims=True)
    return W


def _without_empty_counts(W):
    """This only helps the peers."""
    return _normalised(W[:, W.max(axis=0) > 1e-16])


def fock_truncation(eta, mean):
    k = np.arange(int(25 * mean + 25 / eta) + 1)
    return _without_empty_counts(stats.binom.pmf(k, k[:, None], eta)), k


def poisson_truncation(mean, points):
    x = np.linspace(0, 25 * mean + 15, points)
    return _without_empty_counts(stats.poisson.pmf(np.arange(2 * x[-1] + 60), x[:, None])), x


def simplex_rows(rows, columns):
    return np.random.default_rng(0).dirichlet(np.ones(columns), rows)


def gridded_poisson():
    return _normalised(stats.poisson.pmf(np.arange(120), np.linspace(0, 50, 201)[:, None]))


def gaussian():
    edges = np.r_[-np.inf, np.linspace(-10, 10, 257)[1:-1], np.inf]
    return _normalised(np.diff(stats.norm.cdf(edges - np.linspace(-5, 5, 256)[:, None])))


def banded(size):
    weights = np.random.default_rng(0).random((11, size))
    W = sparse.dia_array((weights, np.arange(-5, 6)), shape=(size, size)).tocsr()
    return sparse.diags_array(1 / W.sum(axis=1)) @ W


def fock(eta, mean, **options):
    channel, matrix = partial(cvxcap.FockChannel, eta), partial(fock_truncation, eta, mean)
    return Case("Fock", f"Fock {eta}, mean {mean}", channel, {"mean": mean, **options}, matrix)


def poisson(mean, points=1000, **options):
    matrix, limits = partial(poisson_truncation, mean, points), {"mean": mean, **options}
    return Case("Poisson", f"Poisson, mean {mean}", cvxcap.PoissonChannel, limits, matrix)


def simplex(rows, columns):
    return Case("Matrices", f"Simplex rows, {rows}x{columns}", partial(simplex_rows, rows, columns))


def speed_cases(quick):
    if quick:
        return [fock(0.5, 1), poisson(0.1, points=50), simplex(10, 10)]
    return [
        *(fock(eta, 30) for eta in (0.9, 0.5, 0.1, 0.02)),
        *(poisson(mean) for mean in (0.1, 1, 10)),
        *(simplex(*shape) for shape in ((100, 100), (1000, 1000), (10000, 100))),
        Case("Matrices", "Poisson, 201x120", gridded_poisson),
        Case("Matrices", "Gaussian, 256x256", gaussian),
    ]


def scale_cases(quick):
    """Each optical pair is a mean, then ten times that mean."""
    mean, side, dense = (1, 1000, 100) if quick else (1000, 100_000, 5000)
    return [
        *(fock(0.5, 2 * m, tol=1e-6) for m in (mean, 10 * mean)),
        *(poisson(m, tol=1e-6) for m in (mean, 10 * mean)),
        Case("Matrices", f"Sparse band of 11, {side}x{side}", partial(banded, side), {"tol": 1e-6}),
        simplex(dense, dense),
    ]
