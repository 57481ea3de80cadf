"""What the commands that solve have in common: flags, and the report of one result."""

import argparse
import json
from collections.abc import Mapping
from typing import Any

from ..capacity import capacity
from ..channels import Channel
from ..search.settings import DEFAULT_TIME_LIMIT, DEFAULT_TOL, METHODS
from .outputs import check_outputs, draw
from .values import number_range

YES_OR_NO = argparse.BooleanOptionalAction


def add_single_solve(command: argparse.ArgumentParser) -> None:
    command.add_argument("--save", metavar="FILE", help="save the bracket and its proof as JSON")
    command.add_argument("--plot", metavar="FILE", help="draw the input law and the dual function")
    add_solving(command)


def add_solving(command: argparse.ArgumentParser) -> None:
    text = "use only these inputs: a list such as 0,2,4,8, or lin:FIRST:LAST:COUNT"
    command.add_argument("--inputs", type=number_range, metavar="LIST", help=text)
    add = command.add_argument_group("solving").add_argument
    add("--tol", type=float, default=DEFAULT_TOL, help="the gap asked for (default: %(default)g)")
    add("--rtol", type=float, help="the gap asked for, as a share of the capacity; overrides --tol")
    add("--unit", choices=("bits", "nats"), default="bits", help="(default: bits)")
    add("--method", choices=METHODS, default="auto", help="(default: auto)")
    add("--solver", help="CLARABEL or SCS (default: the first, then the second)")
    add("--refine", action=YES_OR_NO, default=True, help="Newton steps after the cone program")
    text = "then give the best bracket so far (default: %(default)g)"
    add("--time-limit", type=float, default=DEFAULT_TIME_LIMIT, metavar="SECONDS", help=text)


def pick(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def solving_options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("inputs", "tol", "rtol", "unit", "method", "solver", "refine", "time_limit")
    return pick(arguments, *names, "progress")


def solve_and_report(
    arguments: argparse.Namespace, channel: Channel, about: Mapping[str, Any], **limits: Any
) -> int:
    """`about` holds further keys for --json."""
    check_outputs(arguments)
    result = capacity(channel, **limits, **solving_options(arguments))
    names = ("lower", "upper", "gap", "unit", "converged", "message")
    report = {name: getattr(result, name) for name in names}
    report["inputs"] = result.inputs.tolist()
    report["probabilities"] = result.probabilities.tolist()
    report["multipliers"] = result.certificate.multipliers.tolist()
    try:
        print(json.dumps({**report, **about}) if arguments.json else result)
    finally:  # a closed pipe must not cost the files
        if arguments.save is not None:
            result.save(arguments.save)
        if arguments.plot is not None:
            draw(result, arguments.plot)
    return 0 if result.converged else 1
