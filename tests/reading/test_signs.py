"""Awkward tables that must not be misread in silence, each beside a sound one that is like it."""

import io
import warnings

import numpy as np
import pytest

from cvxcap import read_matrix

pytestmark = pytest.mark.filterwarnings("error")
# All of these figures are made up. A slash ends a line.
COUNTS = {"counts": True}
PAIRS = {"pairs": True}
LOG = "a,0/b,1/a,1/a,0/b,1/b,0"


def read(text, options):
    return read_matrix(io.StringIO(text.replace("/", "\n")), **options)


# The table, its flags, the flag that the reader must name, and the shape once that is given.
DOUBTED = {
    "a constant beside round sums": (
        "25,90,7,3/25,1,94,5/25,2,8,90",
        COUNTS,
        {"columns": "2-4"},
        (3, 3),
    ),
    "a constant with a setting's name": (
        "a,b,power/60,13,27/11,62,27",
        COUNTS,
        {"columns": "1-2"},
        (2, 2),
    ),
    "a constant among inputs": (
        "42,3,25/1,21,25/9,2,25/4,30,25",
        COUNTS | {"transpose": True},
        {"columns": "1-2"},
        (2, 4),
    ),
    "a stray column beside nearly equal sums": (
        "80,18,4638/61,35,5750/38,62,307/12,85,4140",
        COUNTS,
        {"columns": "1-2"},
        (4, 2),
    ),
    "a setting in the last column": (
        "16,6,10/43,10,20/5,9,30/3,26,40",
        COUNTS,
        {"columns": "1-2"},
        (4, 2),
    ),
    "a header in no order over nearly equal sums": (
        "14,28,11/838,97,12/699,230,40/381,444,177/142,455,336",
        COUNTS,
        {"header": True},
        (4, 3),
    ),
    "a header of bits": ("00,01/0.17,0.83/0.6,0.4", {}, {"header": True}, (2, 2)),
    "a header that only lacks a label": (
        ";15;5;28/a;48;32;12/b;13;33;26/c;4;12;34",
        COUNTS,
        {"header": True},
        (3, 3),
    ),
    "a header that only lacks a last label": (
        "33,12/31,3,cat/19,10,dog/4,26,fox",
        COUNTS,
        {"header": True},
        (3, 2),
    ),
    "a header whose only word is left out": (
        "gain,10,20/153,12,14/546,9,31/862,23,17",
        COUNTS | {"columns": "2-3"},
        {"header": True},
        (3, 2),
    ),
    "labels under a word, beside outputs from 0": (
        "x,0,1,more/31,20,118,7/38,99,24,43/20,28,55,149",
        COUNTS,
        {"labels": True, "header": True},
        (3, 3),
    ),
    "labels under a header with no corner": (
        "0,1,2,more/32,22,3,2,2/12,14,23,15,6/29,7,5,21,55",
        COUNTS,
        {"labels": True},
        (3, 4),
    ),
    "an index beside two rows": (
        "x,bit,a,b/Z,0,54,142/Z,1,260,76",
        COUNTS,
        {"columns": "3-4"},
        (2, 2),
    ),
    "trials beside percentages": (
        ",a,b,c,Base/x,14.5,21,64.5,200/y,16,62,22,200",
        COUNTS,
        {"columns": "2-4"},
        (2, 3),
    ),
    "percentages beside counts": (
        ",H,V,H %,V %/H,44,16,73.3,26.7/V,10,50,16.7,83.3",
        COUNTS,
        {"columns": "2-3"},
        (2, 2),
    ),
    "labels that blanks have cut": (
        "state 0 84 3 2/state 1 18 58 5/state 2 22 1 37",
        COUNTS | {"columns": "2-4"},
        {"columns": "3-5"},
        (3, 3),
    ),
}


@pytest.mark.parametrize("kind", DOUBTED)
def test_the_flag_that_mends_it_is_named(kind):
    text, options, mend, shape = DOUBTED[kind]
    with pytest.raises((ValueError, UserWarning), match=f"--{next(iter(mend))}"):
        read(text, options)
    assert read(text, options | mend).matrix.shape == shape


@pytest.mark.parametrize(
    "text",
    [
        "90,0,10/0,90,10",  # erasures are constant too
        "80,0,0,20/0,80,0,20/0,0,80,20",
        "a,b,erased/100,0,25/0,100,25",
        "007,093/050,050",
        "18,9,2/1,27,21/25,4,12",
    ],
)
def test_sound_counts_draw_no_warning(text):
    rows = np.array([line.split(",") for line in text.split("/") if line[0].isdigit()], float)
    assert np.allclose(read(text, COUNTS).matrix, rows / rows.sum(axis=1, keepdims=True))


def test_labels_at_the_end_do_not_cost_the_first_column():
    text = "71 112 143/50 3 7 cat/4 61 30 dog/8 9 41 fox"
    for flags in ({}, {"labels": True}, {"labels": True, "header": True}):
        channel = read(text, COUNTS | flags)
        assert channel.labels == ("cat", "dog", "fox")
        assert channel.whole_counts().toarray().tolist() == [[50, 3, 7], [4, 61, 30], [8, 9, 41]]


def test_a_title_as_wide_as_the_observations_is_doubted():
    with pytest.warns(UserWarning, match="like a title.*--no-header"):
        read(f"Run 3, 2024/{LOG}", PAIRS)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        read(f"Run 3, 2024/{LOG}", PAIRS | {"header": False})
    assert not said
    assert read(f"# Run 3, 2024/{LOG}", PAIRS).matrix.shape == (2, 2)


def test_inputs_that_start_like_an_index_are_kept():
    channel = read(",seen,n/0,a,1/1,c,1/1,b,1/0,b,2/0,c,3/1,a,2", PAIRS)
    assert channel.whole_counts().toarray().tolist() == [[1, 2, 3], [2, 1, 1]]
