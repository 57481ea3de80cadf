"""What came in with a table is set aside or doubted, and a clean table draws no warning."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cvxcap import DiscreteChannel, confidence_interval, read_matrix

pytestmark = pytest.mark.filterwarnings("error")
# All of these figures are made up. A slash ends a line.
COUNTS = [[50, 4], [3, 44]]
LONG = "a,a,50/a,b,4/b,a,3/b,b,44"
RUNS = [(x, i, 100 + 50 * x + i * i % 7) for x in range(2) for i in range(1, 31)]
JITTER = [(x, i, 10 + 90 * ((i * i + x) % 5)) for x in range(2) for i in range(1, 32)]
HISTOGRAMS = [
    (x, k, round(stats.poisson.pmf(k, 3 + 9 * x) * (900 + x * 70)))
    for x in range(3)
    for k in range(30)
]


def read(text, **options):
    return read_matrix(io.StringIO(text.replace("/", "\n")), **options)


def counts(text, **options):
    return read(text, counts=True, **options).whole_counts().toarray().tolist()


def lines(rows):
    return "/".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        "count,sent,seen/50,1,1/4,1,2/3,2,1/44,2,2",
        "x,nEvents,y/1,50,1/1,4,2/2,3,1/2,44,2",
        "Freq,x,y/50,a,a/4,a,b/3,b,a/44,b,b",
        f"x,y,n/{LONG}/a,Total,54/b,Total,47/Total,a,53/Total,b,48/Total,Total,101",
        f"x,y,n/{LONG}/a,All,54/b,All,47",
        f"x,y,n/{LONG}/Sum,a,53/Sum,b,48",
        f"x,y,n/{LONG}/Total,Total,101",
        f"x,y,n/{LONG}/a,Total,54/b,Total,47/Total,Total,101",
        '"","x","y","Freq"/1,0,0,50/2,1,0,3/3,Sum,0,53/4,0,1,4/5,1,1,44/6,Sum,1,48',
        "n,clicks,events/0,0,50/0,1,4/1,0,3/1,1,44",
        "0 0 50/0 1 4/1 0 3/1 1 44",
        "# x,y,n/#x,y,n/# 0,1,7/10,0,50/10,1,4/30,0,3/30,1,44",
        '"#","#",50/"#",a,4/a,"#",3/a,a,44',
    ],
)
def test_settled_long_tables(text):
    assert counts(text, pairs=True) == COUNTS


@pytest.mark.parametrize(
    ("text", "message", "options", "shape"),
    [
        ("secret,i,cycles/" + lines(RUNS), "named 'cycles'", {"columns": "1,3"}, (2, 8)),
        ("secret,i,packet_size/" + lines(RUNS), "named 'packet", {"columns": "1,3"}, (2, 8)),
        ("secret,i,cycle_count/" + lines(RUNS), "counts up", {"columns": "1,3"}, (2, 8)),
        ("secret,rep,counts/" + lines(RUNS), "like an index", {"columns": "1,3"}, (2, 8)),
        (lines(RUNS), "counts up.*1,3", {"columns": "1,3"}, (2, 8)),
        (lines(JITTER), "counts up.*1,3", {"columns": "1,3"}, (2, 4)),
        ("  50 1 1/   4 1 2/   4 2 1/  44 2 2", "2,3,1", {"columns": "2,3,1"}, (2, 2)),
        ("  50 1 1/   4 1 2/   4 2 1/  50 2 2", "2,3,1", {"columns": "2,3,1"}, (2, 2)),
        ("n,y,z/0,0,90/0,1,10/1,0,10/1,1,90", "named 'z'", {"columns": "1-3"}, (2, 2)),
        (f"x,y,n/{LONG}/a,Gesamt,54/b,Gesamt,47", "'Gesamt' is the sum", {"totals": True}, (2, 2)),
        (f"x,y,n/{LONG}/a,Total,60/b,Total,47", "'Total' was taken", {"totals": False}, (2, 3)),
    ],
)
def test_doubtful_long_tables(text, message, options, shape):
    with pytest.warns(UserWarning, match=message):
        read(text, pairs=True)
    assert read(text, pairs=True, **options).matrix.shape == shape


def test_a_long_table_of_histograms_is_clean():
    assert counts(lines(HISTOGRAMS), pairs=True)[1] == [n for x, _, n in HISTOGRAMS if x == 1]


def test_percentages_get_no_error_bars():
    with pytest.warns(UserWarning, match="named 'percent'"):
        channel = read("x,y,percent/0,0,90/0,1,10/1,0,20/1,1,80", pairs=True)
    assert np.allclose(channel.matrix, [[0.9, 0.1], [0.2, 0.8]])
    with pytest.raises(ValueError, match="whole counts"):
        confidence_interval(channel)


@pytest.mark.parametrize("line", ["#,#", "%,%", "#,a", "#ff,b", "%,#"])
@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
def test_a_comment_that_could_be_an_observation(line, delimiter):
    with pytest.warns(UserWarning, match="line 3 and 1 more could be a comment or an observation"):
        read(f"a,a/b,b/{line}/a,b/b,b/{line}".replace(",", delimiter), pairs=True)


def test_a_comment_that_could_be_a_row():
    with pytest.warns(UserWarning, match="line 3 could be a comment or a row"):
        assert counts("sym,a,b/!,50,4/%,9,9/$,3,44") == COUNTS


@pytest.mark.parametrize(
    ("text", "message", "keeps"),
    [
        ("state,clicks,trials/off,12,900/on,950,1000", r"3 \(trials\)", {"columns": "2-3"}),
        ("state,clicks,pulses/off,12,1000/on,950,1000", r"3 \(pulses\)", {"columns": "2-3"}),
        ("1000,12/1000,950", "column 1 .*trials", {"columns": "1-2"}),
        ("x,k,n/off,12,900/on,950,1000", r"3 \(n\)", {"columns": "2-3"}),
        ("x,a,b,c/u,1,12,900/v,2,400,900/w,3,850,900", "4 .*constant", {"columns": "2-4"}),
        ("x,batch,yes,no/A,2019,50,4/B,2019,3,44", "2 .*constant", {"columns": "2-4"}),
        ("x,run,a,b/A,1,50,4/B,1,3,44/C,1,20,31", "2 .*constant", {"columns": "2-4"}),
        (",ab,cd,UA/ab,21,6,78/cd,5,31,86", "4 .*worked out", {"columns": "2-4"}),
        (",a,b,c,Errors/a,50,2,1,3/b,3,45,4,7/c,0,5,40,5", "5 .*worked out", {"columns": "2-5"}),
        (",ab,cd,RT/ab,21,6,412/cd,5,31,388", "4 .*outweighs", {"columns": "2-4"}),
        (",a,b/a,50,4/b,3,44/PA,94,92", "line 4 .*worked out", {"totals": False}),
        ("x,yes,no,N/ba,80,12,100/da,9,70,97", r"4 \(N\) is named", {"columns": "2-4"}),
        ("x,yes,no,nTrials/ba,80,12,100/da,9,70,97", "nTrials.* named", {"columns": "2-4"}),
        (",a,b,,a,b/a,50,4,,93,7/b,3,44,,6,94", "second table.*2-3,", {"columns": "2,3,5,6"}),
        ("x,a,b,a.1,b.1/u,50,4,93,7/v,3,44,6,94", "second table.*2-3,", {"columns": "2-5"}),
        ("50,4,,93,7/3,44,,6,94", "second table.*column 4", {"columns": "1,2,4,5"}),
        (",a,b/a,50,4/b,3,44//a,93,7/b,6,94", "second table.*line 5", {"pairs": False}),
        ("50 4/3 44//40 14/13 34", "second table.*line 4", {"pairs": False}),
    ],
)
def test_doubtful_tables(text, message, keeps):
    with pytest.warns(UserWarning, match=message):
        doubted = read(text, counts=True)
    assert read(text, counts=True, **keeps) == doubted


def test_trials_under_successes():
    with pytest.warns(UserWarning, match=r"line 3 \(pulses\)"):
        read("x,off,on/clicks,12,950/pulses,1000,1000", counts=True, transpose=True)


def test_joined_probabilities_and_frames():
    with pytest.warns(UserWarning, match="second table"):
        read("a,1,0/b,0,1/a,0.5,0.5/b,0.25,0.75")
    frame = pd.DataFrame(COUNTS, ["a", "b"], ["a", "b"])
    for axis in (0, 1):
        with pytest.warns(UserWarning, match="start over at 'a'"):
            DiscreteChannel.from_counts(pd.concat([frame, frame], axis=axis))


@pytest.mark.parametrize(
    "text",
    [
        ",cat,dog,fox/cat,50,2,1/dog,3,45,1/fox,0,5,40",
        ",cat,dog,fox/cat,50,2,7/dog,3,45,1",
        ",m,n,p/m,5,20,1/n,3,45,4/p,0,50,40",
        ",H,V,no click/H,50,2,900/V,3,45,870",
        ",0,erased,1/0,880,100,0/1,0,100,905",
        "x,y,n/u,10,90/v,40,70",
        "x,dark,click/off,9988,12/on,200,9700",
        "x,dark,click/1 mW,90,10/dark,90,10",
        "photons,0,1,2,3/0,991,9,1,0/1,403,580,1,0/2,150,500,1,3",
        "50,2,1/3,45,1",
    ],
)
def test_clean_tables(text):
    cells = [row.split(",") for row in text.split("/")]
    edge = not text[0].isdigit()
    assert counts(text) == [list(map(int, row[edge:])) for row in cells[edge:]]


@pytest.mark.parametrize("margins", [False, True])
@pytest.mark.parametrize("names", [(None, None), ("x1", "y1"), ("true label", "seen")])
@pytest.mark.parametrize(
    ("inputs", "outputs"), [([0, 1], [0, 1]), ([5, 9], [3, 7]), ("ab", "ab"), ("ab", [0, 1])]
)
def test_a_printed_crosstab(inputs, outputs, names, margins):
    sent = pd.Series(np.repeat(list(inputs), [54, 47]), name=names[0])
    seen = pd.Series(np.repeat(list(outputs) * 2, np.ravel(COUNTS)), name=names[1])
    assert counts(str(pd.crosstab(sent, seen, margins=margins))) == COUNTS


def test_a_name_alone_may_be_a_row_without_its_numbers():
    text = "off 30 7/mid/low 50 4/high 3 44"
    with pytest.raises(ValueError, match=r"line 2 has a name and no numbers.*--header"):
        counts(text)
    assert counts(text, header=True) == COUNTS


@pytest.mark.parametrize("title", ["Binary channel/Monday", "off on/counts", "off on/n"])
def test_two_lines_of_words_do_not_make_labels_of_a_column(title):
    assert counts(f"{title}/50 4/3 44") == COUNTS
    assert read(f"{title}/0.25 0.75/0.50 0.50").matrix.tolist() == [[0.25, 0.75], [0.5, 0.5]]


@pytest.mark.parametrize("margins", [False, True])
@pytest.mark.parametrize("inputs", [[5, 9], "ab"])
def test_a_printed_crosstab_whose_names_have_blanks(inputs, margins):
    sent = pd.Series(np.repeat(list(inputs), [54, 47]), name="what was sent")
    seen = pd.Series(np.repeat(["no", "yes"] * 2, np.ravel(COUNTS)), name="predicted label")
    assert counts(str(pd.crosstab(sent, seen, margins=margins))) == COUNTS


@pytest.mark.parametrize(
    ("text", "message", "options", "shape"),
    [
        (lines((i, x, t) for x, i, t in RUNS), "first counts up", {"columns": "2,3"}, (2, 8)),
        (lines(r for r in RUNS if r[1] < 6), "second counts up", {"columns": "1,3"}, (2, 6)),
        (lines((x, 30 * x + i, t) for x, i, t in RUNS), "no output", {"columns": "1,3"}, (2, 8)),
        (
            "tone,ear,frequency_hz/" + lines((x, i % 2, t) for x, i, t in RUNS),
            "pairs recur",
            {"columns": "1,3"},
            (2, 8),
        ),
        (f"x,y,n/{LONG}/Gesamt,Gesamt,101", "'Gesamt' is the sum", {"totals": True}, (2, 2)),
    ],
)
def test_serial_numbers_measurements_and_a_grand_total(text, message, options, shape):
    with pytest.warns(UserWarning, match=message):
        read(text, pairs=True)
    assert read(text, pairs=True, **options).matrix.shape == shape


@pytest.mark.parametrize("line", ["#,z", "#ff0,yellow", "%,percent"])
def test_a_comment_among_observations_with_an_output_of_its_own(line):
    with pytest.warns(UserWarning, match="line 3 could be a comment or an observation"):
        read(f"a,x/b,y/{line}/a,x/b,y", pairs=True)
    assert counts("#in,out/a,x/b,y/#in,out/a,x/b,y", pairs=True) == [[2, 0], [0, 2]]


@pytest.mark.parametrize(
    ("text", "message", "columns"),
    [
        ("x,a,b,pulses/u,50,4,100/v,3,44,90", r"4 \(pulses\)", "2-3"),
        ("x,session,ba,da/ba,3,50,4/da,7,3,44", r"2 \(session\)", "3-4"),
        (",a,b,Rank/a,50,4,2/b,3,44,1", "none of the classes", "2-3"),
        (",BA,DA,Errors/ba,50,4,4/da,3,44,3", "worked out", "2-3"),
        ("true,pred_a,pred_b,wrong/a,50,4,4/b,3,44,3", "worked out", "2-3"),
        (",a,b,,c,d/a,50,4,,93,7/b,3,44,,6,94", "second table", "2-3"),
    ],
)
def test_the_columns_that_a_warning_names_are_the_counts(text, message, columns):
    with pytest.warns(UserWarning, match=f"{message}.*--columns {columns},"):
        read(text, counts=True)
    assert counts(text, columns=columns) == COUNTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,sent,detected/off,1000,12/on,900,850", "number of trials"),
        (",a,b/a,50,4/b,3,44//b,6,94/a,93,7", "second table"),
        ("sym a b/! 50 4/# 9 9/$ 3 44", "line 3 could be a comment or a row"),
    ],
)
def test_more_doubts(text, message):
    with pytest.warns(UserWarning, match=message):
        read(text, counts=True)


def test_a_repeated_header_is_not_taken_for_a_damaged_row():
    with pytest.raises(ValueError, match="line 5 repeats the header"):
        counts(",0,1/0,50,4/1,3,44//,0,1/0,93,7/1,6,94")
