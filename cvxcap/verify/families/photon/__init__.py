"""Fock states and coherent states, through loss."""

from .counter import CounterProof as proof

__all__ = ["proof"]
