"""Jobs that are timed against another way of doing the same, or against a floor."""

import subprocess
import sys
import time
from functools import partial

import numpy as np
from scipy import stats

import cvxcap


def seconds(job, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def sweep_against_loop(channel, count):
    means = np.geomspace(0.1, 30, count)
    swept = seconds(partial(cvxcap.sweep, channel, mean=means, progress=False))
    return swept, seconds(lambda: [cvxcap.capacity(channel, mean=m, progress=False) for m in means])


def dense_against_fock(size):
    k = np.arange(size)
    W = stats.binom.pmf(k[: size // 10 + 6 * int(size**0.5 / 2)], k[:, None], 0.1)
    solve = partial(cvxcap.capacity, constraints=[cvxcap.Cost(k, at_most=30)], progress=False)
    fock = partial(solve, cvxcap.FockChannel(0.1), peak=size - 1)
    return seconds(partial(solve, W), 2), seconds(fock, 2)


def help_against_numpy(repeats):
    run = partial(subprocess.run, check=True, capture_output=True)
    commands = (["-m", "cvxcap", "--help"], ["-c", "import numpy"])
    return tuple(seconds(partial(run, [sys.executable, *words]), repeats) for words in commands)


def measure_pairs(quick):
    """Each job, what it is set against, the most that the ratio should be, and both times."""
    means, sizes, repeats = (4, [300], 1) if quick else (100, [3000, 7000], 9)
    cvxcap.capacity(cvxcap.PoissonChannel(), mean=1e-3)  # so that no import is timed
    return [
        *(
            (f"A sweep of {c!r} over {means} means", "a loop", 0.5, *sweep_against_loop(c, means))
            for c in (cvxcap.FockChannel(0.9), cvxcap.FockChannel(0.1), cvxcap.PoissonChannel())
        ),
        *(
            (f"{size} binomial rows, dense", "`FockChannel(0.1)`", 3, *dense_against_fock(size))
            for size in sizes
        ),
        ("`cvxcap --help`", "`import numpy`", 2, *help_against_numpy(repeats)),
    ]
