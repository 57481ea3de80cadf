"""Bad input is refused, with its cause, before any solve."""

import numpy as np
import pytest
from oracles import Z
from references import BAD_MATRICES, costs_of
from scipy import sparse

from cvxcap import Cost, DiscreteChannel, FockChannel, InfeasibleError, PoissonChannel, capacity
from cvxcap.search.loop import Search

FOCK, NAN = FockChannel(0.5), float("nan")


@pytest.fixture(autouse=True)
def no_solve(monkeypatch):
    monkeypatch.setattr(Search, "run", lambda self: pytest.fail("a solve started"))


@pytest.mark.parametrize("case", BAD_MATRICES, ids=lambda case: case["name"])
def test_reference_errors(case):
    with pytest.raises(
        {"ValueError": ValueError, "InfeasibleError": InfeasibleError}[case["error"]]
    ):
        capacity(case["matrix"], constraints=costs_of(case))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FockChannel(1.1), "transmission must be between 0 and 1, not 1.1"),
        (lambda: FockChannel(NAN), "transmission must be a finite"),
        (lambda: FockChannel(1e-12), "use PoissonChannel"),
        (lambda: PoissonChannel(-0.1), "transmission"),
        (lambda: PoissonChannel(dark_count=-1), "dark_count"),
        (lambda: capacity(FOCK), "give mean, peak or both"),
        (lambda: capacity(FOCK, mean=-1), "mean must be"),
        (lambda: capacity(FOCK, mean=NAN), "mean must be"),
        (lambda: capacity(FOCK, mean=1e12), "past the limit"),
        (lambda: capacity(PoissonChannel(), peak=1e12), "past the limit"),
        (lambda: capacity(PoissonChannel(), peak=-1), "peak must be"),
        (lambda: capacity(FOCK, mean=1, solver="nope"), "unknown solver 'nope'"),
        (lambda: capacity(FOCK, mean=1, solver="scipy"), "cannot solve exponential cones"),
        (lambda: capacity(FOCK, mean=1, unit="bytes"), "unknown unit 'bytes'"),
        (lambda: capacity(FOCK, mean=1, method="newton"), "unknown method"),
        (lambda: capacity(FOCK, mean=1, tol=0), "tol must be positive"),
        (lambda: capacity(FOCK, mean=1, time_limit=-1), "time_limit"),
        (lambda: capacity(Z, method="blahut-arimoto", solver="SCS"), "runs no solver"),
        (lambda: capacity(Z, mean=1), "use constraints"),
        (lambda: capacity([[90, 10], [20, 80]]), "from_counts"),
        (lambda: capacity([[1, 0.5], [0, 0.5]]), "transpose"),
        (lambda: capacity([[1, 0], [NAN, 1]]), r"matrix\[1, 0\] is nan"),
        (lambda: capacity(sparse.csr_array([[1, 0], [-1, 2]])), r"matrix\[1, 0\] is -1"),
        (lambda: capacity([0.5, 0.5]), "2-dimensional"),
        (lambda: capacity(np.broadcast_to(1e-5, (10**5, 10**5))), "past the limit"),
        (lambda: DiscreteChannel.from_counts([[1, 1], [0, 0]]), "row 1 of counts sums to 0"),
        (lambda: DiscreteChannel(Z, labels=["a"]), "1 names for 2 inputs"),
        (lambda: Cost([0, 1]), "needs a limit"),
        (lambda: Cost([0, NAN], at_most=1), "must be finite"),
        (lambda: Cost([0, 1], at_most=1, equal_to=1), "equal_to alone"),
        (lambda: capacity(Z, constraints=[Cost([0, 1, 2], at_most=1)]), "one value per input"),
        (lambda: capacity(FOCK, mean=1, constraints=[Cost([0], at_most=1)]), "give a peak"),
        (
            lambda: capacity(PoissonChannel(), peak=1, constraints=[Cost([0], at_most=1)]),
            "continuous",
        ),
    ],
)
def test_value_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: FockChannel("0.5"),
        lambda: capacity(FockChannel, mean=1),
        lambda: capacity("matrix.csv"),
        lambda: capacity(FOCK, mean=[1, 2]),
        lambda: capacity(FOCK, mean=True),
        lambda: capacity([[1j, 0]]),
        lambda: capacity(Z, constraints=[[0, 1]]),
        lambda: capacity(Z, refine="no"),
        lambda: capacity(Z, solver=3),
    ],
)
def test_type_errors(call):
    with pytest.raises(TypeError, match="must"):
        call()


@pytest.mark.parametrize("miss", [0.3, 1e-9, 2.0**-53])
def test_constraints_that_clash_however_slightly(miss):
    costs = [Cost([0, 1, 0], at_least=0.5), Cost([0, 0, 1], at_least=0.5 + miss)]
    with pytest.raises(InfeasibleError, match="each can be met alone"):
        capacity(np.eye(3), constraints=costs)
