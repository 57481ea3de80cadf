"""Arrays in binary files, and the choice among them. A size is checked before memory is spent."""

import inspect
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ...base.rounding import Matrix
from ...channels.matrix.checks import MAX_ENTRIES, check_size
from ..account import Account, Flags


class Stored(NamedTuple):
    """An array as its file describes it, before it is loaded."""

    shape: tuple[int, ...]
    dtype: np.dtype
    entries: int
    load: Callable[[], Matrix]


# By name. The array of a file that can hold only one has the name "".
Arrays = dict[str, Stored]
# Gives a file's first bytes, so many of them.
Head = Callable[[int], bytes]


class Refusal(ValueError):
    """Our own message, which `damage` lets through."""


@contextmanager
def damage(what: str) -> Iterator[None]:
    """Other people's parsers raise all kinds of error on a damaged file."""
    try:
        yield
    except Refusal:
        raise
    except Exception as error:
        raise Refusal(f"{what} is damaged ({type(error).__name__}: {str(error)[:100]})") from None


def scipy_read(reader: Callable[..., Any], file: Any) -> Any:
    """A new SciPy warns unless it is told which sparse class to give, and an old one has no say."""
    asks = "spmatrix" in inspect.signature(reader).parameters
    return reader(file, spmatrix=False) if asks else reader(file)


def real_matrix(arrays: Arrays, flags: Flags, account: Account) -> Matrix:
    """The matrix or, with --pairs, the vectors that --columns names."""
    shapes = {name: a.shape for name, a in arrays.items() if a.dtype.kind in "biuf" and a.shape}
    vectors = [name for name, shape in shapes.items() if math.prod(shape) == max(shape) > 1]
    if flags.pairs and flags.table is None and len(vectors) > 1:
        names = [str(name) for name in flags.columns or ()]
        if names and set(names) <= set(vectors):
            check_shape((max(max(shapes[name]) for name in names), len(names)), 0, pairs=True)
            if others := [name for name in arrays if name not in names]:
                account.others.append(f"the arrays {others}: not in --columns")
            return {name: np.ravel(arrays[name].load()) for name in names}
        if not any(map(_has_two_sides, shapes.values())):
            raise Refusal(f"name the arrays of inputs and outputs with --columns, from {vectors}")
    stored = _chosen(arrays, True, flags.table, account)
    check_shape(stored.shape, stored.entries, flags.pairs)
    return stored.load()


def complex_array(arrays: Arrays, wanted: str | None) -> np.ndarray:
    """The dense array of two or three dimensions."""
    shape, _, entries, load = _chosen(arrays, False, wanted, Account())
    # A complex number takes the room of two floats.
    if 2 * max(entries, math.prod(shape)) > MAX_ENTRIES:
        raise Refusal(f"the shape {shape} is past the limit of {MAX_ENTRIES // 2:,} entries")
    array = load()
    return np.array(array if isinstance(array, np.ndarray) else array.toarray(), complex)


def _chosen(arrays: Arrays, real: bool, wanted: str | None, account: Account) -> Stored:
    kinds, ranks = ("biuf", (2,)) if real else ("biufc", (2, 3))
    fits = {name: a.dtype.kind in kinds and _has_two_sides(a.shape) for name, a in arrays.items()}
    name = account.choose("array", fits, wanted)
    (shape, dtype, _, _), title = arrays[name], repr(name) if name else "it"
    if real and dtype.kind == "c":
        raise Refusal(f"{title} is complex, not an array of real numbers")
    if dtype.kind not in kinds or len(shape) not in ranks or min(shape) < 1:
        what = "a matrix of real numbers" if real else "numbers in two or three dimensions"
        raise Refusal(f"{title} holds {dtype} of shape {shape}, not {what}")
    return arrays[name]


def _has_two_sides(shape: tuple[int, ...]) -> bool:
    return sum(side > 1 for side in shape) > 1


def check_shape(shape: tuple[int, ...], entries: int, pairs: bool | None) -> None:
    if min(shape) < 1:
        raise Refusal(f"it holds an array of shape {shape}, not a matrix of real numbers")
    # Observations are many rows of few columns.
    if pairs and max(entries, math.prod(shape)) <= MAX_ENTRIES:
        return
    try:
        check_size("the matrix", shape, max(entries, math.prod(shape)) if pairs else entries)
    except ValueError as error:
        tall = not pairs and shape[1] <= 3
        raise Refusal(f"{error}" + "; if each row is an observation, give --pairs" * tall) from None


def with_checked_indices(matrix: Matrix) -> Matrix:
    """SciPy's readers trust a file's indices, and its native code crashes on those out of range."""
    if getattr(matrix, "format", None) in ("csr", "csc"):
        if np.any(matrix.indptr[:-1] > matrix.indptr[1:]):
            raise Refusal("the indices of its sparse matrix are damaged")
        matrix.check_format(full_check=True)
    return matrix
