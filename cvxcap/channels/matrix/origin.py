"""How a matrix was got from a user's data. It is told in summaries, and is no part of a proof."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

TOTAL_NAME = re.compile(r"((row|col|column|grand)[ _]?)?(totals?|sums?)|all|\u03a3", re.I)
# What pandas calls an index that it saved and then read back as a column.
SAVED_INDEX = re.compile(r"Unnamed: 0(\.\d+)*")
_LONGEST_NOTE = 240


def second_block(names: Sequence[str]) -> int | None:
    """Where the names start over, as when two tables were joined. pandas renames a second a a.1."""
    if len(names) < 4 or names[0] == names[1]:
        return None
    start = [names[0], names[1]]
    renamed = [f"{name}.1" for name in start if not name.isdigit()]
    half = len(names) // 2
    reordered = len(set(names)) == half and sorted(names[:half]) == sorted(names[half:])
    starts = (i for i in range(2, len(names)) if [*names[i : i + 2]] in (start, renamed))
    return next(starts, half if reordered else None)


@dataclass(frozen=True)
class Origin:
    read: tuple[str, ...] = ()
    set_aside: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # each was also a warning

    def __add__(self, other: "Origin") -> "Origin":
        return Origin(
            self.read + other.read, self.set_aside + other.set_aside, self.doubts + other.doubts
        )

    def notes(self) -> tuple[str, ...]:
        parts = (
            textwrap.shorten(part, _LONGEST_NOTE) if len(part) > _LONGEST_NOTE else part
            for part in self.set_aside
        )
        return *self.read, *(f"set aside {part}" for part in parts), *self.doubts
