"""Turn a solver's law into one that a person can read: no dust, and no split mass points."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .alphabet import Alphabet, WorkingSet
from .line_alphabet import LineAlphabet
from .proposal import Proposal

# Distances, in standard deviations, within which neighbours are tried as one point.
_MERGE_WITHIN = (0.7, 0.3, 0.1, 0.02)
# An input is dust if its share of its own outputs is under this many times its slack.
_DUST = 10


def tidier_laws(
    alphabet: Alphabet, working: WorkingSet, proposal: Proposal, negligible: float
) -> Iterator[Proposal]:
    """Simpler laws of nearly the same rate, the simplest first."""
    pruned = _prune(working, proposal, negligible)
    if isinstance(alphabet, LineAlphabet) and alphabet.continuous:
        size = 0
        for within in _MERGE_WITHIN:
            clusters = alphabet.clusters(pruned.inputs, within)
            if size < clusters[-1] + 1 < clusters.size:
                size = clusters[-1] + 1
                yield alphabet.merge(pruned, clusters)
    yield pruned


def _prune(working: WorkingSet, proposal: Proposal, negligible: float) -> Proposal:
    """Drop the inputs that only a barrier holds up, and spend their budget on the rest."""
    p = proposal.weights
    q = working.output(p)
    F = working.divergences(q) - proposal.multipliers @ working.excess
    used = (p * working.rows.curvatures(q) > _DUST * (p @ F - F)) & (p > negligible)
    if used.all() or not used.any():
        return proposal
    rows = np.vstack([working.excess, np.ones(p.size)])
    root = np.sqrt(p[used])
    change = np.linalg.lstsq(rows[:, used] * root, rows[:, ~used] @ p[~used], rcond=None)[0]
    return replace(proposal.take(used), weights=np.maximum(p[used] + root * change, 0))
