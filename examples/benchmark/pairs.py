"""Jobs that are timed against another way of doing the same, or against a floor."""

import subprocess
import sys
import time
from functools import partial

import numpy as np
from scipy import stats

import cvxcap


def seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def in_turns(job, other, turns):
    """The median time of each. They take turns, since a machine's speed drifts."""
    return tuple(np.median([(seconds(job), seconds(other)) for _ in range(turns)], axis=0))


def sweep_against_loop(channel, count, turns):
    means = np.geomspace(0.1, 30, count)
    return in_turns(
        partial(cvxcap.sweep, channel, mean=means, progress=False),
        lambda: [cvxcap.capacity(channel, mean=mean, progress=False) for mean in means],
        turns,
    )


def dense_against_fock(size, turns):
    k = np.arange(size)
    W = stats.binom.pmf(k[: size // 10 + 6 * int(size**0.5 / 2)], k[:, None], 0.1)
    solve = partial(cvxcap.capacity, constraints=[cvxcap.Cost(k, at_most=30)], progress=False)
    fock = partial(solve, cvxcap.FockChannel(0.1), peak=size - 1)
    return in_turns(partial(solve, W), fock, turns)


def help_against_numpy(turns):
    run = partial(subprocess.run, check=True, capture_output=True)
    commands = (["-m", "cvxcap", "--help"], ["-c", "import numpy"])
    return in_turns(*(partial(run, [sys.executable, *words]) for words in commands), turns)


def measure_pairs(quick):
    """Each job, what it is set against, the most that the ratio should be, and both times."""
    means, sizes, turns = (4, [300], 1) if quick else (100, [3000, 7000], 5)
    cvxcap.capacity(cvxcap.PoissonChannel(), mean=1e-3)  # so that no import is timed
    return [
        *(
            (
                f"A sweep of {c!r} over {means} means",
                "a loop",
                0.5,
                *sweep_against_loop(c, means, turns),
            )
            for c in (cvxcap.FockChannel(0.9), cvxcap.FockChannel(0.1), cvxcap.PoissonChannel())
        ),
        *(
            (
                f"{size} binomial rows, dense",
                "`FockChannel(0.1)`",
                3,
                *dense_against_fock(size, turns),
            )
            for size in sizes
        ),
        ("`cvxcap --help`", "`import numpy`", 2, *help_against_numpy(turns)),
    ]
