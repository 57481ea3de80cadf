"""Plots of a sweep: capacity curves, and the map of Fock over Poisson capacity."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..base.rounding import Floats
from ..base.validation import one_of
from ..channels import Channel, FockChannel, PoissonChannel
from ..sweep import Sweep
from ..sweep.grid import Grid
from .style import axes, channel_name, next_style

_RECEIVED_LABEL = "received mean (photons per use)"
_LIMITS = ("received", "mean", "peak")


def capacity_curves(sweep: Sweep, ax: Axes | None = None, *, against: str | None = None) -> Axes:
    """Each bracket, as a band, against a limit or a channel's parameter that the sweep varies.

    `against` is "received", "mean", "peak" or the name of a parameter. None takes the first of
    those that varies. All else that varies tells the curves apart.

    >>> import cvxcap
    >>> from matplotlib.figure import Figure
    >>> table = cvxcap.sweep([cvxcap.PoissonChannel(dark_count=d) for d in (0, 1)], peak=3)
    >>> capacity_curves(table, Figure().add_subplot(), against="dark_count").get_xlabel()
    'dark count'
    """
    limits = Grid(sweep.mean, sweep.received, sweep.peak)
    name, choices = choose_axis(sweep.channels, limits, against)
    x = choices[name]
    ax = axes(ax)
    for label, points in _curves(sweep, name, choices):
        colour, marker = next_style(ax)
        rows, columns = np.transpose(sorted(points, key=lambda point: x[point]))
        along, lower, upper = (a[rows, columns] for a in (x, sweep.lower, sweep.upper))
        ax.fill_between(along, lower, upper, color=colour, alpha=0.3, linewidth=0)
        ax.plot(along, lower, color=colour, marker=marker, ms=3.5, label=label, gid="series")
    if x.min() > 0 and x.max() > 20 * x.min():
        ax.set_xscale("log")
    ax.set(xlabel=_axis_name(sweep, name), ylabel=f"capacity ({sweep.unit} per use)")
    ax.legend()
    return ax


def choose_axis(
    channels: Sequence[Channel], limits: Grid, against: str | None
) -> tuple[str, dict[str, Floats]]:
    """What to plot against, and every limit and parameter that is a number at each point."""
    found = {name: np.array(getattr(limits, name), dtype=float) for name in _LIMITS}
    for parameter in channels[0].parameters:
        values = [getattr(channel, parameter.name, None) for channel in channels]
        if all(isinstance(value, float) for value in values):
            found[parameter.name] = np.array(values)[:, None]
    shape = limits.mean.shape
    found = {name: np.broadcast_to(a, shape) for name, a in found.items() if np.isfinite(a).all()}
    if against is not None:
        return one_of("against", "mean" if against == "cost" else against, tuple(found)), found
    varied = [name for name, values in found.items() if np.ptp(values)]
    candidates = [name for name in varied if np.ptp(found[name], axis=1).any()]
    candidates += [name for name in varied if name not in _LIMITS]
    candidates += [name for name in ("received", "mean") if name in found]
    if not candidates:
        raise ValueError("this sweep has no means to plot against, and varies nothing else")
    return candidates[0], found


def _curves(
    sweep: Sweep, against: str, quantities: dict[str, Floats]
) -> list[tuple[str, list[tuple[int, int]]]]:
    """Each curve's name and points."""
    height, width = sweep.mean.shape
    along_rows = against in _LIMITS and (height == 1 or np.ptp(quantities[against], axis=1).any())
    if along_rows or (against in _LIMITS and not np.ptp(quantities[against])):
        return [
            (channel_name(c), [(i, j) for j in range(width)]) for i, c in enumerate(sweep.channels)
        ]
    # A column is named by the limit that was given: the same in every row, and not in every column.
    given = [
        name
        for name in reversed(_LIMITS)
        if name in quantities and np.ptp(quantities[name]) and not np.ptp(quantities[name], 0).any()
    ]
    hidden = "transmission" if against in _LIMITS else against
    curves: dict[tuple[Any, ...], tuple[str, list[tuple[int, int]]]] = {}
    for (i, channel), j in itertools.product(enumerate(sweep.channels), range(width)):
        others = tuple(getattr(channel, p.name) for p in channel.parameters if p.name != hidden)
        limits = "".join(f", {name} {quantities[name][i, j]:g}" for name in given[:1])
        label = channel_name(channel, hidden) + limits
        curves.setdefault((channel.kind, others, j), (label, []))[1].append((i, j))
    return list(curves.values())


def _axis_name(sweep: Sweep, name: str) -> str:
    if name == "received":
        return _RECEIVED_LABEL
    limited = {dict(channel.words.limits).get(name, name) for channel in sweep.channels}
    only = limited.pop() if len(limited) == 1 else name
    return only.replace("_", " ") if name in only else f"{name} ({only})"


def ratio_map(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Fock over Poisson capacity, by transmission and mean, with lines of equal received mean.

    The sweep must hold `FockChannel(t)` and `PoissonChannel(t)` for two or more transmissions,
    at two or more positive means. The ratio is the proved one: Fock's lower bound over Poisson's
    upper bound.

    >>> import cvxcap
    >>> from matplotlib.figure import Figure
    >>> kinds = cvxcap.FockChannel, cvxcap.PoissonChannel
    >>> table = cvxcap.sweep([kind(t) for kind in kinds for t in (0.5, 0.9)], mean=[0.1, 0.2])
    >>> ratio_map(table, Figure().add_subplot()).get_ylabel()
    'transmission'
    """
    row_of = {channel: row for row, channel in enumerate(sweep.channels)}
    shares = {c.received_share for c in sweep.channels if c.kind == FockChannel.kind}
    etas = sorted(t for t in shares if t and {FockChannel(t), PoissonChannel(t)} <= row_of.keys())
    if len(etas) < 2 or sweep.mean.shape[1] < 2 or not np.all(sweep.mean > 0):
        raise ValueError(
            "ratio_map needs FockChannel(t) and PoissonChannel(t) for two or more transmissions, "
            "at two or more positive means"
        )
    fock, poisson = ([row_of[kind(eta)] for eta in etas] for kind in (FockChannel, PoissonChannel))
    order = np.argsort(sweep.mean[fock[0]])
    ratio, means = (sweep.lower[fock] / sweep.upper[poisson])[:, order], sweep.mean[fock][:, order]
    transmissions = np.broadcast_to(np.array(etas)[:, None], means.shape)

    ax = axes(ax)
    filled = ax.contourf(means, transmissions, ratio, levels=14, cmap="viridis")
    ax.figure.colorbar(filled, ax=ax, label="Fock capacity / Poisson capacity")
    ax.set(xscale="log", xlabel="input mean (photons per use)", ylabel="transmission")
    fine_means, fine_etas = np.meshgrid(
        np.geomspace(means.min(), means.max(), 200), np.linspace(etas[0], etas[-1], 200)
    )
    decades = np.log10(fine_means * fine_etas)
    levels = np.arange(math.ceil(decades.min()), decades.max())
    if levels.size:
        lines = ax.contour(
            fine_means,
            fine_etas,
            decades,
            levels,
            colors="white",
            linestyles="dashed",
            linewidths=1,
        )
        ax.clabel(lines, fmt=lambda level: rf"$\eta\bar n$ = {10.0**level:g}", fontsize=8)
    return ax
