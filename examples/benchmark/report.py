"""The benchmark's timings as a Markdown page and a plot."""

import os
import platform
from importlib import metadata
from pathlib import Path

import numpy as np
from cases import TARGETS
from contenders import OURS, TEXTBOOK
from families import BIN_WIDTH, GRID
from matplotlib.figure import Figure
from scipy import stats

STAGES = ("blahut-arimoto", "conic", "move", "newton", "certificate")
PAGE = """\
# Performance

{ratios}

`python examples/benchmark/run.py --output docs` writes this page; it needs the `bench` extra.
Hardware: {hardware}. Software: {software}.

Each time is one call in a fresh process, after a tiny problem has done the imports. Under a
second, it is the median of five such processes. cvxcap runs at its default 1e-9 bit and each peer
at its own defaults. Building a peer's matrix is not timed. {faster}

The textbook program maximises `p @ sum(W log W) + sum(entr(W.T @ p))` in cvxpy, on Clarabel. It is
given Fock states up to 25·mean + 25/transmission, or 1,000 even intensities over [0, 25·mean + 15].
The last three kinds of work are the tables in `tests/data`. For those it is given {grid} even
inputs, and a real output in bins of {bin_width} deviations. It proves nothing, and its answer is
for that grid. With few outputs that program is tiny, and is quicker than a proof.

![Gap against time](figures/gap_against_time.png)

## Other jobs

{pairs}

Each time is the median of five, taken in turns. The means of a sweep run from 0.1 to 30, evenly in
the logarithm. The binomial rows have transmission 0.1 and a mean cost of 30, and the Fock channel
has the same `Cost`.

## Every case

Errors and gaps are in bits. The error is the distance from cvxcap's bracket, which holds the true
value; cvxcap's own is at most its gap. Only the rows of cvxcap and of plain Blahut-Arimoto, which
is cvxcap's with `over_relax=False`, have a proved gap. For the others it is the gap that duality
would give for their law, on their truncated matrix, without rounding. SCS and plain Blahut-Arimoto
are stopped after {patience} s, and any other process is ended after {kill} s.

{details}

The rows for `method="conic"` are why `"auto"` skips the cone program for a matrix.

## The other families

{families}

## Where the time goes

Milliseconds by stage. Each solver's stage includes any proof of its law's rate.

{stages}

## Scale

{scale}

"Allocated" is the most that the solve itself holds in Python and NumPy at one time. For the dense
matrix it includes the channel's own copy, and the matrix itself takes {dense:.0f} MB.
"""


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def ratio(timings):
    """Against the faster of the textbook program and dit."""
    peer = min(timings[name].seconds for name in (TEXTBOOK, "dit") if name in timings)
    return peer / timings[OURS].seconds


def rounded(value):
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"


def ratio_table(speed):
    rows = []
    for group in dict.fromkeys(case.group for case, _ in speed):
        timed = [timings for case, timings in speed if case.group == group]
        ratios, seconds = list(map(ratio, timed)), [timings[OURS].seconds for timings in timed]
        rows.append(
            [
                group,
                len(timed),
                f"{np.median(seconds):.2g}",
                f"{max(seconds):.2g}",
                "the faster of that and dit" if group == "Matrices" else "the textbook program",
                f"**{rounded(stats.gmean(ratios))}**",
                f"{rounded(min(ratios))} to {rounded(max(ratios))}",
                TARGETS.get(group, ""),
            ]
        )
    header = ["Work", "Cases", "Median, s", "Longest, s", "Peer", "Times faster, geometric mean"]
    return table([*header, "Range", "Target"], rows)


def pair_table(paired):
    rows = [
        [job, f"{ours:.2g}", other, f"{theirs:.2g}", f"**{ours / theirs:.2f}**", most]
        for job, other, most, ours, theirs in paired
    ]
    return table(["Job", "Seconds", "Against", "Seconds", "Ratio", "Target, at most"], rows)


def small(value):
    return "" if np.isnan(value) else f"{value:.0e}" if value else "0"


def error(answer, ours):
    return small(np.abs(answer.bits - np.clip(answer.bits, ours.bits, ours.bits + ours.gap)))


def family_table(speed):
    rows = []
    for case, timings in speed:
        ours, peer = timings[OURS], timings[TEXTBOOK]
        times = f"{ours.seconds:.2g}", small(ours.answer.gap), f"{peer.seconds:.2g}"
        rows.append([case.name, *times, error(peer.answer, ours.answer), peer.answer.note])
    return table(["Case", "Seconds", "Gap", "Textbook's seconds", "Its error", "Note"], rows)


def faster_peers(speed):
    wins = [
        case
        for case, timings in speed
        if min(timing.seconds for timing in timings.values()) < timings[OURS].seconds
    ]
    return (
        f"A peer is faster in {len(wins)} of {len(speed)} cases."
        if wins
        else "No peer is faster on any case."
    )


def detail_table(speed):
    rows = []
    for case, timings in speed:
        ours = timings[OURS].answer
        for name, timing in timings.items():
            answer = timing.answer
            label, seconds = case.name * (name == OURS), f"{timing.seconds:.3g}"
            rows.append([label, name, seconds, error(answer, ours), small(answer.gap), answer.note])
    return table(["Case", "Solver", "Seconds", "Error", "Gap", "Note"], rows)


def stage_table(speed):
    rows = []
    for case, timings in speed:
        steps = timings[OURS].answer.stages
        spent = [sum(seconds for name, seconds in steps if name == stage) for stage in STAGES]
        rows.append([case.name, *(f"{1e3 * s:.1f}" if s else "" for s in spent)])
    return table(["Case", *STAGES], rows)


def scale_table(scale):
    rows = []
    for index, (case, timing) in enumerate(scale):
        brighter = index in (1, 3)
        growth = f"{timing.seconds / scale[index - 1][1].seconds:.1f}" if brighter else ""
        memory = (f"{size / 1e6:.0f}" for size in (timing.peak_bytes, timing.allocated_bytes))
        tol, gap = f"{case.options.get('tol', 1e-9):g}", f"{timing.answer.gap:.0e}"
        rows.append([case.name, tol, gap, f"{timing.seconds:.2f}", growth, *memory])
    header = [
        "Case",
        "tol",
        "Gap",
        "Seconds",
        "Times the row above",
        "Process, MB",
        "Allocated, MB",
    ]
    return table(header, rows)


def gap_plot(speed):
    figure = Figure(figsize=(8, 4.6), layout="constrained")
    ax = figure.add_subplot()
    names = (OURS, TEXTBOOK, "textbook, SCS", "plain Blahut-Arimoto", "dit")
    colours = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000")
    for name, colour, marker in zip(names, colours, "os^Dx", strict=True):
        points = [(t[name].seconds, t[name].answer.gap) for _, t in speed if name in t]
        if points:
            ax.loglog(*zip(*points, strict=True), marker, color=colour, label=name)
    ax.axhline(1e-9, color="0.5", linestyle="--", linewidth=1, label="default tolerance")
    ax.set(xlabel="time (seconds)", ylabel="gap (bits)", title="One point per case and solver")
    figure.legend(loc="outside right upper")
    return figure


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    model = next((line.split(":")[1].strip() for line in lines if "model name" in line), None)
    return f"{model or platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def software():
    installed = {package.name: package.version for package in metadata.distributions()}
    names = ("numpy", "scipy", "cvxpy", "clarabel", "scs", "dit", "komm")
    versions = [f"{name} {installed[name]}" for name in names if name in installed]
    return ", ".join([f"Python {platform.python_version()}", *versions])


def write(folder, speed, scale, paired, patience, kill):
    first = [(case, timings) for case, timings in speed if case.group in TARGETS]
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    gap_plot(speed).savefig(folder / "figures" / "gap_against_time.png", dpi=110)
    page = PAGE.format(
        hardware=hardware(),
        software=software(),
        ratios=ratio_table(speed),
        faster=faster_peers(speed),
        details=detail_table(first),
        families=family_table([pair for pair in speed if pair not in first]),
        pairs=pair_table(paired),
        grid=GRID,
        bin_width=BIN_WIDTH,
        stages=stage_table(first),
        scale=scale_table(scale),
        dense=scale[-1][0].channel().nbytes / 1e6,
        patience=patience,
        kill=kill,
    )
    (folder / "performance.md").write_text(page, encoding="utf-8")
    return folder / "performance.md"
