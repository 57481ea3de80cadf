"""Every form gives the clean file's matrix, or an error with the line and the cause."""

import io

import numpy as np
import pytest

from cvxcap import read_matrix

CLEAN = [[0.75, 0.25, 0], [0.125, 0.5, 0.375]]
COUNTS = np.array([[9500, 480, 20], [2210, 6800, 990], [130, 2450, 17420]])
NAMES = ("off", "on")


def read(content, **options):
    return read_matrix(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("0.75,0.25,0\n0.125,0.5,0.375", None),
        ("0.75, 0.25, 0\r\n0.125, 0.5, 0.375\r\n", None),
        ("0.75;0.25;0\r0.125;0.5;0.375\r", None),
        ("0,75;0,25;0\n0,125;0,5;0,375", None),
        ("0,75\t0,25\t0\n0,125\t0,5\t0,375", None),
        ("0,75 0,25 0\n0,125 0,5 0,375", None),
        ('"0,75","0,25",0\n"0,125","0,5","0,375"', None),
        ("  7.5e-01   2.5E-1  0.\n  .125  5d-1\t0.375  \n", None),
        ("75%,25%,0%\n12.5%,50 %,37.5%", None),
        ("75 %;25 %;0 %\n12,5\u00a0%;50 %;37,5 %", None),
        ("75 % 25 % 0 %\n12.5 % 50 % 37.5 %", None),
        ("3/4,\u00bc,0\n1/8,1/2,3/8", None),
        ("\n\n0.75,0.25,0,\n\n,,,\n0.125,0.5,0.375,\n\n\x1a", None),
        ("sep=;\n0,75;0,25;0\n0,125;0,5;0,375", None),
        ("# run 7, 2024\n% 1,2,3\n0.75,0.25,0 # dark\n// x\n0.125,0.5,0.375\n# end", None),
        ("Detector 2, second run\n\n0.75,0.25,0\n0.125,0.5,0.375", None),
        ("Wavelength,1550\n0.75,0.25,0\n0.125,0.5,0.375", None),
        ("none,one,more\n0.75,0.25,0\n0.125,0.5,0.375", None),
        ("0,1,2\n0.75,0.25,0\n0.125,0.5,0.375", None),
        ("Calibration of run 7\n\noff 0.75 0.25 0\non 0.125 0.5 0.375", NAMES),
        ("off,0.75,0.25,0\n\non,0.125,0.5,0.375", NAMES),
        ("Detector, run 7, Monday\n,0,1,2\noff,0.75,0.25,0\non,0.125,0.5,0.375", NAMES),
        ("off,0.75,0.25,0\non,0.125,0.5,0.375", NAMES),
        ("Title,,,\nsent,a,b,c\noff,0.75,0.25,0\non,0.125,0.5,0.375", NAMES),
        ("Run 3, 2024\nsent;0 clicks;1 click;2+\noff;0,75;0,25;0\non;0,125;0,5;0,375", NAMES),
        ("sent,0,1,2\noff,0.75,0.25,0\non,0.125,0.5,0.375", NAMES),
        (",0,1,2\noff,0.75,0.25,0\non,0.125,0.5,0.375", NAMES),
        ('"a" "b" "c"\n"off" 0.75 0.25 0\n"on" 0.125 0.5 0.375', NAMES),
        ('sent,"no\nclick",b,c\noff,0.75,0.25,0\non,0.125,0.5,0.375', NAMES),
        ("|in|a|b|c|\n|--|---|---|---|\n|off|0.75|0.25|0|\n|on|0.125|0.5|0.375|", NAMES),
        ("a,b,c,sent\n0.75,0.25,0,off\n0.125,0.5,0.375,on", NAMES),
        ("in,a,b,c,Total\noff,0.75,0.25,0,1\non,0.125,0.5,0.375,1", NAMES),
        ("laser off 0.75 0.25 0\nlaser on 0.125 0.5 0.375", ("laser off", "laser on")),
        ("state 1 0.75 0.25 0\nstate 2 0.125 0.5 0.375", ("state 1", "state 2")),
        (",0,1,2\n0,0.75,0.25,0\n1,0.125,0.5,0.375", ("0", "1")),
        ("n,0,1,2\n0,0.75,0.25,0\n1,0.125,0.5,0.375", ("0", "1")),
        ("   0 1 2\n0 0.75 0.25 0\n1 0.125 0.5 0.375", ("0", "1")),
        ("n,a,b,c\n1,0.75,0.25,0\n2,0.125,0.5,0.375", ("1", "2")),
    ],
)
def test_forms_of_one_matrix(text, labels):
    channel = read(text)
    assert (channel.matrix.tolist(), channel.labels) == (CLEAN, labels)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_encodings(encoding):
    channel = read("\u00e9teint\t0.75\t0.25\t0\r\n\u03b1\t0.125\t0.5\t0.375".encode(encoding))
    assert (channel.matrix.tolist(), channel.labels) == (CLEAN, ("\u00e9teint", "\u03b1"))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ("\u00e9teint", "allum\u00e9")),
        ("cp1252", ("5 \u00b5W", "gr\u00f6\u00dfer")),
        (
            "cp1251",
            ("\u0442\u0435\u043c\u043d\u043e\u0442\u0430", "\u0441\u0438\u0433\u043d\u0430\u043b"),
        ),
    ],
)
def test_code_pages_are_guessed_aloud(page, names):
    content = "{};0,75;0,25;0\n{};0,125;0,5;0,375".format(*names).encode(page)
    with pytest.warns(UnicodeWarning, match=page):
        channel = read(content)
    assert (channel.matrix.tolist(), channel.labels) == (CLEAN, names)
    assert read(content, encoding=page).labels == names


BODY = "9500,480,20\n2210,6800,990\n130,2450,17420"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (BODY, {}),
        ("in,0,1,2\n0,9500,480,20\n1,2210,6800,990\n2,130,2450,17420", {}),
        ("Detector, two, today\n0,1,2\n" + BODY, {"header": True}),
        ("a,b,c\n" + BODY, {"header": True}),
        (BODY.replace(",", ", "), {}),
        ("0,1,2\n" + BODY, {"header": True}),
        ("0,1,2+\n" + BODY, {"header": True}),
        (",0,1,2\n0,9500,480,20\n1,2210,6800,990\n2,130,2450,17420", {}),
        ("0,9500,480,20\n1,2210,6800,990\n2,130,2450,17420", {"labels": True}),
        ("9 500;480;20\n2 210;6 800;990\n130;2 450;17 420", {}),
        ("9.500;480;20\n2.210;6.800;990\n130;2.450;17.420", {"decimal": ","}),
        ('"9,500",480,20\n"2,210","6,800",990\n130,"2,450","17,420"', {}),
        ("9500,2210,130\n480,6800,2450\n20,990,17420", {"transpose": True}),
        ("9500,480,20,10000\n2210,6800,990,10000\n130,2450,17420,20000", {"totals": True}),
        ("a,9500,480,20\nb,2210,6800,990\nc,130,2450,17420\nTotal,11840,9730,18430", {}),
    ],
)
def test_forms_of_one_table_of_counts(text, options):
    channel = read(text, counts=True, **options)
    assert channel.estimated
    np.testing.assert_allclose(channel.matrix, COUNTS / COUNTS.sum(axis=1)[:, None], rtol=1e-15)


@pytest.mark.parametrize(
    ("text", "counts", "message"),
    [
        ("0,1,2\n" + BODY, True, "line 1 .*--header or --no-header"),
        ("# note\n1,2,4\n" + BODY, True, "line 2 .*--header or --no-header"),
        ("in,0,1\na,90,10\nb,20,80", True, "line 1 .*--header"),
        ("Detector, two, today\n0,1,2\n" + BODY, True, "line 2 .*--header"),
        ("Detector, today\n" + BODY, True, "--labels or --no-labels"),
        ("0,0,1\n0,90,10\n1,20,80", True, "--header"),
        ("0,1\n0.9,0.1\n0.2,0.8", False, "line 1 .*--header or --no-header"),
        ("Detector, today\n0,1\n0.9,0.1\n0.2,0.8", False, "line 2 .*start it with #"),
        ("Detector matrix\nsent 0 1\na 0.9 0.1\nb 0.2 0.8", False, "line 2 .*--no-header"),
        ("Table one counts\n1 50 7 40\n5 67 6 26\n7 6 6 6\n9 1 2 3", True, "--labels"),
        ("a,90,10\n\nb,20\nc,5,5\nd,1,1", True, "line 3 has 1 numbers"),
        ("0,1,2+\n" + BODY, True, "line 1, column 3.*--header"),
        ("0,90,10\n1,20,80", True, "--labels or --no-labels"),
        ("n,a,b\n0.1,90,10\n1,20,80\n10,1,99", True, "--labels or --no-labels"),
        ("state 1 90 10\nstate 2 20 80", True, "--labels or --no-labels"),
        ("90,10,100\n20,80,100", True, "--totals or --no-totals"),
        ("90,10\n20,80\n110,90", True, "line 3 .*--totals"),
        ("9.500;480\n2.210;6.800", True, "line 1: '9.500'.*--decimal"),
        ("0.333,0.333,0.333\n1,0,0", False, "line 1 sums to 0.999.*--counts"),
        ("1,0.5\n0,0.5", False, "--transpose"),
        ("0.9,O.1\n0.2,0.8\n0.5,0.5", False, "line 1, column 2: 'O.1'"),
        ("abc,10\n20,80\n50,50", True, "line 1, column 1: 'abc'"),
        ("90,10\nabc,80\n50,50", True, "line 2, column 1: 'abc'"),
        ("90,10\n20,80\nabc,50", True, "line 3, column 1: 'abc'"),
        ("nan,nan\n20,80\n50,50", True, "line 1, column 1: 'nan'"),
        ("#N/A,10\n20,80\n50,50", True, "line 1, column 1"),
        ("a,90\nb,20,80\nc,50,50", True, "line 1 has 1 numbers"),
        ("x,a,b\np,90\nq,20,80\nr,50,50", True, "line 2"),
        ("90\n20,80\n50,50", True, "line 1 has 1 numbers"),
        ("90,10,3\n20,80\n50,50", True, "line 1 has 3 numbers"),
        ("90,10\n20\n50,50", True, "line 2 has 1 numbers"),
        ("5\t\t1\n1\t7\t2\n3\t1\t9", True, "line 1, column 2 is empty"),
        (",5,1\n3,,1\n4,1,", True, "line [123]"),
        ("#1,90,10\nb,20,80", True, "line 1 could be a comment or a row"),
        ('"a,90,10\nb,20,80\n"c",5,5', True, "line 1: a quote is left open"),
        ("90,-10\n20,80", True, "line 1: '-10' is negative"),
        ("90%,10\n20,80", True, "line 1 mixes percentages"),
        ("90,10\n0,0", True, "line 2 has no counts"),
        ("1/0,1\n1,1", True, "line 1, column 1"),
        ("a,b\n", False, "no rows of numbers"),
        ("", False, "no rows of numbers"),
        ("PK\x03\x04", False, "spreadsheet"),
    ],
)
def test_no_silent_misread(text, counts, message):
    with pytest.raises(ValueError, match=message):
        read(text, counts=counts)


def test_flags_can_say_that_it_is_data():
    assert read("0,1\n0.5,0.5", header=False).matrix.tolist() == [[0, 1], [0.5, 0.5]]
    assert read("0,3,1\n1,2,1", counts=True, labels=False).matrix.shape == (2, 3)
    assert read("3,1,4\n2,2,4", counts=True, totals=False).matrix.shape == (2, 3)


@pytest.mark.parametrize(
    "text", ["1,0\n0,1", "1 0\n0.5 0.5", "1,0,0\n0,1,0\n0,0,1", "1\n1", "0.2,0.8"]
)
def test_small_matrices_are_not_taken_for_headers(text):
    expected = np.loadtxt(io.StringIO(text.replace(",", " ")), ndmin=2)
    assert read(text).matrix.tolist() == expected.tolist()


def test_a_header_flag_does_not_cost_a_rising_first_row():
    assert read("a,b,c,d\n1,5,20,74\n70,20,9,1", counts=True, header=True).matrix.shape == (2, 4)
    assert read("sent,a,b\noff,0,1\non,0.5,0.5").matrix.tolist() == [[0, 1], [0.5, 0.5]]


def test_erasure_counts_are_not_taken_for_totals():
    assert read("50,0,50\n0,50,50", counts=True).matrix.shape == (2, 3)


def test_transposed_header_names_the_inputs():
    channel = read("seen,off,on\na,0.75,0.125\nb,0.25,0.5\nc,0,0.375", transpose=True)
    assert (channel.matrix.tolist(), channel.labels) == (CLEAN, NAMES)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_npy(tmp_path):
    (tmp_path / "w.npy").write_bytes(npy(np.asfortranarray(CLEAN, dtype=">f4")))
    assert read_matrix(tmp_path / "w.npy").matrix.tolist() == CLEAN
    assert (
        read(npy(np.array([[6, 1], [2, 4], [0, 3]])), counts=True, transpose=True).matrix.tolist()
        == CLEAN
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.eye(2))[:-5], "truncated"),
        (npy(np.eye(2))[:20], "header is damaged"),
        (npy(np.array([[1, None]], dtype=object)), "not a matrix of real numbers"),
        (npy(np.ones(3)), "not a matrix"),
        (npy(np.eye(2)).replace(b"(2, 2), }        ", b"(99999, 99999), }"), "past the limit"),
    ],
)
def test_bad_npy(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)
