"""The one loop: propose, certify, add the inputs that break the bound, and repeat."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from ..base.deadline import Deadline, OutOfTime
from ..base.units import lower_in, nats_per, upper_in
from ..certificate.bracket import Bracket
from ..certificate.feasibility import feasible_law
from ..certificate.upper import DualScan
from ..channels.views import Table
from ..problem.checked import Problem
from ..solvers.alphabet import Alphabet
from ..solvers.line_alphabet import LineAlphabet
from ..solvers.matrix_alphabet import MatrixAlphabet
from ..solvers.neighbour import Neighbour
from ..solvers.proposal import Proposal
from .settings import Settings
from .stages import Stages

# No solver is asked for a smaller gap than this, in nats: rounding would hide it.
_FINEST_GAP = 1e-13
# Under `rtol` ball arithmetic can take over, and a faint law's weights are small but accurate.
_FINEST_RELATIVE_GAP = 1e-24
# Under `rtol`: how far a bound with no solver is taken to be above capacity, and how often the
# aim may be corrected.
_PLAIN_EXCESS, _AIMS = 4, 5
# Both bounds' allowances for rounding are taken to be at most this many times the upper one's:
# at first, and once a round has gained nothing.
_ALLOWANCES = 10, 1000
# After this many rounds from a neighbour's answer, a fresh start is the better bet.
_NEIGHBOUR_ROUNDS = 4
# Mass points separate from their neighbours only at about this gap, so Newton aims for it.
_DISTINCT_POINTS_GAP = 1e-7
_COARSEST_GAP = 0.1
# Without Newton, a round aims to divide the gap by this.
_FIRST_ORDER_GAIN = 10
# A whole solve seldom takes more than this many times as long as the warm-up.
_SOLVE_PER_WARM_UP = 50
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


def _giving_up() -> contextlib.suppress:
    return contextlib.suppress(OutOfTime, np.linalg.LinAlgError)


class Search:
    """Narrows a `Bracket`. `use_cone` says whether to reweight with the cone program."""

    def __init__(
        self, problem: Problem, settings: Settings, use_cone: bool, deadline: Deadline
    ) -> None:
        self.settings, self.use_cone, self.deadline = settings, use_cone, deadline
        self.use_newton = settings.refine and settings.method != "blahut-arimoto"
        self.bracket = Bracket(problem)
        self.latest: tuple[Proposal, float] | None = None  # the last round's, and its target
        gap = settings.tol * nats_per(settings.unit)
        if settings.rtol is not None:
            self.bracket.offer_plain_output()
            gap = settings.rtol * self.bracket.upper / _PLAIN_EXCESS
        self._aim_at(gap)
        self.stages = Stages(self.bracket, self.alphabet, settings, deadline)

    def _aim_at(self, gap: float) -> None:
        """How far the inputs must reach depends on the gap, so the alphabet does."""
        problem, moving = self.bracket.problem, self.bracket.problem.inputs.continuous
        coarsest = _DISTINCT_POINTS_GAP if moving and self.use_newton else _COARSEST_GAP
        finest = _FINEST_GAP if self.settings.rtol is None else _FINEST_RELATIVE_GAP
        self.gap = max(gap, finest)
        self.aim = min(self.gap, coarsest)
        view = problem.model.view(problem.inputs, problem.mean, self.aim)
        view = view if problem.region is None else view.table()
        essential = feasible_law(problem)[0] if self.latest else self.bracket.inputs
        self.alphabet: Alphabet
        self.line: LineAlphabet | None = None  # set if the points can move
        if isinstance(view, Table):
            self.alphabet = MatrixAlphabet(problem, view, essential)
        else:
            self.alphabet = LineAlphabet(problem, view, essential, self.aim)
            self.line = self.alphabet if moving else None
        self.latest = None

    @property
    def bounds(self) -> tuple[float, float]:
        """The bracket in the user's unit."""
        unit = self.settings.unit
        return lower_in(unit, self.bracket.lower), upper_in(unit, self.bracket.upper)

    @property
    def room(self) -> float:
        """By how many nats the gap is narrower than it need be."""
        lower, upper = self.bounds
        return (self.settings.allowed_gap(lower) - (upper - lower)) * nats_per(self.settings.unit)

    @property
    def converged(self) -> bool:
        return self.room >= 0

    def run(self, start: Proposal | Neighbour | None = None) -> None:
        """Search until the bracket is narrow enough, progress stalls, or time runs out."""
        # An overflow in a solver only spoils a proposal, which the certificate then rejects.
        with np.errstate(all="ignore"):
            if isinstance(start, Neighbour):
                with _giving_up():
                    self._follow(start)
                start = None
            for _ in range(_AIMS):
                if self.latest is None or not (self.converged or self.deadline.passed):
                    with _giving_up():
                        self._rounds(start or self.alphabet.first_guess())
                if self.converged or self.deadline.passed or not self._aim_closer():
                    break
                start = None
            if not self.converged:
                self.stages.certify_plainly()
            if self.latest is not None:
                with _giving_up():
                    self.stages.tidy(*self.latest, self.room / 2 if self.converged else math.inf)

    def _aim_closer(self) -> bool:
        """Under `rtol`, if the capacity has proved much smaller than was thought."""
        bracket, rtol = self.bracket, self.settings.rtol
        if rtol is None or self.gap <= _FINEST_RELATIVE_GAP:
            return False
        gap = rtol * max(bracket.lower, bracket.upper / _PLAIN_EXCESS)
        if gap >= self.gap:
            return False
        self._aim_at(min(gap, self.gap / 2))
        self.stages.alphabet = self.alphabet
        return True

    def _follow(self, neighbour: Neighbour) -> None:
        """A few rounds from a neighbour's answer, which needs no warm-up, cone program or moves."""
        alphabet, problem = self.alphabet, self.bracket.problem
        proposal = alphabet.thin(alphabet.near(neighbour))
        prices = problem.side_multipliers(neighbour.multipliers) * alphabet.cost_scale
        proposal = replace(proposal, multipliers=prices)
        if self.settings.method == "conic":
            proposal = self.stages.cone(proposal, self.aim)
        self._repeat(proposal, _NEIGHBOUR_ROUNDS)

    def _rounds(self, proposal: Proposal) -> None:
        alphabet, stages = self.alphabet, self.stages
        if not self.use_newton:
            proposal = alphabet.fill_in(proposal, finely=False)
        steps = alphabet.warm_up_steps if self.use_newton else Alphabet.warm_up_steps
        proposal = stages.blahut_arimoto(proposal, self.aim, steps)
        if self.deadline.remaining < _SOLVE_PER_WARM_UP * stages.history[-1].seconds:
            stages.offer(proposal)  # time may run out in a worse place
            stages.certify(proposal, self.aim)
        if self.use_cone or self.use_newton:
            proposal = alphabet.thin(proposal)
        if self.use_newton:
            if self.use_cone and not self.deadline.passed:
                proposal = stages.cone(proposal, self.aim)
            proposal = alphabet.fill_in(proposal, finely=True)
            if self.line and not self.deadline.passed:
                proposal = stages.move(self.line, proposal, _MOVES_BEFORE_NEWTON)
        self._repeat(proposal, math.inf)

    def _repeat(self, proposal: Proposal, most: float) -> None:
        rounds = idle = failures = 0
        while idle < _PATIENCE and rounds < most:
            before, target = self.bracket.gap, self.aim
            if self.use_newton:
                proposal = self._refine(proposal, not rounds, idle)
            else:
                # A conic solver that was asked for more digits than it has is asked for fewer.
                gain = _FIRST_ORDER_GAIN / 2 ** (idle * self.use_cone)
                target = max(self.aim, min(before, _COARSEST_GAP) / max(gain, 1))
                proposal = self._alternate(proposal, target, failures)
            self.latest = proposal, target
            scan = self._bound(proposal, target, idle)
            if self.converged or self.deadline.passed or scan is None:
                return
            if self.settings.rtol and self.gap > 2 * self.settings.rtol * self.bracket.upper:
                return  # it must aim closer
            rounds, idle = rounds + 1, 0 if self.bracket.gap < 0.9 * before else idle + 1
            failures += idle > 0
            gains, threshold = scan.values - self.bracket.lower, max(target, _FINEST_GAP) / 2
            proposal = self.alphabet.exchange(proposal, scan.inputs, gains, threshold)

    def _bound(self, proposal: Proposal, target: float, idle: int) -> DualScan | None:
        scan, rtol = self.stages.certify(proposal, target), self.settings.rtol
        if self.converged or self.deadline.passed:
            return scan
        if self.use_cone and not self.use_newton:
            levelled = self.stages.level(proposal, target)
            if levelled is not None and (scan is None or levelled.bound <= scan.bound):
                scan = levelled
        elif rtol and scan is not None and scan.values.size and self.gap <= 2 * rtol * scan.bound:
            highest = scan.values.max()
            allowances = _FINEST_GAP + _ALLOWANCES[idle > 0] * (scan.bound - highest)
            if scan.bound < math.inf and highest - self.bracket.lower < target + allowances:
                self.stages.certify_in_balls(proposal, target, rtol)
        return scan

    def _refine(self, proposal: Proposal, first: bool, idle: int) -> Proposal:
        """The default round: Newton's method, in which continuous points move."""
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
        return self.stages.blahut_arimoto(proposal, target)
