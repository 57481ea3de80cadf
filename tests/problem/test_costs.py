"""Costs as people write them."""

import numpy as np
import pytest
from oracles import contains, overlap, rate_bits

from cvxcap import ConvergenceWarning, Cost, DiscreteChannel, InfeasibleError, capacity, verify

T = np.array([[0.7, 0.2, 0.1], [0.1, 0.8, 0.1], [0.2, 0.2, 0.6]])


@pytest.mark.parametrize("huge", [1e25, 1e150])
def test_a_huge_cost_forbids_its_input(huge):
    result = capacity(T, constraints=[Cost([0, 1, huge], at_most=0.1)])
    assert contains(result, rate_bits(T, [0.9, 0.1, 0])) and verify(result)


@pytest.mark.parametrize("unit", [2.0**-1030, 2.0**-1070])
def test_costs_too_small_to_have_a_multiplier(unit):
    result = capacity(T, constraints=[Cost(np.array([0, 4, 12]) * unit, at_most=unit)])
    assert overlap(result, capacity(T, constraints=[Cost([0, 4, 12], at_most=1)]))
    assert verify(result) and "power of two" in result.message
    with pytest.warns(ConvergenceWarning, match="smaller unit"):
        capacity(DiscreteChannel(T, cost=np.array([0, 4, 12]) * unit), mean=unit)


@pytest.mark.parametrize("seed", range(25))
def test_costs_spread_over_sixty_decades(seed):
    rng = np.random.default_rng(seed)
    W, p = rng.dirichlet(np.ones(6), 9), 10 ** rng.uniform(-30, 0, 9)
    p[:3] = 1
    p /= p.sum()
    values = 10 ** rng.uniform(-30, 30, (3, 9))
    costs = [Cost(c, at_most=1.1 * c @ p) for c in values[:2]]
    result = capacity(W, constraints=[*costs, Cost(values[2], at_least=0.9 * values[2] @ p)])
    assert result.upper >= rate_bits(W, p) and verify(result)


def test_limits_that_leave_a_sliver():
    channel = DiscreteChannel.from_counts([[2, 1, 1], [0, 1, 5], [3, 5, 3]])
    costs = [
        Cost([0, 3, 2], at_most=1 + 2**-49),
        Cost([1, 1, 2], at_least=1.125),
        Cost([2, 2, 1], at_least=1.875),
        Cost([1, 0, 2], at_least=0.875),
    ]
    result = capacity(channel, constraints=costs)
    assert contains(result, rate_bits(channel.matrix, [0.625, 0.25, 0.125])) and verify(result)


def test_a_constant_cost_is_worth_nothing():
    channel = DiscreteChannel.from_counts([[3, 1, 0, 1], [6, 2, 3, 5]])
    costs = [Cost([3, 0], at_most=2.625), Cost([3, 3], at_least=3), Cost([1, 0], at_least=0.875)]
    result = capacity(channel, constraints=costs)
    assert contains(result, rate_bits(channel.matrix, [0.875, 0.125])) and verify(result)
    assert result.certificate.multipliers[1] == 0
    assert np.abs(result.certificate.multipliers).max() < 100


@pytest.mark.parametrize("seed", range(40))
def test_limits_that_pin_each_other(seed):
    rng = np.random.default_rng(seed)
    W, p = rng.dirichlet(np.ones(4), 3), rng.multinomial(8, np.ones(3) / 3) / 8
    values, room = (
        rng.integers(0, 4, (5, 3)) * rng.choice([-1, 1], (5, 1)),
        rng.choice([0, 2**-49], 5),
    )
    result = capacity(
        W, constraints=[Cost(c, at_most=c @ p + e) for c, e in zip(values, room, strict=True)]
    )
    assert result.upper >= rate_bits(W, p) and verify(result)


@pytest.mark.filterwarnings("error::cvxcap.ConvergenceWarning")
@pytest.mark.parametrize(
    ("W", "costs", "names"),
    [
        (
            T,
            [Cost([0, 1, 3], equal_to=0.3), Cost([0, 0.1, 0.3], equal_to=0.03)],
            r"\[0\] and \S+\[1\]",
        ),
        (
            np.eye(2),
            [Cost([0, 3], equal_to=1), Cost([0, 0.3], equal_to=0.1)],
            r"\[0\] and \S+\[1\]",
        ),
        (
            np.eye(4),
            [
                Cost([0, 1, 0, 0], equal_to=0.1),
                Cost([0, 0, 1, 0], equal_to=0.2),
                Cost([0, 1, 1, 0], equal_to=0.3),
            ],
            r"\[0\], \S+\[1\] and \S+\[2\]",
        ),
    ],
)
def test_one_limit_given_twice_is_named(W, costs, names):
    with pytest.raises((ConvergenceWarning, InfeasibleError), match=f"{names}.*drop one"):
        capacity(W, constraints=costs)
