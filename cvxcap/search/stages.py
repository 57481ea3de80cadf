"""The steps of a search. Each runs one solver, hands its proposal to the bracket, and logs it."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.deadline import Deadline
from ..base.rounding import Floats, Ints
from ..base.units import lower_in
from ..certificate.bracket import Bracket, ProvedLaw, ProvedTilt
from ..certificate.upper import DualScan
from ..results.result import Step
from ..solvers.alphabet import Alphabet, WorkingSet
from ..solvers.blahut_arimoto import blahut_arimoto
from ..solvers.line_alphabet import LineAlphabet
from ..solvers.moves import move_points
from ..solvers.moving_newton import MovingNewton
from ..solvers.newton import Newton
from ..solvers.proposal import Proposal
from ..solvers.tidy import tidier_laws
from .settings import Settings

# How a step's `target` gap is shared out; the rest is left for rounding.
SOLVER_SHARE, BACKGROUND_SHARE, _TIDY_SHARE, _COVER_SHARE = 0.4, 0.1, 0.1, 0.02
# A conic solver's tolerance before Newton, and its loosest and tightest without.
_ROUGH, _LOOSEST, _THOROUGH = 1e-3, 1e-5, 1e-11
# A dual gap needs a solver tolerance, and weights, this much finer than itself.
_ACCURACY_SHARE, _RESOLUTION_SHARE = 1e-4, 1e-3
# No conic solver resolves smaller weights than the first, and Newton needs only the second.
_FINEST_RESOLUTION, _ROUGH_RESOLUTION = 1e-9, 1e-7
# Without Newton, only outputs that weigh less than this together may share a cone.
_HEAVY_BIN = 1e-2
# Narrower cells would only show rounding.
_FINEST_SLACK = 1e-15
# Tidying may cost no more than this share of a rate: in faint light it is all in one light point.
_MOST_TIDIED = 1e-4
_NO_WEIGHT = 1e-30
# Time past the limit for certifying the last proposal.
_GRACE_SECONDS = 0.5


class Stages:
    def __init__(
        self, bracket: Bracket, alphabet: Alphabet, settings: Settings, deadline: Deadline
    ) -> None:
        self.bracket, self.alphabet = bracket, alphabet
        self.settings, self.deadline = settings, deadline
        self.history: list[Step] = []
        self.cone_failed = False
        self.current = "starting"  # for a progress bar
        self._clock = time.perf_counter()

    @property
    def grace(self) -> Deadline:
        return self.deadline.extended(_GRACE_SECONDS)

    def blahut_arimoto(self, start: Proposal, target: float, steps: float = math.inf) -> Proposal:
        """With few `steps`, it only finds the scale of each weight, and no law is proved."""
        self.current = "blahut-arimoto"
        proposal = blahut_arimoto(
            self._working_set(start, target),
            start,
            gap=SOLVER_SHARE * target,
            steps=steps,
            deadline=self.deadline,
            over_relax=self.settings.over_relax,
        )
        if steps == math.inf:
            self.offer(proposal)
        self.record("blahut-arimoto")
        return proposal

    def cone(self, start: Proposal, target: float) -> Proposal:
        """Reweight with the cone program; if every attempt fails, `start` comes back."""
        from ..solvers.formulation import Reweighting  # imports cvxpy, which is slow

        working, rough = self._working_set(start, target), self.settings.refine
        bins = self._bins(working, start, 1.0 if rough else _HEAVY_BIN)
        resolution = (
            _ROUGH_RESOLUTION if rough else max(_FINEST_RESOLUTION, target * _RESOLUTION_SHARE)
        )
        proposal = self.solve_program(
            lambda: Reweighting.around(working, start, self.alphabet.essential, bins, resolution),
            _ROUGH if rough else _accuracy(target),
            self.offer,
        )
        return proposal or start

    def level(
        self,
        start: Proposal,
        target: float,
        working: WorkingSet | None = None,
        tilt: ProvedTilt | None = None,
    ) -> DualScan | None:
        """Certify the output law of the dual program, which is a better witness than pW."""
        from ..solvers.levelling import Levelling

        chosen = working or self._working_set(start, target)
        answer = self.solve_program(
            lambda: Levelling.around(chosen, start, self._bins(chosen, start, _HEAVY_BIN)),
            _accuracy(target),
            keep_stalled=True,
        )
        if answer is None:
            return None
        output, multipliers = answer
        return self.certify(replace(start, multipliers=multipliers), target, output, tilt)

    def solve_program(
        self,
        pose: Callable[[], Any],
        accuracy: float,
        offer: Callable[[Any], None] = lambda answer: None,
        keep_stalled: bool = False,
    ) -> Any:
        """The first answer that a conic solver gives, or None. Every attempt is logged."""
        from ..solvers.cone import attempts

        self.current = "conic"
        for attempt in attempts(
            pose,
            solver=self.settings.solver,
            options=self.settings.solver_options,
            accuracy=accuracy,
            deadline=self.deadline,
            keep_stalled=keep_stalled,
        ):
            if attempt.answer is not None:
                offer(attempt.answer)
            self.record("conic", attempt.solver, attempt.status)
            if attempt.answer is not None:
                return attempt.answer
        self.cone_failed |= not self.deadline.passed
        return None

    def move(self, line: LineAlphabet, start: Proposal, steps: int) -> Proposal:
        self.current = "move"
        proposal = move_points(line, start, steps, self.deadline)
        self.offer(proposal)
        self.record("move")
        return proposal

    def newton(
        self, start: Proposal, target: float, merge_within: float | None, effort: int
    ) -> Proposal:
        """Refine the weights, and the points too unless `merge_within` is None."""
        self.current = "newton"
        gap, faintness = SOLVER_SHARE * target, BACKGROUND_SHARE * target
        proposal, reached = start, False
        if merge_within is not None and isinstance(self.alphabet, LineAlphabet):
            moving = MovingNewton(self.alphabet, start, gap, faintness, merge_within)
            proposal = moving.run(self.deadline, effort)
            if not (reached := moving.reached or self.deadline.passed):
                self.offer(proposal)
                proposal = self.alphabet.doubled(proposal)
        if not reached:
            working = self._working_set(proposal, target)
            working = working.loosened(proposal.weights) if effort % 2 else working
            proposal = Newton(working, proposal, gap).run(self.deadline, effort, shed=effort == 1)
        self.offer(proposal)
        self.record("newton")
        return proposal

    def certify(
        self,
        proposal: Proposal,
        target: float,
        output: Floats | None = None,
        tilt: ProvedTilt | None = None,
    ) -> DualScan | None:
        self.current = "certificate"
        scan = self.bracket.offer_output(
            self.alphabet.output_law(proposal, BACKGROUND_SHARE * target, output),
            self.alphabet.net_multipliers(proposal),
            max(_COVER_SHARE * target, _FINEST_SLACK),
            self.grace,
            tilt=tilt,
        )
        self.record("certificate")
        return scan

    def certify_plainly(self) -> None:
        self.bracket.offer_plain_output()
        self.record("certificate")

    def _bins(self, working: WorkingSet, start: Proposal, heaviest: float) -> Ints | None:
        """The channel's bins of outputs, with those split up that weigh more than `heaviest`."""
        bins = self.alphabet.outputs.bins(working.rows.shape[1])
        if bins is None or heaviest >= 1:
            return bins
        heavy = np.bincount(bins, working.output(start.weights))[bins] > heaviest
        labels = np.where(heavy, bins.size + np.arange(bins.size), bins)
        return np.unique(labels, return_inverse=True)[1]

    def _working_set(self, proposal: Proposal, target: float) -> WorkingSet:
        return self.alphabet.working_set(proposal.inputs, BACKGROUND_SHARE * target)

    def offer(self, proposal: Proposal) -> None:
        self.bracket.offer_law(self.bracket.prove_law(proposal.inputs, proposal.weights))

    def tidy(self, proposal: Proposal, target: float, room: float) -> None:
        """Hold the simplest form of this law that costs next to nothing, and less than `room`."""
        allowance = min(_TIDY_SHARE * target, room, _MOST_TIDIED * self.bracket.lower or math.inf)
        for law in self._tidier(proposal, target):
            if self.bracket.offer_law(law, allowance):
                break
        self._settle_history()

    def _settle_history(self) -> None:
        """A tidier law may have a slightly lower rate, which no earlier step should outdo."""
        lower = self._lower()
        self.history = [replace(step, lower=min(step.lower, lower)) for step in self.history]
        self.history[-1] = replace(self.history[-1], lower=lower)

    def _tidier(self, proposal: Proposal, target: float) -> Iterator[ProvedLaw | None]:
        working = self._working_set(proposal, target)
        for law in tidier_laws(self.alphabet, working, proposal, _TIDY_SHARE * target / 10):
            yield self.bracket.prove_law(law.inputs, law.weights)
        # The best law may be an early, rough one, where the capacity is far below the gap.
        if not (felt := self.bracket.weights > _NO_WEIGHT).all():
            yield self.bracket.prove_law(self.bracket.inputs[felt], self.bracket.weights[felt])

    def certify_in_balls(self, proposal: Proposal, target: float, rtol: float) -> None:
        """Where the allowances for float rounding are too wide, Arb proves both bounds."""
        from .precise import prove_in_balls  # imports flint, which is slow

        self.current = "ball arithmetic"
        output = self.alphabet.output_law(proposal, BACKGROUND_SHARE * target)
        multipliers = self.alphabet.net_multipliers(proposal)
        own = self.bracket.prove_law(proposal.inputs, proposal.weights)
        laws = [law for law in (*self._tidier(proposal, target), own) if law is not None]
        prove_in_balls(self.bracket, laws, output, multipliers, rtol, self.grace)
        self.record("certificate")
        self._settle_history()

    def _lower(self) -> float:
        return lower_in(self.settings.unit, self.bracket.lower)

    def record(self, stage: str, solver: str | None = None, status: str | None = None) -> None:
        now = time.perf_counter()
        self.history.append(Step(stage, solver, status, self._lower(), now - self._clock))
        self._clock = now


def _accuracy(target: float) -> float:
    return float(np.clip(target * _ACCURACY_SHARE, _THOROUGH, _LOOSEST))
