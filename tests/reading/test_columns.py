"""A column is set aside only if no row has a number in it, and names stay with their columns."""

import io

import numpy as np
import pytest

from cvxcap import read_matrix

pytestmark = pytest.mark.filterwarnings("error")
# All of these figures are made up. A slash ends a line.


def read(text, **options):
    return read_matrix(io.StringIO(text.replace("/", "\n")), counts=True, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *((f"a,b,c/90,10,5/30,60,7/20,80,{x}", {"columns": "a,b,c"}) for x in ("NA", "1O", "x")),
        ("a,b,c/90,10,5/20,80,none", {"columns": "a,b,c"}),
        *((f"v,50,20,30/w,15,25,60/y,90,8,{x}/z,6,91,{x}", {}) for x in ("<5", "none", "(12)")),
        ("in,a,b,n/x,50,?x,4/y,3,44,3", {"columns": "2-3"}),
        ("in,a,b/x,50/y,3,44", {"columns": "2-3"}),
        (",name,400,450/0,cat,34,37/1,dog,55,32/2,fox,27,8", {}),
        ("x,a,b,c/u,10,20,5x/v,5,5,missing/w,30,30,12?", {}),
        ("hit,note,miss,fa/90,ok,6,4/10,ok,70,20", {}),
        ("a 9 1/b 2 8/---------/mean 6 4", {}),
        ("9 1/--- ---/2 8", {}),
    ],
)
def test_numbers_are_not_dropped_with_the_words_around_them(text, options):
    with pytest.raises(ValueError, match=r"line \d"):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,b,c/0,15,5,/1,70,20,", {"columns": "a,b"}),
        ("a,b,c,notes/x,0,15,9,ok/y,1,70,9,", {"columns": "a,b"}),
        ("a,b,/x,0,15,ok/y,1,70,redo", {"columns": "a,b"}),
        ("x\ta\tb/1 mW\t0\t15/dark\t1\t70", {}),
        ("id\tx\ta\tb\tnote/0\tu\t0\t15\tlooks fine/1\tv\t1\t70\trun 2 redone", {"columns": "a,b"}),
        ("name,0,1,/10,0,15,ok/20,1,70,noisy", {"header": True}),
        ("id,0,1/7,0,15/3,1,70", {"columns": [2, 3]}),
        ("Run 3 results/0 15/1 70", {"columns": "1-2"}),
        ("sent,0,1,note/0,0,15,ok/1,1,70,redo", {"labels": True}),
        ("a,b,c/x,0,15,85/y,1,70,29", {"columns": "a,b"}),
        ("n,a,b/60,0,15/many,1,70", {"columns": "a,b"}),
        ("c,a,b/on,3,0,15/on,4,1,70", {"columns": "a,b"}),
        ("|in|a|b|Total|note|/|---|---|---|---|---|/|x|0|15|15|ok|/|y|1|70|71|redo|", {}),
        ("Table/|in|a|b|/|---|---|---|/|x|0|15|/|y|1|70|", {"columns": "2-3"}),
        ("mW,a,b,who/5,0,15,ann/12,1,70,bob", {"columns": "mW,a,b", "labels": True}),
        ("mW,a,b,note/5,0,15,ok/12,1,70,ok", {"labels": True}),
        (",a,b,note/x,0,15,NA/y,1,70,redo", {}),
        (",label,a,b/0,O,0,15/1,PER,1,70", {}),
        (",Results,,/,cat,0,15/,dog,1,70", {}),
        (",cat,0,15/,dog,1,70", {"columns": "3-4", "labels": True}),
        ("x,y,n/0,0,0,/0,1,15,/1,0,1,/1,1,70,", {"columns": "x,y,n", "pairs": True}),
        ("# log/x,y,n/x,y,15/y,x,1/y,y,70", {"pairs": True, "header": True}),
    ],
)
def test_names_stay_with_their_columns(text, options):
    assert read(text, **options).whole_counts().toarray().tolist() == [[0, 15], [1, 70]]


@pytest.mark.parametrize("columns", ["a,b,c", "1-3"])
def test_the_labels_flag_costs_no_chosen_column_if_labels_stand_last(columns):
    channel = read("a,b,c,x/80,15,5,cat/10,70,20,dog", labels=True, columns=columns)
    assert channel.labels == ("cat", "dog") and channel.matrix.shape == (2, 3)


@pytest.mark.parametrize(
    ("text", "options", "message", "rows"),
    [
        ("in,a,b/x,90,10/z,NA/w,50,50", {"columns": "a,b"}, "line 3 .*no numbers", 2),
        ("name,a,b,c/x,80,15,5,ok/y,10,70,20,redo", {"columns": "a,b"}, "one name short", 2),
        ("in,a,b/x,90,10,redo/y,20,75/z,50,50", {"header": True}, "line 2", 3),
        ("y,90,8,(3)/z,6,91,(4)", {}, "line 1 was taken for a row", 2),
        ("in,a,b,c/x,15,O,2/y,0,19,1/z,2,1,13", {"header": True}, "line 1 or line 2", 2),
        ("dose,400,450/cat,68,32/dog,79,21/fox,40,60/hen,18,82", {}, "--header", 5),
        ("a b c who/2 90 10 4 x/5 20 80 7 y/6 40 70 9 z", {"columns": "b,c"}, "one name short", 3),
        ("1 4 N/x 0 15 25/y 1 70 25", {"columns": "2-3"}, "line 1 .*could be a row", 2),
        ("400,450,550/312,523,231/733,111,322/222,441,408", {}, "--header", 4),
        ("30,20,10/912,123,31/233,811,72/522,441,98", {}, "--header", 4),
        ("50,91,12,3/10,23,81,7/20,52,44,9", {}, "--labels", 3),
    ],
)
def test_doubts(text, options, message, rows):
    with pytest.warns(UserWarning, match=message):
        assert len(read(text, **options).matrix) == rows


@pytest.mark.parametrize("text", ["Date,Monday\ninput,0,1\nx,.9,.1", "Run 3\n0 1 input\n.9 .1 x"])
def test_a_title_does_not_make_a_row_of_the_header(text):
    with pytest.raises(ValueError, match=r"line 2 .*could name the columns|'Run' is not a number"):
        read_matrix(io.StringIO(text + text[text.rindex("\n") :].replace("x", "y")))


def test_long_tables_raise_the_same_doubts():
    with pytest.warns(UserWarning, match="could end labels such as 'state 0'"):
        read("/".join(f"state {i}\t224\t517\t5" for i in range(1500)), columns="2-4")
    plain = ["2.5;170;358"] * 500
    with pytest.raises(ValueError, match=r"line 501.*--decimal"):
        read("/".join([*plain, "2.5;1.170;358", *plain]), columns="2-3")


def test_a_pipe_may_give_a_little_at_a_time():
    class Pipe(io.BytesIO):
        def read(self, size):
            return super().read(min(size, 7))

    saved = io.BytesIO()
    np.save(saved, np.eye(60))
    assert np.array_equal(read_matrix(Pipe(saved.getvalue())).matrix, np.eye(60))


def test_a_setting_keeps_its_number_and_its_unit():
    assert read("0 mW 90 10/1 mW 20 80/2 mW 40 60").labels == ("0 mW", "1 mW", "2 mW")


@pytest.mark.parametrize("options", [{}, {"header": True, "labels": True}])
def test_a_first_row_may_have_a_note_that_the_header_names(options):
    text = "dose,a,b,note\n5,0.9,0.1,redo\n20,0.3,0.7,\n45,0.2,0.8,"
    assert read_matrix(io.StringIO(text), **options).labels == ("5", "20", "45")


@pytest.mark.parametrize("top", ["a,b,c,notes\n", ""])
def test_a_rising_first_row_may_lack_a_note(top):
    text = top + "0.1,0.3,0.6,\n0.1,0.7,0.2,redo\n0.6,0.2,0.2,drift"
    assert read_matrix(io.StringIO(text)).matrix[:, 2].tolist() == [0.6, 0.2, 0.2]


@pytest.mark.parametrize("top", ["# " + "x" * 200_000, "date,2024,5/time,12,30/"], ids=range(2))
def test_a_long_comment_or_lines_of_settings_are_no_table(top):
    assert read(f"{top}/90,5,4,1/20,70,9,1").matrix.shape == (2, 4)


def test_a_table_that_was_printed_in_two_blocks_is_refused():
    with pytest.raises(ValueError, match="second table"):
        read("in a b c/x 9 1 2/y 2 8 1/in d e/x 4 5/y 7 3")
