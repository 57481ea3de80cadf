"""What --columns selects, by names in a header or by numbers from 1."""

import re
from collections.abc import Sequence

from ..account import Flags, listed
from ..cells import Row, usual_width
from ..numbers import counts_up, rises

# A header is within this many rows of the top.
_SAMPLE_ROWS = 100


def positions(wanted: Sequence[str | int], names: Sequence[str] | None, width: int) -> list[int]:
    """Where the wanted columns are, from 0. If all are names in the header, they are names."""
    if names is not None and not set(wanted) <= set(names):
        names = ["" if name.isdigit() else name for name in names]
    found = [index for item in wanted for index in _positions(item, names or (), width)]
    if len(set(found)) < len(found):
        raise ValueError("--columns has the same column twice")
    return found


def _positions(item: str | int, names: Sequence[str], width: int) -> Sequence[int]:
    if isinstance(item, str) and item in names:
        if names.count(item) > 1:
            raise ValueError(f"several columns are named {item!r}: give --columns their numbers")
        return [names.index(item)]
    if not (span := re.fullmatch(r"(-?\d{1,9})(?:-(\d{1,9}))?", str(item))):
        known = f"only {listed(filter(None, names))}" if any(names) else "and no header"
        raise ValueError(f"it has no column named {item!r}, {known}")
    first, last = int(span[1]), int(span[2] or span[1])
    if not 1 <= first <= last <= width:
        raise ValueError(f"--columns has {item}, but the columns are numbered from 1 to {width}")
    return range(first - 1, last)


def naming_row(rows: Sequence[Row], flags: Flags) -> int | None:
    """Which row has the names in --columns. Numbers are names only in what is plainly a header."""
    if not (rows and flags.columns) or flags.header is False:
        return None
    wanted, width = set(flags.columns), usual_width(rows)
    words = {item for item in wanted if not re.fullmatch(r"-?\d+(-\d+)?", str(item))}
    fits = [len(row) in (width, width - 1) for row in rows[:_SAMPLE_ROWS]]
    at = max(range(len(fits)), key=lambda i: (len(words & set(rows[i].cells)), fits[i]))
    top = rows[at]
    worded = any(a != "n" == b for a, b in zip(top.kinds[::-1], rows[-1].kinds[::-1], strict=False))
    plain = flags.header or worded or (top.kinds[0] != "n" and counts_up(top.cells[1:]))
    return at if words or (plain and wanted <= set(top.cells)) else None


def aligned(header: Row, body: Sequence[Row], doubts: list[str] | None = None) -> list[str]:
    """A header that is one short has no corner, as R writes it, or else no name for notes."""
    # A delimiter at the end of each row only seems to make the header short.
    short = len(header) == min(map(len, body)) - 1 and header.size < max(r.size for r in body)
    if not (short and header.cells[0]):
        return header.cells
    if not header.cells[-1] or any(row.kinds[-1] in "n_" for row in body):
        return ["", *header.cells]
    side = [row.cells[0] for row in body]
    # The names of rows seldom recur, and as numbers they rise.
    named = rises(side) if body[-1].kinds[0] == "n" else 2 * len(set(side)) > len(side)
    if named and doubts is not None:
        doubts.append(
            "the header is one name short, and was taken to lack the first: name them all"
        )
    return [""] * named + header.cells
