"""A solver that misbehaves can cost width or time, but never truth."""

import os
import signal
import subprocess
import sys
import threading
import warnings
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from oracles import Z, overlap
from references import MATRICES, ROWS

from cvxcap import ConvergenceWarning, FockChannel, capacity, verify
from cvxcap.solvers.newton import Newton

SOME = [ROWS[9], ROWS[31], MATRICES[8]]
REAL_SOLVE = cp.Problem.solve


def raises(error):
    def solve(self, **options):
        raise error

    return solve


def answers(value):
    """The solver says `optimal`, and leaves this in the variable."""

    def solve(self, **options):
        REAL_SOLVE(self, **options)
        for variable in self.variables():
            variable.save_value(value(np.asarray(variable.value)))

    return solve


FAULTS = {
    "stalls": raises(cp.SolverError("insufficient progress")),
    "raises": raises(RuntimeError("native crash")),
    "panics": raises(BaseException("panic")),
    "does nothing": lambda self, **options: None,
    "NaN": answers(lambda u: u * np.nan),
    "zeros": answers(np.zeros_like),
    "negative": answers(np.negative),
    "wrong optimum": answers(lambda u: u * np.random.default_rng(0).uniform(0.9, 1.1, u.size)),
}


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("reference", SOME, ids=str)
@pytest.mark.parametrize("fault", FAULTS)
def test_faulty_conic_solver(monkeypatch, fault, reference, refine):
    monkeypatch.setattr(cp.Problem, "solve", FAULTS[fault])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = capacity(reference.channel, **reference.limits, solver="CLARABEL", refine=refine)
    assert reference.overlaps(result) and np.isfinite(result.upper)
    assert result.converged == (result.gap <= 1e-9)
    assert result.converged or any(w.category is ConvergenceWarning for w in caught)
    assert result.converged or not refine
    assert {step.solver for step in result.history} == {None, "CLARABEL"}


def test_a_stall_is_retried_and_then_falls_back(monkeypatch):
    def only_scs(self, **options):
        if options["solver"] != "SCS":
            raise cp.SolverError
        return REAL_SOLVE(self, **options)

    monkeypatch.setattr(cp.Problem, "solve", only_scs)
    result = capacity(Z, method="conic")
    attempts = [(step.solver, step.status) for step in result.history if step.stage == "conic"]
    assert attempts == [("CLARABEL", "solver_error")] * 2 + [("SCS", "optimal")]
    with pytest.warns(RuntimeWarning, match="conic solver failed"):
        assert capacity(Z, solver="clarabel").converged


@pytest.mark.parametrize("reference", SOME, ids=str)
@pytest.mark.parametrize(
    "spoil",
    [
        lambda law: replace(law, weights=law.weights * np.nan),
        lambda law: replace(law, weights=law.weights[::-1].copy()),
        lambda law: replace(law, multipliers=-law.multipliers),
        lambda law: replace(law, multipliers=law.multipliers * np.inf),
    ],
)
@pytest.mark.filterwarnings("ignore::cvxcap.ConvergenceWarning")
def test_faulty_newton(monkeypatch, reference, spoil):
    real = Newton.run
    monkeypatch.setattr(Newton, "run", lambda *arguments: spoil(real(*arguments)))
    result = capacity(reference.channel, **reference.limits)
    assert reference.overlaps(result) and verify(result)
    assert result.converged == (result.gap <= 1e-9)


@pytest.mark.parametrize(
    "reference", [ROWS[7], ROWS[26], ROWS[19], ROWS[-1], MATRICES[13]], ids=str
)
def test_no_time_at_all(reference):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = capacity(reference.channel, **reference.limits, time_limit=0)
    assert reference.overlaps(result) and verify(result)
    assert not result.converged and "time_limit" in str(caught[0].message)


def test_a_hung_solver_is_left_behind(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(cp.Problem, "solve", lambda self, **options: release.wait(60))
    with pytest.warns(ConvergenceWarning, match="time_limit"):
        result = capacity(ROWS[9].channel, **ROWS[9].limits, time_limit=0.5)
    release.set()
    assert ROWS[9].overlaps(result) and "time_limit" in [step.status for step in result.history]


def test_a_tolerance_below_rounding_is_reported():
    with pytest.warns(ConvergenceWarning, match="rounding"):
        result = capacity(FockChannel(0.5), mean=1, tol=1e-18)
    assert result.gap < 1e-11 and overlap(result, ROWS[9])


def test_bad_solver_options_are_bad_input():
    with pytest.raises(ValueError, match="solver_options"):
        capacity(Z, solver="CLARABEL", solver_options={"no_such_setting": 1})


def test_ctrl_c_inside_scs_is_not_taken_for_a_failure(monkeypatch):
    import scs

    real = scs.solve

    def interrupted(*arguments, **options):
        answer = real(*arguments, **options)
        answer["info"]["status_val"] = scs.SIGINT
        return answer

    monkeypatch.setattr(scs, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        capacity(Z, solver="SCS")


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize(
    "options",
    [
        "solver='SCS', solver_options=dict(max_iters=10**9, eps_abs=1e-15, eps_rel=1e-15)",
        "solver='CLARABEL', refine=False",
        "method='blahut-arimoto'",
    ],
)
def test_ctrl_c_ends_a_long_solve(options):
    program = f"""
import os, signal, threading, cvxpy, cvxcap
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
cvxcap.capacity(cvxcap.FockChannel(0.5), mean=500, time_limit=None, {options})
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=60
    )
    assert "KeyboardInterrupt" in done.stderr and done.returncode == -signal.SIGINT


@pytest.mark.parametrize("wait_at_exit", [0, 60])
def test_a_solver_left_behind_does_not_crash_the_exit(tmp_path, wait_at_exit):
    program = f"""
import _thread, signal, sys, time, clarabel, cvxcap
from cvxcap.solvers import side_thread

def interrupted(*data, real=clarabel.DefaultSolver):
    solver = real(*data)
    _thread.interrupt_main()
    return solver

class SlowExit:  # so that Clarabel returns while Python is shutting down
    def __del__(self, sleep=time.sleep):
        sleep(2)

signal.signal(signal.SIGINT, signal.default_int_handler)
side_thread._EXIT_SECONDS, clarabel.DefaultSolver = {wait_at_exit}, interrupted
sys.slow_exit = SlowExit()
unflushed = open("notes", "w")
try:
    cvxcap.capacity(cvxcap.FockChannel(0.5), mean=100, solver="CLARABEL", refine=False)
except KeyboardInterrupt:
    unflushed.write("kept")
"""
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and (tmp_path / "notes").read_text() == "kept"
    assert not (wait_at_exit and done.stderr)
