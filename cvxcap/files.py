"""Writing a file so that a crash leaves the old one or the new one, never a part."""

import os
import secrets
import shutil
from pathlib import Path

FilePath = str | os.PathLike[str]


def write_atomically(path: FilePath, text: str) -> None:
    """Write beside the target, flush to disk, then rename over it."""
    if Path(path).exists() and not Path(path).is_file():
        Path(path).write_text(text, encoding="utf-8")  # a pipe or device must not be replaced
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".cvxcap-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "x", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        draft.unlink(missing_ok=True)
