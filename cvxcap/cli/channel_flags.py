"""Flags for a channel's declared parameters, and channels from those flags."""

import argparse
import itertools
import math
from typing import Any

from ..base.validation import MAX_POINTS
from ..channels import CHANNELS, Channel
from ..channels.parameters import REQUIRED, Parameter, Readers
from .values import number_range


def with_commands() -> dict[str, type[Channel]]:
    """The channels that can be given by flags alone."""
    return {channel.kind: channel for channel in CHANNELS if channel.words.summary}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_parameters(command: argparse.ArgumentParser, channel: type[Channel]) -> None:
    for parameter in channel.parameters:
        required, spelling = parameter.default is REQUIRED, parameter.spelling
        either = command.add_mutually_exclusive_group(required=required) if spelling else command
        shown = isinstance(parameter.default, float)
        either.add_argument(
            flag(parameter.name),
            required=required and spelling is None,
            metavar=parameter.form.metavar,
            help=parameter.help + (f" (default: {parameter.default:g})" if shown else ""),
        )
        if spelling is not None:
            either.add_argument(flag(spelling.name), type=float, metavar="X", help=spelling.help)


def add_ranges(group: Any) -> None:
    """The parameters of every channel, each of which a sweep may vary."""
    for parameter in _every_parameter():
        users = [
            kind
            for kind, channel in with_commands().items()
            if parameter.name in (p.name for p in channel.parameters)
        ]
        text = f"{', '.join(users)}: {parameter.help}"
        if parameter.form.ranges:
            group.add_argument(flag(parameter.name), type=number_range, metavar="RANGE", help=text)
        else:
            how: dict[str, Any] = {"action": "append", "metavar": parameter.form.metavar}
            group.add_argument(flag(parameter.name), help=f"{text}; repeat for several", **how)
        if (spelling := parameter.spelling) is not None:
            how = {"type": number_range, "metavar": "RANGE", "help": spelling.help}
            group.add_argument(flag(spelling.name), **how)


def _every_parameter() -> list[Parameter]:
    channels = with_commands().values()
    return list({p.name: p for channel in channels for p in channel.parameters}.values())


def one_channel(arguments: argparse.Namespace) -> Channel:
    channel = with_commands()[arguments.command]
    given = {p.name: _values(arguments, p) for p in channel.parameters}
    return channel(**{name: values[0] for name, values in given.items() if values})


def swept_channels(arguments: argparse.Namespace) -> list[Channel]:
    """Every combination of the values given, with the last parameter varying fastest."""
    channel = with_commands()[arguments.channel]
    given = {p.name: values for p in _every_parameter() if (values := _values(arguments, p))}
    own = {p.name: p for p in channel.parameters}
    if foreign := given.keys() - own.keys():
        raise ValueError(f"sweep {channel.kind} takes no {flag(min(foreign))}")
    if missing := [name for name, p in own.items() if p.default is REQUIRED and name not in given]:
        raise ValueError(f"sweep {channel.kind} needs {flag(missing[0])}")
    if math.prod(map(len, given.values())) > MAX_POINTS:
        raise ValueError(f"this sweep is past the limit of {MAX_POINTS:,} points: split it")
    names = [name for name in own if name in given]
    combinations = itertools.product(*(given[name] for name in names))
    return [channel(**dict(zip(names, values, strict=True))) for values in combinations]


def _values(arguments: argparse.Namespace, parameter: Parameter) -> list[Any]:
    def listed(name: str) -> list[Any]:
        given = getattr(arguments, name)
        return given if isinstance(given, list) else [] if given is None else [given]

    def read(value: Any) -> Any:
        from ..reading import read_matrix

        readers = Readers(read_matrix, number_range)
        try:
            return parameter.form.from_text(value, readers) if isinstance(value, str) else value
        except (ValueError, argparse.ArgumentTypeError) as error:
            raise ValueError(f"argument {flag(parameter.name)}: {error}") from None

    values, spelling = listed(parameter.name), parameter.spelling
    if spelling is None or not listed(spelling.name):
        return list(map(read, values))
    if values:
        raise ValueError(f"give {flag(parameter.name)} or {flag(spelling.name)}, not both")
    return list(map(spelling.convert, listed(spelling.name)))
