"""Plots of one result: its input law, and the dual function that proves its upper bound."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..channels import DiscreteChannel, OpticalChannel
from ..result import Result
from ..rounding import Floats
from ..summary import printable
from .resolved import dual_values, resolve
from .style import COLOURS, axes, next_style

_MOST_NAMED_TICKS = 20
# The dual function is drawn a little beyond the inputs that hold all but this much weight.
_UNSEEN_WEIGHT = 1e-4


def input_law(result: Result, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """The input law, as stems.

    On an optical channel, neighbouring photon numbers that form one mass point share a stem.
    Where the optimum is numerically not unique, a dashed line gives the probability per photon,
    smoothed over about one standard deviation of the count, in place of arbitrary stems.
    """
    ax = axes(ax)
    colour, marker = next_style(ax)
    x, p = result.inputs, result.probabilities
    if isinstance(result.channel, OpticalChannel):
        law = resolve(result, result.channel)
        x, p = law.points, law.weights
        if law.smooth_inputs.size:
            (line,) = ax.plot(law.smooth_inputs, law.smooth_density, "--", color=colour)
            if label is None:  # a caller who names series builds the legend too
                ax.legend([line], ["points not unique: smoothed, per photon"])
    ax.vlines(x[p > 0], 0, p[p > 0], color=colour, linewidth=0.8, alpha=0.6)
    ax.plot(x[p > 0], p[p > 0], marker, color=colour, markersize=4, label=label, gid="series")
    ax.set_ylabel("probability")
    _name_inputs(ax, result)
    return ax


def dual_function(result: Result, ax: Axes | None = None) -> Axes:
    """D(x) - multipliers @ excess(x), which stays under `upper` and touches it at mass points."""
    ax = axes(ax)
    x = _inputs_to_draw(result)
    style = "." if isinstance(result.channel, DiscreteChannel) else "-"
    ax.plot(x, dual_values(result, x), style, color=COLOURS[0], label="dual function")
    ax.axhline(result.upper, color=COLOURS[1], linestyle="--", label="upper bound")
    used = result.inputs[(result.probabilities > 0) & (result.inputs <= x[-1])].astype(float)
    ax.plot(
        used,
        dual_values(result, used),
        "o",
        color="black",
        markersize=4,
        fillstyle="none",
        label="inputs used",
    )
    ax.set_ylabel(f"dual function ({result.unit})")
    ax.legend()
    _name_inputs(ax, result)
    return ax


def _inputs_to_draw(result: Result) -> Floats:
    problem = result._problem
    if problem.listed:
        return problem.listed_inputs()
    beyond = np.cumsum(result.probabilities[::-1])[::-1]
    last = result.inputs[beyond > _UNSEEN_WEIGHT * beyond[min(1, beyond.size - 1)]].max()
    x = np.linspace(0, math.sqrt(min(1.25 * last + 1, problem.highest_allowed)), 600) ** 2
    return x if problem.continuous else np.unique(np.rint(x))


def _name_inputs(ax: Axes, result: Result) -> None:
    channel = result.channel
    if isinstance(channel, OpticalChannel) and channel._continuous:
        ax.set_xlabel("input intensity (photons)")
        return
    ax.xaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True))
    if isinstance(channel, OpticalChannel):
        ax.set_xlabel("input photon number")
        return
    ax.set_xlabel("input (row of the matrix)")
    if channel.labels is not None and len(channel.labels) <= _MOST_NAMED_TICKS:
        names = list(map(printable, channel.labels))
        ax.set_xticks(range(len(names)), names, rotation=30, ha="right", parse_math=False)
