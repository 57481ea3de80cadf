"""Fig. 1b: how much more Fock states carry than coherent states."""

import numpy as np
from common import new_figure, save

import cvxcap


def make(quick):
    etas = [0.9, 0.99] if quick else [0.01, *np.arange(1, 9) / 10, 0.85, 0.9, 0.94, 0.97, 0.99, 1]
    means = [1 / 0.99, 1 / 0.9] if quick else np.geomspace(0.01, 100, 17)
    channels = [kind(eta) for kind in (cvxcap.FockChannel, cvxcap.PoissonChannel) for eta in etas]
    sweep = cvxcap.sweep(channels, mean=means)

    figure = new_figure(6.8, 4.8)
    cvxcap.plot.ratio_map(sweep, figure.add_subplot())
    return figure, sweep


if __name__ == "__main__":
    save({"ratio": make})
