"""Run a conic solver on the reweighting program, with retries, a time limit and Ctrl-C."""

import math
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp

from ..deadline import Deadline, OutOfTime
from .formulation import Reweighting
from .proposal import Proposal
from .side_thread import run_interruptibly

# Settings tried in turn. Clarabel's stalls usually yield to no scaling and shorter steps.
_SETTINGS: dict[str, tuple[dict[str, Any], ...]] = {
    "CLARABEL": ({}, {"equilibrate_enable": False, "max_step_fraction": 0.8}),
    "SCS": ({"max_iters": 5000},),
}
# A solver gets this long to obey its own time limit before it is left behind.
_OVERRUN_SECONDS = 0.25
_SCS_INTERRUPTED = -5
# cvxpy is not thread-safe.
_CVXPY_LOCK = threading.Lock()
# A solve that was left behind ends outside the block that silences the others.
warnings.filterwarnings("ignore", "Solution may be inaccurate", module=__name__)


@dataclass(frozen=True)
class Attempt:
    solver: str
    status: str
    proposal: Proposal | None


def checked_solver(name: str) -> str:
    """cvxpy's spelling of an installed solver that handles exponential cones."""
    solver = name.upper()
    if solver in _SETTINGS:
        return solver
    if solver not in cp.installed_solvers():
        raise ValueError(f"unknown solver {name!r}, or not installed: use 'CLARABEL' or 'SCS'")
    try:
        with _CVXPY_LOCK:
            cp.Problem(cp.Maximize(cp.entr(cp.Variable()))).get_problem_data(solver)
    except cp.SolverError:
        raise ValueError(
            f"solver {name!r} cannot solve exponential cones: use 'CLARABEL' or 'SCS'"
        ) from None
    return solver


def reweight(
    pose: Callable[[], Reweighting],
    *,
    solver: str | None,
    options: Mapping[str, Any],
    accuracy: float,
    deadline: Deadline,
) -> Iterator[Attempt]:
    """Each attempt in turn, for as long as the caller wants another.

    `options` go to the first solver only: another would not know their names.
    """
    for name in [solver] if solver else list(_SETTINGS):
        for settings in _SETTINGS.get(name, ({},)):
            seconds = deadline.remaining
            if seconds <= 0:
                return
            merged = {**_stopping_rule(name, accuracy, seconds), **settings, **options}

            def solve(name: str = name, merged: dict[str, Any] = merged) -> Attempt:
                reweighting = pose()
                reweighting.program.solve(solver=name, **{"warm_start": False, **merged})
                return Attempt(name, str(reweighting.program.status), reweighting.solution())

            try:
                limit = deadline.extended(_OVERRUN_SECONDS)
                with _CVXPY_LOCK, warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # "may be inaccurate": the certificate judges
                    attempt = run_interruptibly(solve, limit)
            except OutOfTime:
                attempt = Attempt(name, "time_limit", None)
            except (KeyboardInterrupt, SystemExit):
                raise
            except BaseException as error:  # a panic in Clarabel is no Exception
                if _scs_was_interrupted(error):
                    raise KeyboardInterrupt from None
                if options and isinstance(error, TypeError | ValueError | OverflowError):
                    raise ValueError(f"{name} rejects solver_options={options}: {error}") from None
                attempt = Attempt(name, "solver_error", None)
            yield attempt
        options = {}


def _stopping_rule(solver: str, accuracy: float, seconds: float) -> dict[str, float]:
    if solver == "CLARABEL":
        tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), accuracy)
        return {**tolerances, "time_limit": seconds}
    if solver == "SCS":
        # A first-order method reaches fewer digits. It reads a time limit of 0 as none.
        limit = seconds if seconds < math.inf else 0
        return {"eps_abs": 10 * accuracy, "eps_rel": 10 * accuracy, "time_limit_secs": limit}
    return {}


def _scs_was_interrupted(error: BaseException) -> bool:
    """cvxpy reports Ctrl-C in SCS as any other failure; SCS's own answer is in the frames."""
    return any(
        isinstance(value, dict)
        and isinstance(value.get("info"), dict)
        and value["info"].get("status_val") == _SCS_INTERRUPTED
        for frame, _ in traceback.walk_tb(error.__traceback__)
        for value in frame.f_locals.values()
    )
