"""The continuous input: mass points, scaling, and the Fock channel's limit."""

import numpy as np
import pytest
from oracles import overlap

from cvxcap import FockChannel, PoissonChannel, capacity


@pytest.mark.parametrize(
    ("peak", "count"), [(3, 2), (3.36, 2), (3.38, 3), (5, 3), (15, 4), (20, 5)]
)
def test_number_of_mass_points(peak, count):
    inputs = capacity(PoissonChannel(), peak=peak).inputs
    assert (inputs.size, inputs[0], inputs[-1]) == (count, 0, peak)


def test_mass_points_at_peak_five():
    assert capacity(PoissonChannel(), peak=5).inputs == pytest.approx([0, 1.612, 5], abs=1e-3)


@pytest.mark.parametrize("mean", [1, 10, 40])
def test_points_are_distinct(mean):
    assert np.diff(2 * np.sqrt(capacity(PoissonChannel(), mean=mean).inputs)).min() > 0.1


def test_only_the_received_mean_matters():
    assert overlap(*(capacity(PoissonChannel(eta), mean=2 / eta) for eta in (1, 0.37, 1e-4, 1e-30)))


def test_a_slack_limit_changes_nothing():
    channel = PoissonChannel()
    assert overlap(capacity(channel, peak=5), capacity(channel, peak=5, mean=4))
    assert overlap(capacity(channel, mean=1), capacity(channel, mean=1, peak=1e12))


def test_fock_capacity_is_above_it_and_tends_to_it():
    poisson = capacity(PoissonChannel(), mean=1)
    excess = [
        capacity(FockChannel(eta), mean=1 / eta).lower - poisson.upper for eta in (0.5, 1e-2, 1e-4)
    ]
    assert excess[0] > excess[1] > excess[2] > 0 and excess[2] < 1e-4


@pytest.mark.parametrize(("transmission", "ratio"), [(0.9, 1.869), (0.99, 2.225)])
def test_fock_over_poisson_at_one_photon(transmission, ratio):
    fock = capacity(FockChannel(transmission), mean=1 / transmission)
    assert fock.lower / capacity(PoissonChannel(), mean=1).upper == pytest.approx(ratio, abs=5e-4)
