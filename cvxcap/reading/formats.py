"""Which container a file is. Its first bytes tell, and not its name."""

import functools
import io
import re
import zipfile
from typing import Any

from ..base.files import MAX_FILE_BYTES
from .account import Account, Flags
from .cells import Grid
from .containers.arrays import Arrays, Head, damage
from .containers.compression import compression, unpack
from .containers.decoding import decode
from .containers.matlab import read_mat
from .containers.numpy_files import read_npy, read_npz
from .containers.workbook import read_workbook

# A table's text takes many times its size in memory; .npy is for more.
MAX_TEXT_BYTES = 10**8
# Observations are tallied as they are read.
MAX_PAIRS_BYTES = 3 * 10**8
# A format shows in this many bytes.
_MAGIC_BYTES = 32


def load(file: Any, flags: Flags, account: Account) -> Arrays | Grid | str:
    """A binary file's arrays, a workbook's cells, or else the text."""
    head, binary_limit = _head_of(file), MAX_FILE_BYTES
    limit = MAX_PAIRS_BYTES if flags.pairs else MAX_TEXT_BYTES
    if isinstance(head(0), str):
        return decode(_whole(head, limit).encode(), "utf-8", account)
    if module := compression(head(_MAGIC_BYTES)):
        head, binary_limit = functools.partial(unpack, module, _whole(head, binary_limit)), limit
    if compression(start := head(_MAGIC_BYTES)):
        raise ValueError("it is compressed twice: unpack it first")
    if start.startswith(b"PK\x03\x04"):
        return _load_zip(_whole(head, binary_limit), flags, account)
    if re.match(rb"MATLAB \d\.\d MAT-file", start):
        return read_mat(_whole(head, binary_limit))
    if start.startswith(b"\x93NUMPY"):
        return {"": read_npy(head)}
    return decode(_whole(head, limit), flags.encoding, account)


def _head_of(file: Any) -> Head:
    """A pipe cannot go back, and may give less than is asked for, though more is to come."""
    content = file.read(0)

    def head(size: int) -> Any:
        nonlocal content
        parts, missing = [content], size - len(content)
        while missing > 0 and (more := file.read(missing)):
            parts.append(more)
            missing -= len(more)
        content = content[:0].join(parts)
        return content[:size]

    return head


def _whole(head: Head, limit: int) -> Any:
    if len(content := head(limit + 1)) > limit:
        mend = "use .npy, or --pairs for observations" if limit == MAX_TEXT_BYTES else "use .npy"
        raise ValueError(f"it is past the limit of {limit:,} bytes, when unpacked: {mend}")
    return content


def _load_zip(content: bytes, flags: Flags, account: Account) -> Arrays | Grid:
    with damage("the spreadsheet or zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    members = [member for member in archive.infolist() if not member.filename.endswith("/")]
    # zipfile limits what it unpacks at a time only for these two methods.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("its zip compression is not deflate: unpack it first")
    if members and all(member.filename.endswith(".npy") for member in members):
        return read_npz(archive, content)
    if "[Content_Types].xml" not in archive.namelist():
        raise ValueError("it is a zip archive, but neither .xlsx nor .npz: save the table as CSV")
    if sum(member.file_size for member in members) > MAX_TEXT_BYTES:
        raise ValueError(f"it is past the limit of {MAX_TEXT_BYTES:,} bytes, unpacked: use CSV")
    # openpyxl unpacks some members in one go, so the sizes that they state must be true.
    for member in members:
        member.file_size += 1  # zipfile stops at this size
        with damage("the spreadsheet"), archive.open(member) as file:
            if len(file.read(member.file_size)) == member.file_size:
                raise ValueError("a member is larger than it states")
    return read_workbook(content, flags, account)
