"""A file that settles its reading is read, and one that does not names the flag that does."""

import io
import json
import pickle

import numpy as np
import pytest

from cvxcap import DiscreteChannel, read_matrix
from cvxcap.cli import main

pytestmark = pytest.mark.filterwarnings("error")
LAWS = [[0.75, 0.25], [0.5, 0.5], [0.125, 0.875]]
REST = "\n0.5 0.5\n0.125 0.875"
COUNTS = [[61, 12, 7], [9, 58, 13], [4, 21, 55]]
BODY = "61,12,7\n9,58,13\n4,21,55"


def read(text, **options):
    return read_matrix(io.StringIO(text), **options)


def counts(text, **options):
    return read(text, counts=True, **options).whole_counts().toarray().tolist()


def beside(left=("", "", ""), right=("", "", "")):
    return "\n".join(map("".join, zip(left, BODY.split(), right, strict=True)))


@pytest.mark.parametrize(
    "text",
    [
        *(f"0.75 0.25{note}{REST}" for note in (" % idle", "% idle", " // 5 mW", " #a")),
        "W = 0.75 0.25\n    0.5 0.5\n    0.125 0.875",
        "3 2\n0.75 0.25" + REST,
        "7.5,0.75,0.25\n-2,0.5,0.5\n3,0.125,0.875",
        "0.75,0.25,1\n0.5,0.5,1\n0.125,0.875,1",
        "x,-1,1\n-1,0.75,0.25\n0,0.5,0.5\n1,0.125,0.875",
        "Pasted:\n```text\n0.75 0.25" + REST + "\n```\nThat is all.",
        "% made up\nW = [0.75, 0.25; ... more\n 1/2 1/2 % even\n .125 .875];",
        "import numpy as np\nW = np.array([[0.75, 0.25],\n [0.5, 0.5], [0.125, 0.875]])",
        "[[0.75  0.25 ]\n [0.5   0.5  ]\n [0.125 0.875]]",
        "{{3/4, 1/4}, {1/2, 1/2}, {1/8, 7/8}}",
        json.dumps({"name": "made up", "costs": [0, 1, 2], "W": LAWS}),
        json.dumps({"columns": [0, 1], "index": [4, 5, 6], "data": LAWS}),
        json.dumps([{"in": f"x{i}", "a": a, "b": b} for i, (a, b) in enumerate(LAWS)]),
        r"$W=\begin{pmatrix}\frac{3}{4}&0.25\\ \tfrac12&5\times10^{-1}\\.125&.875\end{pmatrix}$",
        "\\begin{tabular}{l|rr}\n & a & b \\\\ \\hline\n\\textbf{x} & 75\\% & 25\\% \\\\\n"
        "y & $0.5$ & 0.5 \\\\\nz & 0.125 & 0.875\n\\end{tabular}",
        "0.75 & 0.25 \\\\\n0.5 & 0.5 \\\\\n0.125 & 0.875",
        "x = [0, 1]\nrun #1,0.75,0.25\nrun #2,0.5,0.5\nrun #3,0.125,0.875",
    ],
)
def test_settled_probabilities(text):
    assert read(text).matrix.tolist() == LAWS


@pytest.mark.parametrize(
    "text",
    [
        "true,7,3,5\n" + beside(("7,", "3,", "5,")),
        "sent,5,6,7,All\n" + beside(("0,", "1,", "2,"), [",80"] * 3) + "\nAll,74,91,75,240",
        "seen 0 1 2\nsent\n" + beside(("0,", "1,", "2,")).replace(",", " "),
        "mW,a,b,c,Total\n" + beside(("7,", "2,", "5,"), [",80"] * 3),
        "Total,a,b,c\n" + beside(["80,"] * 3),
        ",a,b,c,name\n" + beside(("0,", "1,", "2,"), (",x", ",y", ",z")),
        ",name,a,b,c\n" + beside(("0,x,", "1,y,", "2,z,")),
        "Unnamed: 0,a,b,c\n" + beside(("0,", "1,", "2,")),
        "in,a,b,c\n-,-,-,-\n" + beside(("x,", "y,", "z,")),
        "in,0,1,2+\n" + beside(("x,", "y,", "z,")),
        "3,3\n" + BODY,
        beside(right=("", ",idle", "")),
        "+---+\n|in|a|b|c|\n+---+\n"
        + beside(("|x,", "|y,", "|z,"), "|||").replace(",", "|")
        + "\n+---+",
        "gain,2\ngate,5\nbias,7\nrate,1\n\n" + BODY,
        "basis,state,a,b,c\n" + beside(("Z,up,", "Z,down,", "X,up,")),
    ],
)
def test_settled_counts(text):
    assert counts(text) == COUNTS


def test_the_header_flag_may_mean_a_shape_line():
    assert counts("Title\n3,3\n" + BODY, header=True) == COUNTS


def test_round_off_and_rounded_totals():
    assert read("1,-1e-9\n0.5,0.5").matrix.tolist() == [[1, 0], [0.5, 0.5]]
    with pytest.raises(ValueError, match="line 1: '-2e-9' is negative"):
        read("1,-2e-9\n0.5,0.5")
    assert read("a,b,c,Sum\n16.7,16.7,66.7,100\n50,0,50,100", counts=True).matrix.shape == (2, 3)


@pytest.mark.parametrize(
    ("text", "flag", "settles", "keeps"),
    [
        (beside(("0.5,", "0.4,", "6.1,")), "--labels", {"labels": True}, {"labels": False}),
        (beside(("633,", "532,", "780,")), "--labels", {"labels": True}, {"labels": False}),
        (beside(right=(",76", ",73", ",69")), "1-3", {"columns": "1-3"}, {"columns": "1-4"}),
        (beside(["80,"] * 3), "--totals", {"totals": True}, {"totals": False}),
        ("74,91,75\n" + BODY, "--totals", {"totals": True}, {"totals": False}),
        ("10,20,500\n" + BODY, "--header", {"header": True}, {"header": False}),
        ("61,9,4\n12,58,21\n7,13,55", "--transpose", {"transpose": True}, {"transpose": False}),
        (
            "\n".join(f"{x},{y},{COUNTS[x][y]}" for x in range(3) for y in range(3)),
            "--pairs",
            {"pairs": True},
            {"pairs": False},
        ),
        (
            "in,recall,a,b,c\n" + beside(("x,76,", "y,73,", "z,69,")),
            "--columns 3-5",
            {"columns": ["a", "b", "c"]},
            {"columns": range(2, 6)},
        ),
    ],
)
def test_a_suspicion_is_a_warning_that_either_flag_ends(text, flag, settles, keeps):
    with pytest.warns(UserWarning, match=flag):
        doubted = read(text, counts=True)
    assert counts(text, **settles) == COUNTS
    assert read(text, counts=True, **keeps) == doubted != read(text, counts=True, **settles)


@pytest.mark.parametrize("line", ["W[0] = [0, 1]", "W.pop()", "reverse!(W, dims=1)"])
def test_code_that_changes_a_literal(line):
    with pytest.warns(UserWarning, match="line 2 may change W"):
        assert read(f"W = {LAWS}\n{line}").matrix.tolist() == LAWS


def test_a_title_that_could_be_a_row():
    with pytest.warns(UserWarning, match="line 1 was taken for a row"):
        assert read("0.75 0.25 (off)" + REST).matrix.tolist() == LAWS
    with pytest.warns(UserWarning, match="line 1 .*could be a row.*--no-header"):
        assert read("idle: 0.75 0.25" + REST).matrix.tolist() == LAWS[1:]
    assert read("idle: 0.75 0.25" + REST, header=False).matrix.tolist() == LAWS


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0,0\n0,1\n1,1\n1,1", {}, "sums to 0, not 1(?!.*--counts).*--pairs"),
        ("0.667,0.1,0.5\n0.334,0.9,0.5", {}, "nearly do, so give --transpose"),
        ("off,dark\non,click\noff,dark\non,dark", {}, "--pairs"),
        ("0.9,0.2\n0.2,0.8\n0.5,0.5", {}, "line 1 sums to 1.1"),
        ("0.9,0.1,0.05\n0.2,0.8,0.01", {}, "line 1 sums to 1.05"),
        ("3,1,0% on\n1,3,9% on", {"counts": True}, "'0% on' is not a number"),
        ("W = [1 0.5; 0 0.5]';", {}, "--transpose"),
        ("W = [1-0.1 0.1; 0 1]", {}, "nothing is evaluated"),
        ("[[0.5 ... 0.5]\n [0.5 ... 0.5]]", {}, "left out"),
        ("[[1 0]\n ...\n [0 1]]", {}, "left out"),
        ("[1 0; 0 1;;; 0 1; 1 0]", {}, "';;;' is not a number"),
        ("{{1, 0.5}, {0, 0.5}} // Transpose", {}, "give --transpose"),
        ("a,5,3,4\nb,none,1,1\nc,none,2,2", {"counts": True}, "'none' is not a number"),
        ("nan,nan,x\n0.2,0.8,y\n0.5,0.5,z", {}, "line 1, column 1: 'nan'"),
        ("[[1, 0], [1]]", {}, "row 2 has 1 numbers"),
        ("A = [1 0; 0 1]\nB = [0 1; 1 0]", {}, "'A', 'B'.*--table"),
        ("```\n1 0\n0 1\n```\n```\n1 0\n1 0\n```", {}, "--table"),
        ("a,b\n1,0\n0,1", {"columns": "a,c"}, "no column named 'c', only 'a', 'b'"),
        ("1,0\n0,1", {"columns": [0, 1]}, "numbered from 1 to 2"),
        ("1,0,0\n0,1\n0,1,0", {"columns": "1,3"}, "line 2 has 2 cells"),
        ("1,0\n0,1", {"bins": 3}, "give --pairs"),
    ],
)
def test_errors_name_what_fits(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_what_was_set_aside_is_told(tmp_path, capsys):
    text = "Run 7\n# dry\nin,a,b,c,Total\n" + beside(("x,", "y,", "z,"), [",80"] * 3)
    (tmp_path / "a.csv").write_text(text)
    assert main(["matrix", str(tmp_path / "a.csv"), "--counts", "--confidence", "0.9"]) == 0
    summary = capsys.readouterr().out
    assert main(["matrix", str(tmp_path / "a.csv"), "--counts", "--confidence=.9", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["set_aside"] == [
        "line 1 (Run 7): title",
        "line 2 (# dry): comment",
        "line 3 (in, a, b, c, Total): header",
        "column 1 (in): labels",
        "column 5 (Total): totals",
    ]
    assert all(part in summary for part in [*report["set_aside"], "3 inputs by 3", "90% conf"])
    assert report["shape"] == [3, 3] and "not for the device" in report["note"]
    assert report["confidence"]["lower"] < report["lower"] < report["confidence"]["upper"]


def test_the_account_is_no_part_of_the_channel():
    channel, plain = read("Title\n" + BODY, counts=True), DiscreteChannel.from_counts(COUNTS)
    assert channel == plain and hash(channel) == hash(plain) and channel.saved() == plain.saved()
    assert pickle.loads(pickle.dumps(channel)).notes == channel.notes != plain.notes
    assert np.array_equal(channel.sample_sizes, [80] * 3)
