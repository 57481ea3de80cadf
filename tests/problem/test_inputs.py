"""Constellations, and a matrix with its own cost."""

import json
from dataclasses import replace

import numpy as np
import pytest
from oracles import Z, binary_entropy, contains, overlap, rate_bits, rows

from cvxcap import (
    Cost,
    DiscreteChannel,
    FockChannel,
    InfeasibleError,
    PoissonChannel,
    capacity,
    sweep,
    verify,
)
from cvxcap.cli import main


@pytest.mark.parametrize("channel", [PoissonChannel(0.8, 0.1), FockChannel(0.5)])
@pytest.mark.parametrize("inputs", [[14, 0, 6, 2], [3, 4, 5], [0, 1, 2, 3], [3], [0, 5000]])
def test_a_constellation_is_the_matrix_of_its_rows(channel, inputs):
    result = capacity(channel, inputs=inputs, mean=3.5)
    as_matrix = capacity(rows(channel, inputs), constraints=[Cost(inputs, at_most=3.5)], tol=1e-8)
    assert result.converged and result.lower == pytest.approx(as_matrix.lower, abs=2e-8)
    assert result.inputs.tolist() == inputs and verify(result)


def test_inputs_above_the_peak_get_no_weight():
    result = capacity(
        FockChannel(1), inputs=[9, 0, 2], peak=5, constraints=[Cost([0, 0, 1], at_most=0.2)]
    )
    assert result.probabilities == pytest.approx([0, 0.8, 0.2])
    assert contains(result, binary_entropy(0.2)) and verify(result)
    assert not verify(replace(result, probabilities=[0.4, 0.4, 0.2]))


def test_a_matrix_with_a_cost():
    channel = DiscreteChannel(Z, cost=[0, 2])
    assert contains(capacity(channel, mean=0.2), rate_bits(Z, [0.9, 0.1]))
    assert overlap(capacity(channel), capacity(Z)) and channel != DiscreteChannel(Z)
    table = sweep(channel, mean=[0.2, 0.4])
    assert table.lower[0] == pytest.approx([rate_bits(Z, [1 - p, p]) for p in (0.1, 0.2)])


def test_a_checkpoint_knows_its_inputs_and_costs(tmp_path):
    sweep(DiscreteChannel(np.eye(3), cost=[0, 1, 2]), mean=1, checkpoint=tmp_path / "a")
    for cost, inputs in (([0, 1, 3], None), ([0, 1, 2], [0, 1])):
        with pytest.raises(ValueError, match="another sweep"):
            channel = DiscreteChannel(np.eye(3), cost=cost)
            sweep(channel, mean=1, inputs=inputs, checkpoint=tmp_path / "a")


def test_the_flag(capsys):
    assert main(["fock", "--transmission", "1", "--inputs", "0,3,7,8", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["inputs"] == [0, 3, 7, 8] and report["lower"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("channel", "options", "error", "message"),
    [
        (FockChannel(1), {"inputs": [0, 1.5]}, ValueError, "whole numbers"),
        (PoissonChannel(), {"inputs": [0, -1]}, ValueError, "negative"),
        (PoissonChannel(), {"inputs": [0, 1, 1]}, ValueError, "1 twice"),
        (PoissonChannel(), {"inputs": []}, ValueError, "empty"),
        (PoissonChannel(), {"inputs": [0, 1e300]}, ValueError, "past the limit"),
        (
            PoissonChannel(),
            {"inputs": [2, 3], "mean": 1},
            InfeasibleError,
            "cheapest input costs 2",
        ),
        (PoissonChannel(), {"inputs": [2, 3], "peak": 1}, InfeasibleError, "leaves no input"),
        (Z, {"inputs": [0, 2]}, ValueError, "row 2 of only 2"),
        (Z, {"inputs": [0], "constraints": [Cost([0, 1], at_most=1)]}, ValueError, "one value"),
        (DiscreteChannel(Z, cost=[0, 1]), {"peak": 1}, ValueError, "no peak"),
    ],
)
def test_bad_inputs(channel, options, error, message):
    with pytest.raises(error, match=message):
        capacity(channel, **options)
