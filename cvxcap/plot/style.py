"""What the plots share: colours, new axes and names."""

from matplotlib.axes import Axes

from ..channels import Channel, FockChannel, PoissonChannel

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


def channel_name(channel: Channel) -> str:
    if isinstance(channel, FockChannel):
        return rf"Fock, $\eta$ = {channel.transmission:g}"
    if not isinstance(channel, PoissonChannel):
        return "matrix"
    loss = rf", $\eta$ = {channel.transmission:g}" if channel.transmission < 1 else ""
    dark = f", dark count {channel.dark_count:g}" if channel.dark_count else ""
    return f"Poisson{loss}{dark}"
