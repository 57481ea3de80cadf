"""Run the points of a sweep, here or on an executor."""

import math
import warnings
from collections.abc import Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import closing
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import ConvergenceWarning, WrongLimits
from ..base.files import FilePath
from ..base.progress import progress_bar
from ..base.rounding import Floats, quiet_floats
from ..base.validation import nonnegative_array, real, real_array
from ..channels import Channel
from ..problem.checked import Problem, as_channel, as_constellation, as_costs, make_problem
from ..results.result import Result
from ..results.storage import encode_problem
from ..search.settings import Settings, make_settings
from ..search.solve import solve
from .checkpoint import Checkpoint, Point
from .table import Sweep

# Every result stays in memory, at up to a megabyte each.
MAX_POINTS = 10**5
Task = tuple[Problem, Settings]  # the problem is not yet checked
Outcome = Result | str  # a result, or why there is none


def sweep(
    channels: Iterable[Channel] | Channel,
    *,
    mean: ArrayLike | None = None,
    received: ArrayLike | None = None,
    executor: Executor | None = None,
    checkpoint: FilePath | None = None,
    **options: Any,
) -> Sweep:
    """The capacity of every channel at every `mean`, or `received` mean (transmission * mean).

    `options` are those of `capacity`. `executor` is any `concurrent.futures.Executor`, or a Dask
    `Client`. With a `checkpoint` file, each finished point is saved at once and a rerun resumes.
    One point's failure is recorded in its place, and loses no other.

    >>> from cvxcap import FockChannel
    >>> sweep([FockChannel(1.0)], mean=[1, 3]).lower.round(6).tolist()
    [[2.0, 3.245112]]
    """
    progress, peak = options.pop("progress", None), options.pop("peak", None)
    peak = None if peak is None else real("peak", peak)
    costs = as_costs(options.pop("constraints", ()))
    inputs = as_constellation(options.pop("inputs", None))
    settings = _settings(options)
    checked = _channels(channels)
    means, received_means = _grid(checked, mean, received)
    problems = [Problem(channel, None, peak, costs, inputs) for channel in checked]
    for problem, means_of_channel in zip(problems, means, strict=True):
        _check_kinds_of_limit(problem, means_of_channel)
    executor = _as_executor(executor)

    outcomes: dict[Point, Outcome] = {}
    saved = None
    if checkpoint is not None:
        saved = Checkpoint(checkpoint, _description(problems, means, settings), settings.time_limit)
        outcomes.update(saved.finished())
    points = [(i, j) for i, j in np.ndindex(means.shape) if (i, j) not in outcomes]
    tasks = {(i, j): (replace(problems[i], mean=float(means[i, j])), settings) for i, j in points}
    counts = {"total": means.size, "initial": means.size - len(tasks), "unit": "point"}
    with progress_bar(progress, "sweep", **counts) as bar, closing(_run(tasks, executor)) as done:
        for point, outcome in done:
            outcomes[point] = outcome
            if saved is not None and isinstance(outcome, Result):
                saved.add(point, outcome)
            bar.update()

    grid = [[outcomes[i, j] for j in range(means.shape[1])] for i in range(len(checked))]
    results = tuple(tuple(o if isinstance(o, Result) else None for o in row) for row in grid)
    messages = tuple(tuple(o.message if isinstance(o, Result) else o for o in row) for row in grid)
    table = Sweep(checked, means, received_means, peak, settings.unit, results, messages)
    if (missed := np.argwhere(~table.converged)).size:
        i, j = missed[0]
        warnings.warn(
            f"{len(missed)} of {means.size} points did not converge; the first: {messages[i][j]}",
            ConvergenceWarning,
            stacklevel=2,
        )
    return table


def _settings(options: dict[str, Any]) -> Settings:
    if unknown := options.keys() - {field.name for field in fields(Settings)}:
        raise TypeError(f"sweep has no option {min(unknown)!r}: it takes those of capacity")
    return make_settings(**options)


def _channels(channels: Iterable[Channel] | Channel) -> tuple[Channel, ...]:
    given = channels if isinstance(channels, Iterable) else [channels]
    if not (checked := tuple(map(as_channel, given))):
        raise ValueError("channels is empty")
    return checked


def _as_executor(executor: Any) -> Executor | None:
    # A Dask client has `submit` too, but its futures are of another kind.
    executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    return executor


@quiet_floats
def _grid(
    channels: tuple[Channel, ...], mean: ArrayLike | None, received: ArrayLike | None
) -> tuple[Floats, Floats]:
    """The input and the received mean of every point."""
    if mean is not None and received is not None:
        raise ValueError("give mean or received, not both")
    name, given = ("received", received) if mean is None else ("mean", mean)
    if given is None:
        return np.full((len(channels), 1), np.nan), np.full((len(channels), 1), np.nan)
    shares = np.array([[channel.received_share] for channel in channels], dtype=float)
    if received is not None and np.isnan(shares).any():
        other = channels[np.isnan(shares).argmax()]
        raise ValueError(f"received is a photon number, which {other!r} does not have: give mean")
    as_array = real_array if np.isnan(shares).all() else nonnegative_array
    values = as_array(name, np.atleast_1d(given), 1)
    if len(channels) * values.size > MAX_POINTS:
        raise ValueError(f"this sweep is past the limit of {MAX_POINTS:,} points: split it")
    grid = np.tile(values, (len(channels), 1))
    if mean is not None:
        return grid, grid * shares
    return np.where(grid > 0, grid / shares, 0), grid


def _check_kinds_of_limit(problem: Problem, means: Floats) -> None:
    """Raise for a mean that is missing or meaningless. Other faults fail only their own points."""
    mean = None if np.isnan(means).all() else 1.0
    if mean is None and problem.peak is not None:
        return
    try:
        make_problem(problem.channel, mean, inputs=problem.constellation)
    except WrongLimits:
        raise
    except ValueError:
        pass


def _description(problems: list[Problem], means: Floats, settings: Settings) -> list[Any]:
    """What a checkpoint is of. Released checkpoints hold a hash of this, so it may only grow."""
    names = ("tol", "unit", "method", "solver", "solver_options", "refine", "over_relax")
    chosen = [asdict(settings)[name] for name in names]
    return [list(map(encode_problem, problems)), means.tolist(), chosen]


def _run(
    tasks: dict[Point, Task], executor: Executor | None
) -> Generator[tuple[Point, Outcome], None, None]:
    if executor is None:
        yield from ((point, _solve_point(task)) for point, task in tasks.items())
        return
    futures = {}
    try:
        for point, task in tasks.items():
            try:
                futures[executor.submit(_solve_point, task)] = point
            except BrokenExecutor as error:
                yield point, _failure(error)
        for future in as_completed(futures):
            try:
                outcome = future.result()
            except Exception as error:  # a worker died, say
                outcome = _failure(error)
            yield futures[future], outcome
    finally:
        for future in futures:
            future.cancel()


def _solve_point(task: Task) -> Outcome:
    point, settings = task
    try:
        if point.mean == math.inf:
            raise ValueError("no input mean gives this received mean at this transmission")
        mean = None if point.mean is None or math.isnan(point.mean) else point.mean
        problem = make_problem(
            point.channel, mean, point.peak, point.constraints, point.constellation
        )
        return solve(problem, settings, progress=False)[0]
    except Exception as error:
        return _failure(error)


def _failure(error: BaseException) -> str:
    return " ".join(f"failed: {type(error).__name__}: {error}".split())
