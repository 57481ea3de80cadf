"""What the plots share: colours, new axes and names."""

import textwrap

from matplotlib.axes import Axes

from ..channels import Channel
from ..channels.parameters import Parameter

# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # only now: importing it picks a back end

    return pyplot.subplots(layout="constrained")[1]


def next_style(ax: Axes) -> tuple[str, str]:
    """A colour and a marker that no earlier series of ours on these axes has."""
    index = sum(line.get_gid() == "series" for line in ax.get_lines())
    return COLOURS[index % len(COLOURS)], MARKERS[(index + index // len(COLOURS)) % len(MARKERS)]


def channel_name(channel: Channel, hidden: str = "") -> str:
    """The channel, and each parameter but `hidden` that is not at its default."""
    parts = [channel.words.name]
    for parameter, value in channel.stated().items():
        if value != parameter.default and parameter.name != hidden:
            cell = parameter.form.to_cell(value)
            parts.append(
                parameter_text(parameter, f"{cell:g}" if isinstance(cell, float) else cell)
            )
    return ", ".join(parts)


def parameter_text(parameter: Parameter, value: str) -> str:
    if parameter.symbol is not None:
        return f"{parameter.symbol} = {value}"
    return f"{parameter.name.replace('_', ' ')} {textwrap.shorten(value, 24, placeholder='...')}"
