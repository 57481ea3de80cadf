"""From the faintest light to the brightest, and bands that come as dense arrays."""

import math

import numpy as np
import pytest
from oracles import contains, overlap
from random_problems import random_problem
from scipy import stats

from cvxcap import (
    ConvergenceWarning,
    Cost,
    Detector,
    FockChannel,
    PoissonChannel,
    analytic,
    capacity,
    load,
    verify,
)


@pytest.mark.parametrize("mean", [1e-12, 1e-9, 1e-3, 2])
def test_rtol_without_loss(mean):
    result = capacity(FockChannel(1), mean=mean, rtol=1e-6, tol=1e-30, unit="nats")
    nats = (1 + mean) * math.log1p(mean) - mean * math.log(mean)
    assert contains(result, nats, 1e-15 * nats) and result.gap <= 1e-6 * result.lower
    assert result.converged and verify(result)


def test_rtol_with_a_click_detector():
    result = capacity(FockChannel(1, detector=Detector.click()), mean=1e-12, rtol=1e-6, unit="nats")
    nats = -1e-12 * math.log(1e-12) - (1 - 1e-12) * math.log1p(-1e-12)
    assert contains(result, nats, 1e-15 * nats) and result.converged and verify(result)


def test_faint_coherent_states_barely_beat_on_off_keying(tmp_path):
    result, pulse = capacity(PoissonChannel(), mean=1e-12, rtol=1e-6, unit="nats"), 0.075
    duty, click = 1e-12 / pulse, -math.expm1(-pulse)

    def entropy(p):
        return -p * math.log(p) - (1 - p) * math.log1p(-p)

    keying = entropy(duty * click) - duty * entropy(click)
    assert keying < result.upper < 1.001 * keying and result.gap <= 1e-6 * result.lower
    result.save(tmp_path / "a.json")
    again = load(tmp_path / "a.json")
    assert again == result and again.converged and verify(again)
    assert f"{result.lower / 1e-12:.4g} nats per received photon" in str(result)


@pytest.mark.parametrize("seed", [0, 1, 2, 17, 71])
def test_random_faint_problems(seed):
    channel, limits = random_problem(seed, "faint")
    result = capacity(channel, **limits)
    assert result.gap <= 1e-6 * result.lower and verify(result)


@pytest.mark.filterwarnings("ignore::cvxcap.ConvergenceWarning")
def test_an_rtol_out_of_reach_still_narrows_the_bracket():
    W, share = np.array([[0.875, 0.125], [0.25, 0.75]]), 1e-11
    result = capacity(W, constraints=[Cost([0, 1], equal_to=share)], rtol=1e-6, unit="nats")
    nats = share * stats.entropy(W[1], W[0])  # to first order in the share
    assert contains(result, nats, 1e-9 * nats) and result.gap <= 2e-5 * nats and verify(result)
    lowers = [step.lower for step in result.history]
    assert lowers == sorted(lowers)


def test_few_digits_name_rtol_and_quote_no_price():
    text = str(capacity(PoissonChannel(), mean=1e-12))
    assert "rtol" in text and "three significant digits" in text and "photon" not in text
    assert "more, of total weight" not in text


def test_no_rtol_can_be_met_at_zero_capacity():
    with pytest.warns(ConvergenceWarning, match="may be 0"):
        assert capacity([[0.5, 0.5], [0.5, 0.5]], rtol=1e-3).lower == 0


@pytest.mark.parametrize("rtol", [0, -1, math.nan, "small"])
def test_a_bad_rtol(rtol):
    with pytest.raises((TypeError, ValueError), match="rtol"):
        capacity(FockChannel(1), mean=1, rtol=rtol)


def test_bright_light_lies_between_the_published_bounds():
    result = capacity(PoissonChannel(), mean=2001, tol=1e-6)
    assert analytic.gamma_rate(2001) < result.lower < analytic.digamma_bound(2001)
    with pytest.raises(ValueError, match="at most 10000"):
        capacity(PoissonChannel(), mean=10_001)


def test_a_dense_band_agrees_with_its_channel():
    k = np.arange(1500)
    costs = [Cost(k, at_most=30)]
    dense = capacity(stats.binom.pmf(k[:300], k[:, None], 0.1), constraints=costs)
    assert dense.converged and overlap(dense, capacity(FockChannel(0.1), mean=30, peak=1499))


def test_the_progress_bar_names_its_stage(capsys):
    capacity(PoissonChannel(), mean=300, tol=1e-6, progress=True)
    assert "newton" in capsys.readouterr().err
