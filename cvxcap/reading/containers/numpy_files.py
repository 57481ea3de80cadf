"""NumPy's .npy and .npz files, and SciPy's sparse matrices in the second. Nothing is unpickled."""

import functools
import io
import math
import zipfile

import numpy as np
from scipy import sparse

from ...base.rounding import Matrix
from ...channels.matrix.checks import MAX_ENTRIES
from .arrays import Arrays, Head, Refusal, Stored, damage, with_checked_indices

# NumPy itself refuses a header of over 10,000 bytes.
_HEADER_BYTES = 2**14
# SciPy would round these down without a word.
_INDICES = ("indices", "indptr", "row", "col", "coords")


def read_npy(head: Head) -> Stored:
    stream = io.BytesIO(head(_HEADER_BYTES))
    with damage("its .npy header"):
        old = np.lib.format.read_magic(stream) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = read(stream)
    start, entries = stream.tell(), math.prod(shape)

    def load() -> np.ndarray:
        end = start + entries * dtype.itemsize
        data = head(end + _HEADER_BYTES)  # reading on also makes a compressed stream check its sum
        if len(data) < end:
            raise Refusal(f"it is truncated: {len(data):,} of {end:,} bytes")
        if data[end:].strip(b"\0\r\n "):
            raise Refusal("more data follows its array: save several arrays with numpy.savez")
        values = np.frombuffer(data, dtype, entries, start)
        return values.reshape(shape, order="F" if fortran else "C")

    return Stored(shape, dtype, entries, load)


def read_npz(archive: zipfile.ZipFile, content: bytes) -> Arrays:
    def head(member: str, size: int) -> bytes:
        with damage("the .npz file"), archive.open(member) as file:
            return file.read(size)

    arrays: Arrays = {}
    for member in archive.namelist():
        if (name := member.removesuffix(".npy")) in arrays:
            raise Refusal(f"it holds two arrays named {name!r}: keep one")
        arrays[name] = read_npy(functools.partial(head, member))
    if not {"format", "shape", "data"} <= arrays.keys():
        return arrays
    # The coordinates of a sparse matrix take twice the room of its floats.
    if not all(0 <= a.entries * a.dtype.itemsize <= 16 * MAX_ENTRIES for a in arrays.values()):
        raise Refusal(f"its sparse matrix is past the limit of {MAX_ENTRIES:,} stored entries")
    with damage("its sparse matrix"):
        form = arrays["format"].load().astype(str).item()
        shape = tuple(map(int, arrays["shape"].load()[:4]))
    if form not in ("csr", "csc", "coo"):
        raise Refusal(f"its sparse format {form[:20]!r} is not read: save it as csr")

    def load_sparse() -> Matrix:
        with damage("its sparse matrix"):
            if any(part.dtype.kind not in "iu" for n, part in arrays.items() if n in _INDICES):
                raise ValueError("indices are not whole")
            if "coords" in arrays:  # which an old SciPy does not look for
                places = tuple(arrays["coords"].load())
                return sparse.coo_array((arrays["data"].load(), places), shape=shape)
            return with_checked_indices(sparse.load_npz(io.BytesIO(content)))

    return {"": arrays["data"]._replace(shape=shape, load=load_sparse)}
