"""The lower bound: the mutual information of an input law, less its rounding error."""

import numpy as np

from ..channels import Channel, DiscreteChannel, OpticalChannel
from ..channels.band import DROPPED_MASS, dropped_entropy
from ..channels.discrete import entropy_terms
from ..rounding import Floats, blocked_product, exact_sum, gamma, product_roundings

# The weights are rounded from an exactly feasible law, and then normalised.
_WEIGHT_ROUNDINGS = 8
# The output law is an array over every count up to the largest.
MAX_MEAN_COUNT = 2e6


def rate(channel: Channel, inputs: Floats, weights: Floats) -> tuple[float, float]:
    """I(p) = H(Y) - H(Y | X) in nats, and a bound on its error. Inputs are distinct."""
    p = weights / exact_sum(weights)
    if isinstance(channel, DiscreteChannel):
        output, entropies, relative, dropped = _matrix_terms(channel, inputs, p)
    else:
        output, entropies, relative, dropped = _optical_terms(channel, inputs, p)
    output_entropy = exact_sum(entropy_terms(output))
    noise_entropy = exact_sum(p * entropies)
    relative += gamma(_WEIGHT_ROUNDINGS)
    error = relative * (abs(output_entropy) + abs(noise_entropy) + 2) + dropped
    return output_entropy - noise_entropy, error


def lower_bound(channel: Channel, inputs: Floats, weights: Floats) -> float:
    """A proved lower bound on I(p), in nats."""
    value, error = rate(channel, inputs, weights)
    return value - error if value > error else 0.0


def _matrix_terms(
    channel: DiscreteChannel, inputs: Floats, p: Floats
) -> tuple[Floats, Floats, float, float]:
    rows, columns = inputs.astype(np.int64), channel.matrix.T
    output = blocked_product(columns, np.bincount(rows, p, columns.shape[1]).astype(float))
    relative = channel._row_error + gamma(product_roundings(columns))
    return output, channel._entropies[rows], relative, 0.0


def _optical_terms(
    channel: OpticalChannel, inputs: Floats, p: Floats
) -> tuple[Floats, Floats, float, float]:
    output, terms = np.zeros(0), np.zeros(0)
    entropies = np.empty(inputs.size)
    row_error = 0.0
    for part, band in channel._batches(inputs):
        if band.outputs > output.size:
            output, terms = (np.pad(a, (0, band.outputs - a.size)) for a in (output, terms))
        output[: band.outputs] += band.mix(p[part])
        terms[: band.outputs] += np.bincount(band.counts.ravel())
        entropies[part] = band.entropies()
        row_error = max(row_error, band.row_error)
    dropped = dropped_entropy(channel._mean_count(float(inputs.max()))) + 2 * DROPPED_MASS
    return output, entropies, row_error + gamma(2 * float(terms.max())), dropped
