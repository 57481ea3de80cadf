"""The channels, each behind the contract of `contract.py`."""

from .contract import Channel
from .formula import FormulaChannel
from .gaussian import GaussianChannel, IntensityChannel
from .matrix import DiscreteChannel
from .photon import Detector, FockChannel, PoissonChannel

# The channels that files and the command line know by their `kind`.
CHANNELS: list[type[Channel]] = [
    FockChannel,
    PoissonChannel,
    GaussianChannel,
    IntensityChannel,
    FormulaChannel,
    DiscreteChannel,
]

__all__ = [
    "CHANNELS",
    "Channel",
    "Detector",
    "DiscreteChannel",
    "FockChannel",
    "FormulaChannel",
    "GaussianChannel",
    "IntensityChannel",
    "PoissonChannel",
]
