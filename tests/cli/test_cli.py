"""The command line, as a user types it."""

import io
import json
import math
import os
import re
import shlex
import subprocess
import sys
import time

import pandas as pd
import pytest
from oracles import Z_BITS, binary_entropy, thermal_entropy

import cvxcap
from cvxcap.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "z.csv").write_text("sent,dark,click\noff,1,0\non,0.5,0.5\n")

    def run(command):
        status = main(shlex.split(command))
        return status, *capsys.readouterr()

    return run


def test_the_main_job(run):
    status, out, err = run("fock --transmission 0.9 --mean 30")
    assert (status, err) == (0, "") and out.startswith("capacity  4.06897229")
    assert "per further photon" in out


def test_a_proof_through_a_pipe(run, monkeypatch, tmp_path):
    status, saved, summary = run("matrix z.csv --save -")
    assert status == 0 and summary.startswith("capacity") and not (tmp_path / "-").exists()
    assert json.loads(saved)["lower"] == pytest.approx(Z_BITS)
    for text, expected in ((saved, 0), (saved[:-9], 2)):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        status, out, err = run("verify -")
        assert status == expected and ("standard input" in err if expected else "verified" in out)


def test_worth_is_in_the_stated_unit(run):
    report = json.loads(run("fock --transmission 1 --mean 1 --rtol 1e-10 --json")[1])
    assert report["worth"] == pytest.approx([1], rel=1e-4)  # the slope of (1+m)log(1+m) - m log m
    assert report["multipliers"] == pytest.approx([math.log(2)], rel=1e-4)
    assert report["gap"] <= 2e-10


def test_help_imports_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "cvxcap", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "cvxcap.cli" in imported and not re.search("scipy|cvxpy|flint|tqdm|matplotlib", imported)


def test_save_verify_and_forge(run, tmp_path):
    status, out, _ = run("poisson --mean 1 --peak 5 --json --save proof.json --plot a.png")
    report = json.loads(out)
    assert (status, report["unit"], report["converged"]) == (0, "bits", True)
    assert report["lower"] <= 0.849889767493 and report["upper"] >= 0.849889767381
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    status, out, _ = run("verify proof.json")
    assert status == 0 and "mean <= 1, peak <= 5" in out and "verified" in out
    document = json.loads((tmp_path / "proof.json").read_text())
    (tmp_path / "proof.json").write_text(json.dumps(document | {"upper": 0.84}))
    status, out, _ = run("verify proof.json --json")
    assert (status, json.loads(out)["ok"], json.loads(out)["upper"]) == (1, False, None)


def test_matrix_with_labels_and_costs(run):
    status, out, _ = run("matrix z.csv")
    assert status == 0 and "off  weight 0.6" in out and "estimated" not in out
    out = run("matrix z.csv --cost -1,0 --at-most -9e-1 --cost '1 1' --equal-to 1 --json")[1]
    assert json.loads(out)["lower"] == pytest.approx(binary_entropy(0.05) - 0.1, abs=1e-9)


def test_counts_from_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("8;4\n0;4".encode("utf-16"))))
    report = json.loads(run("matrix - --counts --transpose --json")[1])
    assert (
        report["lower"] == pytest.approx(Z_BITS, abs=1e-9)
        and "not for the device" in report["note"]
    )


def test_not_converged_is_status_1(run):
    status, out, err = run("fock --transmission 0.9 --mean 30 --time-limit 0")
    assert status == 1 and "<= C <=" in out and "time_limit" in err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "COMMAND"),
        ("fock --mean 1", "--transmission"),
        ("fock --transmission 2 --mean 1", "between 0 and 1"),
        ("fock --transmission 0.5", "needs a limit"),
        ("fock --transmission 0.5 --mean abc", "invalid float"),
        ("fock --transmission 0.5 --mean 1e12", "past the limit"),
        ("poisson --mean 1 --dark-count -1e-3", "dark_count"),
        ("poisson --mean 1 --solver nope", "unknown solver"),
        ("poisson --mean 1 --save no/such/a.json", "does not exist"),
        ("poisson --mean 1 --plot a.txt", ".png"),
        ("matrix missing.csv", "missing.csv: No such file"),
        ("matrix z.csv --save z.csv", "overwrite the input"),
        ("matrix z.csv --at-most 1", "must follow a --cost"),
        ("matrix z.csv --cost 0,1", "needs a limit"),
        ("matrix z.csv --cost 0,1 --at-most -1", "infeasible"),
        ("matrix z.csv --encoding nope", "encoding"),
        ("verify z.csv", "not JSON"),
        ("sweep fock --mean 1", "--transmission"),
        ("sweep poisson --mean log:0:1:3", "positive"),
        ("sweep poisson --mean lin:0:1", "not a range"),
        ("sweep poisson --mean lin:0:1:1000000000", "points"),
        ("sweep poisson --mean 1 --jobs 0", "--jobs"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, command, message):
    status, out, err = run(command)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


@pytest.mark.parametrize("command", ["", "fock", "poisson", "matrix", "verify", "sweep"])
def test_help_has_an_example(run, capsys, command):
    with pytest.raises(SystemExit, match="0"):
        run(f"{command} --help")
    assert f"examples:\n  cvxcap {command}" in capsys.readouterr().out


def test_progress_goes_to_standard_error(run):
    _, out, err = run("fock --transmission 0.5 --mean 1 --progress --json")
    assert "digits proved" in err and json.loads(out)["converged"]


def test_a_solvers_chatter_stays_out_of_the_output(run, monkeypatch):
    import scs

    real = scs.solve
    monkeypatch.setattr(
        scs, "solve", lambda *args, **options: print("WARNING") or real(*args, **options)
    )
    _, out, err = run("matrix z.csv --solver scs --json")
    assert json.loads(out)["converged"] and "WARNING" in err


def test_sweep_ranges(run):
    status, out, _ = run(
        "sweep fock --transmission lin:0.5:1:2 --received log:0.01:1:3 --plot a.svg"
    )
    frame = pd.read_csv(io.StringIO(out))
    assert status == 0 and frame["received"].tolist() == [0.01, 0.1, 1] * 2
    assert frame["lower"][3:].tolist() == pytest.approx(thermal_entropy(frame["mean"][3:]).tolist())
    status, out, _ = run("sweep fock --transmission 1 --mean 1,1e12 --json")
    assert status == 1 and json.loads(out)["lower"] == [[pytest.approx(2), None]]


def test_a_killed_parallel_sweep_resumes(tmp_path):
    words = "-m cvxcap sweep fock --transmission 1 --mean lin:1:30:30 --jobs 2"
    words += " --checkpoint run --output a.csv"
    command, checkpoint = [sys.executable, *words.split()], tmp_path / "run"
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (
            checkpoint.exists() and checkpoint.read_text().count("\n") > 3
        ):
            time.sleep(0.02)
        process.kill()
    before = checkpoint.read_text()
    subprocess.run(command, cwd=tmp_path, check=True)
    frame = pd.read_csv(tmp_path / "a.csv")
    assert frame["lower"].tolist() == pytest.approx(thermal_entropy(frame["mean"]).tolist())
    after = checkpoint.read_text()
    assert after.startswith(before) and after.count("]}}\n") == 30


def test_startup_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "cvxcap", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == f"cvxcap {cvxcap.__version__}\n" and "numpy" in done.stderr
    assert not any(name in done.stderr for name in ("cvxpy", "matplotlib", "flint"))


def test_a_missing_extra_names_its_command():
    program = "import sys; sys.modules['matplotlib'] = None\n"
    program += "from cvxcap.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "poisson", "--mean", "1", "--plot", "a.png"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and 'pip install ".[plot]"' in done.stderr


def test_a_plot_that_cannot_be_written_keeps_the_old_file(tmp_path, monkeypatch, capsys):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.png").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert main(["poisson", "--peak", "1", "--plot", str(tmp_path / "a.png")]) == 2
    assert (
        "a.png: No space" in capsys.readouterr().err and (tmp_path / "a.png").read_text() == "old"
    )
