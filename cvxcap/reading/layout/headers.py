"""The line that names the columns, where its words or gaps show that it is no row."""

import re
from collections.abc import Sequence

from ...channels.matrix.origin import TOTAL_NAME
from ..account import Account, Flags
from ..cells import Grid, Row
from ..numbers import counts_up, is_number, is_word, kinds, rises, rough
from .columns import Columns
from .selection import aligned

# A digit's look-alike, or a number with something stuck to it.
_SLIP = re.compile(r"[OolI]|.*\d.*")
_OVERFLOW = re.compile(r"(>=?|\u2265) ?\d+|\d+ ?(\+|or more)")


def header_names(row: Row, below: list[Row], columns: Columns, flags: Flags) -> list[str] | None:
    """A name for each cell of the rows below, if this line is their header."""
    start, end = columns.start, columns.width
    fits = end - 1 <= row.size <= max(len(below[-1]), end) and row.size - start > (end - start > 1)
    # One name short, it has no corner, unless it seems to end in a gap.
    gapped = re.search("[^_]_+[^_]", row.kinds) and not TOTAL_NAME.fullmatch(row.cells[-1])
    padded = flags.header and len(row) == len(below[-1])
    cornerless = fits and row.size < end and not (gapped or padded)
    cells = aligned(row, below) if flags.columns else [""] * cornerless + row.cells
    names = [columns.label(cells)] * bool(columns.labels) + columns.pick(cells)
    side = [columns.label(r.cells) or "".join(r.cells[start : start + 1]) for r in below]
    if flags.header and (gapped or "w" not in row.kinds) and row.size <= end:
        return cells
    unlabelled = columns.labels and not names[0]
    plain = flags.header is not False and (
        (flags.header and (columns.labels or not cornerless))
        or (not names[0] and counts_up(names[1 : len(names) - is_word(names[-1])]))
        or (unlabelled and not cornerless and "w" in row.kinds[:-1])
        or same_classes(names, side)
        or _is_mixed_header(names, bool(columns.labels), flags)
    )
    return cells if fits and (plain or columns.is_wording(row)) else None


def same_classes(header: Sequence[str], side: Sequence[str]) -> bool:
    """Whether the classes down the side are those after the corner, as in a confusion matrix."""
    across, down = set(header[1:]), set(side)
    fewer = min(len(across), len(down))
    distinct = len(across) == len(header) - 1 and len(down) == len(side)
    if is_number(header[0]) or not (distinct and fewer > 1 and (down <= across or across <= down)):
        return False
    # Under a word, two small counts may agree by chance.
    return across == down or not header[0] or fewer > 2 or not all(map(is_number, across))


def _is_mixed_header(cells: list[str], labelled: bool, flags: Flags) -> bool:
    """Words among numbers, as in "x, 0, e, 1", where that cannot be a row with a slip in it."""
    words = [cell for cell in cells[1:] if not is_number(cell)]
    numbers = [cell for cell in cells if is_number(cell)]
    if set(kinds(words)) != {"w"}:
        return False
    numbered = is_word(cells[0]) and counts_up(numbers)
    if TOTAL_NAME.fullmatch(cells[-1]) or (numbered and all(map(_OVERFLOW.fullmatch, words))):
        return True
    if flags.counts:
        return numbered and not labelled
    whole = len(numbers) > 1 and all(cell.lstrip("+-").isdigit() for cell in numbers)
    too_large = sum(abs(rough(cell)) for cell in numbers) > 1
    return whole and (too_large or (rises(numbers) and not any(map(_SLIP.fullmatch, words))))


def with_printed_header(grid: Grid, flags: Flags, account: Account) -> Grid:
    """pandas prints the name of an index on a line of its own, between the header and the rows."""
    rows, refused = grid.rows, False in (flags.header, flags.labels)
    at = next((i for i in reversed(range(len(rows))) if not rows[i].is_data), 0)
    if not grid.text or refused or not 0 < at < len(rows) - 2:
        return grid
    top, name, body = rows[at - 1].cells, rows[at], rows[at + 1 :]
    width = len(body[0])
    if name.kinds.strip("w") or not is_word(top[0]) or not 2 <= width <= len(top):
        return grid
    # Or else these could be two lines of a title, or a row and one that has lost its numbers.
    side = [row.cells[0] for row in body if not TOTAL_NAME.fullmatch(row.cells[0])]
    outputs = [cell for cell in top[1:] if not TOTAL_NAME.fullmatch(cell)]
    worded, texts = all(map(is_word, side)), [grid.text[row.line - 1] for row in rows[at - 1 :]]
    printed = (all(map(is_word, top)) if worded else rises(side)) and _is_lined_up(texts, width)
    named = (flags.header and worded) or same_classes(["", *outputs], side) or counts_up(outputs)
    if not (printed or (len(name) < width == len(top) and (named or name.cells == ["row_0"]))):
        return grid
    account.skip_line(name.line, "the name of the labels", name.cells)
    corner = " ".join(name.cells) + "\\" + " ".join(top[: 1 - width])
    rows = [*rows[: at - 1], Row(rows[at - 1].line, [corner, *top[1 - width :]]), *body]
    return grid._replace(rows=rows, header=at - 1, labelled=True)


def _is_lined_up(lines: list[str], width: int) -> bool:
    """Whether the labels are flush left and the rest flush right, but for the second line."""
    top, _, *body = ([word.span() for word in re.finditer(r"\S+", line)] for line in lines)
    return len({(row[0][0], *(end for _, end in row[1 - width :])) for row in (top, *body)}) == 1
