"""Put random problems from the whole stated range through `capacity` and `verify`.

A problem that fails is named by its seed in tests/random_problems.py.
"""

import argparse
import multiprocessing
import os
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tqdm import tqdm

import cvxcap

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_problems import FAMILIES, random_problem


def audit(seed, family):
    """The seed, the seconds to solve, the result's shortfall if any, and the verdict."""
    channel, limits = random_problem(seed, family)
    cvxcap.conic  # noqa: B018 (imports cvxpy, outside the timing)
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=cvxcap.ConvergenceWarning):
        result = cvxcap.capacity(channel, **limits, progress=False)
    seconds, shortfall = time.perf_counter() - start, None if result.converged else result.message
    return seed, seconds, shortfall, cvxcap.verify(result, progress=False)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--family", choices=FAMILIES, help="default: ideal counters and matrices")
    parser.add_argument("--jobs", type=int, help="default: one per core")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.count)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one process per core
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        running = pool.map(audit, seeds, [arguments.family] * len(seeds))
        outcomes = list(tqdm(running, total=len(seeds), disable=None))

    refused = [(seed, verdict.message) for seed, _, _, verdict in outcomes if not verdict]
    wide = [(seed, shortfall) for seed, _, shortfall, _ in outcomes if shortfall]
    times = sorted(seconds for _, seconds, _, _ in outcomes)
    print(f"{len(seeds)} problems: {len(refused)} not verified, {len(wide)} not converged")
    print(f"seconds to solve: median {times[len(times) // 2]:.3f}, longest {times[-1]:.2f}")
    for failure in refused + wide:
        print(*failure)
    return 1 if refused or wide else 0


if __name__ == "__main__":
    sys.exit(main())
