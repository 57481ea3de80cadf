"""`cvxcap matrix`: its flags, and the channel and costs that they give."""

import argparse
import dataclasses
import sys
from typing import Any

from ..channels.matrix.channel import ESTIMATED
from ..confidence import confidence_interval
from ..confidence.interval import checked_level
from ..problem.constraints import Cost
from ..reading import read_matrix
from .outputs import check_outputs
from .solving import YES_OR_NO, add_single_solve, pick, solve_and_report
from .values import number_list, number_range

SUMMARY = "a channel from a file: a matrix, a table of counts, or observations"
EXAMPLES = [
    "matrix detector.csv --counts",
    "matrix channel.npy --cost 0,1,2 --at-most 0.5",
    "matrix runs.csv --pairs --columns sent,seen --confidence 0.95",
]
_READING = ("counts", "transpose", "pairs", "columns", "bins", "table")
_LAYOUT = ("header", "labels", "totals", "decimal", "encoding")


class _CostPart(argparse.Action):
    """--cost starts a constraint, and the limits that follow belong to it."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        namespace.costs = costs = namespace.costs or []
        if self.dest == "costs":
            costs.append({"values": values})
        elif not costs or self.dest in costs[-1]:
            parser.error(f"{option} must follow a --cost, once for each")
        else:
            costs[-1][self.dest] = values


def _bins(text: str) -> int | list[float]:
    return int(text) if text.lstrip("+-").isdecimal() else number_range(text)


def add_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="FILE", help="one row per input; - is standard input")
    add("--counts", action="store_true", help="divide each input's numbers by their sum")
    add("--transpose", action=YES_OR_NO, help="the file has one column per input")
    add("--pairs", action=YES_OR_NO, help="each line has an input, an output and perhaps a count")
    add("--columns", metavar="LIST", help="keep these: names, or numbers from 1 such as 2,4-6")
    add("--bins", type=_bins, metavar="N", help="with --pairs: so many bins, or a list of edges")
    add("--table", metavar="NAME", help="which of a file's arrays or sheets to read")
    text = "error bars for the device that was sampled, at a level such as 0.95"
    add("--confidence", type=float, metavar="LEVEL", help=text)
    add = command.add_argument_group("layout, needed only when a message asks").add_argument
    add("--header", action=YES_OR_NO, help="the first row names the columns")
    add("--labels", action=YES_OR_NO, help="the first column names the rows")
    add("--totals", action=YES_OR_NO, help="the last row or column holds sums")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as utf-8 or cp1250")
    add = command.add_argument_group("costs; repeat for several").add_argument
    add(
        "--cost",
        dest="costs",
        action=_CostPart,
        type=number_list,
        metavar="LIST",
        help="one per input",
    )
    for limit in ("at-most", "at-least", "equal-to"):
        text = f"the mean of that cost is {limit.replace('-', ' ')} X"
        add(f"--{limit}", action=_CostPart, type=float, metavar="X", help=text)
    add_single_solve(command)


def run(arguments: argparse.Namespace) -> int:
    if any(len(cost) == 1 for cost in arguments.costs or []):
        raise ValueError("each --cost needs a limit after it: --at-most, --at-least or --equal-to")
    costs = [Cost(**cost) for cost in arguments.costs or []]
    check_outputs(arguments)  # before a long file is read
    level = None if arguments.confidence is None else checked_level(arguments.confidence)
    if level is not None and arguments.inputs is not None:
        raise ValueError("--confidence is for all the inputs in the file: drop --inputs")
    source = sys.stdin.buffer if arguments.file == "-" else arguments.file
    channel = read_matrix(source, **pick(arguments, *_READING, *_LAYOUT))
    about = {
        "labels": channel.labels,
        "note": ESTIMATED if channel.estimated else None,
        "notes": channel.notes,
        "shape": channel.matrix.shape,
        "set_aside": channel.origin.set_aside,
        "confidence": None,
    }
    if level is None:
        return solve_and_report(arguments, channel, about, constraints=costs)
    interval = confidence_interval(channel, level, constraints=costs, unit=arguments.unit)
    about["confidence"] = dataclasses.asdict(interval)
    status = solve_and_report(arguments, channel, about, constraints=costs)
    if not arguments.json:
        print(interval)
    return status
