"""The working set's rows as a linear operator, and solves with its Hessian W diag(1/q) W.T."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import LinearOperator, cg

from ..base.deadline import Deadline
from ..base.rounding import Floats, Ints, Matrix

Solve = Callable[[Floats], Floats]

# Columns per pass when a Hessian is built from a wide tile: this bounds the temporary.
_GRAM_COLUMNS = 512
# Parts of a Hessian are kept if they fit in this, until their outputs change by this share.
_KEPT_ENTRIES, _STALE = 4 * 10**6, 0.05
# Products of smaller numbers would be subnormal, which is slow on some processors.
FLUSH = 1e-100
# Relative additions to the diagonal, tried in turn until Cholesky succeeds.
_RIDGES = (1e-15, 1e-13, 1e-11, 1e-8, 1e-4)


@dataclass(frozen=True)
class Tile:
    rows: slice
    columns: slice | np.ndarray
    block: Floats


class TiledRows:
    """Dense tiles with disjoint columns, which follow a band if there is one.

    Every product goes through SciPy's BLAS. NumPy ships a second copy, and taking turns
    between the two leaves their threads fighting for the cores.
    """

    def __init__(self, tiles: list[Tile], shape: tuple[int, int]) -> None:
        self.tiles, self.shape = tiles, shape
        only = tiles[0] if len(tiles) == 1 and isinstance(tiles[0].columns, slice) else None
        self._whole = only.block.T if only and only.block.shape == shape else None
        self.dense_entries = 0 if self._whole is None else self._whole.size
        self._kept: dict[int, tuple[Floats, Floats]] = {}
        self._keeps = sum(len(tile.block) ** 2 for tile in tiles) <= _KEPT_ENTRIES

    def expect(self, by_output: Floats) -> Floats:
        """W @ by_output."""
        if self._whole is not None:
            return blas.dgemv(1, self._whole, by_output, trans=1)
        result = np.zeros(self.shape[0])
        for tile in self.tiles:
            result[tile.rows] += blas.dgemv(1, tile.block.T, by_output[tile.columns], trans=1)
        return result

    def mix(self, weights: Floats) -> Floats:
        """weights @ W."""
        if self._whole is not None:
            return blas.dgemv(1, self._whole, weights)
        result = np.zeros(self.shape[1])
        for tile in self.tiles:
            result[tile.columns] = blas.dgemv(1, tile.block.T, weights[tile.rows])
        return result

    def entries_above(self, smallest: float, bins: Ints | None = None) -> sparse.csr_array:
        """W as a sparse matrix without its tiny entries, summed over any `bins` of outputs."""
        labels = np.arange(self.shape[1]) if bins is None else bins
        parts = []
        for tile in self.tiles:
            block, columns = tile.block, labels[tile.columns]
            if bins is not None:
                starts = np.flatnonzero(np.diff(columns, prepend=-1))
                block, columns = np.add.reduceat(block, starts, axis=1), columns[starts]
            i, j = np.nonzero(block > smallest)
            parts.append((block[i, j], i + tile.rows.start, columns[j]))
        values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((values, (rows, columns)), (self.shape[0], int(labels.max()) + 1))

    def curvatures(self, output: Floats) -> Floats:
        """The Hessian's diagonal."""
        result = np.zeros(self.shape[0])
        for tile in self.tiles:
            inverse = 1 / output[tile.columns]
            result[tile.rows] += np.einsum("ij,ij,j->i", tile.block, tile.block, inverse)
        return result

    def factor(self, output: Floats, extra: Floats, deadline: Deadline) -> Solve:
        """A solver for the Hessian plus diag(extra)."""
        height = max(tile.block.shape[0] for tile in self.tiles)
        attempt = self._factor_banded if 2 * height < self.shape[0] else self._factor_dense
        for ridge in _RIDGES:
            if (solve := attempt(output, extra, 1 + ridge, deadline)) is not None:
                return solve
        raise np.linalg.LinAlgError("the Hessian is not positive definite")

    def _grams(self, output: Floats, deadline: Deadline) -> Iterator[tuple[slice, Floats]]:
        """Each tile's share of the Hessian, as a lower triangle.

        One is kept while its outputs barely change: the step is then off by no more than they are.
        """
        for index, tile in enumerate(self.tiles):
            q, kept = output[tile.columns], self._kept.get(index)
            if kept is None or np.abs(q / kept[0] - 1).max() > _STALE:
                kept = q, _gram(tile.block, q**-0.5, deadline)
                if self._keeps:
                    self._kept[index] = kept
            yield tile.rows, kept[1]

    def _factor_dense(
        self, output: Floats, extra: Floats, stretch: float, deadline: Deadline
    ) -> Solve | None:
        size = self.shape[0]
        grams = self._grams(output, deadline)
        if self._whole is not None:
            H = next(grams)[1]
            H = H.copy(order="F") if self._keeps else H
        else:
            H = np.zeros((size, size), order="F")
            for rows, gram in grams:
                H[rows, rows] += gram
        diagonal = H.reshape(-1, order="F")[:: size + 1]
        diagonal *= stretch
        diagonal += extra
        L, failed = lapack.dpotrf(H, lower=1, clean=0, overwrite_a=1)
        return None if failed else lambda b: lapack.dpotrs(L, b, lower=1)[0]

    def _factor_banded(
        self, output: Floats, extra: Floats, stretch: float, deadline: Deadline
    ) -> Solve | None:
        size, height = self.shape[0], max(tile.block.shape[0] for tile in self.tiles)
        packed = np.zeros((height + 1, size), order="F")
        # In LAPACK's band storage H[i, j] lies at i + height * j. The upper triangle of this
        # view overlaps other entries, but only zeros are added to it.
        H = as_strided(packed, (size, size), (packed.itemsize, height * packed.itemsize))
        for rows, gram in self._grams(output, deadline):
            H[rows, rows] += gram
        packed[0] = packed[0] * stretch + extra
        L, failed = lapack.dpbtrf(packed, lower=1, overwrite_ab=1)
        return None if failed else lambda b: lapack.dpbtrs(L, b, lower=1)[0]


def _gram(block: Floats, scale: Floats, deadline: Deadline) -> Floats:
    gram = np.zeros((len(block), len(block)), order="F")
    for start in range(0, scale.size, _GRAM_COLUMNS):
        deadline.check()
        part = slice(start, start + _GRAM_COLUMNS)
        scaled = (block[:, part] * scale[part]).T  # in the order that BLAS takes without a copy
        gram = blas.dsyrk(1, scaled, beta=1, c=gram, trans=1, lower=1, overwrite_c=1)
    return gram


class SparseRows:
    """A sparse matrix with no band to follow: its Hessian is applied, never formed."""

    dense_entries = 0

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.shape = matrix, matrix.shape

    def expect(self, by_output: Floats) -> Floats:
        return self.matrix @ by_output

    def mix(self, weights: Floats) -> Floats:
        return self.matrix.T @ weights

    def entries_above(self, smallest: float, bins: Ints | None = None) -> sparse.csr_array:
        W = sparse.csr_array(self.matrix * (self.matrix > smallest))
        if bins is None:
            return W
        return W @ sparse.csr_array((np.ones(bins.size), (np.arange(bins.size), bins)))

    def curvatures(self, output: Floats) -> Floats:
        return self.matrix.power(2) @ (1 / output)

    def factor(self, output: Floats, extra: Floats, deadline: Deadline) -> Solve:
        def apply(v: Floats) -> Floats:
            deadline.check()
            return self.expect(self.mix(v) / output) + extra * v

        hessian = LinearOperator((extra.size, extra.size), apply, dtype=float)
        jacobi = sparse.diags_array(1 / (self.curvatures(output) + extra))
        return lambda b: np.column_stack(
            [cg(hessian, column, rtol=1e-8, maxiter=2000, M=jacobi)[0] for column in b.T]
        )


Rows = TiledRows | SparseRows
