"""Plots of results and sweeps. Each takes an optional `ax`, and returns the axes it drew on."""

from ..base.errors import missing_extra

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise missing_extra("matplotlib", "plot") from None

from .results import dual_function, input_law
from .sweeps import capacity_curves, ratio_map

__all__ = ["capacity_curves", "dual_function", "input_law", "ratio_map"]
