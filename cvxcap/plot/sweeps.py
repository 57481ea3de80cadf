"""Plots of a sweep: capacity curves, and the map of Fock over Poisson capacity."""

import math

import numpy as np
from matplotlib.axes import Axes

from ..channels import FockChannel, PoissonChannel
from ..sweep import Sweep
from .style import axes, channel_name, next_style

_RECEIVED_LABEL = "received mean (photons per use)"


def capacity_curves(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Each channel's bracket, as a band, against the received mean or else the mean."""
    if np.isnan(sweep.mean).any():
        raise ValueError("this sweep has no means to plot against: give it mean or received")
    means, label = sweep.received, _RECEIVED_LABEL
    if np.isnan(means).any():
        means, label = sweep.mean, "mean"
    ax = axes(ax)
    for channel, x, lower, upper in zip(
        sweep.channels, means, sweep.lower, sweep.upper, strict=True
    ):
        colour, marker = next_style(ax)
        order = np.argsort(x)
        ax.fill_between(x[order], lower[order], upper[order], color=colour, alpha=0.3, linewidth=0)
        name = channel_name(channel)
        ax.plot(
            x[order], lower[order], color=colour, marker=marker, ms=3.5, label=name, gid="series"
        )
    if means.min() > 0 and means.max() > 20 * means.min():
        ax.set_xscale("log")
    ax.set(xlabel=label, ylabel=f"capacity ({sweep.unit} per use)")
    ax.legend()
    return ax


def ratio_map(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Fock over Poisson capacity, by transmission and mean, with lines of equal received mean.

    The sweep must hold `FockChannel(t)` and `PoissonChannel(t)` for two or more transmissions,
    at two or more positive means. The ratio is the proved one: Fock's lower bound over Poisson's
    upper bound.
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
