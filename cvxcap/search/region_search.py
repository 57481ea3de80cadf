"""The loop's rounds under users' convex constraints, which only a cone program can follow."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..base.deadline import Deadline
from ..base.rounding import Floats
from ..certificate.bracket import ProvedTilt
from ..problem.checked import Problem
from ..solvers.alphabet import Alphabet, WorkingSet
from ..solvers.blahut_arimoto import blahut_arimoto
from ..solvers.confined import Confined, RoughPoint
from ..solvers.newton import Newton
from ..solvers.proposal import Proposal
from .confinement import Confinement
from .loop import Search
from .settings import DEFAULT_TOL, REGION_TOL, Settings
from .stages import BACKGROUND_SHARE, SOLVER_SHARE

# The conic solver's tolerance is this share of the gap aimed at, and at least the second.
_ACCURACY_SHARE, _ROUGH = 1e-3, 1e-8
# With more entries than this, exponential cones are several times slower than Newton steps.
_LARGE_ENTRIES = 3 * 10**5
# The search stalls after this many rounds in a row that do not halve the gap.
_PATIENCE, _PATIENCE_ONCE_CONVERGED = 5, 3
# The first guess ignores the region, but for this share of its centre.
_CENTRE_SHARE = 1e-3
# A law that leaves a wider gap has some weights that are wrong by orders of magnitude.
_FAR_GAP = 1e-3
# Newton's method factors a matrix with a row for every input.
_NEWTON_INPUTS = 3000


class RegionSearch(Search):
    """Every input stays in the working set, since the constraints may need any of them."""

    def __init__(self, problem: Problem, settings: Settings, deadline: Deadline) -> None:
        if settings.method == "blahut-arimoto":
            raise ValueError(
                "method='blahut-arimoto' cannot follow a constraint function: drop method"
            )
        self.goal = settings.tol if settings.tol > REGION_TOL else min(settings.tol, DEFAULT_TOL)
        super().__init__(problem, replace(settings, tol=self.goal), True, deadline)
        self.settings = settings
        self.confinement = Confinement(self.bracket)

    def _rounds(self, proposal: Proposal) -> None:
        self.places = self.bracket.problem.inputs.positions(proposal.inputs)
        working = self.alphabet.working_set(proposal.inputs, BACKGROUND_SHARE * self.aim)
        large = working.rows.entries_above(self.aim).nnz > _LARGE_ENTRIES
        guess = _CENTRE_SHARE * self.confinement.laws.weights(self.confinement.interior.centre)
        guess[self.places] += self._warmed(working, proposal).weights
        rounds = idle = 0
        while idle < (_PATIENCE_ONCE_CONVERGED if self.converged else _PATIENCE):
            before = self.bracket.gap
            # Newton steps are the most accurate once near, and the cone program is the way out.
            quadratic = self.use_newton and (rounds > 0 or large) and idle % 2 == 0
            weights = np.maximum(guess[self.places], 1e-100)
            proposal = replace(proposal, weights=weights / weights.sum())
            accuracy = _ROUGH if large and not quadratic else _ACCURACY_SHARE * self.aim
            if (rough := self._solve(proposal, quadratic, min(accuracy, _ROUGH))) is not None:
                guess = self._certify(proposal, rough, idle)
            if self._reached or self.deadline.passed:
                return
            rounds, idle = rounds + 1, 0 if self.bracket.gap < before / 2 else idle + 1

    def _warmed(self, working: WorkingSet, start: Proposal) -> Proposal:
        """Blahut-Arimoto finds the scale of each weight, which Newton's method is slow to do."""
        return blahut_arimoto(
            working, start, gap=_FAR_GAP, steps=Alphabet.warm_up_steps, deadline=self.deadline
        )

    @property
    def _reached(self) -> bool:
        lower, upper = self.bounds
        return self.converged if self.settings.rtol else upper - lower <= self.goal

    def _solve(self, start: Proposal, quadratic: bool, accuracy: float) -> RoughPoint | None:
        working = self.alphabet.working_set(start.inputs, BACKGROUND_SHARE * self.aim)
        laws = self.confinement.laws
        pose = partial(Confined.around, laws, working, self.places, start.weights, quadratic)
        grace = self.stages.grace

        def offer(rough: RoughPoint) -> None:
            self.bracket.offer_law(self.confinement.prove_point(rough.point, grace))

        return self.stages.solve_program(pose, accuracy, offer, keep_stalled=True)

    def _certify(self, start: Proposal, rough: RoughPoint, idle: int) -> Floats:
        """Offer upper bounds from the solver's multipliers, and return its law."""
        confinement, stages = self.confinement, self.stages
        weights = confinement.laws.weights(rough.point)
        # The multiplier of a cap of 1e-12 is noise, and it costs next to nothing to overpay it.
        extra = self.aim * 10.0 ** (idle - 2) if idle else 0.0
        tilt = confinement.prove_tilt(rough.multipliers, stages.grace, extra)
        prices = confinement.side_multipliers(rough.multipliers) * self.alphabet.cost_scale
        proposal = Proposal(start.inputs, np.maximum(weights[self.places], 1e-100), prices)
        stages.certify(proposal, self.aim, tilt=tilt)
        if tilt is not None and not (self._reached or self.deadline.passed):
            self._sharpen(proposal, tilt)
        return weights

    def _sharpen(self, start: Proposal, tilt: ProvedTilt) -> None:
        """With the region's multipliers fixed, the best output law is that of a plain problem."""
        plain = self.alphabet.working_set(start.inputs, BACKGROUND_SHARE * self.aim)
        penalties = tilt.penalties[self.bracket.problem.listing.positions(start.inputs)]
        working = replace(plain, entropies=plain.entropies + penalties)
        if self.use_newton and start.inputs.size <= _NEWTON_INPUTS:
            if self.bracket.gap > _FAR_GAP:
                start = self._warmed(working, start)
            proposal = Newton(working, start, SOLVER_SHARE * self.aim / 4).run(self.deadline, 1)
            self.stages.record("newton")
            self.stages.certify(proposal, self.aim, tilt=tilt)
        else:
            self.stages.level(start, self.aim, working, tilt)
