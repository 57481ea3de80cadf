"""A file in, a channel out."""

import io
import math
import os
import warnings
from typing import IO

import numpy as np

from ..base.files import FilePath
from ..base.validation import flag, one_of
from ..channels import DiscreteChannel
from ..channels.matrix.checks import RowSumError, check_size
from .cells import split
from .decoding import decode
from .edges import without_edges
from .table import Hints, make_table

# Text is slow to read, and takes many times its size in memory; .npy is for more.
MAX_TEXT_BYTES = 10**8
_NPY_MAGIC = b"\x93NUMPY"


def read_matrix(
    source: FilePath | IO[bytes] | IO[str],
    *,
    counts: bool = False,
    transpose: bool = False,
    header: bool | None = None,
    labels: bool | None = None,
    totals: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> DiscreteChannel:
    """The channel in a .npy file or a text table, given as a path or an open file.

    Rows are inputs, unless `transpose`. With `counts`, each input's numbers are divided by their
    sum. The layout is found out; where it is ambiguous, a `ValueError` names the line and a
    flag of `cvxcap matrix`. Each flag is an argument here: `--no-header` is `header=False`.

    >>> import io
    >>> channel = read_matrix(io.StringIO("sent;dark;click\\noff;100%;0%\\non;1/4;0,75"))
    >>> channel.labels, channel.matrix.tolist()
    (('off', 'on'), [[1.0, 0.0], [0.25, 0.75]])
    """
    choices = {"header": header, "labels": labels, "totals": totals}
    hints = Hints(
        counts=flag("counts", counts),
        decimal=None if decimal is None else one_of("decimal", decimal, (".", ",")),
        **{name: None if value is None else flag(name, value) for name, value in choices.items()},
    )
    transpose = flag("transpose", transpose)
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return _read(file, os.fspath(source), hints, transpose, encoding)
    if not hasattr(source, "read"):
        raise TypeError(f"source must be a path or an open file, not {type(source).__name__}")
    return _read(source, str(getattr(source, "name", "the table")), hints, transpose, encoding)


def _read(
    file: IO[bytes] | IO[str], name: str, hints: Hints, transpose: bool, encoding: str | None
) -> DiscreteChannel:
    try:
        content = file.read(MAX_TEXT_BYTES + 1)
        if isinstance(content, bytes) and content.startswith(_NPY_MAGIC):
            values = _read_npy(content, file)  # type: ignore[arg-type]
            cut = values[int(bool(hints.header)) :, int(bool(hints.labels)) :]
            return _channel(cut.T if transpose else cut, None, None, hints.counts, transpose)
        if len(content) > MAX_TEXT_BYTES:
            raise ValueError(f"it is past the limit of {MAX_TEXT_BYTES:,} bytes of text: use .npy")
        if isinstance(content, str):
            content, encoding = content.encode(), "utf-8"
        text, guessed = decode(content, encoding)
        rows, comments, delimiter = split(text)
        table = make_table(rows, comments, delimiter, hints)
        table = without_edges(table, hints, transpose, spaced=delimiter == " ")
        names = table.header if transpose else table.labels
        if guessed and not "".join(names or []).isascii():
            note = f"{name} is not UTF-8, so its labels were read as {guessed}; see --encoding"
            warnings.warn(note, UnicodeWarning, stacklevel=3)
        values = table.values.T if transpose else table.values
        return _channel(values, names, table.lines, hints.counts, transpose)
    except (ValueError, TypeError) as error:
        raise ValueError(f"cannot read {name}: {error}") from None


def _read_npy(start: bytes, rest: IO[bytes]) -> np.ndarray:
    stream = io.BytesIO(start)
    try:
        old = np.lib.format.read_magic(stream) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = read(stream)
    except Exception:  # NumPy's header parser raises several kinds
        raise ValueError("its .npy header is damaged") from None
    if dtype.kind not in "biuf" or len(shape) != 2 or min(shape) < 1:
        raise ValueError(f"it holds {dtype} of shape {shape}, not a matrix of real numbers")
    check_size("the matrix", shape, math.prod(shape))
    size = math.prod(shape) * dtype.itemsize
    data = stream.read(size)
    data += rest.read(size - len(data))
    if len(data) < size:
        raise ValueError(f"it is truncated: {len(data):,} of {size:,} bytes of data")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")


def _channel(
    W: np.ndarray, names: list[str] | None, lines: list[int] | None, counts: bool, transposed: bool
) -> DiscreteChannel:
    def where(row: int) -> str:
        if transposed:
            return f"column {row + 1} of the numbers"
        return f"line {lines[row]}" if lines else f"row {row + 1}"

    if counts:
        if (empty := np.flatnonzero(~W.any(axis=1))).size:
            raise ValueError(f"{where(empty[0])} has no counts: remove that input")
        return DiscreteChannel.from_counts(W, labels=names)
    try:
        return DiscreteChannel(W, labels=names)
    except RowSumError as error:
        if error.columns_sum_to_one:
            mend = "the rows do, so drop" if transposed else "the columns do, so give"
            mend += " --transpose"
        else:
            mend = "if these are counts, percentages or rounded, --counts normalises them"
        raise ValueError(f"{where(error.row)} sums to {error.total:.9g}, not 1: {mend}") from None
