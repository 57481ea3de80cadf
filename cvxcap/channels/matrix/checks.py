"""From what a user calls a matrix to rows that are laws."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.lazy import sparse
from ...base.rounding import Floats, Matrix, blocked_product, gamma, product_roundings
from ...base.validation import json_numbers, json_whole_numbers, nonnegative_array

ROW_SUM_TOLERANCE = 1e-6
# 800 MB of floats. A solve needs up to twice as much again.
MAX_ENTRIES = 10**8
MAX_SIDE = 10**6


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


def stochastic_copy(name: str, matrix: Matrix) -> Matrix:
    """A copy whose rows are normalised; a row that is not close to a law is an error."""
    W = checked_copy(name, matrix)
    sums = row_sums(W)
    wrong = np.flatnonzero(far_from_one(sums))
    if wrong.size:
        by_column = not far_from_one(row_sums(W.T)).any()
        raise RowSumError(int(wrong[0]), float(sums[wrong[0]]), by_column)
    # Rows already right to rounding stay as they are.
    sums[np.abs(sums - 1) <= gamma(2 * product_roundings(W) + 2)] = 1
    return divide_rows(W, sums)


def saved_copy(matrix: Matrix) -> Matrix:
    """A matrix already normalised, kept bit for bit: a saved proof is about those bits."""
    W = checked_copy("matrix", matrix)
    # Twice the threshold above, as another machine may sum in another order.
    wrong = np.flatnonzero(np.abs(row_sums(W) - 1) > gamma(4 * product_roundings(W) + 4))
    if wrong.size:
        raise ValueError(f"row {wrong[0]} of the matrix does not sum to 1")
    return W


def sparse_from_saved(saved: Mapping[str, Any]) -> Matrix:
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


def check_size(name: str, shape: tuple[int, ...], entries: int) -> None:
    """Refuse a matrix past the stated limits, before it is copied."""
    if entries > MAX_ENTRIES or max(shape, default=0) > MAX_SIDE:
        raise ValueError(
            f"{name} of shape {shape} is past the limit of {MAX_ENTRIES:,} stored entries and "
            f"{MAX_SIDE:,} rows or columns: merge inputs or outputs, or pass a sparse matrix"
        )


def checked_copy(name: str, matrix: Matrix) -> Matrix:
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


def row_sums(W: Matrix) -> Floats:
    with np.errstate(over="ignore"):
        return blocked_product(W, np.ones(W.shape[1]))


def far_from_one(sums: Floats) -> np.ndarray:
    # The extra keeps 0.333333 three times over on the right side of the limit.
    return np.abs(sums - 1) > ROW_SUM_TOLERANCE * (1 + 1e-6)


def divide_rows(W: Matrix, divisors: Floats) -> Matrix:
    if sparse.issparse(W):
        W.data /= np.repeat(divisors, np.diff(W.indptr))
    elif (divisors != 1).any():
        W /= divisors[:, None]
    return W
