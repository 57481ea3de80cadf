"""Writing a file so that a crash leaves the old one or the new one, never a part."""

import os
import stat
from contextlib import suppress
from pathlib import Path

FilePath = str | os.PathLike[str]
# Parsing a saved result takes about four times its size in memory.
MAX_FILE_BYTES = 10**9


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Write beside the target, flush to disk, then rename over it."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".cvxcap-{os.urandom(8).hex()}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or device must not be replaced
            return
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        with suppress(OSError):
            draft.unlink()
