"""Fock states and coherent states, through loss, noise and a detector."""

from typing import Any

from ...work import Work
from .counter import CounterProof
from .receiver import ReceiverProof


def proof(channel: Any, certificate: Any, work: Work) -> CounterProof:
    noisy = channel.thermal or (channel.dark_count and channel.kind == "fock")
    ideal = channel.detector is None and not noisy
    return (CounterProof if ideal else ReceiverProof)(channel, certificate, work)
