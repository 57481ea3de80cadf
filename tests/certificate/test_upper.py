"""The upper bound holds for any output law, not only for a solver's good one."""

import math

import numpy as np
import pytest
from oracles import dual_nats, rows

from cvxcap import FockChannel, PoissonChannel
from cvxcap.base.deadline import Deadline
from cvxcap.certificate.bracket import Bracket, checked_certificate
from cvxcap.certificate.upper import upper_bound
from cvxcap.channels.output_law import proposed_law
from cvxcap.problem.checked import make_problem

FOREVER = Deadline(math.inf)


def bound(problem, output, slope, multipliers, slack=1e-11):
    certificate = checked_certificate(problem, proposed_law(output, slope), np.array(multipliers))
    return certificate, upper_bound(problem, certificate, 0.0, slack, FOREVER).bound


def mixture(channel, inputs, weights, floor=1e-9):
    q = weights @ rows(channel, inputs)
    return q + floor * np.exp(-0.01 * np.arange(q.size))


@pytest.mark.parametrize("slack", [1e-11, 1e-2])
def test_a_peak_between_grid_points_is_covered(slack):
    channel, grid = PoissonChannel(), np.array([0, 10, 20.0])
    output = mixture(channel, grid, np.full(3, 1 / 3))
    certificate, upper = bound(make_problem(channel, peak=20), output, 0.01, [], slack)
    highest = dual_nats(channel, certificate, np.linspace(0, 20, 40_001)).max()
    assert highest > dual_nats(channel, certificate, grid).max() + 0.1
    assert highest <= upper <= highest + 1e-7 + 3 * slack


@pytest.mark.parametrize("channel", [PoissonChannel(0.5), FockChannel(0.5)])
def test_a_peak_beyond_the_last_point_is_covered(channel):
    output = mixture(channel, [0, 4], np.array([0.75, 0.25]))
    certificate, upper = bound(make_problem(channel, mean=1), output, 0.01, [0.1])
    inputs = np.arange(0, 600, 0.02 if isinstance(channel, PoissonChannel) else 1)
    values = dual_nats(channel, certificate, inputs, 1)
    assert inputs[values.argmax()] > 15
    assert values.max() <= upper <= values.max() + 1e-5


def test_a_tail_too_light_for_its_multiplier_proves_nothing():
    problem = make_problem(FockChannel(0.5), mean=1)
    assert bound(problem, np.ones(3), 1.0, [0.5])[1] == math.inf
    assert bound(problem, np.ones(3), 1.0, [-9.0])[1] == math.inf


@pytest.mark.parametrize("seed", range(30))
def test_rough_output_laws(seed):
    rng = np.random.default_rng(seed)
    eta = 10 ** rng.uniform(-2.5, 0)
    peak = rng.uniform(5, 60) / eta
    if seed % 2:
        channel, inputs = FockChannel(eta), np.arange(int(peak) + 1)
    else:
        channel, inputs = (
            PoissonChannel(eta, rng.choice([0, 3])),
            np.linspace(0, peak**0.5, 8000) ** 2,
        )
    output = np.exp(rng.normal(0, 3, 50) - 0.1 * np.arange(50))
    problem = make_problem(channel, mean=peak / 4, peak=peak)
    certificate, upper = bound(problem, output, 0.1, [eta * rng.uniform(0, 0.3)])
    highest = dual_nats(channel, certificate, inputs, peak / 4).max()
    # Over the integers the brute-force maximum is exact; a grid can fall a little short.
    assert highest - 1e-12 <= upper <= highest + (1e-9 if seed % 2 else 1e-5)


@pytest.mark.parametrize(
    ("output", "slope", "multipliers"),
    [
        ([1, 1], -5.0, []),
        ([1], None, []),
        ([1, 0], None, []),
        ([1, np.nan], None, []),
        ([1, 1], None, [1]),
    ],
)
def test_malformed_output_laws_are_rejected(output, slope, multipliers):
    bracket = Bracket(make_problem(np.eye(2)))
    with np.errstate(divide="ignore"):
        law = proposed_law(output, slope)
    assert bracket.offer_output(law, np.array(multipliers), 1e-9, FOREVER) is None


@pytest.mark.parametrize("slope", [None, -5.0, 0.0, 1e-320, 800.0, math.nan])
def test_malformed_tails_are_rejected(slope):
    bracket = Bracket(make_problem(PoissonChannel(), peak=3))
    assert bracket.offer_output(proposed_law(np.ones(2), slope), np.zeros(0), 1e-9, FOREVER) is None


@pytest.mark.parametrize("size", range(2, 30))
def test_single_precision_proposals_prove_nothing_false(size):
    bracket, ones = Bracket(make_problem(np.eye(size))), np.ones(size, dtype=np.float32) / 3
    bracket.offer_output(proposed_law(ones), np.zeros(0), 1e-9, FOREVER)
    bracket.offer_law(bracket.prove_law(np.arange(size), ones))
    assert math.log(size) - 1e-12 < bracket.lower <= math.log(size) <= bracket.upper
