"""The public calls: a channel's capacity, and how good a given input law is."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .certificate.lower import rate
from .channels import Channel, DiscreteChannel
from .constraints import Cost
from .deadline import Deadline
from .errors import ConvergenceWarning
from .input_law import checked_law, feasible_version
from .problem import Problem, as_channel, make_problem
from .progress import progress_bar
from .result import Result
from .rounding import Floats, Matrix
from .search import Search
from .settings import DEFAULT_TIME_LIMIT, DEFAULT_TOL, Settings, make_settings
from .summary import gap_text
from .units import lower_in, nats_per

# The allowances for rounding add up to about this gap on the larger problems.
_ROUNDING_LEVEL = 2e-10


def capacity(
    channel: Channel | Matrix,
    *,
    mean: float | None = None,
    peak: float | None = None,
    constraints: Iterable[Cost] = (),
    tol: float = DEFAULT_TOL,
    unit: str = "bits",
    method: str = "auto",
    solver: str | None = None,
    solver_options: Mapping[str, Any] | None = None,
    refine: bool = True,
    over_relax: bool = True,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    progress: bool | None = None,
) -> Result:
    """A proved bracket on C = max I(X; Y), over the input laws that meet the limits.

    Args:
        channel: a channel, or a matrix whose rows are inputs.
        mean, peak: upper limits on the mean and the largest photon number at the input.
            An optical channel needs at least one.
        constraints: `Cost` limits, for a matrix or for a Fock channel with a peak.
        tol: the `upper - lower` asked for, in `unit`.
        unit: "bits" or "nats".
        method: "conic" always solves a cone program and "blahut-arimoto" never does. "auto" is
            "conic", but skips the program for a matrix, where it only costs time.
        solver, solver_options: a cvxpy solver and its settings. None is Clarabel, then SCS.
        refine: whether Newton's method follows the cone program.
        over_relax: whether Blahut-Arimoto takes longer steps while they raise the rate.
        time_limit: seconds, after which the best bracket so far is returned; None for no limit.
        progress: a bar on long work; None shows it in a terminal or a notebook.

    A bracket wider than `tol` is still valid, and comes with a `ConvergenceWarning`.

    >>> from cvxcap import FockChannel
    >>> result = capacity(FockChannel(transmission=0.9), mean=30)
    >>> round(result.lower, 8), result.converged
    (4.06897229, True)
    """
    settings = make_settings(
        tol, unit, method, solver, solver_options, refine, over_relax, time_limit
    )
    result, cone_failed = solve(make_problem(channel, mean, peak, constraints), settings, progress)
    if not result.converged:
        warnings.warn(result.message, ConvergenceWarning, stacklevel=2)
    elif cone_failed:
        warnings.warn(result.message, RuntimeWarning, stacklevel=2)
    return result


def certify(
    channel: Channel | Matrix,
    probabilities: ArrayLike,
    inputs: ArrayLike | None = None,
    *,
    mean: float | None = None,
    peak: float | None = None,
    constraints: Iterable[Cost] = (),
    unit: str = "bits",
) -> Result:
    """How far is this input law from capacity?

    `lower` is the law's own rate and `upper` a tight bound on the capacity, so `gap` is what
    the law gives away. A wide gap is the answer here, and raises no warning. A law that misses
    a limit by a solver's tolerance is repaired; one that misses it by more is an error.

    >>> round(certify([[1, 0], [0.5, 0.5]], [0.5, 0.5]).gap, 6)
    0.01065
    """
    settings = make_settings(DEFAULT_TOL / 2, unit)
    problem = make_problem(channel, mean, peak, constraints)
    law = checked_law(problem.channel, probabilities, inputs)
    lower, points, weights = feasible_version(problem, *law)
    best, _ = solve(problem, settings, progress=None, use_cone=False)
    lower = lower_in(unit, lower)
    gap = best.upper - lower
    message = f"this law is at most {gap_text(gap)} {unit} below capacity"
    if not best.converged:
        message += f"; up to {best.gap:.2g} of that may be slack in the upper bound"
    return replace(
        best,
        lower=lower,
        converged=gap <= DEFAULT_TOL,
        message=message,
        tol=DEFAULT_TOL,
        history=tuple(replace(step, lower=min(step.lower, lower)) for step in best.history),
        **_law_fields(problem, points, weights),
    )


def mutual_information(
    channel: Channel | Matrix,
    probabilities: ArrayLike,
    inputs: ArrayLike | None = None,
    *,
    unit: str = "bits",
) -> float:
    """The rate I(X; Y) = H(Y) - H(Y | X) of an input law.

    `inputs` are row indices, photon numbers or intensities. Without them the probabilities are
    those of 0, 1, 2, ...; the Poisson channel needs them.

    >>> round(mutual_information([[1, 0], [0, 1]], [0.5, 0.5]), 12)
    1.0
    """
    per_unit, checked = nats_per(unit), as_channel(channel)
    value, _ = rate(checked, *checked_law(checked, probabilities, inputs))
    return max(value, 0.0) / per_unit


def solve(
    problem: Problem, settings: Settings, progress: bool | None, use_cone: bool | None = None
) -> tuple[Result, bool]:
    """The result, and whether a cone program failed on the way. It raises no warning."""
    if use_cone is None:
        use_cone = _wants_cone(problem, settings)
    digits = max(1.0, -math.log10(settings.tol))
    layout = "{desc}: {n:.1f} of {total:.0f} digits proved |{bar}| {elapsed}"
    with progress_bar(progress, "capacity", total=digits, bar_format=layout) as bar:

        def tick() -> None:
            proved = -math.log10(min(max(search.bracket.gap, 1e-300), 1.0))
            bar.update(min(proved, digits) - bar.n)

        deadline = Deadline(settings.time_limit, tick)
        search = Search(problem, settings, use_cone, deadline)
        search.run()
        message = _message(search, out_of_time=deadline.passed)
    assert search.bracket.certificate is not None
    lower, upper = search.bounds
    result = Result(
        lower=lower,
        upper=upper,
        unit=settings.unit,
        converged=search.converged,
        message=message,
        certificate=search.bracket.certificate,
        history=tuple(search.stages.history),
        channel=problem.channel,
        mean=problem.mean,
        peak=problem.peak,
        constraints=problem.constraints,
        tol=settings.tol,
        **_law_fields(problem, search.bracket.inputs, search.bracket.weights),
    )
    return result, search.stages.cone_failed


def _wants_cone(problem: Problem, settings: Settings) -> bool:
    if settings.method != "auto":
        return settings.method == "conic"
    asked = settings.solver is not None or bool(settings.solver_options) or not settings.refine
    return asked or not isinstance(problem.channel, DiscreteChannel)


def _law_fields(problem: Problem, inputs: Floats, weights: Floats) -> dict[str, Any]:
    if problem.listed:
        listed = problem.listed_inputs()
        weights = np.bincount(inputs.astype(np.int64), weights, listed.size).astype(float)
        inputs = listed
    return {
        "inputs": inputs if problem.continuous else inputs.astype(np.int64),
        "probabilities": weights,
    }


def _message(search: Search, out_of_time: bool) -> str:
    settings, (lower, upper) = search.settings, search.bounds
    notes = []
    if search.converged:
        notes.append(f"converged: the gap is within tol={settings.tol:g} {settings.unit}")
    else:
        why = f"time_limit={settings.time_limit:g} s ran out" if out_of_time else "progress stalled"
        notes.append(
            f"{why} at a gap of {gap_text(upper - lower)} {settings.unit}, "
            f"above tol={settings.tol:g}; the bracket is still valid"
        )
        if not out_of_time and upper - lower < _ROUNDING_LEVEL:
            notes.append("float64 rounding leaves little more to gain, so raise tol")
        elif not out_of_time and not settings.refine:
            notes.append("refine=True closes the last digits")
    if search.stages.cone_failed:
        notes.append("the conic solver failed, see history")
    return "; ".join(notes)
