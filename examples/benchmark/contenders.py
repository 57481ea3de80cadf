"""The solvers that are timed. Each takes a case, and returns the call to time."""

from dataclasses import dataclass
from functools import partial

import cvxpy as cp
import numpy as np
from scipy import optimize, special

import cvxcap

OURS, TEXTBOOK = "cvxcap", "textbook, Clarabel"


@dataclass(frozen=True)
class Answer:
    bits: float
    gap: float
    note: str = ""
    stages: tuple = ()


def dual_gap(W, costs, mean, p):
    """What duality would prove of a peer's law, on the peer's own truncated matrix, in bits."""
    p = np.maximum(p, 0) / np.maximum(p, 0).sum()
    D = special.rel_entr(W, np.maximum(p @ W, 1e-300)).sum(axis=1)
    if costs is None:
        return (D.max() - p @ D) / np.log(2)
    excess = np.column_stack([np.ones(len(D)), costs - mean])
    upper = optimize.linprog([1, 0], A_ub=-excess, b_ub=-D, bounds=[(None, None), (0, None)]).fun
    return abs(upper - p @ D) / np.log(2)


def toolkit(case, seconds, **options):
    # Tracing a formula, and checking it, is part of the work.
    built = None if case.group == "Formulas" else case.channel()

    def solve():
        channel = case.channel() if built is None else built
        result = cvxcap.capacity(channel, **case.options, **options, progress=False)
        stages = tuple((step.stage, step.seconds) for step in result.history)
        return lambda: Answer(
            result.lower, result.gap, "" if result.converged else "stopped", stages
        )

    return solve


def plain_blahut_arimoto(case, seconds):
    return toolkit(case, seconds, method="blahut-arimoto", over_relax=False, time_limit=seconds)


def textbook(case, seconds, solver):
    (W, costs), mean = case.for_peers(), case.options.get("mean")
    options = {"time_limit_secs": seconds} if solver == "SCS" else {}

    def solve():
        p = cp.Variable(len(W), nonneg=True)
        rate = special.xlogy(W, W).sum(axis=1) @ p + cp.sum(cp.entr(W.T @ p))
        limits = [cp.sum(p) == 1] + ([] if costs is None else [costs @ p <= mean])
        problem = cp.Problem(cp.Maximize(rate), limits)
        try:
            problem.solve(solver=solver, **options)
        except cp.SolverError:
            return lambda: Answer(np.nan, np.nan, "failed")
        if p.value is None:
            return lambda: Answer(np.nan, np.nan, problem.status)
        note = "" if problem.status == "optimal" else "inaccurate"
        claim = problem.solution.opt_val / np.log(2)
        return lambda: Answer(claim, dual_gap(W, costs, mean, p.value), note)

    return solve


def dit(case, seconds):
    from dit.algorithms.channelcapacity import channel_capacity

    W = case.channel()

    def solve():
        bits, p = channel_capacity(W)
        return lambda: Answer(bits, dual_gap(W, None, None, p))

    return solve


def komm(case, seconds):
    from komm import DiscreteMemorylessChannel

    W = case.channel()

    def solve():
        bits = DiscreteMemorylessChannel(W).capacity()
        return lambda: Answer(bits, np.nan)  # it does not return its law

    return solve


# The timed call returns a function, so that judging the answer is not timed.
FOR_ALL = {
    OURS: toolkit,
    TEXTBOOK: partial(textbook, solver="CLARABEL"),
    "textbook, SCS": partial(textbook, solver="SCS"),
    "plain Blahut-Arimoto": plain_blahut_arimoto,
}
FOR_FAMILIES = {name: FOR_ALL[name] for name in (OURS, TEXTBOOK)}
# dit and komm take no constraint, and on an optical channel the cone program is the default.
FOR_MATRICES = {
    'cvxcap, method="conic"': partial(toolkit, method="conic"),
    "dit": dit,
    "komm": komm,
}
