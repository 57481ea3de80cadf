"""Plots of one result: its input law, and the dual function that proves its upper bound."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..base.rounding import Floats, quiet_floats
from ..channels.views import Line
from ..results.result import Result
from ..results.summary import printable
from .resolved import dual_values, line_of, resolve
from .style import COLOURS, axes, next_style

_MOST_NAMED_TICKS = 20
# The dual function is drawn a little beyond the inputs that hold all but this much weight.
_UNSEEN_WEIGHT = 1e-4


def input_law(result: Result, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """The input law, as stems.

    Neighbouring whole inputs that form one mass point share a stem.
    Where the optimum is numerically not unique, a dashed line gives the probability per unit of
    input, smoothed over about one standard deviation of the output, in place of arbitrary stems.
    """
    ax = axes(ax)
    colour, marker = next_style(ax)
    x, p = result.inputs, result.probabilities
    if (line := line_of(result)) is not None:
        law = resolve(result, line)
        x, p = law.points, law.weights
        if law.smooth_inputs.size:
            (dashes,) = ax.plot(law.smooth_inputs, law.smooth_density, "--", color=colour)
            if label is None:  # a caller who names series builds the legend too
                ax.legend([dashes], ["points not unique: smoothed density"])
    ax.vlines(x[p > 0], 0, p[p > 0], color=colour, linewidth=0.8, alpha=0.6)
    ax.plot(x[p > 0], p[p > 0], marker, color=colour, markersize=4, label=label, gid="series")
    ax.set_ylabel("probability")
    _name_inputs(ax, result)
    return ax


def dual_function(result: Result, ax: Axes | None = None) -> Axes:
    """D(x) - multipliers @ excess(x), which stays under `upper` and touches it at mass points."""
    ax = axes(ax)
    line = line_of(result)
    x, style = _inputs_to_draw(result, line), "." if line is None else "-"
    ax.plot(x, dual_values(result, x), style, color=COLOURS[0], label="dual function")
    ax.axhline(result.upper, color=COLOURS[1], linestyle="--", label="upper bound")
    used = result.inputs[result.probabilities > 0].astype(float)
    used = used[(used >= x.min()) & (used <= x.max())]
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


@quiet_floats
def _inputs_to_draw(result: Result, line: Line | None) -> Floats:
    allowed, p = result._problem.inputs, result.probabilities
    if line is None or allowed.points is not None:
        return np.sort(allowed.listed)
    # The heaviest input is left out of the reckoning: in faint light it has nearly all the weight.
    least = _UNSEEN_WEIGHT * (1 - p.max())
    seen = result.inputs[(np.cumsum(p) >= least) & (np.cumsum(p[::-1])[::-1] >= least)]
    margin = 0.25 * np.ptp(seen) + (1 if allowed.whole else line.deviation(seen[-1:] + 0.0)[0])
    ends = allowed.nearest(np.array([seen[0] - margin, seen[-1] + margin]))
    if not line.length:
        return np.unique(allowed.nearest(np.linspace(ends[0], ends[1], 20)))
    first, last = line.distance(ends)
    along = line.input_at(np.linspace(first, last, 600))
    return np.unique(allowed.nearest(np.r_[along, np.linspace(ends[0], ends[1], 100)]))


def _name_inputs(ax: Axes, result: Result) -> None:
    channel = result.channel
    ax.set_xlabel(channel.words.axis)
    if result.inputs.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True))
    if channel.input_names is not None and len(channel.input_names) <= _MOST_NAMED_TICKS:
        names = list(map(printable, channel.input_names))
        ax.set_xticks(range(len(names)), names, rotation=30, ha="right", parse_math=False)
