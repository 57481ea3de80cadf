"""A real input in additive Gaussian noise, read exactly or through thresholds."""

from .channels import GaussianChannel, IntensityChannel

__all__ = ["GaussianChannel", "IntensityChannel"]
