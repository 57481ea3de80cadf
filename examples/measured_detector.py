"""The capacity of a detector from its calibration counts, with and without an energy budget.

A bracket is for the estimated matrix, and a confidence interval for the device. These counts are
simulated, so the device's true capacity is known, and can be set beside both.
"""

from pathlib import Path

from simulate_detector import TRUE_MATRIX

import cvxcap

detector = cvxcap.read_matrix(Path(__file__).with_name("detector_counts.csv"), counts=True)
photons = [0, 1, 3, 8, 20]
budget = [cvxcap.Cost(photons, at_most=2)]

free = cvxcap.capacity(detector)
frugal = cvxcap.capacity(detector, constraints=budget)

for estimate in (free, frugal):
    interval = cvxcap.confidence_interval(detector, 0.95, constraints=estimate.constraints)
    truth = cvxcap.capacity(TRUE_MATRIX, constraints=estimate.constraints)
    held = interval.lower <= truth.lower and truth.upper <= interval.upper
    print(estimate, interval, sep="\n")
    print(f"truth     {truth.lower:.6f} bits, {'inside' if held else 'outside'} that interval\n")
