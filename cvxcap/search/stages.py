"""The steps of a search. Each runs one solver, hands its proposal to the bracket, and logs it."""

import time
from collections.abc import Callable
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
_ROUGH, _LOOSEST, _THOROUGH = 1e-6, 1e-5, 1e-11
# A dual gap needs a solver tolerance, and weights, this much finer than itself.
_ACCURACY_SHARE, _RESOLUTION_SHARE = 1e-4, 1e-3
# No conic solver resolves smaller weights.
_FINEST_RESOLUTION = 1e-9
# Without Newton, only outputs that weigh less than this together may share a cone.
_HEAVY_BIN = 1e-2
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
        self._clock = time.perf_counter()

    @property
    def grace(self) -> Deadline:
        return self.deadline.extended(_GRACE_SECONDS)

    def blahut_arimoto(self, start: Proposal, target: float, steps: float, tidy: bool) -> Proposal:
        proposal = blahut_arimoto(
            self._working_set(start, target),
            start,
            gap=SOLVER_SHARE * target,
            steps=steps,
            deadline=self.deadline,
            over_relax=self.settings.over_relax,
        )
        self._offer(proposal, target if tidy else None)
        self.record("blahut-arimoto")
        return proposal

    def cone(self, start: Proposal, target: float) -> Proposal:
        """Reweight with the cone program; if every attempt fails, `start` comes back."""
        from ..solvers.formulation import Reweighting  # imports cvxpy, which is slow

        working, rough = self._working_set(start, target), self.settings.refine
        bins = self._bins(working, start, 1.0 if rough else _HEAVY_BIN)
        resolution = (
            _FINEST_RESOLUTION if rough else max(_FINEST_RESOLUTION, target * _RESOLUTION_SHARE)
        )
        proposal = self.solve_program(
            lambda: Reweighting.around(working, start, self.alphabet.essential, bins, resolution),
            _ROUGH if rough else _accuracy(target),
            lambda proposal: self._offer(proposal, None if rough else target),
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
        proposal = move_points(line, start, steps, self.deadline)
        self._offer(proposal, None)
        self.record("move")
        return proposal

    def newton(
        self, start: Proposal, target: float, merge_within: float | None, effort: int
    ) -> Proposal:
        """Refine the weights, and the points too unless `merge_within` is None."""
        gap, faintness = SOLVER_SHARE * target, BACKGROUND_SHARE * target
        if merge_within is not None and isinstance(self.alphabet, LineAlphabet):
            newton: Newton = MovingNewton(self.alphabet, start, gap, faintness, merge_within)
        else:
            working = self._working_set(start, target)
            newton = Newton(working.loosened(start.weights) if effort % 2 else working, start, gap)
        proposal = newton.run(self.deadline, effort)
        # A tidy law is worth a sliver of rate against an earlier, dustier one.
        self._offer(proposal, target, concession=_TIDY_SHARE * target)
        self.record("newton")
        return proposal

    def certify(
        self,
        proposal: Proposal,
        target: float,
        output: Floats | None = None,
        tilt: ProvedTilt | None = None,
    ) -> DualScan | None:
        scan = self.bracket.offer_output(
            self.alphabet.output_law(proposal, BACKGROUND_SHARE * target, output),
            self.alphabet.net_multipliers(proposal),
            _COVER_SHARE * target,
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

    def _offer(self, proposal: Proposal, target: float | None, concession: float = 0.0) -> None:
        """Offer the law or, given a target, its simplest form that costs next to nothing."""
        proved = self.bracket.prove_law(proposal.inputs, proposal.weights)
        if target is not None:
            proved = self._tidiest(proposal, proved, target)
        self.bracket.offer_law(proved, concession)

    def _tidiest(
        self, proposal: Proposal, proved: ProvedLaw | None, target: float
    ) -> ProvedLaw | None:
        allowance = _TIDY_SHARE * target
        working = self._working_set(proposal, target)
        for law in tidier_laws(self.alphabet, working, proposal, allowance / 10):
            tidy = self.bracket.prove_law(law.inputs, law.weights)
            if tidy is not None and (proved is None or tidy.lower >= proved.lower - allowance):
                return tidy
        return proved

    def record(self, stage: str, solver: str | None = None, status: str | None = None) -> None:
        now, lower = time.perf_counter(), lower_in(self.settings.unit, self.bracket.lower)
        self.history = [replace(step, lower=min(step.lower, lower)) for step in self.history]
        self.history.append(Step(stage, solver, status, lower, now - self._clock))
        self._clock = now


def _accuracy(target: float) -> float:
    return float(np.clip(target * _ACCURACY_SHARE, _THOROUGH, _LOOSEST))
