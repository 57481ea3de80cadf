"""Seeded laws of information theory, on awkward random channels and constraints."""

import numpy as np
import pytest
from oracles import overlap
from random_problems import random_costs, random_matrix, random_problem
from scipy import sparse

from cvxcap import Cost, PoissonChannel, analytic, capacity, verify

seeds = pytest.mark.parametrize("seed", range(15))


def mapped(costs, rows=slice(None), scale=1.0):
    limits = ("at_most", "at_least", "equal_to")
    return [
        Cost(
            c.values[rows] * scale,
            **{k: v * scale for k in limits if (v := getattr(c, k)) is not None},
        )
        for c in costs
    ]


def small_problem(seed):
    rng = np.random.default_rng(seed)
    W = random_matrix(rng, 25)
    return rng, W, random_costs(rng, len(W))


# 324 needs one exact photon number out of thousands, and 20378 has costs over twelve decades.
@pytest.mark.parametrize("seed", [*range(5000, 5090), 324, 20378])
def test_the_default_tolerance_is_met_across_the_range(seed):
    channel, limits = random_problem(seed)
    result = capacity(channel, **limits)
    assert 0 <= result.gap <= 1e-9
    if isinstance(channel, PoissonChannel) and "mean" in limits:
        assert result.lower <= analytic.digamma_bound(limits["mean"], channel.transmission)


@seeds
@pytest.mark.filterwarnings("ignore::cvxcap.ConvergenceWarning", "ignore:.*conic solver failed")
def test_all_methods_overlap_and_verify(seed):
    _, W, costs = small_problem(seed)
    methods = [
        {},
        {"method": "conic"},
        {"solver": "CLARABEL", "refine": False, "tol": 1e-4},
        {"solver": "SCS", "refine": False, "tol": 1e-3},
        {"method": "blahut-arimoto", "tol": 1e-4},
    ]
    results = [capacity(W, constraints=costs, time_limit=5, **method) for method in methods]
    assert overlap(*results) and all(map(verify, results))
    assert results[0].converged and results[1].converged
    assert results[2].gap < 1e-2 and results[4].gap < 1e-2


@seeds
def test_relabelling_changes_nothing(seed):
    rng, W, costs = small_problem(seed)
    rows, columns = rng.permutation(len(W)), rng.permutation(W.shape[1])
    doubled = np.r_[np.arange(len(W)), 0]
    assert overlap(
        capacity(W, constraints=costs),
        capacity(W[rows][:, columns], constraints=mapped(costs, rows)),
        capacity(W[doubled], constraints=mapped(costs, doubled)),
        capacity(sparse.coo_matrix(W), constraints=mapped(costs, scale=2.0**-70)),
        capacity(W, constraints=mapped(costs, scale=2.0**90)),
    )


@seeds
def test_monotone_and_concave_in_the_budget(seed):
    rng, W, _ = small_problem(seed)
    values = np.r_[0, rng.random(len(W) - 1)]
    low, middle, high = (capacity(W, constraints=[Cost(values, at_most=b / 16)]) for b in (1, 2, 3))
    assert low.lower <= middle.upper and middle.lower <= high.upper
    assert (low.lower + high.lower) / 2 <= middle.upper


@seeds
def test_adds_over_product_channels(seed):
    rng = np.random.default_rng(seed)
    A, B = random_matrix(rng, 10), random_matrix(rng, 10)
    a, b, both = capacity(A), capacity(B), capacity(np.kron(A, B))
    assert a.lower + b.lower <= both.upper and both.lower <= a.upper + b.upper


@seeds
def test_never_rises_under_a_further_channel(seed):
    rng, W, costs = small_problem(seed)
    further = rng.dirichlet(np.full(6, 0.1), W.shape[1])
    assert capacity(W @ further, constraints=costs).lower <= capacity(W, constraints=costs).upper
