"""The maximum of a smooth function over cells, from its values at 17 nodes in each.

A cell is 64 steps wide. Its interpolating polynomial is expanded about the middle of every
step, and such a piece is split until a parabola describes it.
"""

import math

import numpy as np
from scipy.linalg import blas

from ..base.rounding import Floats, gamma

STEPS = 64
# A step has this few bits, and its start is a multiple of the last, so every node is exact.
STEP_BITS = 4
# Chebyshev points moved to whole steps, so that the same cells serve integer inputs.
NODES = np.array([0, 1, 3, 6, 9, 14, 20, 26, 32, 38, 44, 50, 55, 58, 61, 63, 64], dtype=float)
ORDER = NODES.size

# Cells whose pieces stay in cache together.
_BATCH = 256
_SPLIT = 16
# Each level divides a cubic term by 4096, so four levels leave less than rounding does.
_LEVELS = 4
# On one step, later terms are far below any tolerance.
_ESTIMATE_TERMS = 8
# Roundings in the tables, in applying them, at every level of splitting, and in the parabola.
_POLYNOMIAL_ERROR = gamma((8 + 3 * _LEVELS) * ORDER)


def _lagrange_tables() -> tuple[Floats, Floats, float]:
    """Each Lagrange polynomial on each step, in v = -1..1; its majorant; the node product's."""
    offsets = (np.arange(STEPS) + 0.5)[:, None] - NODES
    coefficients = np.zeros((ORDER, STEPS, ORDER))
    coefficients[..., 0] = 1
    majorants = np.ones((ORDER, STEPS))
    for j in range(ORDER):
        others = np.arange(ORDER) != j
        scale = NODES[others, None] - NODES[j]
        product = coefficients[others] * offsets[:, j, None]
        product[..., 1:] += coefficients[others][..., :-1] / 2
        coefficients[others] = product / scale[..., None]
        majorants[others] *= (np.abs(offsets[:, j]) + 0.5) / np.abs(scale)
    node_product = float((np.abs(offsets) + 0.5).prod(axis=1).max())
    return coefficients.reshape(ORDER, -1), majorants, node_product


def _split_table() -> Floats:
    """v**k re-expanded on each of `_SPLIT` equal parts of -1..1."""
    table = np.zeros((ORDER, _SPLIT, ORDER))
    table[0, :, 0] = 1
    for k in range(1, ORDER):
        table[k] = table[k - 1] * _PART_CENTRES[:, None]
        table[k, :, 1:] += table[k - 1, :, :-1] / _SPLIT
    return table.reshape(ORDER, -1)


_PART_CENTRES = (2 * np.arange(_SPLIT) + 1) / _SPLIT - 1
_PIECES, _MAJORANTS, _NODE_PRODUCT = _lagrange_tables()
_PARTS = _split_table()
# |f - polynomial| <= REMAINDER * step**ORDER * max |f^(ORDER)|; the 1% pays for rounding.
REMAINDER = 1.01 * _NODE_PRODUCT / math.factorial(ORDER)


def maximise(
    *cells: Floats, ends: tuple[float, float], integer: bool, slack: float
) -> tuple[float, Floats, Floats]:
    """`_maximise`, for any number of cells."""
    parts = [
        _maximise(*(a[i : i + _BATCH] for a in cells), ends=ends, integer=integer, slack=slack)
        for i in range(0, len(cells[0]), _BATCH)
    ]
    bounds, peaks, values = zip(*parts, strict=True)
    return float(np.max(bounds)), np.concatenate(peaks), np.concatenate(values)


def _maximise(
    starts: Floats,
    steps: Floats,
    values: Floats,
    errors: Floats,
    remainders: Floats,
    *,
    ends: tuple[float, float],
    integer: bool,
    slack: float,
) -> tuple[float, Floats, Floats]:
    """Bound the function on all cells, between the inputs `ends`.

    `values` and their `errors` have a row per cell and a column per node; `remainders` bound
    each cell's interpolation error. Returns the bound, and each step's highest point and its
    value, both as estimates.
    """
    pieces = _times(values, _PIECES).reshape(-1, ORDER)
    pieces_error = _times(errors + _POLYNOMIAL_ERROR * np.abs(values), _MAJORANTS)
    pieces_error = (1.01 * pieces_error + remainders[:, None]).ravel()
    centres = (starts[:, None] + steps[:, None] * (np.arange(STEPS) + 0.5)).ravel()
    radii = np.repeat(steps / 2, STEPS)

    bound, reached = -math.inf, -math.inf
    for level in range(_LEVELS + 1):
        low, high = np.maximum(centres - radii, ends[0]), np.minimum(centres + radii, ends[1])
        if integer:
            low, high = np.ceil(low), np.floor(high)
        where, top = _parabola_top(pieces, centres, radii, low, high, integer)
        top[low > high] = -np.inf
        rest = np.abs(pieces[:, 3:]).sum(axis=1)
        if level == 0:
            inside = low <= high
            peaks, peak_values = _estimate_tops(
                *(array[inside] for array in (pieces, centres, radii, low, high, where)),
                integer=integer,
            )
        reached = max(reached, float((top - rest).max()))
        split = (rest > slack) & (top + rest > reached) & (level < _LEVELS)
        # The centres and ends of the parts must be exact floats.
        split &= np.abs(centres) + radii < np.ldexp(1 / _SPLIT, np.frexp(radii)[1] + 53 - STEP_BITS)
        settled = (top + rest + pieces_error)[~split]
        bound = float(np.maximum(bound, settled.max(initial=-np.inf)))  # a NaN must survive
        if not split.any():
            break
        pieces = _times(pieces[split], _PARTS).reshape(-1, ORDER)
        pieces_error = np.repeat(pieces_error[split], _SPLIT)
        centres = (centres[split, None] + radii[split, None] * _PART_CENTRES).ravel()
        radii = np.repeat(radii[split] / _SPLIT, _SPLIT)
    return bound, peaks, peak_values


def _parabola_top(
    pieces: Floats, centres: Floats, radii: Floats, low: Floats, high: Floats, integer: bool
) -> tuple[Floats, Floats]:
    """Where the first three terms of each piece are largest in [low, high], and their value."""
    b0, b1, b2 = pieces[:, :3].T
    v_low, v_high = (low - centres) / radii, (np.maximum(low, high) - centres) / radii
    higher_end = np.where(b1 + b2 * (v_low + v_high) > 0, v_high, v_low)
    with np.errstate(over="ignore"):
        v = np.divide(b1, -2 * b2, out=higher_end, where=b2 < 0).clip(v_low, v_high)
    if integer:
        below = np.floor(centres + radii * v)
        candidates = np.clip([below - 1, below, below + 1], low, high)
        offsets = (candidates - centres) / radii
        best = (offsets * (b1 + b2 * offsets)).argmax(axis=0), np.arange(v.size)
        where, v = candidates[best], offsets[best]
    else:
        where = np.minimum(centres + radii * v, high)
    return where, b0 + v * (b1 + b2 * v)


def _times(A: Floats, B: Floats) -> Floats:
    """A @ B in SciPy's BLAS, the one that the solvers use: two sets of threads would fight."""
    return blas.dgemm(1, B.T, A.T).T


def _estimate_tops(
    pieces: Floats,
    centres: Floats,
    radii: Floats,
    low: Floats,
    high: Floats,
    where: Floats,
    *,
    integer: bool,
) -> tuple[Floats, Floats]:
    """Each piece's highest point and value, for the solvers; no bound depends on these.

    The parabola's top can miss by a few photons, so a Newton step on more terms follows.
    """
    terms = np.ascontiguousarray(pieces[:, _ESTIMATE_TERMS - 1 :: -1].T)
    v = (where - centres) / radii
    value, slope, half_bend = terms[0], np.zeros_like(v), np.zeros_like(v)
    for term in terms[1:]:
        value, slope, half_bend = value * v + term, slope * v + value, half_bend * v + slope
    with np.errstate(over="ignore"):
        shift = np.divide(slope, -2 * half_bend, out=np.zeros_like(v), where=half_bend < 0)
    moved = where + radii * shift
    moved = np.minimum(np.maximum(np.rint(moved) if integer else moved, low), high)
    v, value = (moved - centres) / radii, terms[0]
    for term in terms[1:]:
        value = value * v + term
    return moved, value
