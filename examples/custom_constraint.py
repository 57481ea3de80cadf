"""A constraint of your own in cvxpy: the input's entropy must be at least 2.2 bits."""

from pathlib import Path

import cvxpy as cp
import numpy as np

import cvxcap

detector = cvxcap.read_matrix(Path(__file__).with_name("detector_counts.csv"), counts=True)

p = cp.Variable(5, nonneg=True)
rate = cvxcap.conic.mutual_information(detector, p)
entropy = cp.sum(cp.entr(p)) / np.log(2)
problem = cp.Problem(cp.Maximize(rate), [cp.sum(p) == 1, entropy >= 2.2])
problem.solve(solver="CLARABEL")

# The solver's value is no bound. This proves the law's rate, and what the constraint costs.
result = cvxcap.certify(detector, p.value)
print(f"{problem.status}: {result.lower:.6f} bits with the law {p.value.round(4)}")
print(result.message)
