"""Plots draw the result's own numbers, on labelled axes."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from oracles import Z, dual_nats

from cvxcap import DiscreteChannel, FockChannel, PoissonChannel, capacity, plot, sweep


def draw(function, subject):
    ax = Figure().add_subplot()
    assert function(subject, ax) is ax and ax.get_xlabel() and ax.get_ylabel()
    ax.figure.draw_without_rendering()
    return ax


@pytest.mark.parametrize("peak", [5, 20, 100])
def test_separate_mass_points_are_all_drawn(peak):
    result = capacity(PoissonChannel(), peak=peak)
    (line,) = draw(plot.input_law, result).get_lines()
    np.testing.assert_allclose(line.get_data(), [result.inputs, result.probabilities])


def test_solver_noise_is_not_drawn():
    """Two solvers find different optimal laws, and yet the pictures agree."""
    results = [capacity(FockChannel(0.9), mean=30, **options) for options in ({}, {"tol": 1e-10})]
    assert not np.array_equal(*(result.inputs for result in results))
    (smooth_a, stems_a), (smooth_b, stems_b) = (
        draw(plot.input_law, r).get_lines() for r in results
    )
    np.testing.assert_allclose(stems_a.get_data(), stems_b.get_data(), rtol=0.03)
    a, b = (np.interp([30, 60, 120], *line.get_data()) for line in (smooth_a, smooth_b))
    np.testing.assert_allclose(a, b, rtol=0.01)


def test_dual_function_touches_its_bound():
    result = capacity(PoissonChannel(), mean=1, unit="nats")
    curve, bound, used = draw(plot.dual_function, result).get_lines()
    x, y = curve.get_data()
    np.testing.assert_allclose(y, dual_nats(result.channel, result.certificate, x, 1), atol=1e-10)
    assert y.max() <= bound.get_ydata()[0] == result.upper
    np.testing.assert_allclose(used.get_ydata()[:3], result.upper, atol=1e-7)


@pytest.mark.parametrize("function", [plot.input_law, plot.dual_function])
def test_labels_stay_text_and_empty_channels_draw(function):
    ax = draw(function, capacity(DiscreteChannel(Z, labels=["$\\bad$", "on"])))
    assert [label.get_text() for label in ax.get_xticklabels()] == ["$\\bad$", "on"]
    draw(function, capacity(PoissonChannel(), mean=0))
    draw(function, capacity(FockChannel(0), mean=1))


def test_sweep_plots():
    channels = [kind(eta) for kind in (FockChannel, PoissonChannel) for eta in (0.9, 0.99)]
    table = sweep(channels, received=[1, 0.01])
    lines = draw(plot.capacity_curves, table).get_lines()
    assert [line.get_ydata().tolist() for line in lines] == table.lower[:, ::-1].tolist()
    assert draw(plot.ratio_map, table).collections[0].zmax == pytest.approx(2.225, abs=1e-3)
    with pytest.raises(ValueError, match="ratio_map needs"):
        plot.ratio_map(sweep(channels[:1], mean=[1]))
