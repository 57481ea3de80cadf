"""Analytic rates against the reference table, direct sums, and each other."""

import numpy as np
import pytest
from oracles import rate_bits, rows, thermal_entropy
from references import read_table
from scipy import integrate, optimize, special, stats

from cvxcap import FockChannel, PoissonChannel, analytic, capacity

RATES = [name for name in analytic.__all__ if not name.startswith("best")]


@pytest.mark.parametrize("row", read_table("analytic.csv"), ids=lambda row: " ".join(row.values()))
def test_reference(row):
    shape = {"shape": float(row["shape"])} if row["shape"] else {}
    value = getattr(analytic, row["function"])(
        float(row["mean"]), float(row["transmission"]), **shape
    )
    assert value == pytest.approx(float(row["bits"]), abs=1e-8)


def test_closed_forms():
    assert analytic.holevo(6, 0.5) == pytest.approx(thermal_entropy(3))
    assert analytic.homodyne(4, 0.5) == pytest.approx(np.log2(3))
    assert analytic.heterodyne(6, 0.5) == pytest.approx(2)
    assert analytic.gordon(32, 0.5, unit="nats") == pytest.approx(np.log(4))
    assert analytic.bowen(1e6, 0.5) == pytest.approx(9.8614, abs=1e-4)
    m = 3.0
    printed = (m + 0.5) * np.log(m + 0.5) - m * np.log(m) - 0.5
    printed += np.log(1 + (np.sqrt(2 * np.e) - 1) / np.sqrt(1 + 2 * m))
    assert analytic.martinez_bound(m, unit="nats") == pytest.approx(printed, abs=1e-14)


@pytest.mark.parametrize(
    ("mean", "eta", "shape"),
    [
        (1e-6, 0.5, 1e-6),
        (1e-5, 0.1, 0.5),
        (0.02, 0.3, 1e-3),
        (0.5, 0.99, 0.02),
        (8, 1e-3, 0.4),
        (5, 0.5, 300),
    ],
)
def test_negative_binomial_against_a_direct_sum(mean, eta, shape):
    k = np.arange(1200)
    p = stats.nbinom.pmf(k, shape, shape / (shape + mean))
    expected = rate_bits(rows(FockChannel(eta), k), p)
    assert analytic.negative_binomial_rate(mean, eta, shape=shape) == pytest.approx(
        expected, rel=1e-8
    )


@pytest.mark.parametrize(
    ("mean", "shape"), [(1e-6, 1e-6), (1e-4, 0.5), (0.01, 1e-3), (1, 0.05), (6, 3)]
)
def test_gamma_against_a_direct_sum(mean, shape):
    def noise(u):
        x = np.exp(u)
        entropy = special.entr(rows(PoissonChannel(), [x])).sum()
        return x * stats.gamma.pdf(x, shape, scale=mean / shape) * entropy

    output = special.entr(stats.nbinom.pmf(np.arange(3000), shape, shape / (shape + mean))).sum()
    top = np.log(50 * mean / shape)
    expected = output - integrate.quad(noise, top - 45, top, epsabs=0, epsrel=1e-10, limit=200)[0]
    assert analytic.gamma_rate(mean, shape=shape, unit="nats") == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("mean", [1e-6, 300, 1e4])
def test_digamma_bound_against_a_direct_sum(mean):
    y = np.arange(1.0, 70 * mean + 50)
    terms = y * special.digamma(y) - y - special.gammaln(y + 1)

    def bound(u):
        return np.log1p(np.exp(terms - np.exp(u) * y).sum()) + mean * np.exp(u)

    expected = optimize.minimize_scalar(bound, bounds=(-12, 4), options={"xatol": 1e-7}).fun
    assert analytic.digamma_bound(mean, unit="nats") == pytest.approx(expected, rel=1e-9)


def test_limits_of_the_negative_binomial():
    m = np.geomspace(1e-6, 1e6, 13)
    np.testing.assert_allclose(analytic.negative_binomial_rate(m), thermal_entropy(m), rtol=1e-12)
    np.testing.assert_allclose(analytic.best_negative_binomial_shape(m[6:]), 1, rtol=1e-4)
    heavy_loss = analytic.negative_binomial_rate(m * 1e10, 1e-10, shape=0.5)
    np.testing.assert_allclose(heavy_loss, analytic.gamma_rate(m, shape=0.5), atol=1e-9, rtol=0)
    assert analytic.negative_binomial_rate(1e6, 0.5, shape=0.5) == pytest.approx(9.9664, abs=1e-4)


def test_the_best_shape_beats_its_neighbours():
    m = np.geomspace(1e-6, 1e6, 7)
    shapes = analytic.best_gamma_shape(m) * np.array([[0.9], [1], [1.1]])
    assert analytic.gamma_rate(m, shape=shapes).argmax(axis=0).tolist() == [1] * 7


def test_the_bounds_are_ordered():
    m = np.geomspace(1e-6, 1e6, 49)
    ladder = [analytic.gamma_rate(m), analytic.digamma_bound(m), analytic.martinez_bound(m)]
    assert np.all(np.diff(ladder, axis=0) > 0)
    for mean in m[:33:4]:
        result = capacity(PoissonChannel(), mean=mean)
        assert (
            analytic.gamma_rate(mean) < result.lower < result.upper < analytic.digamma_bound(mean)
        )


@pytest.mark.parametrize("name", RATES)
def test_shared_behaviour(name):
    function = getattr(analytic, name)
    grid = function([[1], [2]], [0.2, 0.5, 0.9])
    assert (
        grid.shape == (2, 3) and grid[1, 1] == function(2, 0.5) and type(function(2, 0.5)) is float
    )
    assert function(2, 0.5, unit="nats") == pytest.approx(grid[1, 1] * np.log(2))
    assert function(0, 0.5) == (-np.inf if name in ("gordon", "bowen") else 0)
    assert any(kind in function.__doc__ for kind in ("upper bound", "achievable rate", "asymptote"))
    for arguments, message in (((-1,), "mean"), ((np.nan,), "mean"), ((1, 1.5), "transmission")):
        with pytest.raises(ValueError, match=message):
            function(*arguments)


def test_a_shape_must_be_positive():
    with pytest.raises(ValueError, match="shape"):
        analytic.gamma_rate(1, shape=0)


@pytest.mark.parametrize("name", analytic.__all__)
def test_the_hosts_floating_point_traps_do_not_fire(name):
    with np.errstate(all="raise"):
        assert np.isfinite(getattr(analytic, name)([1e-6, 1, 1e6], 0.5)).all()
