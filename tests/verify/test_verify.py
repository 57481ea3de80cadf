"""Honest results verify; forgeries do not, and are told which claim failed."""

import subprocess
import sys
import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from oracles import Z_BITS, Z, dual_nats, thermal_entropy
from references import DATA, MATRICES, ROWS

from cvxcap import Cost, FockChannel, PoissonChannel, capacity, verify

PROBLEMS = {
    "fock": (FockChannel(0.01), {"mean": 100}),
    "poisson": (PoissonChannel(0.5, 0.1), {"mean": 2}),
    "matrix": (Z, {"constraints": [Cost([0, 1], at_most=0.1)]}),
}
kinds = pytest.mark.parametrize("kind", PROBLEMS)


@cache
def honest(kind, tol=1e-9):
    channel, limits = PROBLEMS[kind]
    return capacity(channel, **limits, tol=tol)


def with_certificate(result, **changes):
    return replace(result, certificate=replace(result.certificate, **changes))


def refuted(result, claim):
    verdict = verify(result)
    return not verdict and not verdict.ok and claim in verdict.message


# The brightest take seconds each, and are left to examples/verify_references.py.
QUICK_ROWS = [row for row in ROWS[::4] if row.limits.get("mean", 0) * row.channel.transmission < 50]


@pytest.mark.parametrize("reference", QUICK_ROWS + MATRICES, ids=str)
def test_references_verify(reference):
    result = capacity(reference.channel, **reference.limits)
    verdict = verify(result)
    # The verifier's bounds are finer than the rounding of a closed form.
    assert verdict and verdict.lower - 1e-15 <= reference.upper
    assert reference.lower <= verdict.upper + 1e-15
    assert result.lower <= verdict.lower <= verdict.upper <= result.upper


@pytest.mark.parametrize(
    ("channel", "limits"),
    [
        (FockChannel(1), {"mean": 2, "unit": "nats"}),
        (FockChannel(0), {"mean": 2}),
        (FockChannel(1e-9), {"mean": 1e9}),
        (FockChannel(0.6), {"peak": 4, "constraints": [Cost([0, 1, 0, 1, 0], equal_to=0.3)]}),
        (PoissonChannel(), {"mean": 0}),
        (PoissonChannel(), {"peak": 0}),
        (PoissonChannel(1, 1e-300), {"mean": 1, "tol": 1e-2}),
        (PoissonChannel(1, 100), {"peak": 250}),
        (np.eye(3), {"constraints": [Cost([0.1, 0.7, 0.3], equal_to=1 / 3)]}),
        # Parallel to rounding: binding them all at once leaves no law.
        (
            np.eye(2),
            {
                "constraints": [
                    Cost([0, 1.2], at_least=0.06),
                    Cost([0, 4], at_most=0.2),
                    Cost([0, 40], at_most=2),
                ]
            },
        ),
    ],
)
def test_edge_cases_verify(channel, limits):
    assert verify(capacity(channel, **limits))


@kinds
def test_either_end_moved_past_the_capacity(kind):
    result, tight = honest(kind), honest(kind, 3e-11)
    assert refuted(replace(result, lower=tight.upper + 1e-10), "lower bound")
    assert refuted(replace(result, upper=tight.lower - 1e-10), "upper bound")


def test_ends_moved_past_a_closed_form():
    for result, truth in (
        (capacity(Z), Z_BITS),
        (capacity(FockChannel(1), mean=2), thermal_entropy(2)),
    ):
        assert refuted(replace(result, lower=truth + 1e-14), "lower bound")
        assert refuted(replace(result, upper=truth - 1e-14), "upper bound")


@kinds
def test_an_input_law_over_budget(kind):
    p = honest(kind).probabilities.copy()
    p[0], p[1] = p[0] - 1e-8, p[1] + 1e-8
    assert refuted(replace(honest(kind), probabilities=p), "not feasible")


def test_other_bad_input_laws():
    result = capacity(PoissonChannel(), peak=3)
    assert refuted(replace(result, inputs=[0, 3.001]), "above the peak")
    assert refuted(replace(result, probabilities=[0.6, 0.6]), "sum to 1")
    assert refuted(replace(result, probabilities=[1.5, -0.5]), "negative")
    assert refuted(replace(honest("fock"), inputs=honest("fock").inputs + 0.5), "no input")
    equality = capacity(Z, constraints=[Cost([0, 1], equal_to=0.9)])
    assert refuted(replace(equality, probabilities=[0.1 + 1e-12, 0.9 - 1e-12]), "not feasible")


@kinds
def test_an_output_law_that_sums_past_one(kind):
    logs = honest(kind).certificate.log_probabilities + 1e-12
    assert refuted(with_certificate(honest(kind), log_probabilities=logs), "total mass")


@pytest.mark.parametrize("kind", ["fock", "poisson"])
def test_a_tail_too_light_or_too_heavy(kind):
    assert refuted(with_certificate(honest(kind), tail_slope=5.0), "tail is too light")
    assert refuted(with_certificate(honest(kind), tail_slope=1e-30), "total mass")
    assert refuted(with_certificate(honest(kind), tail_slope=-1.0), "no falling tail")


@kinds
def test_a_wrong_multiplier(kind):
    multipliers = honest(kind).certificate.multipliers
    for factor, claim in ((1 + 1e-6, "multipliers"), (1 - 1e-6, "multipliers"), (-1, "wrong sign")):
        assert refuted(with_certificate(honest(kind), multipliers=factor * multipliers), claim)


@pytest.mark.parametrize("kind", ["fock", "poisson"])
def test_the_threshold_is_the_true_supremum(kind):
    """A dent in q makes the dual function peak far from any mass point or node."""
    result = honest(kind)
    logs = result.certificate.log_probabilities.copy()
    logs[9] -= 0.5
    dented = with_certificate(result, log_probabilities=logs)
    inputs = np.arange(4000) if kind == "fock" else np.linspace(5, 30, 50_001)
    highest = dual_nats(result.channel, dented.certificate, inputs, result.mean).max() / np.log(2)
    assert verify(replace(dented, upper=highest + 1e-9))
    assert refuted(replace(dented, upper=highest - 1e-10), "upper bound")


def test_a_changed_problem():
    free = capacity(np.eye(2))
    assert refuted(replace(free, constraints=iter([Cost([0, 1], at_most=0.01)])), "multiplier")
    assert refuted(replace(honest("poisson"), mean=2.1), "upper bound")
    assert refuted(replace(honest("poisson"), unit="nats"), "lower bound")


@pytest.mark.parametrize(
    "change", [{"upper": np.nan}, {"lower": None}, {"certificate": None}, {"mean": -1}]
)
def test_malformed_results(change):
    assert refuted(replace(honest("poisson"), **change), "malformed")


def test_too_much_work_is_refused():
    result = honest("poisson")
    barely = result.certificate.multipliers[0] / 0.5 * (1 - 1e-12)
    assert refuted(
        with_certificate(result, tail_slope=barely, log_probabilities=[-30.0]), "more work"
    )
    assert refuted(replace(result, inputs=[0, 1e14], probabilities=[1, 1e-20]), "more work")


def test_verifying_never_imports_cvxpy():
    path = DATA / "version-1" / "poisson.json"
    program = f"""
import sys, cvxcap
print(cvxcap.verify(cvxcap.load({str(path)!r})).ok, 'cvxpy' in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "True False\n"


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "flint", None)
    with pytest.raises(ImportError, match=r"pip install .*\[verify\]"):
        verify(honest("matrix"))


def test_a_host_thread_that_changes_flints_precision():
    from flint import ctx

    before, stop = ctx.prec, threading.Event()

    def meddle():
        while not stop.wait(1e-4):
            ctx.prec = 20

    result, meddler = honest("poisson"), threading.Thread(target=meddle)
    assert verify(result) and ctx.prec == before
    meddler.start()
    try:
        assert verify(result)
    finally:
        stop.set(), meddler.join()
        ctx.prec = before
