"""The amplitude-limited Gaussian channel: its capacity, its mass points, and PAM beneath it."""

import numpy as np
from common import new_figure, save

import cvxcap

CHANNEL = cvxcap.GaussianChannel(sigma=1)
COLOURS = {2: "#E69F00", 4: "#009E73", 8: "#D55E00"}


def make(quick):
    peaks = np.array([1, 3]) if quick else np.linspace(0.1, 10, 100)
    results = [cvxcap.capacity(CHANNEL, peak=peak) for peak in peaks]
    bits = np.array([result.lower for result in results])

    figure = new_figure(13, 4.1)
    rates, losses, points = figure.subplots(1, 3)
    rates.plot(peaks, bits, "k", label="capacity")
    pam = {}
    for order, colour in COLOURS.items():
        levels, even = np.outer(peaks, np.linspace(-1, 1, order)), np.full(order, 1 / order)
        uniform = np.array([cvxcap.mutual_information(CHANNEL, even, x) for x in levels])
        shaped = np.array([cvxcap.capacity(CHANNEL, inputs=x).lower for x in levels])
        pam[order] = uniform, shaped
        for name, style, rate in (("shaped", "-", shaped), ("uniform", "--", uniform)):
            if order > 2 or name == "uniform":  # two levels gain nothing from shaping
                rates.plot(peaks, rate, style, color=colour, label=f"{name} {order}-PAM")
                losses.plot(peaks, bits - rate, style, color=colour)
    for peak, result in zip(peaks, results, strict=True):
        x = result.inputs
        points.scatter(np.full(x.size, peak), x, 50 * result.probabilities, "#0072B2", linewidths=0)

    rates.legend()
    rates.set_ylabel("bits per use")
    losses.set(ylabel="bits below capacity", ylim=(-0.01, 0.35))
    points.set_ylabel(r"mass points / $\sigma$ (area is weight)")
    for ax in figure.axes:
        ax.set_xlabel(r"peak / $\sigma$")
    return figure, (bits, pam)


if __name__ == "__main__":
    save({"amplitude_limit": make})
