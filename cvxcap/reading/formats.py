"""From a file's bytes to an array, rows of cells or text. Its start tells its kind."""

import importlib
import io
import re
import zipfile
from typing import IO, Any

from ..base.files import MAX_FILE_BYTES
from ..base.rounding import Matrix
from .account import Account, Hints
from .arrays import NPY_MAGIC, Refusal, damage, read_matrix_market, read_npy, read_npz
from .cells import Grid
from .decoding import decode
from .matlab import read_mat
from .workbook import read_workbook

# A table's text is slow to read, and takes many times its size in memory; .npy is for more.
MAX_TEXT_BYTES = 10**8
# Observations are tallied as they are read.
MAX_PAIRS_BYTES = 3 * 10**8
_START_BYTES = 2**14
_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh\d(1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\x00"}


def load(
    file: IO[Any], hints: Hints, account: Account, packed: bool = False
) -> Matrix | Grid | str:
    """`packed` says that the file is already the inside of another."""
    start = _read(file, _START_BYTES)
    limit = MAX_PAIRS_BYTES if hints.pairs else MAX_TEXT_BYTES
    if isinstance(start, str):
        return decode(_whole(start, file, limit).encode(), "utf-8")[0]
    for module, magic in _COMPRESSIONS.items():
        if re.match(magic, start):
            if packed:
                raise ValueError("it is compressed twice: unpack it first")
            with _unpacking(module, _whole(start, file, MAX_FILE_BYTES)) as inner:
                return load(_Guarded(inner), hints, account, packed=True)  # type: ignore[arg-type]
    most = limit if packed else MAX_FILE_BYTES
    if start.startswith(b"PK\x03\x04"):
        return _load_zip(_whole(start, file, most), hints, account)
    if re.match(rb"MATLAB \d\.\d MAT-file", start):
        return read_mat(_whole(start, file, most), hints, account)
    if start.startswith(NPY_MAGIC):
        check_single(hints)
        return read_npy(file, hints.pairs, start)
    if start.lower().startswith(b"%%matrixmarket"):
        check_single(hints)
        return read_matrix_market(_whole(start, file, MAX_TEXT_BYTES), hints.pairs)
    text, account.code_page = decode(_whole(start, file, limit), hints.encoding)
    return text


def check_single(hints: Hints) -> None:
    if hints.table is not None:
        raise ValueError("--table is given, but it has no arrays or sheets to choose from")


def _read(file: IO[Any], size: int) -> Any:
    """A pipe may give less than is asked for, though more is to come."""
    content = file.read(size)
    while len(content) < size and (more := file.read(size - len(content))):
        content += more
    return content


def _whole(start: Any, file: IO[Any], limit: int) -> Any:
    rest = _read(file, limit + 1 - len(start))
    if len(start) + len(rest) > limit:
        mend = "use .npy, or --pairs for observations" if limit == MAX_TEXT_BYTES else "use .npy"
        raise ValueError(f"it is past the limit of {limit:,} bytes, when unpacked: {mend}")
    return start + rest


def _unpacking(module: str, content: bytes) -> IO[bytes]:
    # A Python may be built without any of these.
    return importlib.import_module(module).open(io.BytesIO(content))


class _Guarded:
    """A compressed stream whose faults are ValueErrors."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        with damage("its compressed data"):
            return self._stream.read(size)


def _load_zip(content: bytes, hints: Hints, account: Account) -> Matrix | Grid | str:
    with damage("the spreadsheet or zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    members = [member for member in archive.infolist() if not member.filename.endswith("/")]
    # zipfile limits what it unpacks at a time only for these two methods.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("its zip compression is not deflate: unpack it first")
    names = [member.filename for member in members]
    if names and all(name.endswith(".npy") for name in names):
        try:
            return read_npz(archive, hints, account)
        except Exception as error:
            if type(error) in (ValueError, Refusal):
                raise
            raise ValueError(f"the .npz file is damaged ({type(error).__name__})") from None
    if "[Content_Types].xml" in names:
        _check_unpacked_size(archive, members)
        return read_workbook(content, hints.table, hints.pairs, account)
    raise ValueError("it is a zip archive, but neither .xlsx nor .npz: save the table as CSV")


def _check_unpacked_size(archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]) -> None:
    """openpyxl unpacks some members in one go, so the sizes that they state must be true."""
    if sum(member.file_size for member in members) > MAX_TEXT_BYTES:
        raise ValueError(
            f"it is past the limit of {MAX_TEXT_BYTES:,} bytes, when unpacked: use CSV"
        )
    for member in members:
        member.file_size += 1  # zipfile stops at this size
        with damage("the spreadsheet"), archive.open(member) as file:
            if len(file.read(member.file_size)) == member.file_size:
                raise ValueError("a member is larger than it states")
