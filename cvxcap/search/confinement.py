"""Turn solvers' rough answers in a region into the exact witnesses that the bracket takes."""

import math
from functools import cached_property

import numpy as np

from ..base.deadline import Deadline
from ..base.errors import InfeasibleError
from ..base.rounding import Floats
from ..certificate.bracket import Bracket, ProvedLaw, ProvedTilt
from ..solvers.confined import nearest_point, separation
from ..solvers.interior import Interior, interiors
from ..solvers.laws import Laws

# There is no result without a feasible law, so the search for a centre obeys no time limit.
_UNLIMITED = Deadline(math.inf)


class Confinement:
    """Gives the bracket its first law, or raises a `ValueError` that says why there is none."""

    def __init__(self, bracket: Bracket) -> None:
        self.bracket, self.laws = bracket, Laws.of(bracket.problem)
        for interior in interiors(self.laws.scaled, _UNLIMITED):
            self.interior = interior
            if (proved := self.prove_point(interior.centre, _UNLIMITED)) is not None:
                bracket.offer_law(proved)
                return
        raise self._why_no_law()

    def prove_point(self, rough: Floats, deadline: Deadline) -> ProvedLaw | None:
        for point in self.interior.exact_points(rough, deadline):
            if (proved := self.bracket.prove_point(self.laws.true_point(point))) is not None:
                return proved
        return None

    def prove_tilt(self, rough: Floats, deadline: Deadline, extra: float = 0) -> ProvedTilt | None:
        """From a solver's multiplier for each row of the laws, plus `extra` of a central one."""
        for interior in self._dual_interiors:
            start = rough[self.laws.own_rows] + extra * interior.centre
            for z in interior.exact_points(start, deadline):
                if (tilt := self.bracket.prove_tilt(self.laws.true_multipliers(z))) is not None:
                    return tilt
        return None

    def side_multipliers(self, rough: Floats) -> Floats:
        """In the user's units."""
        return (self.laws.rows * rough)[self.laws.side_rows]

    def nearest_law(self, weights: Floats) -> ProvedLaw | None:
        """A feasible law near these weights of the allowed inputs: their own, if they are one."""
        if (point := nearest_point(self.laws, weights, _UNLIMITED)) is None:
            return None
        unmoved = np.r_[weights / self.laws.columns[: weights.size], point[weights.size :]]
        found = [self.prove_point(rough, _UNLIMITED) for rough in (unmoved, point)]
        positions = self.bracket.problem.inputs.positions

        def distance(law: ProvedLaw) -> float:
            moved = np.bincount(positions(law.inputs), law.weights, weights.size) - weights
            return float(np.abs(moved).sum())

        return min((law for law in found if law is not None), key=distance, default=None)

    @cached_property
    def _dual_interiors(self) -> list[Interior]:
        return list(interiors(self.laws.duals(), _UNLIMITED, box=True))

    def _why_no_law(self) -> ValueError:
        rough = separation(self.laws, _UNLIMITED)
        if rough is not None and (tilt := self.prove_tilt(rough, _UNLIMITED)) is not None:
            net = self.bracket.problem.net_multipliers(self.side_multipliers(rough))
            if self.bracket.refutes(net, tilt):
                return InfeasibleError(
                    "the constraints are infeasible: no input law meets all of them, so loosen one"
                )
        return ValueError(
            "no law was found that meets the constraints exactly: they have no interior, or are "
            "infeasible by a rounding, or badly scaled. Loosen the tightest a little, drop any "
            "equality that follows from the others and sum(p) == 1, and use units in which the "
            "arguments of curved atoms are near 1"
        )
