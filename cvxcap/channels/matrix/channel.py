"""`DiscreteChannel`, and its form in a file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...base.files import MAX_FILE_BYTES
from ...base.rounding import Floats, Matrix, quiet_floats
from ...base.validation import (
    costs_array,
    flag,
    frozen,
    json_member,
    json_numbers,
    json_whole_numbers,
)
from ..contract import Channel
from ..parameters import Words
from .checks import check_size, checked_copy, divide_rows, row_sums, saved_copy, stochastic_copy
from .model import MatrixModel

# The longest float, with its comma.
_BYTES_PER_NUMBER = 25


@dataclass(frozen=True, init=False, eq=False, repr=False)
class DiscreteChannel(Channel):
    """A finite channel: `matrix[x, y]` is the probability of output y given input x.

    Rows are inputs. Rows that sum to 1 within 1e-6 are normalised, and any other row is an
    error. Lists, arrays and SciPy sparse matrices are copied; a sparse matrix stays sparse.
    `labels` name the inputs in summaries, and `cost` gives each the cost that `mean` limits.
    `estimated` marks a matrix made from counts.

    >>> DiscreteChannel([[1, 0], [0.5, 0.5]])
    DiscreteChannel(2 inputs, 2 outputs)
    """

    matrix: Matrix
    labels: tuple[str, ...] | None
    estimated: bool
    cost: Floats | None

    kind: ClassVar[str] = "matrix"
    family: ClassVar[str] = "matrix"
    words: ClassVar[Words] = Words(
        "matrix",
        axis="input (row of the matrix)",
        limits=(("mean", "mean cost"),),
        cost_unit="unit of mean cost",
    )

    @quiet_floats
    def __init__(
        self, matrix: Matrix, *, labels: Iterable[str] | None = None, cost: ArrayLike | None = None
    ) -> None:
        self._store(stochastic_copy("matrix", matrix), labels, False, cost)

    @classmethod
    @quiet_floats
    def from_counts(
        cls, counts: Matrix, *, labels: Iterable[str] | None = None, cost: ArrayLike | None = None
    ) -> "DiscreteChannel":
        """The channel whose rows are those of `counts`, each divided by its sum.

        A bracket is then for this estimated matrix, not for the device that was sampled:
        it says nothing of sampling error.

        >>> DiscreteChannel.from_counts([[90, 10], [20, 80]]).matrix.tolist()
        [[0.9, 0.1], [0.2, 0.8]]
        """
        W = checked_copy("counts", counts)
        sums = row_sums(W)
        wrong = np.flatnonzero((sums == 0) | np.isinf(sums))
        if wrong.size:
            raise ValueError(
                f"row {wrong[0]} of counts sums to {sums[wrong[0]]:g}: remove or rescale that input"
            )
        channel = cls.__new__(cls)
        channel._store(divide_rows(W, sums), labels, True, cost)
        return channel

    def _store(
        self,
        W: Matrix,
        labels: Iterable[str] | None,
        estimated: bool,
        cost: ArrayLike | None = None,
    ) -> None:
        for array in (W.data, W.indices, W.indptr) if sparse.issparse(W) else (W,):
            frozen(array)
        names = None if labels is None else tuple(map(str, labels))
        if names is not None and len(names) != W.shape[0]:
            raise ValueError(f"labels has {len(names)} names for {W.shape[0]} inputs")
        costs = None if cost is None else costs_array("the values of cost", cost)
        if costs is not None and costs.size != W.shape[0]:
            raise ValueError(f"cost has {costs.size} values for {W.shape[0]} inputs")
        self.__dict__.update(matrix=W, labels=names, estimated=estimated, cost=costs)

    def model(self) -> MatrixModel:
        return self._model

    @cached_property
    def _model(self) -> MatrixModel:
        return MatrixModel(self.matrix, self.cost)  # shared: all it keeps is the rows' entropies

    @property
    def input_names(self) -> tuple[str, ...] | None:
        return self.labels

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.estimated:
            return ()
        return ("the bracket is for the estimated matrix, not for the device that was sampled",)

    @property
    def saved_kind(self) -> str:
        return "sparse-matrix" if sparse.issparse(self.matrix) else "matrix"

    def saved(self) -> dict[str, Any]:
        W = self.matrix
        if W.size * _BYTES_PER_NUMBER > MAX_FILE_BYTES:
            most = MAX_FILE_BYTES // _BYTES_PER_NUMBER
            raise ValueError(
                f"a matrix of {W.size:,} entries is past the limit of {most:,} in a file"
            )
        saved = {"kind": self.saved_kind, "labels": self.labels, "estimated": self.estimated}
        costs = {} if self.cost is None else {"cost": self.cost.tolist()}
        if not sparse.issparse(W):
            return {**saved, **costs, "rows": W.tolist()}
        parts = {name: getattr(W, name).tolist() for name in ("indptr", "indices", "data")}
        return {**saved, **costs, "shape": W.shape, **parts}

    @classmethod
    def saved_kinds(cls) -> tuple[str, ...]:
        return "matrix", "sparse-matrix"

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> Self:
        if saved["kind"] == "matrix":
            matrix = [json_numbers("rows", row) for row in json_member("rows", saved, list)]
        else:
            matrix = _sparse_from_saved(saved)
        channel = cls.__new__(cls)
        channel._store(
            saved_copy(matrix),
            json_member("labels", saved, list | None),
            flag("estimated", saved["estimated"]),
            json_numbers("cost", saved["cost"]) if "cost" in saved else None,
        )
        return channel

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DiscreteChannel) or self.matrix.shape != other.matrix.shape:
            return False
        return (
            (self.labels, self.estimated) == (other.labels, other.estimated)
            and np.array_equal(np.asarray(self.cost), np.asarray(other.cost))
            and not (self.matrix != other.matrix).sum()
        )

    def __hash__(self) -> int:
        return hash((self.matrix.shape, self.labels, self.estimated))

    def __getstate__(self) -> tuple[Any, ...]:
        return self.matrix, self.labels, self.estimated, self.cost

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._store(*state)

    def __repr__(self) -> str:
        return "DiscreteChannel({} inputs, {} outputs)".format(*self.matrix.shape)


def _sparse_from_saved(saved: Mapping[str, Any]) -> Matrix:
    shape, indices, indptr = (
        json_whole_numbers(name, saved[name]) for name in ("shape", "indices", "indptr")
    )
    data = json_numbers("data", saved["data"])
    check_size("the matrix", tuple(shape.tolist()), data.size)
    # SciPy's native code trusts these, and its own check lets some through.
    if not (
        shape.size == 2
        and indptr.size == shape[0] + 1
        and indptr[0] == 0
        and np.all(np.diff(indptr) >= 0)
        and indptr[-1] == indices.size == data.size
        and 0 <= indices.min() <= indices.max() < shape[1]
    ):
        raise TypeError("shape, indptr, indices and data do not describe a sparse matrix")
    matrix = sparse.csr_array((data, indices, indptr), shape=tuple(shape.tolist()))
    if not matrix.has_canonical_format:
        raise TypeError("the indices of a row do not increase")
    return matrix
