"""How much can a cell learn of a dose by counting its bound receptors? The numbers are made up."""

from math import comb

import cvxcap

RECEPTORS = 12
HALF_DOSE, HILL = 2.0, 1.5  # the dose in nM that binds half of them, and the curve's steepness
BUDGET = 1.0  # the most that the dose may be on average, in nM


def occupancy(dose):
    """The Hill curve: the chance that one receptor is bound."""
    return dose**HILL / (HALF_DOSE**HILL + dose**HILL)


def bound_receptors(dose):
    """The probabilities that 0, 1, ..., all of them are bound."""
    p, n = occupancy(dose), RECEPTORS
    return [comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)]


# Any formula in the dose may be its cost. This one is the default.
cell = cvxcap.FormulaChannel(bound_receptors, (0, 50), cost=lambda dose: dose)

free = cvxcap.capacity(cell)
frugal = cvxcap.capacity(cell, mean=BUDGET)
print(f"any dose from 0 to 50 nM:\n{free}\n")
print(f"a mean dose of at most {BUDGET:g} nM:\n{frugal}\n")

verdict = cvxcap.verify(frugal)
print(verdict.message)
