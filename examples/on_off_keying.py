"""How far is on-off keying from capacity on a photon-starved link with dark counts?"""

from scipy.optimize import minimize_scalar

import cvxcap

link = cvxcap.PoissonChannel(transmission=0.01, dark_count=0.02)
mean = 10  # photons sent per slot, of which 0.1 arrive


def keying(duty):
    """Pulses in a fraction `duty` of the slots: the probabilities, and the intensities."""
    return [1 - duty, duty], [0, mean / duty]


best_duty = minimize_scalar(
    lambda duty: -cvxcap.mutual_information(link, *keying(duty)), bounds=(1e-3, 0.5)
).x

even = cvxcap.certify(link, *keying(0.5), mean=mean)
tuned = cvxcap.certify(link, *keying(best_duty), mean=mean)
print(f"capacity: {tuned.upper:.6f} bits per slot")
for duty, result in ((0.5, even), (best_duty, tuned)):
    print(f"pulses in {duty:5.1%} of slots: {result.lower:.6f} bits; {result.message}")
