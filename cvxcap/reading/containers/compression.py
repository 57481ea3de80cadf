"""gzip, bzip2 and xz. A file may hold several streams, one after another, and all are read.

`bz2.open` and `lzma.open` will not do: they take a damaged later stream for the file's end.
"""

import importlib
import re

from .arrays import damage

# By module: how a file starts, what decompresses one stream, and its arguments.
_FORMATS = {
    "zlib": (rb"\x1f\x8b", "decompressobj", {"wbits": 31}),
    "bz2": (rb"BZh\d(1AY&SY|\x17rE8P)", "BZ2Decompressor", {}),
    "lzma": (rb"\xfd7zXZ\x00", "LZMADecompressor", {}),
}
# A decompressor copies what it has not used, so it is fed a little at a time.
_CHUNK_BYTES = 2**16


def compression(start: bytes) -> str | None:
    """The name of the module that unpacks a file which starts so."""
    return next((name for name, (magic, *_) in _FORMATS.items() if re.match(magic, start)), None)


def unpack(module: str, content: bytes, size: int) -> bytes:
    """No more than the first `size` bytes are unpacked."""
    _, name, arguments = _FORMATS[module]
    new_stream = getattr(importlib.import_module(module), name)  # a Python may lack the module
    stream, parts = new_stream(**arguments), []
    with damage("its compressed data"):
        for start in range(0, len(content), _CHUNK_BYTES):
            chunk = content[start : start + _CHUNK_BYTES]
            while size and (chunk := chunk.lstrip(b"\0") if stream.eof else chunk):  # zeros pad
                stream = new_stream(**arguments) if stream.eof else stream
                parts.append(stream.decompress(chunk, size))
                chunk, size = stream.unused_data, size - len(parts[-1])
        if size and not stream.eof:
            raise EOFError("it ends in the middle of a stream")
    return b"".join(parts)
