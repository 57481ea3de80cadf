"""Cut rows into the dense tiles that follow their band."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..base.rounding import Floats, Matrix
from ..channels.band import Band, sliding_windows
from .rows import FLUSH, Rows, SparseRows, Tile, TiledRows

# Wide enough for BLAS to run at speed, narrow enough to follow a band.
_TILE_WIDTH = 64
# Rows with fewer entries than this are fastest as one dense tile.
_ONE_TILE_ENTRIES = 20_000
# Wider rows are copied into tiles one by one, which needs no padded copy of them all.
_WIDE_ROWS = 1500
# Tiles and Hessian of a sparse matrix may take this many floats before it is left sparse.
_MAX_TILED_ENTRIES = 10**8
# A larger dense matrix is not copied to flush its tiny entries.
_FLUSHED_ENTRIES = 10**7


def tile_dense(matrix: Floats) -> TiledRows:
    """One tile, which shares the matrix's memory unless a small one has entries to flush."""
    if matrix.size <= _FLUSHED_ENTRIES and matrix.min() < FLUSH:
        matrix = matrix * (matrix >= FLUSH)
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
    by_column.data[by_column.data < FLUSH] = 0
    tiles = []
    for left, top, bottom in zip(lefts.tolist(), tops.tolist(), bottoms.tolist(), strict=True):
        pointers = by_column.indptr[left : left + width + 1]
        entries = slice(pointers[0], pointers[-1])
        block = np.zeros((bottom - top, pointers.size - 1))
        within = np.repeat(np.arange(pointers.size - 1), np.diff(pointers))
        block[by_column.indices[entries] - top, within] = by_column.data[entries]
        tiles.append(Tile(slice(top, bottom), columns[left : left + width], block))
    return TiledRows(tiles, matrix.shape)
