"""A channel given by its matrix."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..rounding import (
    FUNCTION_ROUNDINGS,
    Floats,
    Matrix,
    blocked_product,
    gamma,
    product_roundings,
)
from ..validation import flag, frozen, nonnegative_array

ROW_SUM_TOLERANCE = 1e-6
# 800 MB of floats. A solve needs up to twice as much again.
MAX_ENTRIES = 10**8
MAX_SIDE = 10**6
# Entries per pass over a large matrix: temporaries then stay in cache.
_CHUNK_ENTRIES = 2**16


class RowSumError(ValueError):
    """Rows that do not sum to one; the parts let a file reader word its own message."""

    def __init__(self, row: int, total: float, columns_sum_to_one: bool) -> None:
        super().__init__(row, total, columns_sum_to_one)
        self.row, self.total, self.columns_sum_to_one = row, total, columns_sum_to_one

    def __str__(self) -> str:
        if self.columns_sum_to_one:
            mend = "the columns do, but rows are inputs here, so pass the transpose"
        else:
            mend = "for counts or rounded entries use DiscreteChannel.from_counts"
        return f"row {self.row} of matrix sums to {self.total:.9g}, not 1: {mend}"


@dataclass(frozen=True, init=False, eq=False)
class DiscreteChannel:
    """A finite channel: `matrix[x, y]` is the probability of output y given input x.

    Rows are inputs. Rows that sum to 1 within 1e-6 are normalised, and any other row is an
    error. Lists, arrays and SciPy sparse matrices are copied; a sparse matrix stays sparse.
    `labels` name the inputs in summaries. `estimated` marks a matrix made from counts.

    >>> DiscreteChannel([[1, 0], [0.5, 0.5]])
    DiscreteChannel(2 inputs, 2 outputs)
    """

    matrix: Matrix
    labels: tuple[str, ...] | None
    estimated: bool

    def __init__(self, matrix: Matrix, *, labels: Iterable[str] | None = None) -> None:
        W = _checked_copy("matrix", matrix)
        sums = _row_sums(W)
        wrong = np.flatnonzero(far_from_one(sums))
        if wrong.size:
            by_column = not far_from_one(_row_sums(W.T)).any()
            raise RowSumError(int(wrong[0]), float(sums[wrong[0]]), by_column)
        # Rows already right to rounding stay as they are.
        sums[np.abs(sums - 1) <= gamma(2 * product_roundings(W) + 2)] = 1
        self._store(_divide_rows(W, sums), labels, estimated=False)

    @classmethod
    def from_counts(
        cls, counts: Matrix, *, labels: Iterable[str] | None = None
    ) -> "DiscreteChannel":
        """The channel whose rows are those of `counts`, each divided by its sum.

        A bracket is then for this estimated matrix, not for the device that was sampled:
        it says nothing of sampling error.

        >>> DiscreteChannel.from_counts([[90, 10], [20, 80]]).matrix.tolist()
        [[0.9, 0.1], [0.2, 0.8]]
        """
        W = _checked_copy("counts", counts)
        sums = _row_sums(W)
        wrong = np.flatnonzero((sums == 0) | np.isinf(sums))
        if wrong.size:
            raise ValueError(
                f"row {wrong[0]} of counts sums to {sums[wrong[0]]:g}: remove or rescale that input"
            )
        channel = cls.__new__(cls)
        channel._store(_divide_rows(W, sums), labels, estimated=True)
        return channel

    @classmethod
    def _from_saved(
        cls, matrix: Matrix, labels: Iterable[str] | None, estimated: bool
    ) -> "DiscreteChannel":
        """A matrix already normalised, kept bit for bit: a saved proof is about those bits."""
        W = _checked_copy("matrix", matrix)
        # Twice the constructor's threshold, as another machine may sum in another order.
        wrong = np.flatnonzero(np.abs(_row_sums(W) - 1) > gamma(4 * product_roundings(W) + 4))
        if wrong.size:
            raise ValueError(f"row {wrong[0]} of the matrix does not sum to 1")
        channel = cls.__new__(cls)
        channel._store(W, labels, flag("estimated", estimated))
        return channel

    def _store(self, W: Matrix, labels: Iterable[str] | None, estimated: bool) -> None:
        for array in (W.data, W.indices, W.indptr) if sparse.issparse(W) else (W,):
            frozen(array)
        names = None if labels is None else tuple(map(str, labels))
        if names is not None and len(names) != W.shape[0]:
            raise ValueError(f"labels has {len(names)} names for {W.shape[0]} inputs")
        self.__dict__.update(matrix=W, labels=names, estimated=estimated)

    @cached_property
    def _entropies(self) -> Floats:
        """The entropy of each row."""
        W = self.matrix
        if sparse.issparse(W):
            terms = sparse.csr_array((entropy_terms(W.data), W.indices, W.indptr), shape=W.shape)
            return _row_sums(terms)
        step = max(1, _CHUNK_ENTRIES // W.shape[1])
        chunks = range(0, W.shape[0], step)
        return np.concatenate([_row_sums(entropy_terms(W[i : i + step])) for i in chunks])

    @cached_property
    def _row_error(self) -> float:
        """The relative error of a sum along a row, against the exactly normalised matrix."""
        # Entries are off by five row sums' worth at most, and the sum itself adds a sixth.
        return gamma(6 * product_roundings(self.matrix) + FUNCTION_ROUNDINGS + 8)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DiscreteChannel) or self.matrix.shape != other.matrix.shape:
            return False
        return (self.labels, self.estimated) == (other.labels, other.estimated) and not (
            self.matrix != other.matrix
        ).sum()

    def __hash__(self) -> int:
        return hash((self.matrix.shape, self.labels, self.estimated))

    def __getstate__(self) -> tuple[Any, ...]:
        return self.matrix, self.labels, self.estimated

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._store(*state)

    def __repr__(self) -> str:
        return "DiscreteChannel({} inputs, {} outputs)".format(*self.matrix.shape)


def entropy_terms(probabilities: Floats) -> Floats:
    """-p log p, with 0 at 0; several times faster than `scipy.special.entr`."""
    terms = np.log(np.maximum(probabilities, np.finfo(float).tiny))
    terms *= probabilities
    return np.negative(terms, out=terms)


def check_size(name: str, shape: tuple[int, ...], entries: int) -> None:
    """Refuse a matrix past the stated limits, before it is copied."""
    if entries > MAX_ENTRIES or max(shape, default=0) > MAX_SIDE:
        raise ValueError(
            f"{name} of shape {shape} is past the limit of {MAX_ENTRIES:,} stored entries and "
            f"{MAX_SIDE:,} rows or columns: merge inputs or outputs, or pass a sparse matrix"
        )


def _checked_copy(name: str, matrix: Matrix) -> Matrix:
    if not sparse.issparse(matrix):
        if isinstance(matrix, np.ndarray):
            check_size(name, matrix.shape, matrix.size)
        return nonnegative_array(name, matrix, 2)
    check_size(name, matrix.shape, matrix.nnz)
    if len(matrix.shape) != 2 or 0 in matrix.shape:
        raise ValueError(f"{name} must have rows and columns, not shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {matrix.dtype}")
    W = sparse.csr_array(matrix.astype(np.float64, copy=True))
    W.sum_duplicates()
    wrong = np.flatnonzero(~np.isfinite(W.data) | (W.data < 0))
    if wrong.size:
        row = np.searchsorted(W.indptr, wrong[0], side="right") - 1
        raise ValueError(
            f"{name}[{row}, {W.indices[wrong[0]]}] is {W.data[wrong[0]]}: "
            "it must be finite and not negative"
        )
    W.eliminate_zeros()
    return W


def _row_sums(W: Matrix) -> Floats:
    with np.errstate(over="ignore"):
        return blocked_product(W, np.ones(W.shape[1]))


def far_from_one(sums: Floats) -> np.ndarray:
    # The extra keeps 0.333333 three times over on the right side of the limit.
    return np.abs(sums - 1) > ROW_SUM_TOLERANCE * (1 + 1e-6)


def _divide_rows(W: Matrix, divisors: Floats) -> Matrix:
    if sparse.issparse(W):
        W.data /= np.repeat(divisors, np.diff(W.indptr))
    elif (divisors != 1).any():
        W /= divisors[:, None]
    return W
