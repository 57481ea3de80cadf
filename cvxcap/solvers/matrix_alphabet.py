"""Working sets of a table's rows: a matrix, or any channel on a list of inputs."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.rounding import Floats, Ints, Matrix
from ..channels.views import Table
from ..problem.checked import Problem
from .alphabet import Alphabet, side_scales
from .neighbour import Neighbour
from .proposal import Proposal
from .rows import Rows
from .tiling import tile_dense, tile_sparse

# Up to this many rows, a Newton step is too cheap for thinning to pay.
_SMALL = 128
# A larger matrix is treated as sparse if mostly negligible.
_LARGE_ENTRIES, _NEGLIGIBLE_ENTRY, _SPARSE_SHARE = 2 * 10**6, 1e-20, 0.05
# After the warm-up, a row this far below the mean weight is unlikely to be used.
_UNLIKELY = 0.1
# A dense working set starts with at most the first number of rows, or else the second number
# for each row that the output can tell apart.
_AFFORDABLE_ROWS, _ROWS_PER_DISTINCT = 1000, 4
# A row is dropped once the dual function there is this many gaps below the rate.
_HOPELESS_GAPS = 10


class MatrixAlphabet(Alphabet):
    def __init__(self, problem: Problem, table: Table, essential: Floats) -> None:
        super().__init__(problem, table.outputs, essential, side_scales(problem))
        self.matrix, self.entropies = _sparse_if_it_pays(table.matrix), table.entropies
        self.points, self.rows_of = problem.inputs.listed, problem.inputs.positions
        self.size, columns = table.matrix.shape
        self.sparse = sparse.issparse(self.matrix)
        self.order = _band_order(self.matrix) if self.sparse else np.arange(self.size)
        # Some optimal law uses no more rows than there are outputs and constraints.
        self.most_rows = max(_SMALL, 3 * (columns + len(self.cost_scale)))

    def first_guess(self) -> Proposal:
        uniform = np.full(self.size, 1 / self.size)
        return Proposal(self.points[self.order], uniform, np.zeros(len(self.cost_scale)))

    def near(self, neighbour: Neighbour) -> Proposal:
        inputs, weights = neighbour.law
        start, known = self.first_guess(), np.isin(inputs, self.points)
        by_row = np.bincount(self.rows_of(inputs[known]), weights[known], self.size)
        spread = by_row[self.order] + _UNLIKELY / 10 * start.weights
        return replace(start, weights=spread / spread.sum())

    def _rows_and_entropies(self, inputs: Floats) -> tuple[Rows, Floats]:
        index, W = self.rows_of(inputs), self.matrix
        if self.sparse:
            return tile_sparse(W[index]), self.entropies[index]
        return tile_dense(W if index.size == self.size else W[index]), self.entropies[index]

    def thin(self, proposal: Proposal) -> Proposal:
        if self.size <= _SMALL or (self.sparse and self.size <= self.most_rows):
            return proposal
        p = proposal.weights
        keep = p > _UNLIKELY / self.size
        if not self.sparse and min(keep.sum(), self.most_rows) > _AFFORDABLE_ROWS:
            working = self.working_set(proposal.inputs, _NEGLIGIBLE_ENTRY)
            distinct = p @ working.rows.curvatures(working.output(p))
            affordable = max(_AFFORDABLE_ROWS, int(_ROWS_PER_DISTINCT * distinct))
            self.most_rows = min(self.most_rows, affordable)
        keep = _sample(p * keep, self.most_rows)
        keep |= np.isin(proposal.inputs, self.essential)
        # A row that was drawn by chance stands for the rows like it that were not.
        floor = p[~keep].sum() / keep.sum()
        weights = np.maximum(p[keep], floor)
        return replace(proposal.take(keep), weights=weights / weights.sum())

    def exchange(
        self, proposal: Proposal, inputs: Floats, gains: Floats, threshold: float
    ) -> Proposal:
        held = self.rows_of(proposal.inputs)
        weights = np.bincount(held, proposal.weights, self.size).astype(float)
        keep = np.bincount(held, minlength=self.size) > 0
        added = _sample(gains * ((gains > threshold) & ~keep), self.most_rows // 2)
        if not added.any():
            return proposal
        if held.size > self.most_rows:
            keep &= (gains > -_HOPELESS_GAPS * gains.max()) | (weights > _UNLIKELY / held.size)
        keep |= added
        keep[self.rows_of(self.essential)] = True
        weights[added] = min(gains.max(), 0.1) / keep.sum()
        rows = self.order[keep[self.order]]
        return replace(proposal, inputs=self.points[rows], weights=weights[rows])


def _sample(merits: Floats, count: int) -> np.ndarray:
    """About `count` rows of positive merit: the best half, and the rest evenly by merit.

    On a fine grid the best alone would all be copies of one row.
    """
    if np.count_nonzero(merits) <= count:
        return merits > 0
    chosen = np.zeros(merits.size, dtype=bool)
    chosen[np.argpartition(-merits, count // 2)[: count // 2]] = True
    running = np.cumsum(np.where(chosen, 0, merits))
    marks = (np.arange(count // 2) + 0.5) / (count // 2) * running[-1]
    chosen[np.searchsorted(running, marks)] = True
    return chosen


def _sparse_if_it_pays(W: Matrix) -> Matrix:
    if sparse.issparse(W) or W.size <= _LARGE_ENTRIES:
        return W
    chunks = np.array_split(W, min(len(W), W.size // 2**18))
    budget = _SPARSE_SHARE * W.size
    for chunk in chunks:
        budget -= np.count_nonzero(chunk > _NEGLIGIBLE_ENTRY)
        if budget < 0:
            return W
    return sparse.vstack([sparse.csr_array(c * (c > _NEGLIGIBLE_ENTRY)) for c in chunks]).tocsr()


def _band_order(W: Matrix) -> Ints:
    """An order of the rows that keeps those with a common output close together."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # slow to import

    def spread(order: Ints) -> int:
        by_column = sparse.csc_array(W[order])
        starts = by_column.indptr[:-1][np.diff(by_column.indptr) > 0]
        highest = np.maximum.reduceat(by_column.indices, starts)
        return int((highest - np.minimum.reduceat(by_column.indices, starts)).max())

    natural = np.arange(W.shape[0])
    natural_spread = spread(natural)
    if natural_spread <= _SMALL:
        return natural
    graph = sparse.block_array([[None, W], [W.T, None]], format="csr")
    nodes = reverse_cuthill_mckee(graph, symmetric_mode=True)
    reordered = nodes[nodes < W.shape[0]].astype(np.int64)
    return reordered if spread(reordered) < natural_spread else natural
