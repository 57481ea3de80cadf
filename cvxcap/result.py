"""What a solve returns."""

import os
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from . import storage, summary
from .certificate.output_law import Certificate
from .channels import Channel
from .constraints import Cost
from .files import FilePath, write_atomically
from .problem import Problem
from .rounding import Floats
from .validation import frozen


@dataclass(frozen=True)
class Step:
    """One step that ran. `lower` is the best proved lower bound after it, in the result's unit.

    `stage` is "blahut-arimoto", "conic", "move", "newton" or "certificate". `solver` and
    `status` are cvxpy's where a conic solver ran, and None elsewhere.
    """

    stage: str
    solver: str | None
    status: str | None
    lower: float
    seconds: float


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A proved bracket, `lower <= capacity <= upper`, valid whether or not it `converged`.

    The feasible law `probabilities` on `inputs` achieves `lower`; `certificate` proves `upper`.
    `channel`, `mean`, `peak`, `constraints` and `tol` restate the problem.
    """

    lower: float
    upper: float
    unit: str
    converged: bool
    message: str
    inputs: np.ndarray
    probabilities: Floats
    certificate: Certificate
    history: tuple[Step, ...]
    channel: Channel
    mean: float | None
    peak: float | None
    constraints: tuple[Cost, ...]
    tol: float

    def __post_init__(self) -> None:
        for name in ("inputs", "probabilities"):
            object.__setattr__(self, name, frozen(np.array(getattr(self, name))))

    @property
    def gap(self) -> float:
        return self.upper - self.lower

    def save(self, path: FilePath) -> None:
        """Write the problem, the bracket and both witnesses as JSON, atomically."""
        write_atomically(path, storage.to_text(storage.encode(self._fields())))

    @property
    def _problem(self) -> Problem:
        return Problem(self.channel, self.mean, self.peak, self.constraints)

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and all(
            np.array_equal(mine, theirs) if isinstance(mine, np.ndarray) else mine == theirs
            for mine, theirs in zip(self._fields().values(), other._fields().values(), strict=True)
        )

    def __repr__(self) -> str:
        return summary.as_text(self._fields())

    def _repr_html_(self) -> str:
        return summary.as_html(self._fields())


def load(path: FilePath) -> Result:
    """Read a saved result. This checks its form only: `verify` proves its claim."""
    with open(os.fspath(path), "rb") as file:
        too_large = os.fstat(file.fileno()).st_size > storage.MAX_FILE_BYTES
        content = b"" if too_large else file.read(storage.MAX_FILE_BYTES + 1)
    try:
        if too_large or len(content) > storage.MAX_FILE_BYTES:
            raise ValueError(f"it is past the limit of {storage.MAX_FILE_BYTES:,} bytes")
        return from_document(storage.parse(content))
    except ValueError as error:
        raise ValueError(f"cannot load {os.fspath(path)}: {error}") from None


def from_document(document: Any) -> Result:
    """The result that a parsed JSON object holds."""
    saved = storage.decode(document)
    return Result(**{**saved, "history": tuple(Step(**step) for step in saved["history"])})
