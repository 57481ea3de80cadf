"""The command line's grammar and help."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from ..settings import DEFAULT_TIME_LIMIT, DEFAULT_TOL, METHODS
from .values import number_list, number_range

_EXAMPLES = {
    "fock": ["fock --transmission 0.9 --mean 30"],
    "poisson": ["poisson --mean 1 --peak 5 --dark-count 0.1 --save proof.json"],
    "matrix": ["matrix detector.csv --counts", "matrix channel.npy --cost 0,1,2 --at-most 0.5"],
    "verify": ["verify proof.json"],
    "sweep": [
        "sweep fock --transmission 0.5,0.9 --received log:0.01:10:7 --output fock.csv",
        "sweep poisson --dark-count lin:0:1:3 --mean 1,2 --jobs 2 --checkpoint run.jsonl",
    ],
}
_YES_OR_NO = argparse.BooleanOptionalAction


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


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


def parse(argv: Sequence[str]) -> argparse.Namespace:
    words: list[str] = []
    for word in argv:
        # argparse would take -1e-9 or -1,0 for an option.
        if words and re.fullmatch(r"--[a-z-]+", words[-1]) and re.match(r"-\.?\d", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return make_parser().parse_args(words)


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="cvxcap",
        description="The Shannon capacity of a channel, as a proved bracket.",
        **_style([examples[0] for examples in _EXAMPLES.values()]),
    )
    parser.add_argument("--version", action="version", version=f"cvxcap {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, add_arguments in (
        ("fock", "Fock states through loss, with photon counting", _add_fock),
        ("poisson", "coherent states through loss, with photon counting", _add_poisson),
        ("matrix", "a channel matrix from a text table or a .npy file", _add_matrix),
        ("verify", "prove a saved bracket again, in ball arithmetic", _add_verify),
        ("sweep", "a grid of channels and means, as CSV", _add_sweep),
    ):
        command = commands.add_parser(
            name, help=summary, description=summary, **_style(_EXAMPLES[name])
        )
        add_arguments(command)
        add = command.add_argument
        add("--json", action="store_true", help="print one JSON object")
        add("--progress", action=_YES_OR_NO, help="show a bar (default: in a terminal)")
    return parser


def _style(examples: list[str]) -> dict[str, Any]:
    return {
        "epilog": "examples:\n" + "\n".join(f"  cvxcap {example}" for example in examples),
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # a later flag must not break a script that abbreviated
    }


def _add_fock(command: argparse.ArgumentParser) -> None:
    command.add_argument("--transmission", type=float, required=True, help="from 0 to 1")
    _add_limits(command)


def _add_poisson(command: argparse.ArgumentParser) -> None:
    command.add_argument("--transmission", type=float, default=1.0, help="from 0 to 1 (default: 1)")
    command.add_argument("--dark-count", type=float, default=0.0, help="mean per use (default: 0)")
    _add_limits(command)


def _add_limits(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--mean", type=float, help="the most photons per use at the input, on average"
    )
    command.add_argument("--peak", type=float, help="the most photons in any one use at the input")
    _add_single_solve(command)


def _add_matrix(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="FILE", help="one row per input; - is standard input")
    add("--counts", action="store_true", help="divide each input's numbers by their sum")
    add("--transpose", action="store_true", help="the file has one column per input")
    add = command.add_argument_group("layout, needed only when a message asks").add_argument
    add("--header", action=_YES_OR_NO, help="the first row names the columns")
    add("--labels", action=_YES_OR_NO, help="the first column names the rows")
    add("--totals", action=_YES_OR_NO, help="the last row or column holds sums")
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
    _add_single_solve(command)


def _add_verify(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help="a file that --save wrote")


def _add_sweep(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("channel", choices=("fock", "poisson"))
    add("--peak", type=float, help="the most photons in any one use at the input")
    add("--output", metavar="FILE", help="write the CSV here, not to standard output")
    add("--checkpoint", metavar="FILE", help="save each finished point here, and resume from it")
    add("--jobs", type=int, default=1, metavar="N", help="worker processes (default: 1)")
    add("--plot", metavar="FILE", help="draw the capacity curves")
    forms = "Each is a list such as 0.5,0.9, or lin:FIRST:LAST:COUNT, or log:FIRST:LAST:COUNT."
    ranges = command.add_argument_group("ranges", forms)
    for name, text in {
        "transmission": "from 0 to 1 (default for poisson: 1)",
        "dark-count": "for poisson (default: 0)",
        "mean": "mean photons per use at the input",
        "received": "transmission times mean, in place of --mean",
    }.items():
        ranges.add_argument(f"--{name}", type=number_range, metavar="RANGE", help=text)
    _add_solving(command)


def _add_single_solve(command: argparse.ArgumentParser) -> None:
    command.add_argument("--save", metavar="FILE", help="save the bracket and its proof as JSON")
    command.add_argument("--plot", metavar="FILE", help="draw the input law and the dual function")
    _add_solving(command)


def _add_solving(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("solving").add_argument
    add("--tol", type=float, default=DEFAULT_TOL, help="the gap asked for (default: %(default)g)")
    add("--unit", choices=("bits", "nats"), default="bits", help="(default: bits)")
    add("--method", choices=METHODS, default="auto", help="(default: auto)")
    add("--solver", help="CLARABEL or SCS (default: the first, then the second)")
    add("--refine", action=_YES_OR_NO, default=True, help="Newton steps after the cone program")
    text = "then give the best bracket so far (default: %(default)g)"
    add("--time-limit", type=float, default=DEFAULT_TIME_LIMIT, metavar="SECONDS", help=text)
