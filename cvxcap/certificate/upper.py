"""The upper bound: the supremum over all inputs of the dual function

F(x) = KL(W(.|x) || q) - sum(multiplier * excess(x)).
"""

import math
from dataclasses import dataclass

import numpy as np

from ..channels import DiscreteChannel, OpticalChannel
from ..channels.band import DROPPED_MASS, dropped_entropy
from ..deadline import Deadline
from ..problem import Problem
from ..rounding import Floats, blocked_product, gamma, round_up
from .cover import make_cover
from .interpolation import NODES, maximise
from .output_law import Certificate

# A certificate whose tail is settled only beyond this mean count is not worth checking.
MAX_COUNT = 4e5
# Roundings in a closed-form bound or a penalty, apart from one per side.
_FORMULA_ROUNDINGS = 16


@dataclass(frozen=True)
class DualScan:
    """A proved `bound` on F, and estimates of F at increasing `inputs`, its maxima among them."""

    bound: float
    inputs: Floats
    values: Floats


def upper_bound(
    problem: Problem, certificate: Certificate, level: float, slack: float, deadline: Deadline
) -> DualScan:
    """Bound the capacity in nats; the bound is infinite if the certificate proves none.

    `level` is a value that the bound need not go below, and `slack` what it may waste to save
    time. Neither can make it false.
    """
    channel = problem.channel
    if isinstance(channel, OpticalChannel) and not problem.listed:
        scan = _scan_range(problem, channel, certificate, level, slack, deadline)
    else:
        inputs = problem.listed_inputs()
        values, errors = dual_function(problem, certificate, inputs, deadline)
        scan = DualScan(float((values + errors).max()), inputs, values)
    bound = math.inf if math.isnan(scan.bound) else round_up(max(scan.bound, 0.0))
    return DualScan(bound, scan.inputs, scan.values)


def dual_function(
    problem: Problem, certificate: Certificate, inputs: Floats, deadline: Deadline
) -> tuple[Floats, Floats]:
    """F at these inputs, and bounds on the errors."""
    channel = problem.channel
    if isinstance(channel, DiscreteChannel):
        rows = inputs.astype(np.int64)
        entropies = channel._entropies[rows]
        cross = blocked_product(channel.matrix, -certificate.log_probabilities)[rows]
        errors = channel._row_error * (cross + np.abs(entropies) + 1)
    else:
        cross, entropies, errors = _optical_terms(channel, certificate, inputs, deadline)
    terms = problem.side_multipliers(certificate.multipliers)[:, None] * problem.excess(inputs)
    errors += gamma(len(terms) + _FORMULA_ROUNDINGS) * np.abs(terms).sum(axis=0)
    return cross - entropies - terms.sum(axis=0), errors


def _optical_terms(
    channel: OpticalChannel, certificate: Certificate, inputs: Floats, deadline: Deadline
) -> tuple[Floats, Floats, Floats]:
    """E[-log q(Y)], H(Y), and a bound on the error of their difference."""
    first, last = channel._window(inputs)
    surprise = -certificate.log_output(np.arange(last.max() + (last - first).max() + 1))
    cross, entropies, relative = np.empty((3, inputs.size))
    for part, band in channel._batches(inputs):
        deadline.check()
        cross[part], entropies[part] = band.expect(surprise), band.entropies()
        relative[part] = band.row_error
    intercept, slope = _envelope(certificate)
    brightest = channel._mean_count(float(inputs.max()))
    dropped = 2 * DROPPED_MASS * (intercept + slope * brightest) + dropped_entropy(brightest)
    return cross, entropies, relative * (cross + np.abs(entropies) + 1) + dropped


def _envelope(certificate: Certificate) -> tuple[float, float]:
    """a and s with 0 <= -log q(y) <= a + s * y for every count y."""
    slope = certificate.tail_slope
    assert slope is not None
    surprise = -certificate.log_probabilities
    ramp = slope * np.arange(surprise.size)
    return float((surprise - ramp + gamma(4) * (surprise + ramp)).max()), slope


def _scan_range(
    problem: Problem,
    channel: OpticalChannel,
    certificate: Certificate,
    level: float,
    slack: float,
    deadline: Deadline,
) -> DualScan:
    """Bound F on [0, largest input]: a sliver at 0, points and cells, and then the tail."""
    price = float(problem.side_multipliers(certificate.multipliers).sum())
    allowance = price * (problem.mean or 0.0)
    last, tail = _settle_tail(problem, channel, certificate, price, allowance, level)
    if not channel._mean_count(last) <= MAX_COUNT:
        return DualScan(math.inf, np.zeros(0), np.zeros(0))
    if last == 0:
        values, errors = dual_function(problem, certificate, np.zeros(1), deadline)
        return DualScan(float(np.max([tail, values[0] + errors[0]])), np.zeros(1), values)

    _, slope = _envelope(certificate)
    jumps = np.abs(np.diff(certificate.log_probabilities))
    lipschitz = float(jumps.max(initial=slope)) * (1 + gamma(2))
    first, sliver = 0.0, -math.inf
    # Cells cannot reach a mean count of 0, where the entropy has no derivative.
    faintest = slack / (lipschitz - math.log(slack))
    if channel._continuous and channel.dark_count < faintest:
        first = faintest / channel.transmission
        rise = lipschitz * channel._mean_count(first)
        sliver = (allowance + rise - certificate.log_probabilities[0]) * (1 + gamma(8))

    cover = make_cover(channel, first, last, lipschitz, slack)
    points = cover.points if cover.points.size else np.zeros(1)
    nodes = cover.starts[:, None] + cover.steps[:, None] * NODES
    values, errors = dual_function(
        problem, certificate, np.concatenate([points, nodes.ravel()]), deadline
    )
    count = points.size
    bounds = [tail, sliver, (values[:count] + errors[:count]).max()]
    inputs, estimates = points, values[:count]
    if nodes.size:
        bound, peaks, peak_values = maximise(
            cover.starts,
            cover.steps,
            values[count:].reshape(nodes.shape),
            errors[count:].reshape(nodes.shape),
            cover.remainders,
            last=last,
            integer=not channel._continuous,
            slack=slack,
        )
        bounds.append(bound)
        inputs, unique = np.unique(np.concatenate([points, peaks]), return_index=True)
        estimates = np.concatenate([estimates, peak_values])[unique]
    return DualScan(float(np.max(bounds)), inputs, estimates)


def _settle_tail(
    problem: Problem,
    channel: OpticalChannel,
    certificate: Certificate,
    price: float,
    allowance: float,
    level: float,
) -> tuple[float, float]:
    """The last input that needs a cover, and a bound on F beyond it.

    F(x) <= a + s * (transmission * x + dark_count) - price * (x - mean), a falling line.
    """
    intercept, slope = _envelope(certificate)
    error = gamma(_FORMULA_ROUNDINGS)
    height = (intercept + slope * channel.dark_count + allowance) * (1 + error)
    fall = price * (1 - error) - slope * channel.transmission * (1 + error)
    # One nat under the level leaves rounding, here and in a second proof, nothing to decide.
    last = max(height - level + 1, 0.0) / fall if fall > 0 else math.inf
    if last >= problem.largest_input:
        return problem.largest_input, -math.inf
    return float(np.ceil(last)) if not channel._continuous else last, round_up(height - fall * last)
