"""Plots draw the result's own numbers, on labelled axes."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from oracles import Z, dual_nats

from cvxcap import (
    DiscreteChannel,
    FockChannel,
    GaussianChannel,
    PoissonChannel,
    capacity,
    plot,
    sweep,
)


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


@pytest.mark.parametrize("rtol", [None, 1e-6])
def test_the_faintest_pulse_is_drawn(rtol):
    ax = draw(plot.input_law, capacity(PoissonChannel(), mean=1e-12, rtol=rtol))
    x, p = ax.get_lines()[0].get_data()
    assert x.size == 2 and x @ p == pytest.approx(1e-12, abs=1e-14) and ax.get_ylim()[0] < p[1]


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


def test_a_faint_pulse_shows():
    ax = draw(plot.input_law, capacity(PoissonChannel(), mean=1e-7))
    pulse = ax.get_lines()[0].get_ydata()[1]
    assert ax.get_yscale() == "log" and ax.get_ylim()[0] < pulse / 5 < 1e-6


def test_the_dual_axis_reads_the_distance_below_the_bound():
    result = capacity(PoissonChannel(), peak=5)
    ax = draw(plot.dual_function, result)
    names = [label.get_text() for label in ax.get_yticklabels()]
    depths = [0 if name == "0" else 10.0 ** int(name[5:-2]) for name in names]
    assert len(names) > 3 and result.upper - ax.get_yticks() == pytest.approx(depths, rel=1e-4)
    assert not ax.yaxis.get_offset_text().get_text()


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (np.arange(-1, 0, 0.3)[1:] + 1e-16, ["-0.7", "-0.4", "-0.1"]),
        (["1.00000001", "1.00000002", "x"], ["1.00000001", "1.00000002", "x"]),
    ],
)
def test_numeric_labels_lose_only_their_rounding(labels, names):
    ax = draw(plot.input_law, capacity(DiscreteChannel(np.eye(3), labels=labels)))
    assert [label.get_text() for label in ax.get_xticklabels()] == names


def test_curves_against_any_limit_or_parameter():
    def curves(table, **options):
        ax = plot.capacity_curves(table, Figure().add_subplot(), **options)
        return {line.get_label(): line.get_xydata() for line in ax.get_lines()}

    peaks = curves(sweep(FockChannel(1), peak=[3, 1]))
    np.testing.assert_allclose(peaks[r"Fock, $\eta$ = 1"], [[1, 1], [3, 2]])
    table = sweep([GaussianChannel(sigma) for sigma in (1, 0.5)], mean=[3, 0.75])
    noise = curves(table, against="sigma")
    np.testing.assert_allclose(noise["Gaussian, mean 3"], [[0.5, np.log2(13) / 2], [1, 1]])
    assert len(noise) == 2 and curves(table)["Gaussian"][:, 0].tolist() == [0.75, 3]
    costly = sweep(DiscreteChannel(np.eye(2), cost=[0, 2]), mean=[0, 1])
    np.testing.assert_allclose(curves(costly, against="cost")["matrix"], [[0, 0], [1, 1]])
    with pytest.raises(ValueError, match="unknown against 'peak'"):
        curves(table, against="peak")
    with pytest.raises(ValueError, match="varies nothing"):
        curves(sweep(FockChannel(1), peak=3))
