"""Light through loss, counted: Fock states and coherent states."""

from .channels import FockChannel, PoissonChannel
from .detector import Detector

__all__ = ["Detector", "FockChannel", "PoissonChannel"]
