"""One class and one entry in a list give a channel everything else."""

import json

import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracles import Z_BITS, Z, contains, rate_bits
from toy import ToyChannel

from cvxcap import capacity, channels, load, plot, sweep, verify
from cvxcap.cli import main


@pytest.fixture(autouse=True)
def registered():
    channels.CHANNELS.append(ToyChannel)
    yield
    channels.CHANNELS.remove(ToyChannel)


@pytest.mark.parametrize("method", ["auto", "conic", "blahut-arimoto"])
def test_it_solves(method):
    result = capacity(ToyChannel(), method=method, tol=1e-6)
    assert result.converged and contains(result, Z_BITS)
    assert contains(capacity(ToyChannel(), mean=0.1), rate_bits(Z, [0.9, 0.1]))


def test_it_saves_prints_and_plots(tmp_path):
    result = capacity(ToyChannel(0.7), mean=0.2)
    result.save(tmp_path / "toy.json")
    assert load(tmp_path / "toy.json") == result
    assert "ToyChannel(contrast=0.7), mean <= 0.2" in str(result)
    for draw in (plot.input_law, plot.dual_function):
        assert draw(result, Figure().add_subplot()).get_xlabel() == "drive"
    assert "does not know the channel" in verify(result).message


def test_it_sweeps():
    table = sweep([ToyChannel(0.5), ToyChannel(1.0)], mean=[0.5, 1])
    assert table.lower[:, 1] == pytest.approx([Z_BITS, 1])
    legend = plot.capacity_curves(table, Figure().add_subplot()).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["Toy", "Toy, contrast 1"]


def test_it_has_commands(tmp_path, capsys):
    assert main(["toy", "--contrast", "0.5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["lower"] == pytest.approx(Z_BITS)
    assert main(["sweep", "toy", "--contrast", "0.5,1", "--output", str(tmp_path / "a.csv")]) == 0
    table = pd.read_csv(tmp_path / "a.csv")
    assert table.columns[-1] == "contrast" and table["lower"].tolist() == pytest.approx([Z_BITS, 1])
