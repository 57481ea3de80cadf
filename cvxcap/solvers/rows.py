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
from ..channels.band import Band, sliding_windows

Solve = Callable[[Floats], Floats]

# Wide enough for BLAS to run at speed, narrow enough to follow a band.
_TILE_WIDTH = 64
# Rows with fewer entries than this are fastest as one dense tile.
_ONE_TILE_ENTRIES = 20_000
# Wider rows are copied into tiles one by one, which needs no padded copy of them all.
_WIDE_ROWS = 1500
# Tiles and Hessian of a sparse matrix may take this many floats before it is left sparse.
_MAX_TILED_ENTRIES = 10**8
# Columns per pass when a Hessian is built from a wide tile: this bounds the temporary.
_GRAM_COLUMNS = 512
# Parts of a Hessian are kept if they fit in this, until their outputs change by this share.
_KEPT_ENTRIES, _STALE = 4 * 10**6, 1e-3
# Products of smaller numbers would be subnormal, which is slow on some processors.
_FLUSH, _FLUSHED_ENTRIES = 1e-100, 10**7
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


def tile_dense(matrix: Floats) -> TiledRows:
    """One tile, which shares the matrix's memory unless a small one has entries to flush."""
    if matrix.size <= _FLUSHED_ENTRIES and matrix.min() < _FLUSH:
        matrix = matrix * (matrix >= _FLUSH)
    return TiledRows([Tile(slice(0, len(matrix)), slice(None), matrix)], matrix.shape)


def tile_band(band: Band) -> TiledRows:
    """Tiles for rows in increasing order of input."""
    size, outputs = len(band.values), int(band.last.max()) + 1
    width = max(_TILE_WIDTH, band.width // 4)
    if size * outputs <= _ONE_TILE_ENTRIES:
        block = np.zeros((size, band.outputs))
        sliding_windows(block, band.width)[np.arange(size), band.first] = band.values
        tile = Tile(slice(0, size), slice(None), np.ascontiguousarray(block[:, :outputs]))
        return TiledRows([tile], (size, outputs))
    lefts = np.arange(0, outputs, width)
    tops = np.searchsorted(np.maximum.accumulate(band.last), lefts)
    bottoms = np.searchsorted(np.minimum.accumulate(band.first[::-1])[::-1], lefts + width)
    cut = _cut_by_rows(band, width) if band.width > _WIDE_ROWS else _cut_by_windows(band, width)
    tiles = [
        Tile(slice(top, bottom), slice(left, left + width), cut(top, bottom, left, outputs - left))
        for left, top, bottom in zip(lefts.tolist(), tops.tolist(), bottoms.tolist(), strict=True)
        if top < bottom
    ]
    return TiledRows(tiles, (size, outputs))


def _cut_by_windows(band: Band, width: int) -> Callable[[int, int, int, int], Floats]:
    padded = np.zeros((len(band.values), band.width + 2 * width))
    padded[:, width:-width] = band.values
    windows = sliding_windows(padded, width)

    def cut(top: int, bottom: int, left: int, most: int) -> Floats:
        offsets = np.maximum(left + width - band.first[top:bottom], 0)
        return windows[..., :most][np.arange(top, bottom), np.minimum(offsets, band.width + width)]

    return cut


def _cut_by_rows(band: Band, width: int) -> Callable[[int, int, int, int], Floats]:
    def cut(top: int, bottom: int, left: int, most: int) -> Floats:
        block = np.zeros((bottom - top, min(width, most)))
        rows = zip(block, band.values[top:bottom], band.first[top:bottom].tolist(), strict=True)
        for target, row, first in rows:
            target = target[max(first - left, 0) :]
            part = row[max(left - first, 0) :][: target.size]
            target[: part.size] = part
        return block

    return cut


def tile_sparse(matrix: Matrix) -> Rows:
    """Tiles if the rows, in this order, form a band that fits in memory."""
    by_column = sparse.csc_array(matrix)
    by_column.sort_indices()
    used = np.flatnonzero(np.diff(by_column.indptr))
    tops = by_column.indices[by_column.indptr[used]]
    bottoms = by_column.indices[by_column.indptr[used + 1] - 1] + 1
    order = np.argsort(tops + bottoms, kind="stable")
    width = _TILE_WIDTH
    lefts = np.arange(0, used.size, width)
    tops = np.minimum.reduceat(tops[order], lefts)
    bottoms = np.maximum.reduceat(bottoms[order], lefts)
    heights = (bottoms - tops).astype(np.int64)
    if heights.sum() * width + heights.max() * matrix.shape[0] > _MAX_TILED_ENTRIES:
        return SparseRows(matrix)
    columns = used[order]
    by_column = by_column[:, columns]
    by_column.data[by_column.data < _FLUSH] = 0
    tiles = []
    for left, top, bottom in zip(lefts.tolist(), tops.tolist(), bottoms.tolist(), strict=True):
        pointers = by_column.indptr[left : left + width + 1]
        entries = slice(pointers[0], pointers[-1])
        block = np.zeros((bottom - top, pointers.size - 1))
        within = np.repeat(np.arange(pointers.size - 1), np.diff(pointers))
        block[by_column.indices[entries] - top, within] = by_column.data[entries]
        tiles.append(Tile(slice(top, bottom), columns[left : left + width], block))
    return TiledRows(tiles, matrix.shape)
