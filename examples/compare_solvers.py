"""Run every method on one channel, and check that their proved brackets overlap.

python examples/compare_solvers.py                    # a Fock channel; edit it below
python examples/compare_solvers.py matrix.csv         # or your own matrix
"""

import argparse
import time
import warnings

import cvxcap

# Each conic solver alone, with no Newton step, is asked for the gap that it is known to reach.
METHODS = {
    "default": {},
    "Clarabel and Newton": {"solver": "CLARABEL"},
    "Clarabel alone": {"solver": "CLARABEL", "refine": False, "tol": 1e-7},
    "SCS alone": {"solver": "SCS", "refine": False, "tol": 1e-2},
    "Blahut-Arimoto": {"method": "blahut-arimoto"},
    "plain Blahut-Arimoto": {"method": "blahut-arimoto", "over_relax": False},
}

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("file", nargs="?", help="a matrix, one row per input")
parser.add_argument("--counts", action="store_true", help="the file holds counts")
parser.add_argument("--seconds", type=float, default=10, help="the time limit of each method")
arguments = parser.parse_args()
if arguments.file:
    channel, limits = cvxcap.read_matrix(arguments.file, counts=arguments.counts), {}
else:
    channel, limits = cvxcap.FockChannel(transmission=0.9), {"mean": 30}

cvxcap.capacity([[1, 0], [0, 1]], method="conic")  # imports cvxpy, outside the timings
warnings.simplefilter("ignore", cvxcap.ConvergenceWarning)  # the table shows each gap

results = {}
print(f"{'method':22}{'lower':>16}{'upper':>16}{'gap':>10}{'seconds':>9}")
for name, options in METHODS.items():
    start = time.perf_counter()
    r = results[name] = cvxcap.capacity(channel, **limits, **options, time_limit=arguments.seconds)
    print(
        f"{name:22}{r.lower:16.12f}{r.upper:16.12f}{r.gap:10.1e}{time.perf_counter() - start:9.3f}"
    )

overlap = max(r.lower for r in results.values()) <= min(r.upper for r in results.values())
print("all brackets overlap" if overlap else "THE BRACKETS DISAGREE: please report this")
