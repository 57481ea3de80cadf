"""The one loop: propose, certify, add the inputs that break the bound, and repeat."""

import contextlib
import math

import numpy as np

from ..base.deadline import Deadline, OutOfTime
from ..base.units import lower_in, nats_per, upper_in
from ..certificate.bracket import Bracket
from ..channels.views import Table
from ..problem.checked import Problem
from ..solvers.alphabet import Alphabet
from ..solvers.line_alphabet import LineAlphabet
from ..solvers.matrix_alphabet import MatrixAlphabet
from ..solvers.proposal import Proposal
from .settings import Settings
from .stages import Stages

# No solver is asked for a smaller gap than this, in nats: rounding would hide it.
_FINEST_GAP = 1e-13
# Mass points separate from their neighbours only at about this gap, so Newton aims for it.
_DISTINCT_POINTS_GAP = 1e-7
_COARSEST_GAP = 0.1
# Without Newton, a round aims to divide the gap by this.
_FIRST_ORDER_GAIN = 10
WARM_UP_STEPS = 30
# A whole solve seldom takes more than this many times as long as the warm-up.
_SOLVE_PER_WARM_UP = 30
_MOVES_BEFORE_NEWTON, _MOVES_ALONE = 2, 8
# Points this many deviations apart are merged. True mass points are rarely as close as the
# first distance, but once a round has failed they may be.
_MERGE_FIRST, _MERGE_LATER = 0.5, 0.01
# Without Newton to mend the damage, merging is more careful.
_MERGE_ALONE = 0.3
# Moves can undo insertions, so after this many rounds without progress the points stay put.
_MOVE_FAILURES = 2
# The search stalls after this many rounds in a row that each gain less than a tenth.
_PATIENCE = 8


class Search:
    """Narrows a `Bracket`. `use_cone` says whether to reweight with the cone program."""

    def __init__(
        self, problem: Problem, settings: Settings, use_cone: bool, deadline: Deadline
    ) -> None:
        self.settings, self.use_cone, self.deadline = settings, use_cone, deadline
        self.use_newton = settings.refine and settings.method != "blahut-arimoto"
        self.bracket = Bracket(problem)
        moving = problem.inputs.continuous
        coarsest = _DISTINCT_POINTS_GAP if moving and self.use_newton else _COARSEST_GAP
        self.aim = min(max(settings.tol * nats_per(settings.unit), _FINEST_GAP), coarsest)
        view = problem.model.view(problem.inputs, problem.mean, self.aim)
        view = view if problem.region is None else view.table()
        self.alphabet: Alphabet
        self.line: LineAlphabet | None = None  # set if the points can move
        if isinstance(view, Table):
            self.alphabet = MatrixAlphabet(problem, view, self.bracket.inputs)
        else:
            self.alphabet = LineAlphabet(problem, view, self.bracket.inputs)
            self.line = self.alphabet if moving else None
        self.stages = Stages(self.bracket, self.alphabet, settings, deadline)

    @property
    def bounds(self) -> tuple[float, float]:
        """The bracket in the user's unit."""
        unit = self.settings.unit
        return lower_in(unit, self.bracket.lower), upper_in(unit, self.bracket.upper)

    @property
    def converged(self) -> bool:
        lower, upper = self.bounds
        return upper - lower <= self.settings.tol

    def run(self, start: Proposal | None = None) -> None:
        """Search until the bracket is narrow enough, progress stalls, or time runs out."""
        # An overflow in a solver only spoils a proposal, which the certificate then rejects.
        with np.errstate(all="ignore"):
            with contextlib.suppress(OutOfTime, np.linalg.LinAlgError):
                self._rounds(start or self.alphabet.first_guess())
            if not self.converged:
                self.stages.certify_plainly()

    def _rounds(self, proposal: Proposal) -> None:
        proposal = self.stages.blahut_arimoto(proposal, self.aim, WARM_UP_STEPS, tidy=False)
        if self.deadline.remaining < _SOLVE_PER_WARM_UP * self.stages.history[-1].seconds:
            self.stages.certify(proposal, self.aim)  # time may run out in a worse place
        if self.use_cone or self.use_newton:
            proposal = self.alphabet.thin(proposal)
        first, idle, failures = True, 0, 0
        while idle < _PATIENCE:
            before = self.bracket.gap
            if self.use_newton:
                target = self.aim
                proposal = self._refine(proposal, first, idle)
            else:
                # A conic solver that was asked for more digits than it has is asked for fewer.
                gain = _FIRST_ORDER_GAIN / 2 ** (idle * self.use_cone)
                target = max(self.aim, min(before, _COARSEST_GAP) / max(gain, 1))
                proposal = self._alternate(proposal, target, failures)
            scan = self.stages.certify(proposal, target)
            if self.use_cone and not (self.use_newton or self.converged or self.deadline.passed):
                levelled = self.stages.level(proposal, target)
                if levelled is not None and (scan is None or levelled.bound <= scan.bound):
                    scan = levelled
            if self.converged or self.deadline.passed or scan is None:
                return
            first, idle = False, 0 if self.bracket.gap < 0.9 * before else idle + 1
            failures += idle > 0
            gains = scan.values - self.bracket.lower
            proposal = self.alphabet.exchange(proposal, scan.inputs, gains, target / 2)

    def _refine(self, proposal: Proposal, first: bool, idle: int) -> Proposal:
        """The default round: the cone program and the moves once, and Newton every time."""
        if first and self.use_cone and not self.deadline.passed:
            proposal = self.stages.cone(proposal, self.aim)
        if first and self.line and not self.deadline.passed:
            proposal = self.stages.move(self.line, proposal, _MOVES_BEFORE_NEWTON)
        if self.deadline.passed:
            return proposal
        # Fixed points make the problem convex, so they are the way out of a stall.
        moving = self.line and idle % 4 == 0
        within = (_MERGE_FIRST if first else _MERGE_LATER) if moving else None
        return self.stages.newton(proposal, self.aim, within, effort=1 + idle)

    def _alternate(self, proposal: Proposal, target: float, failures: int) -> Proposal:
        """Reweight; then, if the points can move, merge them, move them and reweight again."""
        proposal = self._reweight(proposal, target)
        if not self.line or failures >= _MOVE_FAILURES or self.deadline.passed:
            return proposal
        if not failures:
            proposal = self.line.merge(proposal, self.line.clusters(proposal.inputs, _MERGE_ALONE))
        return self._reweight(self.stages.move(self.line, proposal, _MOVES_ALONE), target)

    def _reweight(self, proposal: Proposal, target: float) -> Proposal:
        if self.deadline.passed:
            return proposal
        if self.use_cone:
            return self.stages.cone(proposal, target)
        return self.stages.blahut_arimoto(proposal, target, math.inf, tidy=True)
