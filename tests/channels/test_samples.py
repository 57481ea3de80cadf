"""Channels from observations and from DataFrames."""

import numpy as np
import pandas as pd
import pytest

from cvxcap import DiscreteChannel, capacity

from_samples, from_counts = DiscreteChannel.from_samples, DiscreteChannel.from_counts
SENT, SEEN = list("bbbbaaaa"), [0, 1, 1, 1, 0, 0, 0, 0]
EXPECTED = from_counts([[4, 0], [1, 3]], labels="ab")


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series, pd.Categorical])
def test_samples(kind):
    assert from_samples(kind(SENT), kind(SEEN)) == EXPECTED


def test_counts_add_up_and_numbers_sort_as_numbers():
    channel = from_samples([10, 9, 10, 10], ["x", "x", "y", "x"], [1, 4, 6, 1])
    assert channel.labels == ("9", "10")
    assert channel.whole_counts().toarray().tolist() == [[4, 0], [2, 6]]


@pytest.mark.parametrize("bins", [7, "auto", [-np.inf, 0, 1, np.inf]])
def test_bins_are_numpys(bins):
    rng = np.random.default_rng(0)
    x, y = rng.integers(0, 3, 500), rng.normal(size=500).round(1)
    edges = np.histogram_bin_edges(y, bins)
    expected = [np.histogram(y[x == k], edges)[0].tolist() for k in range(3)]
    assert from_samples(x, y, bins=bins).whole_counts().toarray().tolist() == expected


def test_many_classes_stay_sparse():
    assert from_samples(np.arange(10**5), np.arange(10**5)).matrix.nnz == 10**5


def test_real_outputs_without_bins_draw_a_warning():
    with pytest.warns(UserWarning, match="give bins"):
        from_samples([0, 1] * 5, np.linspace(0, 1, 10))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0, 1], [0]), {}, "inputs has 2, outputs has 1"),
        (([], []), {}, "no observations"),
        (([0, 1], [0, np.nan]), {}, r"outputs\[1\] is nan"),
        ((["a", None], [0, 1]), {}, r"inputs\[1\] is None"),
        (([0, 1], [0, 1], [1, -1]), {}, "negative"),
        (([0, 1], [0, 1], [1, 0]), {}, "input 1 has no counts"),
        (([0, 1], [0, 5]), {"bins": [0, 1, 2]}, "outside the bins"),
        (([0, 1], [0, 5]), {"bins": [2, 1]}, "must rise"),
        (([0, 1], [0, 5]), {"bins": 10**12}, "limit"),
    ],
)
def test_bad_samples(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        from_samples(*arguments, **options)


@pytest.mark.parametrize(
    "options",
    [{}, {"margins": True}, {"margins": True, "margins_name": "n"}]
    + [{"margins": True, "normalize": how} for how in ("index", "all")],
)
def test_crosstab(options):
    channel = from_counts(pd.crosstab(pd.Series(SENT), pd.Series(SEEN), **options))
    assert channel == EXPECTED
    assert ("totals" in str(capacity(channel))) == bool(options)


def test_frames_give_labels():
    rows = [[1, 0], [0.25, 0.75]]
    assert capacity(pd.DataFrame(rows, index=["a", "b"])).channel.labels == ("a", "b")
    assert DiscreteChannel(pd.DataFrame(rows)).labels is None
    assert DiscreteChannel(pd.DataFrame(rows, index=["a", "b"]), labels="xy").labels == ("x", "y")
    assert from_counts(pd.DataFrame({"sent": ["a", "b"], "x": [4, 1], "y": [0, 3]})) == EXPECTED
    with pytest.warns(UserWarning, match="Unnamed: 0"):
        channel = from_counts(pd.DataFrame({"Unnamed: 0": [0, 1], "x": [4, 1], "y": [0, 3]}))
    assert channel.matrix.tolist() == rows


def test_an_input_named_all_is_kept_if_it_is_no_sum():
    with pytest.warns(UserWarning, match="kept"):
        channel = from_counts(pd.DataFrame([[9, 1], [5, 5], [1, 9]], ["none", "some", "all"]))
    assert channel.labels == ("none", "some", "all")
