"""NumPy's and Matrix Market's files. Each size is checked before its memory is spent."""

import io
import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from scipy import sparse

from ..base.rounding import Matrix
from ..channels.matrix.checks import MAX_ENTRIES, check_size
from .account import Account, Hints

NPY_MAGIC = b"\x93NUMPY"
_LONGEST_NPY_HEADER = 2**14
_REAL = rb"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_MARKET_VALUES = {"integer": rb"[+-]?\d{1,18}", "real": _REAL, "double": _REAL, "pattern": b""}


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


def check_shape(shape: tuple[int, ...], entries: int, pairs: bool | None) -> None:
    """Observations are many rows of few columns."""
    if len(shape) != 2 or min(shape) < 1:
        raise Refusal(f"it holds an array of shape {shape}, not a matrix of real numbers")
    if pairs and max(entries, math.prod(shape)) <= MAX_ENTRIES:
        return
    try:
        check_size("the matrix", shape, math.prod(shape) if pairs else entries)
    except ValueError as error:
        tall = not pairs and shape[1] <= 3
        raise Refusal(f"{error}" + "; if each row is an observation, give --pairs" * tall) from None


def read_npy(file: IO[bytes], pairs: bool | None, start: bytes = b"") -> np.ndarray:
    """`start` is what has already been read from the file."""
    stream = io.BytesIO(start or file.read(_LONGEST_NPY_HEADER))
    shape, fortran, dtype = _npy_header(stream)
    if dtype.kind not in "biuf" or len(shape) != 2:
        raise Refusal(f"it holds {dtype} of shape {shape}, not a matrix of real numbers")
    check_shape(shape, math.prod(shape), pairs)
    return _npy_data(stream, file, shape, fortran, dtype)


def _npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    with damage("its .npy header"):
        if np.lib.format.read_magic(stream) == (1, 0):
            return np.lib.format.read_array_header_1_0(stream)
        return np.lib.format.read_array_header_2_0(stream)


def _npy_data(
    start: IO[bytes], rest: IO[bytes], shape: tuple[int, ...], fortran: bool, dtype: np.dtype
) -> np.ndarray:
    size = math.prod(shape) * dtype.itemsize
    data = start.read(size)
    data += rest.read(size - len(data))
    if len(data) < size:
        raise Refusal(f"it is truncated: {len(data):,} of {size:,} bytes of data")
    rest.read(1)  # a compressed stream checks its sum at its end
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")


def read_npz(archive: zipfile.ZipFile, hints: Hints, account: Account) -> Matrix:
    headers = {}
    for member in archive.namelist():
        with archive.open(member) as file:
            headers[member.removesuffix(".npy")] = _npy_header(
                io.BytesIO(file.read(_LONGEST_NPY_HEADER))
            )

    def load(name: str, kinds: str = "biuf") -> np.ndarray:
        shape, _, dtype = headers[name]
        if dtype.kind not in kinds or not 0 <= math.prod(shape) * dtype.itemsize <= 8 * MAX_ENTRIES:
            raise Refusal(f"{name!r} holds {dtype} of shape {shape}: too large, or not numbers")
        with archive.open(f"{name}.npy") as file:
            start = io.BytesIO(file.read(_LONGEST_NPY_HEADER))
            return _npy_data(start, file, *_npy_header(start))

    if {"format", "shape", "data"} <= headers.keys():
        return _saved_sparse(load, headers["data"][0], hints)
    shapes = {n: shape if dtype.kind in "biuf" else () for n, (shape, _, dtype) in headers.items()}
    if names := observed_vectors(shapes, hints, account):
        return {name: load(name).ravel() for name in names}
    name = account.choose("array", {n: is_matrix(s) for n, s in shapes.items()}, hints.table)
    with archive.open(f"{name}.npy") as file:
        return read_npy(file, hints.pairs)


def is_matrix(shape: tuple[int, ...]) -> bool:
    return len(shape) > 1 and min(shape) > 1


def observed_vectors(
    shapes: dict[str, tuple[int, ...]], hints: Hints, account: Account
) -> list[str] | None:
    """With --pairs, --columns may name the arrays that hold the inputs and the outputs."""
    vectors = [name for name, s in shapes.items() if s and math.prod(s) == max(s) > 1]
    if not hints.pairs or hints.table is not None or len(vectors) < 2:
        return None
    if not hints.columns or not set(hints.columns) <= set(vectors):
        if any(map(is_matrix, shapes.values())):
            return None
        raise Refusal(f"name the arrays of inputs and of outputs with --columns, from {vectors}")
    names = [str(name) for name in hints.columns]
    check_shape((max(max(shapes[name]) for name in names), len(names)), 0, True)
    if others := [name for name in shapes if name not in names]:
        account.skip(f"the arrays {others}: not in --columns")
    return names


def _saved_sparse(load: Any, stored: tuple[int, ...], hints: Hints) -> Matrix:
    """What `scipy.sparse.save_npz` wrote. Its own reader would trust the indices."""
    form = load("format", "SU").astype(str).item()
    shape = tuple(load("shape", "iu")[:3].tolist())
    check_shape(shape, math.prod(stored), hints.pairs)
    if form == "coo":
        return sparse.coo_array((load("data"), (load("row", "iu"), load("col", "iu"))), shape=shape)
    if form not in ("csr", "csc"):
        raise Refusal(f"its sparse format {form[:20]!r} is not read: save it as csr")
    parts = load("data"), load("indices", "iu"), load("indptr", "iu")
    check_compressed(*parts[1:], *(shape if form == "csr" else shape[::-1]))
    return (sparse.csr_array if form == "csr" else sparse.csc_array)(parts, shape=shape)


def check_compressed(indices: np.ndarray, indptr: np.ndarray, major: int, minor: int) -> None:
    """SciPy's native code crashes on indices that are out of range."""
    rising = indptr.shape == (major + 1,) and indptr[0] == 0 and np.all(indptr[:-1] <= indptr[1:])
    used = indices[: int(indptr[-1])] if rising else indices
    if not (rising and indptr[-1] == used.size and np.all((used >= 0) & (used < minor))):
        raise Refusal("the indices of its sparse matrix are damaged")


def read_matrix_market(content: bytes, pairs: bool | None) -> Matrix:
    from scipy.io import mminfo, mmread

    content = content.replace(b"\r\n", b"\n").rstrip() + b"\n"
    size_line = re.search(rb"^[ \t]*[^%\s].*\n", content, re.M)
    with damage("its Matrix Market header"):
        rows, columns, entries, form, kind, symmetry = mminfo(io.BytesIO(content))
        assert size_line is not None
    check_shape((rows, columns), entries, pairs)
    listed = form == "coordinate"
    if kind not in _MARKET_VALUES or symmetry not in ("general", "symmetric"):
        raise ValueError(f"it holds a {kind} {symmetry} matrix, which is no channel")
    if (symmetry == "symmetric" and rows != columns) or not (listed or _MARKET_VALUES[kind]):
        raise ValueError("its Matrix Market header is damaged")
    # SciPy reads "0,9" as 0, and ignores the rest of a line.
    cells = [rb"\d{1,9}"] * (2 * listed) + [_MARKET_VALUES[kind]]
    entry = rb"[ \t]*+(?:(?>" + rb"[ \t]+".join(filter(None, cells)) + rb")[ \t]*)?$"
    if bad := re.compile(rb"^(?!" + entry + rb")", re.M).search(content, size_line.end()):
        line = content.count(b"\n", 0, bad.start()) + 1
        raise ValueError(f"line {line} is not an entry of a {kind} matrix in {form} form")
    due = entries if listed or symmetry == "general" else rows * (rows + 1) // 2
    found = sum(1 for _ in re.compile(rb"\S.*").finditer(content, size_line.end()))
    if found != due:
        raise ValueError(f"it has {found:,} entries, but its header promises {due:,}")
    with damage("its Matrix Market data"):
        return mmread(io.BytesIO(content))
