"""A constraint of your own in cvxpy: the input's entropy must be at least 2.2 bits."""

from pathlib import Path

import cvxpy as cp
import numpy as np

import cvxcap

detector = cvxcap.read_matrix(Path(__file__).with_name("detector_counts.csv"), counts=True)


def entropy_floor(p):
    return [cp.sum(cp.entr(p)) / np.log(2) >= 2.2]


result = cvxcap.capacity(detector, constraints=[entropy_floor])
print(result)
print(cvxcap.verify(result).message)

# The same problem as a program of your own, to which you can add variables or an objective.
p = cp.Variable(5, nonneg=True)
rate = cvxcap.conic.mutual_information(detector, p)
problem = cp.Problem(cp.Maximize(rate), [cp.sum(p) == 1, *entropy_floor(p)])
problem.solve(solver="CLARABEL")

# The solver's value is no bound. This proves how good its law is.
print(cvxcap.certify(detector, p.value, constraints=[entropy_floor], repair=True).message)
