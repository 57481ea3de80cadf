"""Fig. 3: the rate of the best negative-binomial law, against the capacity."""

import numpy as np
from common import new_figure, save

import cvxcap
from cvxcap import analytic


def make(quick):
    etas = np.array([0.9, 0.5, 0.1, 0.01])
    received = [0.3, 1.5] if quick else np.geomspace(1e-3, 100, 21)
    sweep = cvxcap.sweep([cvxcap.FockChannel(eta) for eta in etas], received=received)
    rates = analytic.negative_binomial_rate(sweep.mean, etas[:, None])
    shapes = analytic.best_negative_binomial_shape(sweep.mean, etas[:, None])

    figure = new_figure(11, 4.6)
    ax, share = figure.subplots(1, 2)
    cvxcap.plot.capacity_curves(sweep, ax)
    inset = ax.inset_axes((0.14, 0.3, 0.36, 0.34))
    for line, rate, shape, upper in zip(ax.get_lines(), rates, shapes, sweep.upper, strict=True):
        style = {"color": line.get_color(), "marker": line.get_marker(), "markersize": 3.5}
        ax.plot(received, rate, ":", color=line.get_color())
        inset.plot(received, shape, markevery=4, **style)
        share.plot(received, 100 * (1 - rate / upper), **style)
    ax.plot([], [], "k:", label="negative binomial")
    ax.legend(loc="upper left")
    inset.set(xscale="log", xlabel="received mean", ylabel="best shape")
    share.set(xscale="log", xlabel=ax.get_xlabel(), ylabel="shortfall of the negative binomial (%)")
    return figure, (sweep, rates)


if __name__ == "__main__":
    save({"negative_binomial": make})
