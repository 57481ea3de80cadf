"""The dual cone program, rescaled around a guess (docs/method.md)."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from ..base.rounding import Floats, Ints
from .alphabet import WorkingSet
from .proposal import Proposal

# No output moves by more than this many nats: the rarest would drift without a limit.
_REACH = 5
# Smaller entries of a row are left out. They move F by less than any solver resolves.
_NEGLIGIBLE_ENTRY = 1e-12


@dataclass(frozen=True)
class Levelling:
    """Find the output law guess * exp(v) under which F is lowest on a working set."""

    program: cp.Problem
    guess: Floats
    v: cp.Expression
    multipliers: list[cp.Expression]

    @classmethod
    def around(cls, working: WorkingSet, start: Proposal, bins: Ints | None) -> "Levelling":
        """Outputs with the same entry in `bins` move together."""
        guess = working.output(start.weights)
        bins = np.arange(guess.size) if bins is None else bins
        W, masses = working.rows.entries_above(_NEGLIGIBLE_ENTRY, bins), np.bincount(bins, guess)
        v, level = cp.Variable(masses.size), cp.Variable()
        spent = np.abs(working.excess) @ start.weights + 1e-100
        multipliers = [cp.Variable(nonneg=not equal) for equal in working.equal]
        excess = working.excess / spent[:, None]
        F = working.divergences(guess) - W @ v
        for multiplier, row in zip(multipliers, excess, strict=True):
            F = F - multiplier * row
        # An input that is far over budget has a row to match.
        sizes = np.abs(excess).max(axis=0, initial=1.0)
        # At the optimum the mass is 1, so it can be a penalty, which solvers find easier.
        objective = cp.Minimize(level + masses @ cp.exp(v) - 1)
        program = cp.Problem(
            objective, [(F - level) / np.maximum(sizes / 100, 1) <= 0, v <= _REACH, v >= -_REACH]
        )
        prices = [multiplier / size for multiplier, size in zip(multipliers, spent, strict=True)]
        return cls(program, guess, v[bins], prices)

    def solution(self) -> tuple[Floats, Floats] | None:
        """The output law and the multipliers."""
        if self.v.value is None:
            return None
        multipliers = np.array([multiplier.value for multiplier in self.multipliers], dtype=float)
        return self.guess * np.exp(self.v.value), multipliers.reshape(-1)
