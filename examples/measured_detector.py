"""The capacity of a detector from its calibration counts, with and without an energy budget.

The brackets are for the estimated matrix. They say nothing of the counts' sampling error.
"""

from pathlib import Path

import cvxcap

detector = cvxcap.read_matrix(Path(__file__).with_name("detector_counts.csv"), counts=True)
photons = [0, 1, 3, 8, 20]

free = cvxcap.capacity(detector)
frugal = cvxcap.capacity(detector, constraints=[cvxcap.Cost(photons, at_most=2)])
print(free, frugal, sep="\n\n")
