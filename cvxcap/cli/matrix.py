"""`cvxcap matrix`: its flags, and the channel and costs that they give."""

import argparse
import sys
from typing import Any

from ..problem.constraints import Cost
from ..reading import read_matrix
from .solving import YES_OR_NO, add_single_solve, pick, solve_and_report
from .values import number_list

SUMMARY = "a channel matrix from a text table or a .npy file"
EXAMPLES = ["matrix detector.csv --counts", "matrix channel.npy --cost 0,1,2 --at-most 0.5"]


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


def add_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="FILE", help="one row per input; - is standard input")
    add("--counts", action="store_true", help="divide each input's numbers by their sum")
    add("--transpose", action="store_true", help="the file has one column per input")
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
    layout = ("counts", "transpose", "header", "labels", "totals", "decimal", "encoding")
    source = sys.stdin.buffer if arguments.file == "-" else arguments.file
    channel = read_matrix(source, **pick(arguments, *layout))
    about = {"labels": channel.labels, "note": next(iter(channel.notes), None)}
    return solve_and_report(arguments, channel, about, constraints=costs)
