"""Fig. 1a: capacities with photon counting, against other receivers and the quantum limit."""

import numpy as np
from common import new_figure, save

import cvxcap
from cvxcap import analytic


def make(quick):
    received = [1e-3, 1] if quick else np.geomspace(1e-3, 100, 21)
    channels = [cvxcap.FockChannel(eta) for eta in (1, 0.99, 0.9, 0.5)] + [cvxcap.PoissonChannel()]
    sweep = cvxcap.sweep(channels, received=received)

    figure = new_figure(11, 4.6)
    m = np.geomspace(min(received), max(received), 100)
    band = analytic.gamma_rate(m), analytic.digamma_bound(m)
    for ax, scale in zip(figure.subplots(1, 2), ("linear", "log"), strict=True):
        ax.plot(m, analytic.holevo(m), color="0.75", linewidth=5, label="Holevo limit")
        ax.fill_between(m, *band, color="#56B4E9", alpha=0.4, label="gamma rate to digamma bound")
        ax.plot(m, analytic.heterodyne(m), "k--", linewidth=1, label="heterodyne")
        ax.plot(m, analytic.homodyne(m), "k:", linewidth=1.3, label="homodyne")
        cvxcap.plot.capacity_curves(sweep, ax)
        ax.set_yscale(scale)
    figure.axes[1].get_legend().remove()
    return figure, sweep


if __name__ == "__main__":
    save({"rates": make})
