"""Both bounds by the verifier's ball arithmetic, for gaps that float rounding would hide."""

import contextlib
import math
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb

from ..base.balls import float_below
from ..base.deadline import Deadline
from ..base.precision import BITS, precision
from ..base.rounding import Floats
from ..certificate.bracket import Bracket, ProvedLaw, checked_certificate
from ..channels.output_law import Certificate
from ..results.result import Result
from ..verify.claim import Claim
from ..verify.lower import plan_lower
from ..verify.upper import plan_upper
from ..verify.work import Refuted, Work

# The share of the gap asked for that a tidier law may cost.
_TIDY_SHARE = 0.1
# The shares that are claimed in turn. The later ones miss `rtol`, but may beat the float bound.
_CLAIMED_SHARES = 0.9, 10, 300
# Each pass gives the mass that is still spare to lighter entries, whose floats are finer.
_FILLED_ENTRIES = 12


class _Clock:
    """In place of the verifier's progress bar."""

    n = total = 0.0

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline

    def update(self, terms: float) -> None:
        self.deadline.check()


def prove_in_balls(
    bracket: Bracket,
    laws: list[ProvedLaw],
    output: Certificate,
    multipliers: Floats,
    rtol: float,
    deadline: Deadline,
) -> None:
    """Hold the first of `laws` that is nearly the best, and a bound within `rtol` if it follows."""
    certificate = checked_certificate(bracket.problem, output, multipliers)
    if certificate is None or not laws:
        return
    work, problem = Work(_Clock(deadline)), bracket.problem

    def claim(law: ProvedLaw, certificate: Certificate, upper: float = 0.0) -> Claim:
        names = ("channel", "mean", "peak", "constraints", "constellation")
        stated: dict[str, Any] = {name: getattr(problem, name) for name in names}
        witnesses = law.inputs, law.weights, certificate
        return Claim(Result(0.0, upper, "nats", False, "", *witnesses, (), tol=1.0, **stated), work)

    with precision.at_least(BITS), contextlib.suppress(Refuted, ArithmeticError, ValueError):
        rates = [float_below(plan_lower(claim(law, certificate), work)()) for law in laws]
        if not max(rates) > 0:
            return
        best = next(
            i for i, rate in enumerate(rates) if rate >= max(rates) * (1 - _TIDY_SHARE * rtol)
        )
        law = laws[best]._replace(lower=rates[best])
        bracket.offer_law(law, _TIDY_SHARE * rtol * bracket.lower)
        filled = _filled(certificate, claim(law, certificate).proof.spare_mass())
        for share in _CLAIMED_SHARES:
            if (upper := bracket.lower * (1 + share * rtol)) >= bracket.upper:
                return
            try:
                plan_upper(claim(law, filled, upper), work)()
            except Refuted:
                continue
            bracket.hold_bound(upper, filled)
            return


def _filled(certificate: Certificate, spare: arb) -> Certificate:
    """With nearly all of the mass that normalising in floats left spare."""
    logs = certificate.log_probabilities.copy()
    # The last entry may carry a tail, whose mass would grow with it.
    own = logs[:-1] if certificate.tail_slope is not None else logs
    order = np.argsort(-own)
    heavy = order[own[order] > max(math.log(max(float(spare), 1e-300)) + 10, own.max() - 25)]
    masses = [arb(own[i]).exp() for i in heavy]
    rise = (spare / sum(masses, arb(0))).log1p()
    for i, mass in zip(heavy, masses, strict=True):
        own[i] = max(own[i], float_below(own[i] + rise))
        spare -= arb(own[i]).exp() - mass
    for i in heavy[np.linspace(0, heavy.size - 1, _FILLED_ENTRIES).astype(int)]:
        mass = arb(own[i]).exp()
        # A light entry must not change by enough to matter in its own right.
        own[i] = max(own[i], float_below((mass + (0.999 * spare).min(1e-10 * mass)).log()))
        spare -= arb(own[i]).exp() - mass
    return replace(certificate, log_probabilities=logs)
