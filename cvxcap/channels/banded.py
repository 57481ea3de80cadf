"""Rates and divergences, with their errors, for a model that can give its rows as a `Band`."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..base.deadline import Deadline
from ..base.rounding import WEIGHT_ROUNDINGS, Floats, entropy_terms, exact_sum, gamma
from ..base.validation import frozen
from .band import Band, batches
from .contract import Model
from .inputs import InputSet
from .output_law import Certificate, proposed_law

_KEPT_ENTRIES = 3 * 10**6


class BandedModel(Model):
    """Outputs are counted 0, 1, 2, ... `outputs` is their number, or None if they have no end."""

    outputs: int | None

    @abstractmethod
    def rows(self, inputs: Floats) -> Band:
        """The rows of these inputs, with proved errors."""

    @cached_property
    def _kept(self) -> dict[bytes, Band]:
        return {}

    _kept_entries = 0

    def kept_rows(self, inputs: Floats) -> Band:
        """`rows`, remembered for a while: a search asks for the same ones many times."""
        key, kept = inputs.tobytes(), self._kept
        if (band := kept.pop(key, None)) is None:
            band = self.rows(inputs)
            self._kept_entries += frozen(band.values).size
        kept[key] = band
        while self._kept_entries > _KEPT_ENTRIES:
            self._kept_entries -= kept.pop(next(iter(kept))).values.size
        return band

    def _batches(self, inputs: Floats) -> Iterable[tuple[slice, Band]]:
        whole = self._kept.get(inputs.tobytes())
        return batches(self.kept_rows, inputs) if whole is None else [(slice(None), whole)]

    def fits(self, certificate: Certificate) -> bool:
        return certificate.counts(self.outputs)

    def rate(self, inputs: Floats, p: Floats) -> tuple[float, float]:
        output, terms = np.zeros(0), np.zeros(1)
        entropies = np.empty(inputs.size)
        relative = stray = reach = 0.0
        for part, band in self._batches(inputs):
            if band.outputs > output.size:
                more = np.zeros(2 * band.outputs - output.size if output.size else band.outputs)
                output, terms = np.concatenate([output, more]), np.concatenate([terms, more])
            output[: band.outputs] += band.mix(p[part])
            # The number of terms in each output's sum rises and falls where rows start and end.
            starts = np.bincount(band.first)
            terms[: starts.size] += starts
            terms[band.width : band.outputs + 1] -= starts
            entropies[part] = band.entropies()
            relative, stray = max(relative, band.error), max(stray, band.stray)
            reach = max(reach, band.reach)
        relative += gamma(2 * float(terms.cumsum().max()))
        value, error = entropy_difference(output, p, entropies, relative)
        return value, error + 2 * stray_entropy(stray, reach)

    def divergences(
        self, certificate: Certificate, inputs: Floats, deadline: Deadline
    ) -> tuple[Floats, Floats]:
        values, errors = np.empty((2, inputs.size))
        surprise = np.zeros(0)
        for part, band in self._batches(inputs):
            deadline.check()
            if band.outputs > surprise.size:
                surprise = -certificate.log_output(np.arange(self.outputs or 2 * band.outputs))
            cross, entropies = band.expect(surprise), band.entropies()
            values[part] = cross - entropies
            errors[part] = band.error * (cross + np.abs(entropies) + 1)
            errors[part] += stray_divergence(certificate, band.stray, band.reach)
        return values, errors

    def plain_certificate(self, inputs: InputSet, mean: float | None) -> tuple[Certificate, float]:
        assert self.outputs is not None
        return proposed_law(np.ones(self.outputs)), 0.0


def entropy_difference(
    output: Floats, p: Floats, entropies: Floats, relative: float
) -> tuple[float, float]:
    """H(Y) - H(Y | X), and its error if the output law and the rows have this relative one."""
    output_entropy, noise_entropy = exact_sum(entropy_terms(output)), exact_sum(p * entropies)
    relative += gamma(WEIGHT_ROUNDINGS)
    return output_entropy - noise_entropy, relative * (abs(output_entropy) + abs(noise_entropy) + 2)


def stray_entropy(stray: float, reach: float) -> float:
    """How far a change of total size `stray`, at outputs of mean `reach`, can move an entropy."""
    return stray * (3 + math.log1p(reach) - math.log(stray)) if stray else 0.0


def stray_divergence(certificate: Certificate, stray: float, reach: float) -> float:
    """Likewise for the divergence from the certificate's output law."""
    intercept, slope = certificate.envelope
    return 2 * stray * (intercept + slope * reach) + stray_entropy(stray, reach)
