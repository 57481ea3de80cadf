"""Light through loss, counted: Fock states and coherent states."""

from .channels import FockChannel, PoissonChannel

__all__ = ["FockChannel", "PoissonChannel"]
