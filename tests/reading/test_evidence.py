"""Strong evidence settles a table, a flag means what it says, and what is no count is doubted."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

from cvxcap import read_matrix
from cvxcap.cli import main
from cvxcap.cli.arguments import make_parser

pytestmark = pytest.mark.filterwarnings("error")
FILES = Path(__file__).parents[1] / "data" / "files"
# All of these figures are made up. A slash ends a line.
COUNTS = [[50, 3, 7], [4, 61, 30], [8, 9, 41]]
BODY = "50,3,7/4,61,30/8,9,41"


def read(text, **options):
    return read_matrix(io.StringIO(text.replace("/", "\n")), **options)


def counts(text, **options):
    return read(text, counts=True, **options).whole_counts().toarray().tolist()


def outcome(source, **options):
    """The matrix, or None if it was refused, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            matrix = read_matrix(source, **options).matrix
        except ValueError as error:
            return None, str(error)
    return matrix, " ".join(str(warning.message) for warning in caught)


def is_right(matrix, table):
    laws = np.divide(table, np.sum(table, axis=1, keepdims=True))
    return matrix is not None and matrix.shape == laws.shape and np.allclose(matrix, laws)


PARSER = make_parser()


@pytest.mark.parametrize(
    "case", json.loads((FILES / "expected.json").read_text()), ids=lambda case: case["file"]
)
def test_the_files_that_users_hold(case):
    def given(flags):
        arguments = vars(PARSER.parse_args(["matrix", "-", *flags]))
        names = ("counts", "transpose", "pairs", "columns", "header", "labels", "encoding")
        return outcome(FILES / case["file"], **{name: arguments[name] for name in names})

    matrix, said = given(case["flags"])
    if case["means"] and is_right(matrix, case["means"]):
        assert not (case.get("quiet") and said)
    elif case.get("refused"):
        assert matrix is None
    else:
        assert case["may_ask"][0] in said
        if case["means"]:
            matrix = given(case["flags"] + case["may_ask"])[0]
            # Observed outputs are put in alphabetical order.
            assert is_right(matrix, case["means"]) or is_right(matrix[:, ::-1], case["means"])


def clean_table(rng):
    """A confusion table, a psychometric curve or histograms, with equal or unequal trials."""
    size, trials, kind = rng.integers(2, 9), rng.choice([20, 50, 100, 500]), rng.integers(3)
    if kind == 0:
        outputs, right = size + rng.integers(2), rng.uniform(0.4, 0.95)
        W = right * np.eye(size, outputs) + (1 - right) * rng.dirichlet(np.ones(outputs), size)
    elif kind == 1:
        yes = special.expit(np.linspace(-1, 1, size) * rng.uniform(-4, 4))
        W = np.transpose([1 - yes, yes])
    else:
        outputs = rng.integers(3, 12)
        W = stats.binom.pmf(np.arange(outputs), outputs - 1, rng.uniform(0.1, 0.9, (size, 1)))
    sent = rng.integers(trials // 2, 2 * trials, size) if rng.integers(2) else [trials] * size
    return rng.multinomial(sent, W / W.sum(axis=1, keepdims=True))


def test_clean_tables_are_seldom_troubled():
    rng, total, refused, doubted = np.random.default_rng(0), 500, 0, 0
    for index in range(total):
        table, names = clean_table(rng), ["p", "t", "k", "b", "d", "g", "th", "sh", "m", "n", "ng"]
        rows = [list(map(str, row)) for row in table]
        if index % 3 == 2:
            rows = [[name, *row] for name, row in zip(names, rows, strict=False)]
        if index % 3:
            rows.insert(0, [""] * (index % 3 - 1) + names[: table.shape[1]])
        matrix, said = outcome(io.StringIO("\n".join(map(",".join, rows))), counts=True)
        assert matrix is None or is_right(matrix, table)
        refused, doubted = refused + (matrix is None), doubted + bool(said)
    assert refused <= 0.01 * total and doubted <= 0.025 * total


@pytest.mark.parametrize("labels", ["", "first", "last"])
@pytest.mark.parametrize("slip", [["O"], ["5x"], ["nan"], [""], [], ["3", "3"]])
def test_a_slip_is_never_read_in_silence(labels, slip):
    rng = np.random.default_rng(0)
    for index in range(24):
        table = clean_table(rng)
        laws, headed, delimiter = index % 2, index % 4 > 1, ",\t;"[index % 3]
        rows = (table / table.sum(axis=1, keepdims=True) if laws else table).astype(str).tolist()
        damaged, at = rows[0 if index < 16 else -1], rng.integers(1, table.shape[1])
        damaged[at : at + 1] = slip
        rows = [[f"r{i}" for i in range(table.shape[1])]] * headed + rows
        for name, row in zip("abcdefghi", rows if labels else (), strict=False):
            row.insert(0 if labels == "first" else len(row), f"in {name}")
        text = "\n".join(map(delimiter.join, rows))
        assert outcome(io.StringIO(text), counts=not laws)[1], text


@pytest.mark.parametrize("text", ["1,2,3,4/7,1,1,1/0,2,3,5", "10,20,30,40/70,9,11,10/5,5,40,50"])
def test_a_header_may_have_the_sum_of_the_rows(text):
    with pytest.raises(ValueError, match="--header or --no-header"):
        counts(text)


@pytest.mark.parametrize(
    "text",
    [
        "low,mid,high/12.5,31.2,77.1/11.9,35.0,60.3/13.3,29.8,91.0",
        "a,310,0.21,0.78/b,95,0.64,0.35",
        "0.4,0.1/0.2,0.3/0.6,0.1",
    ],
)
@pytest.mark.parametrize("options", [{}, {"pairs": False, "transpose": False, "totals": False}])
def test_what_is_neither_whole_nor_of_one_sum_is_no_count(text, options):
    with pytest.warns(UserWarning, match="not counts.*--columns.*--pairs and --bins"):
        read(text, counts=True, **options)
    with pytest.raises(ValueError, match=r"^(?!.*--counts).*not counts"):
        read(text, **options)


@pytest.mark.parametrize("text", ["33.3,33.3,33.3/10.1,70,20", "0.49,0.5/0.2,0.81", "2.5,7.5/9,1"])
def test_shares_are_counts_but_have_no_error_bars(text, tmp_path, capsys):
    (tmp_path / "a.csv").write_text(text.replace("/", "\n"))
    assert read(text, counts=True).estimated
    assert main(["matrix", str(tmp_path / "a.csv"), "--counts", "--confidence", "0.9"]) != 0
    said = capsys.readouterr().err
    assert "whole counts" in said and "--counts" not in said


@pytest.mark.parametrize(
    "top",
    [
        "          Reference\nPrediction a b",
        "    truth\npred a b",
        "Actual a b\nPredicted",
        ",True class,\n,a,b",
        "Predicted\\Actual,a,b",
        "predicted / true,a,b",
        "prediction,a,b",
        ",actual_a,actual_b",
        "Actual,a,b\nPredicted,,",
        "    y_test\nknn.pred a b",
    ],
)
def test_the_true_class_may_run_along_the_columns(top):
    text = top + "\na,50,4\nb,3,44".replace(",", "," if "," in top else " ")
    matrix, said = outcome(io.StringIO(text), counts=True)
    assert "--transpose" in said and is_right(matrix, [[50, 4], [3, 44]])
    matrix, said = outcome(io.StringIO(text), counts=True, transpose=True)
    assert not said and is_right(matrix, [[50, 3], [4, 44]])


@pytest.mark.parametrize(
    "top",
    [",Predicted,/Actual,a,b", "true\\pred,a,b", "Actual counts of Monday/,a,b", ",true,false"],
)
def test_the_true_class_down_the_side_draws_no_doubt(top):
    assert counts(f"{top}/a,50,4/b,3,44") == [[50, 4], [3, 44]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *((f"{top}/{BODY}", {"header": True}) for top in ("1.5,,2.5", "low,,high", "7,,", "7,1,x")),
        (f"Run/7,3,5/{BODY}", {"header": True}),
        (f"5,2,/{BODY}", {"header": True}),
        ("50,3,7,left,hand/4,61,30/8,9,41,,n.a.,12", {"columns": "1-3"}),
        ("a,b,c/50,3,7,9,9/4,61,30/8,9,41,1", {"columns": "a,b,c"}),
        (
            "a b c <-- classified as/50 3 7 | a = x/4 61 30 | b = y/8 9 41 | c = z",
            {"columns": "a,b,c"},
        ),
        ("50,3,7,s1/4,61,30,s2/8,9,41,class 3", {}),
        ("a,b,c,stimulus/50,3,7,none/4,61,30,2 mW/8,9,41,5 mW", {}),
        ("50,3,7,see 1 2/4,61,30,see 3 4/8,9,41,see 5 6", {"columns": "1-3"}),
        ("50 3 7 very faint/4 61 30 faint/8 9 41 bright", {}),
        ("50,3,7,1 mW/4,61,30,2 mW/8,9,41,5 mW", {"labels": True}),
        ("a,b,c,in/50,3,7,x/4,61,30,y/8,9,41,z/62,73,78,Total", {}),
    ],
)
def test_a_flag_means_what_it_says(text, options):
    assert counts(text, **options) == COUNTS


@pytest.mark.parametrize("top", ["no click one click", "# dark click", "Monday", "a b"])
def test_the_header_is_never_a_row_of_data(top):
    assert counts(f"{top}/20 80/90 10/50 50", header=True) == [[20, 80], [90, 10], [50, 50]]
    assert len(read(f"{top}/0.2 0.8/0.9 0.1", header=True).matrix) == 2


def test_a_first_row_may_count_up():
    assert counts("a,b,c/1,2,3/9,5,4/4,8,9", header=True)[0] == [1, 2, 3]
    with pytest.warns(UserWarning, match="--header could mean line 1 or line 2"):
        assert counts(f"a,b,c/0,1,2/{BODY}", header=True) == COUNTS


@pytest.mark.parametrize("top", ["no click one click", "# dark click", ",", "hits,"])
def test_a_header_that_fits_no_column_is_doubted(top):
    text = top + "/4,50/44,3".replace(",", "," if "," in top else " ")
    with pytest.warns(UserWarning, match="--header could mean line 1 or line 2"):
        assert counts(text, header=True) == [[4, 50], [44, 3]]


def test_the_header_flag_under_a_title_takes_no_row_in_silence():
    with pytest.warns(UserWarning, match="--header could mean line 1 or line 2"):
        read(f"2024-05-17/{BODY}", counts=True, header=True)


def test_observations_outside_the_columns_may_be_ragged():
    text = "sent,seen/0,5,ok,fine/1,7/0,5,late/1,5"
    assert counts(text, pairs=True, columns="sent,seen") == [[2, 0], [1, 1]]


@pytest.mark.parametrize("title", ["2024 05 run", "7 3 trial"])
def test_equal_sums_settle_a_title_of_numbers(title):
    assert counts(f"{title}/90 10/20 80") == [[90, 10], [20, 80]]


@pytest.mark.parametrize("delimiter", [",", "\t", " ", ";"])
@pytest.mark.parametrize("side", [None, "in{}", "{}"])
def test_a_long_table_reads_as_a_short_one_does(delimiter, side):
    table = np.random.default_rng(0).multinomial(1000, [0.1] * 10, 400)
    rows = [["a" + str(i) for i in range(10)], *table.tolist()]
    labels = side and tuple(map(side.format, range(400)))
    if labels:
        rows = [[name, *row] for name, row in zip(["", *labels], rows, strict=True)]
    lines = ["# made up", *(delimiter.join(map(str, row)) for row in rows), "", "# end"]
    channel = read("/".join(lines), counts=True)
    assert channel.labels == labels and np.array_equal(channel.whole_counts().toarray(), table)
    for slip, message in [("nan", "line 31, col"), ("-3", "line 31: '-3'"), ("", "line 31")]:
        damaged = [*lines[:30], lines[30].rpartition(delimiter)[0] + delimiter + slip, *lines[31:]]
        with pytest.raises(ValueError, match=message):
            read("/".join(damaged), counts=True)


def test_a_long_table_under_other_numbers():
    table = np.random.default_rng(0).multinomial(1000, [0.25] * 4, 1000)
    body = "/".join(f"state {i} " + " ".join(map(str, row)) for i, row in enumerate(table))
    settings = "".join(f"gain {i}/" for i in range(30))
    assert counts(f"{settings}/{body}", columns="3-6") == table.tolist()
    with pytest.raises(ValueError, match="second table"):
        counts(f"{body}/in a b/x 9 1/y 2 8/z 5 5")


def test_thousands_in_the_middle_of_a_long_table():
    text = "/".join(["900;100"] * 20 + ["1.200;300"] + ["100;900"] * 2000)
    with pytest.raises(ValueError, match=r"line 21.*--decimal"):
        counts(text)
    assert counts(text, decimal=",", pairs=False)[20] == [1200, 300]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b/0.9,0.2/0.2,0.8/0.5,0.5", {"header": True}, "line 2 sums to 1.1"),
        ("90,10,101/20,80,100/50,40,90", {"counts": True, "totals": True}, "--totals is given"),
        ("x,9,1,a/y,2,8,b/z,nan,nan,c", {"counts": True, "columns": "2-3"}, "line 3, column 2"),
    ],
)
def test_a_damaged_row_is_not_set_aside(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)
