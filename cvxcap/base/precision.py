"""python-flint's precision and series length, which are global to the process."""

from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

from .locks import Lock

# Log-factorials of 1e15 photons cancel 56 bits, and interpolation another 60.
BITS = 192


class _Setting:
    """One of flint's settings, held at the most that any caller needs and then put back.

    More is harmless to ball arithmetic, so callers on other threads never wait for each other.
    """

    def __init__(self, name: str) -> None:
        self._name, self._lock = name, Lock()
        self._needs: list[int] = []
        self._hosts = self._ours = 0
        self._changes = 0

    @contextmanager
    def at_least(self, value: int) -> Iterator[None]:
        with self._lock.held():
            self._needs.append(value)
            self._set()
        try:
            yield
        finally:
            with self._lock.held():
                self._needs.remove(value)
                self._set()

    def renew(self) -> int:
        """Set it again if the host has changed it, and return how often that has been seen."""
        if getattr(ctx, self._name) != self._ours:
            with self._lock.held():
                self._set()
        return self._changes

    def _set(self) -> None:
        found = getattr(ctx, self._name)
        if found != self._ours:
            self._hosts, self._changes = found, self._changes + 1
        self._ours = max([self._hosts, *self._needs])
        setattr(ctx, self._name, self._ours)


precision, series_length = _Setting("prec"), _Setting("cap")
