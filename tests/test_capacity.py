"""Right answers: reference tables, closed forms, and witnesses checked by brute force."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from oracles import (
    Z_BITS,
    Z,
    binary_entropy,
    contains,
    dual_nats,
    overlap,
    rate_bits,
    rows,
    thermal_entropy,
)
from references import MATRICES, ROWS
from scipy import sparse

from cvxcap import Cost, DiscreteChannel, FockChannel, PoissonChannel, capacity


@pytest.mark.parametrize("reference", ROWS + MATRICES, ids=str)
def test_reference(reference):
    result = capacity(reference.channel, **reference.limits)
    assert reference.overlaps(result)
    assert result.converged and 0 <= result.gap <= 1e-9


@pytest.mark.parametrize("reference", ROWS[::3] + MATRICES, ids=str)
def test_loose_bracket_still_contains_the_reference(reference):
    result = capacity(reference.channel, **reference.limits, tol=1e-2)
    assert reference.overlaps(result) and result.gap <= 1e-2


@pytest.mark.parametrize("reference", MATRICES, ids=str)
@pytest.mark.parametrize("method", ["conic", "blahut-arimoto"])
def test_hard_matrices_by_every_method(reference, method):
    assert reference.overlaps(capacity(reference.channel, **reference.limits, method=method))


@pytest.mark.parametrize("mean", [1e-6, 0.37, 30, 100])
def test_lossless_fock_states_reach_the_thermal_entropy(mean):
    assert contains(capacity(FockChannel(1), mean=mean), thermal_entropy(mean))


def test_closed_forms_under_a_peak():
    assert contains(capacity(FockChannel(1), peak=7.9), 3)
    assert contains(capacity(FockChannel(0.5), peak=1), Z_BITS)
    # Up to a peak of 3.36, on-off keying is optimal: a Z channel.
    miss = math.exp(-2)
    expected = math.log2(1 + (1 - miss) * miss ** (miss / (1 - miss)))
    assert contains(capacity(PoissonChannel(), peak=2), expected)


@pytest.mark.parametrize(
    ("channel", "limits"),
    [
        (FockChannel(0), {"mean": 5}),
        (FockChannel(0.7), {"mean": 0}),
        (FockChannel(1), {"mean": 0}),
        (FockChannel(0.7), {"peak": 0.9}),
        (PoissonChannel(0, 2), {"mean": 5, "peak": 9}),
        (PoissonChannel(), {"mean": 0}),
        (PoissonChannel(1, 30), {"mean": 0}),
        (PoissonChannel(1, 3), {"peak": 0}),
    ],
)
def test_no_light_carries_nothing(channel, limits):
    result = capacity(channel, **limits)
    assert result.lower == 0 and result.upper <= 1e-9
    assert result.probabilities @ result.inputs == 0


@pytest.mark.parametrize(
    ("channel", "mean", "inputs"),
    [
        (FockChannel(0.9), 3, np.arange(600)),
        (FockChannel(0.02), 30, np.arange(8000)),
        (PoissonChannel(0.5, 0.1), 4, np.linspace(0, 30, 8000) ** 2),
    ],
)
def test_witnesses_by_brute_force(channel, mean, inputs):
    result = capacity(channel, mean=mean, unit="nats")
    p, x = result.probabilities, result.inputs
    assert p.min() > 0 and p @ x <= mean and abs(p.sum() - 1) < 1e-14
    assert 0 <= rate_bits(rows(channel, x), p) * math.log(2) - result.lower < 1e-10
    assert np.exp(result.certificate.log_output(np.arange(10**5))).sum() <= 1
    assert (
        result.lower <= dual_nats(channel, result.certificate, inputs, mean).max() <= result.upper
    )
    assert np.isfinite(result.certificate.log_output([10**15])).all()


def test_the_multiplier_is_what_a_further_photon_is_worth():
    # For lossless Fock states dC / d mean = log(1 + 1 / mean).
    (multiplier,) = capacity(FockChannel(1), mean=2).certificate.multipliers
    assert multiplier == pytest.approx(math.log(1.5), rel=1e-6)


def test_multiplier_signs_and_units():
    W, values = np.eye(2), [0, 1e-19]
    slope = math.log(3) * 1e19  # of the binary entropy at 1/4, per joule
    for limit, expected in (({"at_most": 0.25e-19}, slope), ({"at_least": 0.75e-19}, -slope)):
        result = capacity(W, constraints=[Cost(values, **limit)])
        assert contains(result, binary_entropy(0.25))
        assert result.certificate.multipliers[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("offset", [0, 1e6, 1e12])
def test_a_large_offset_in_the_costs_changes_nothing(offset):
    result = capacity(np.eye(2), constraints=[Cost([offset, offset + 1], at_most=offset + 0.125)])
    assert contains(result, binary_entropy(0.125))
    assert sum(Fraction(p) * c for p, c in zip(result.probabilities, (-1, 7), strict=True)) <= 1e-15


def test_fock_with_costs_is_its_matrix():
    channel, k = FockChannel(0.6), np.arange(13)
    costs = [Cost(k**2, at_most=20), Cost(k % 2, equal_to=0.3)]
    optical = capacity(channel, mean=3, peak=12, constraints=costs)
    assert overlap(optical, capacity(rows(channel, k), constraints=[Cost(k, at_most=3), *costs]))
    assert optical.inputs.tolist() == k.tolist() and optical.certificate.multipliers.size == 3


def test_a_matrix_reports_every_row_and_zero_for_unused_ones():
    result = capacity([[1, 0], [0.5, 0.5], [0, 1]])
    assert result.inputs.tolist() == [0, 1, 2]
    assert result.probabilities.tolist() == pytest.approx([0.5, 0, 0.5], abs=1e-15)


def test_nats():
    result = capacity(Z, unit="nats", tol=1e-12)
    assert contains(result, math.log(1.25)) and result.gap <= 1e-12


@pytest.mark.parametrize("shuffle", [False, True])
def test_sparse_typewriter(shuffle):
    """Each input goes to itself or its neighbour; unequal copies keep the start from optimal."""
    n = 20_000
    inputs = np.r_[np.arange(n), np.arange(0, n, 7)]
    if shuffle:
        np.random.default_rng(0).shuffle(inputs)
    columns = np.column_stack([inputs, (inputs + 1) % n]).ravel()
    W = sparse.csr_array((np.full(columns.size, 0.5), (np.arange(columns.size) // 2, columns)))
    assert contains(capacity(W), math.log2(n) - 1)


def test_sparse_matrix_with_no_band():
    """An erasure column joins every pair of rows."""
    n = 15_000
    copies = sparse.vstack([sparse.identity(n), sparse.identity(n).tocsr()[::3]])
    W = sparse.hstack([0.75 * copies, np.full((copies.shape[0], 1), 0.25)])
    costs = [Cost(np.r_[np.zeros(n), np.ones(n // 3)], at_least=0.1)]
    assert contains(capacity(W, constraints=costs, tol=1e-6), 0.75 * math.log2(n))


def test_many_more_rows_than_outputs():
    grid = np.linspace(0, 5, 20_001)
    on_grid = capacity(rows(PoissonChannel(), grid))
    assert on_grid.lower == pytest.approx(capacity(PoissonChannel(), peak=5).lower, abs=1e-8)


def test_large_dense_matrix_that_is_nearly_sparse():
    n = 1500
    W = np.eye(n) / 2 + np.roll(np.eye(n), 1, axis=1) / 2 + 1e-30
    assert contains(capacity(np.vstack([W, W[::5]])), math.log2(n) - 1, slack=1e-14)


@pytest.mark.parametrize("channel", [FockChannel(0.5), PoissonChannel(0.5)])
def test_a_thousand_photons(channel):
    from cvxcap.analytic import digamma_bound, gamma_rate, holevo

    result = capacity(channel, mean=2000, tol=1e-6)
    ceiling = digamma_bound(1000) if isinstance(channel, PoissonChannel) else holevo(1000)
    assert gamma_rate(1000) < result.lower < result.upper < ceiling


def test_history_shows_what_ran():
    def stages(*arguments, **options):
        return [step.stage for step in capacity(*arguments, **options).history]

    result = capacity(FockChannel(0.5), mean=1)
    (cone,) = [step for step in result.history if step.stage == "conic"]
    assert (cone.solver, cone.status) == ("CLARABEL", "optimal")
    lowers = [step.lower for step in result.history]
    assert lowers == sorted(lowers) and lowers[-1] == result.lower
    assert "conic" not in stages(Z) and "conic" in stages(Z, method="conic")
    assert "conic" in stages(Z, solver="scs")
    assert set(stages(Z, method="blahut-arimoto")) == {"blahut-arimoto", "certificate"}
    assert "newton" not in stages(Z, refine=False, tol=1e-4)


def test_objects_are_immutable_and_picklable():
    source = np.array(Z)
    channel = DiscreteChannel(source)
    source[0] = 0, 1
    result = capacity(channel, constraints=[Cost([0, 1], at_most=0.1)])
    assert channel.matrix.tolist() == Z
    for thing in (channel, FockChannel(0.5), PoissonChannel(), result.constraints[0], result):
        assert pickle.loads(pickle.dumps(thing)) == thing
        with pytest.raises(AttributeError):
            thing.anything = 1
    for array in (pickle.loads(pickle.dumps(channel)).matrix, result.probabilities):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_rows_nearly_summing_to_one_are_normalised():
    assert contains(capacity(np.array(Z) * [[1 + 9e-7], [1 - 9e-7]]), Z_BITS)
