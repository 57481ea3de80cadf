"""What each command does. Each returns its exit status."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from ..capacity import capacity
from ..channels import Channel, DiscreteChannel, FockChannel, PoissonChannel
from ..constraints import Cost
from ..reading import read_matrix
from ..result import load
from ..summary import ESTIMATE_NOTE, bracket_text, problem_text
from ..sweep import sweep
from ..sweep.run import MAX_POINTS
from ..sweep.table import records
from ..verify import verify
from .outputs import check_outputs, draw
from .workers import workers


def _pick(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def _solving(arguments: Namespace) -> dict[str, Any]:
    return _pick(arguments, "tol", "unit", "method", "solver", "refine", "time_limit", "progress")


def _fock(arguments: Namespace) -> int:
    channel = FockChannel(arguments.transmission)
    return _solve(arguments, channel, **_pick(arguments, "mean", "peak"))


def _poisson(arguments: Namespace) -> int:
    channel = PoissonChannel(arguments.transmission, arguments.dark_count)
    return _solve(arguments, channel, **_pick(arguments, "mean", "peak"))


def _matrix(arguments: Namespace) -> int:
    if any(len(cost) == 1 for cost in arguments.costs or []):
        raise ValueError("each --cost needs a limit after it: --at-most, --at-least or --equal-to")
    costs = [Cost(**cost) for cost in arguments.costs or []]
    layout = ("counts", "transpose", "header", "labels", "totals", "decimal", "encoding")
    source = sys.stdin.buffer if arguments.file == "-" else arguments.file
    return _solve(arguments, read_matrix(source, **_pick(arguments, *layout)), constraints=costs)


def _solve(arguments: Namespace, channel: Channel, **limits: Any) -> int:
    check_outputs(arguments)
    with redirect_stdout(sys.stderr):  # SCS prints warnings, which must not enter our output
        result = capacity(channel, **limits, **_solving(arguments))
    if arguments.json:
        names = ("lower", "upper", "gap", "unit", "converged", "message")
        report = {name: getattr(result, name) for name in names}
        report["inputs"] = result.inputs.tolist()
        report["probabilities"] = result.probabilities.tolist()
        report["multipliers"] = result.certificate.multipliers.tolist()
        if isinstance(channel, DiscreteChannel):
            report["labels"] = channel.labels
            report["note"] = ESTIMATE_NOTE if channel.estimated else None
    try:
        print(json.dumps(report) if arguments.json else result)
    finally:  # a closed pipe must not cost the files
        if arguments.save is not None:
            result.save(arguments.save)
        if arguments.plot is not None:
            draw(result, arguments.plot)
    return 0 if result.converged else 1


def _verify(arguments: Namespace) -> int:
    result = load(arguments.file)
    verdict = verify(result, progress=arguments.progress)
    if arguments.json:
        report = {
            "ok": verdict.ok,
            "lower": verdict.lower,
            "upper": verdict.upper if math.isfinite(verdict.upper) else None,
            "unit": result.unit,
            "converged": verdict.ok and result.gap <= result.tol,
            "message": verdict.message,
        }
        print(json.dumps(report))
    else:
        print(f"{'channel':<10}{problem_text(result._fields())}")
        print(f"{'claim':<10}{bracket_text(result.lower, result.upper, result.unit)}")
        print(verdict.message)
    return 0 if verdict.ok else 1


def _sweep(arguments: Namespace) -> int:
    channels = _sweep_channels(arguments)
    if arguments.plot is not None and arguments.mean is None and arguments.received is None:
        raise ValueError("--plot needs --mean or --received to plot against")
    check_outputs(arguments)
    grid = _pick(arguments, "mean", "received", "peak", "checkpoint")
    with workers(arguments.jobs) as executor, redirect_stdout(sys.stderr):
        table = sweep(channels, executor=executor, **grid, **_solving(arguments))
    text = table.to_csv(arguments.output)
    converged = bool(table.converged.all())
    if arguments.plot is not None:
        draw(table, arguments.plot)
    if arguments.json:
        ends = {"lower": table.lower, "upper": table.upper}
        report = {k: np.where(np.isnan(v), None, v).tolist() for k, v in ends.items()}  # type: ignore[call-overload]
        print(
            json.dumps(
                {**report, "unit": table.unit, "converged": converged, "points": records(table)}
            )
        )
    elif arguments.output is None:
        print(text, end="")
    return 0 if converged else 1


def _sweep_channels(arguments: Namespace) -> list[Channel]:
    if arguments.channel == "poisson":
        etas, darks = arguments.transmission or [1.0], arguments.dark_count or [0.0]
        if len(etas) * len(darks) > MAX_POINTS:
            raise ValueError(f"this sweep is past the limit of {MAX_POINTS:,} points: split it")
        return [PoissonChannel(eta, dark) for eta in etas for dark in darks]
    if arguments.transmission is None or arguments.dark_count is not None:
        raise ValueError("sweep fock needs --transmission, and takes no --dark-count")
    return [FockChannel(eta) for eta in arguments.transmission]


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    "fock": _fock,
    "poisson": _poisson,
    "matrix": _matrix,
    "verify": _verify,
    "sweep": _sweep,
}
