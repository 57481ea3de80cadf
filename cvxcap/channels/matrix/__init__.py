"""A channel given by its matrix."""

from .channel import DiscreteChannel

__all__ = ["DiscreteChannel"]
