"""The Shannon capacity of a channel as a proved bracket, lower <= C <= upper.

>>> import cvxcap
>>> result = cvxcap.capacity([[1, 0], [0.5, 0.5]])
>>> result.lower <= 0.32192809488736235 <= result.upper
True
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from .base.errors import ConvergenceWarning, InfeasibleError
from .capacity import capacity, certify, mutual_information
from .channels import (
    Detector,
    DiscreteChannel,
    FockChannel,
    FormulaChannel,
    GaussianChannel,
    IntensityChannel,
    PoissonChannel,
)
from .confidence import ConfidenceInterval, confidence_interval
from .problem.constraints import Cost
from .reading import read_matrix
from .results.result import Result, load
from .sweep import Sweep, sweep
from .verify import verify

if TYPE_CHECKING:
    from . import analytic as analytic
    from . import conic as conic
    from . import plot as plot

__version__ = "0.1.0"
__all__ = [
    "ConfidenceInterval",
    "ConvergenceWarning",
    "Cost",
    "Detector",
    "DiscreteChannel",
    "FockChannel",
    "FormulaChannel",
    "GaussianChannel",
    "InfeasibleError",
    "IntensityChannel",
    "PoissonChannel",
    "Result",
    "Sweep",
    "capacity",
    "certify",
    "confidence_interval",
    "load",
    "mutual_information",
    "read_matrix",
    "sweep",
    "verify",
]
# Imported on first use: cvxpy and matplotlib each take about a second.
_LAZY_MODULES = ("analytic", "conic", "plot")


def __getattr__(name: str) -> ModuleType:
    if name in _LAZY_MODULES:
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module 'cvxcap' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_LAZY_MODULES, "__version__"])
