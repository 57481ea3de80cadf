"""The channel models."""

from .discrete import DiscreteChannel
from .fock import FockChannel
from .optical import OpticalChannel
from .poisson import PoissonChannel

Channel = DiscreteChannel | OpticalChannel

__all__ = ["Channel", "DiscreteChannel", "FockChannel", "OpticalChannel", "PoissonChannel"]
