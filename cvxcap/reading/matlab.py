"""MATLAB's files, through SciPy.

SciPy's reader trusts a file's sizes and type codes, and a damaged one can crash the process. So
it is given one variable at a time, unpacked, once the tags of that variable have been checked.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.rounding import Matrix
from .account import Account, Hints
from .arrays import Refusal, check_compressed, check_shape, damage, is_matrix, observed_vectors

_HEADER_BYTES, _VARIABLE_HEAD_BYTES, _MOST_VARIABLES = 128, 1024, 10**4
# Codes from MathWorks' "MAT-File Format", as scipy.io.matlab lists them.
_MATRIX, _COMPRESSED, _SPARSE_CLASS, _NUMERIC_CLASSES = 14, 15, 5, range(5, 16)
_COMPLEX_FLAG = 0x800
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}


class _Variable(NamedTuple):
    element: memoryview
    packed: bool
    shape: tuple[int, ...]  # empty unless it holds real numbers
    sparse_entries: int | None

    def unpacked(self, limit: int) -> bytes:
        if not self.packed:
            return bytes(self.element[:limit])
        stream = zlib.decompressobj()
        data = stream.decompress(self.element[8:], limit)
        if limit > _VARIABLE_HEAD_BYTES and not stream.eof:
            raise ValueError("a variable does not end where its shape says")
        return data


def read_mat(content: bytes, hints: Hints, account: Account) -> Matrix:
    if content.startswith(b"MATLAB 7.3"):
        raise ValueError("it is a MATLAB 7.3 file, which is HDF5: save it again with -v7")
    with damage("the MATLAB file"):
        order = {b"IM": "<", b"MI": ">"}[content[_HEADER_BYTES - 2 : _HEADER_BYTES]]
        variables = dict(_variables(memoryview(content), order))
    shapes = {name: variable.shape for name, variable in variables.items()}

    def load(name: str) -> Matrix:
        if not shapes[name]:
            raise ValueError(f"{name!r} is not an array of real numbers: save the matrix by itself")
        with damage("the MATLAB file"):
            return _load(content[:_HEADER_BYTES], name, variables[name], order, hints)

    if names := observed_vectors(shapes, hints, account):
        return {name: np.ravel(load(name)) for name in names}
    return load(account.choose("array", {n: is_matrix(s) for n, s in shapes.items()}, hints.table))


def _variables(content: memoryview, order: str) -> Iterator[tuple[str, _Variable]]:
    position = _HEADER_BYTES
    for _ in range(_MOST_VARIABLES):
        if position == len(content):
            return
        code, size = struct.unpack_from(f"{order}II", content, position)
        element = content[position : position + 8 + size]
        if code not in (_MATRIX, _COMPRESSED) or len(element) < 8 + size:
            raise ValueError("a variable is cut short")
        position += len(element)
        variable = _Variable(element, code == _COMPRESSED, (), None)
        parts = _parts(variable.unpacked(_VARIABLE_HEAD_BYTES), order)
        flags, entries = struct.unpack(f"{order}II", next(parts)[1])
        second, name = next(parts)[1], next(parts)[1]
        if flags & 0xFF in _NUMERIC_CLASSES and not flags & _COMPLEX_FLAG:
            shape = tuple(np.frombuffer(second, f"{order}i4").tolist())
            stored = entries if flags & 0xFF == _SPARSE_CLASS else None
            variable = variable._replace(shape=shape, sparse_entries=stored)
        if len(name):  # MATLAB keeps objects' innards in a variable with no name
            yield bytes(name).decode("latin-1"), variable
    raise Refusal(f"it is past the limit of {_MOST_VARIABLES:,} variables")


def _parts(element: bytes, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type code and the data of each part of a variable."""
    view, position = memoryview(element), 8
    while position < len(view):
        code, size = struct.unpack_from(f"{order}II", view, position)
        small = code >> 16  # up to four bytes are kept in the tag
        start, size = (position + 4, small) if small else (position + 8, size)
        if small > 4 or start + size > len(view):
            raise ValueError("a variable is cut short")
        yield code & 0xFFFF, view[start : start + size]
        position += 8 if small else 8 + size + -size % 8


def _load(header: bytes, name: str, variable: _Variable, order: str, hints: Hints) -> Matrix:
    from scipy.io import loadmat

    shape, stored = variable.shape, variable.sparse_entries
    check_shape(shape, math.prod(shape) if stored is None else stored, hints.pairs)
    most = 8 * math.prod(shape) if stored is None else 16 * stored + 8 * shape[1]
    element = variable.unpacked(most + 2 * _VARIABLE_HEAD_BYTES)
    parts = [np.frombuffer(data, order + _TYPES[code]) for code, data in _parts(element, order)]
    # SciPy takes the first part's size on trust.
    if struct.unpack_from(f"{order}4I", element)[2:] != (6, 8):
        raise ValueError("a variable's flags are out of place")
    if len(parts) != (4 if stored is None else 6):
        raise ValueError("a variable has the wrong number of parts")
    if stored is not None:
        if not all(part.dtype.kind in "iu" for part in parts[3:5]):
            raise ValueError("indices are not whole")
        check_compressed(parts[3], parts[4], shape[1], shape[0])
    return loadmat(io.BytesIO(header + element))[name]
