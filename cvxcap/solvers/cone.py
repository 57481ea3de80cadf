"""Run conic solvers on the reweighting program, with retries."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp

from ..base.deadline import Deadline, OutOfTime
from .backends import CVXPY_LOCK, RejectedOption, compile_program, solve_compiled, stopping_rule
from .formulation import Reweighting
from .proposal import Proposal

# Settings tried in turn. Clarabel's stalls usually yield to no scaling and shorter steps.
_SETTINGS: dict[str, tuple[dict[str, Any], ...]] = {
    "CLARABEL": ({}, {"equilibrate_enable": False, "max_step_fraction": 0.8}),
    "SCS": ({"max_iters": 5000},),
}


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
        with CVXPY_LOCK.held():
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
            merged = {**stopping_rule(name, accuracy, seconds), **settings, **options}
            try:
                with CVXPY_LOCK.held(deadline):
                    reweighting = pose()
                compiled = compile_program(reweighting.program, name, merged, deadline)
                status = solve_compiled(compiled, merged, deadline)
                attempt = Attempt(name, status, reweighting.solution())
            except OutOfTime:
                attempt = Attempt(name, "time_limit", None)
            except (KeyboardInterrupt, SystemExit):
                raise
            except BaseException as error:  # a panic in Clarabel is no Exception
                if options and isinstance(error, RejectedOption):
                    raise ValueError(f"{name} rejects solver_options={options}: {error}") from None
                attempt = Attempt(name, "solver_error", None)
            yield attempt
        options = {}
