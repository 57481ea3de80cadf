"""Capacities over a grid of channels and means."""

from .run import sweep
from .table import Sweep

__all__ = ["Sweep", "sweep"]
