"""The count of terms to sum, for the progress bar and the limit on work."""

from typing import Any

from ..base.precision import precision

# About ten minutes. A hostile file must not tie up a referee's machine for longer.
MAX_TERMS = 3 * 10**8


class Refuted(Exception):
    """A claim is false, or the witnesses do not prove it."""


class Work:
    def __init__(self, bar: Any) -> None:
        self._bar, self._planned = bar, 0.0

    def plan(self, terms: float) -> None:
        self._planned += terms
        if not self._planned <= MAX_TERMS:
            raise Refuted(f"the proof asks for more work than the limit of {MAX_TERMS:,} terms")
        self._bar.total = self._planned

    def done(self, terms: float) -> None:
        precision.renew()  # another thread may have lowered it
        self._bar.update(min(terms, self._planned - self._bar.n))

    def unplanned(self, terms: float) -> None:
        """Work that could not be foreseen counts against the limit too."""
        self.plan(terms)
        self.done(terms)
