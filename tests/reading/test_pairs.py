"""One observation on each line."""

import io

import numpy as np
import pytest

from cvxcap import read_matrix

pytestmark = pytest.mark.filterwarnings("error")
PAIRS = [(1, 7), (0, 5), (1, 5), (0, 5), (1, 7)]


def tally(text, **options):
    return read_matrix(io.StringIO(text), pairs=True, **options).whole_counts().toarray().tolist()


def lines(form, pairs=PAIRS):
    return "".join(form.format(x, y, i=i) + "\n" for i, (x, y) in enumerate(pairs))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *(
            (lines(f), {})
            for f in ("{},{}", " {}  {}\r", "{}\t{}", "({}, {})", "|{}|{}|", "{};{};")
        ),
        ("Run\n# made up\n\nx y\n" + lines("{} {} # fine"), {}),
        ("a,b\n" + lines("in{},out{}"), {}),
        (lines('"in {}","out, {}"'), {}),
        (",x,y\n" + lines("{i},{},{}"), {}),
        ("x,y\n" + lines("{},{}", PAIRS[:2]) + "x,y\n" + lines("{}.0,{}", PAIRS[2:]), {}),
        ("t,seen,sent\n" + lines("{i},{1},{0}"), {"columns": "sent,seen"}),
        (lines("{i},{1},{0},ok"), {"columns": [3, 2]}),
        (lines("{1},{0}"), {"transpose": True}),
        ("0,1\n" + lines("{},{}"), {"header": True}),
        ("# x y\n" + lines("{} {}"), {"header": True}),
        ("x y\n" + lines("{i} in{} out{}"), {"columns": "x,y"}),
        ("sent,seen\n" + lines("{},{}", [(x == 1, y == 7) for x, y in PAIRS]), {}),
        ("x,y,count(*)\n|00>,|00>,2\n|01>,|00>,1\n|01>,|11>,2", {}),
        ("x,y,n\n0,5,2\n1,5,1\n1,7,2", {}),
        (lines("{};{},25"), {"bins": 2}),
        (lines("{} {}.{i}"), {"bins": [0, 6, np.inf]}),
        (lines("(#{}, {}),"), {}),
        (lines("[{} {}]").join("[]"), {}),
        ("[1 7; 0 5; 1 5; 0 5; 1 7]", {}),
        (str([list(pair) for pair in PAIRS]), {}),
        ('{"x": [1, 0, 1, 0, 1], "y": [7, 5, 5, 5, 7]}', {}),
    ],
)
def test_forms(text, options):
    assert tally(text, **options) == [[2, 0], [1, 2]]


def test_many_batches():
    pairs = np.random.default_rng(0).integers(0, 12, (50_000, 2))
    expected = np.zeros((12, 12), int)
    np.add.at(expected, tuple(pairs.T), 1)
    assert tally(lines("{},{}", pairs)) == expected.tolist()
    with pytest.raises(ValueError, match="line 50001 has 1 cells"):
        tally(lines("{},{}", pairs) + "3")


def test_strings_of_bits_are_not_numbers():
    assert len(tally("0,a\n00,a\n01,a\n1,a\n0,a")) == 4


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,y\noff,NaN\n" + "off,1\non,2\n" * 2, {}, "line 2 has 'NaN' for its output"),
        ("x,y\noff,\n" + "off,1\non,2\n" * 2, {}, "line 2 has '' for its output"),
        ("x,y\noff,\\N\n" + "off,1\non,2\n" * 2, {}, "line 2 has .*N' for its output"),
        ("sent,seen\na,b\nb,b\nseen,sent\nb,a", {}, "line 4 is the header in another order"),
        ("0,1\n1,2\n1,late", {"bins": 2}, "line 3: 'late' is not a number"),
        ("0,1,5\n1,2,-1", {}, "line 2: '-1' is not a count"),
        ("count,x,y\nNaN,a,a\n4,a,b", {}, "line 2: 'NaN' is not a count"),
        ("0;1;1.500\n1;2;20", {}, "--decimal"),
        (lines("{i},{},{},3"), {}, "--columns"),
        ('0,1\n"1,2\n1,1', {}, "line 2: a quote"),
        ("x,y\n", {"header": True}, "no observations"),
    ],
)
def test_errors(text, options, message):
    with pytest.raises(ValueError, match=message):
        tally(text, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("{i},{},{}"), "no input occurs twice"),
        (lines("{},{},1{i}"), "third column was taken for counts"),
        (lines("{},{}.{i}"), "give --bins"),
        (lines("{},{}") + "1,7o", "'7o' was taken for an output"),
        (lines("on{},{}") + "ON1,7", "different inputs"),
        ("seen,sent\n" + lines("{},{}"), "--transpose"),
        ("0,1\n" + lines("{},{}", [(1, 1), (2, 1), (2, 2)] * 12), "like a title"),
        (
            "".join(f"  {9 + i % 2} in{i // 4},out{i % 4}\n" for i in range(12)),
            "no line occurs twice",
        ),
        ("a,x\nb,y\nc,z", "line 1 .*--no-header"),
    ],
)
def test_suspicions(text, message):
    with pytest.warns(UserWarning, match=message):
        tally(text)
