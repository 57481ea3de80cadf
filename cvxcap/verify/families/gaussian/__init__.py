"""A real input in Gaussian noise (docs/proofs/gaussian.md)."""

from typing import Any

from ...family import Proof
from ...work import Work
from .analogue import AnalogueProof
from .converter import ConverterProof


def proof(channel: Any, certificate: Any, work: Work) -> Proof:
    kind = AnalogueProof if channel.thresholds is None else ConverterProof
    return kind(channel, certificate, work)
