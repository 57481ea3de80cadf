"""Rows of cells, as the containers give them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..base.rounding import Floats
from .numbers import kinds

# In a sheet or in JSON records, which can make a table far larger than their file.
MAX_CELLS = 10**7


@dataclass
class Row:
    line: int
    cells: list[str]

    @cached_property
    def kinds(self) -> str:
        """A letter for each cell, as in `numbers.kinds`: "wnn" is a word and two numbers."""
        return kinds(self.cells)

    @property
    def size(self) -> int:
        """The number of cells, less empty ones at the end."""
        return len(self.kinds.rstrip("_"))

    @property
    def is_data(self) -> bool:
        """Numbers, perhaps after a label."""
        return self.kinds.endswith("n") and not self.kinds[1:].strip("n")

    def __len__(self) -> int:
        return len(self.cells)


class Bulk(NamedTuple):
    """The plain lines in the middle of a long table, which NumPy has parsed."""

    lines: range
    side: list[str]  # the first cell of each
    values: Floats  # with NaN for a label


class Grid(NamedTuple):
    """Rows of cells, and what their container has settled."""

    rows: list[Row]
    delimiter: str
    header: int | None = None  # which row it is
    labelled: bool = False
    comments: Sequence[Row] = ()  # one may be a header, or a row whose label starts with # or %
    text: Sequence[str] = ()  # its lines, if blanks are the delimiter
    bulk: Bulk | None = None  # lines that `rows` leaves out


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest; of two as common, the later, since titles come first."""
    return Counter(map(len, reversed(rows))).most_common(1)[0][0]
