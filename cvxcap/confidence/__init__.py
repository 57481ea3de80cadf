"""Error bars on the capacity of a device that was sampled (docs/proofs/confidence.md)."""

from .interval import ConfidenceInterval, confidence_interval

__all__ = ["ConfidenceInterval", "confidence_interval"]
