"""Which line names a table's columns."""

import re
from dataclasses import replace
from itertools import pairwise

from ..channels.matrix.origin import TOTAL_NAME
from .account import Account, Hints
from .cells import Grid, Row
from .numbers import all_numbers, counts_up, is_law, is_missing, is_number, is_word, rough
from .trimming import is_data, is_wording

# A digit's look-alike, or a number with something stuck to it.
_SLIP = re.compile(r"[OolI]|.*\d.*")
_OVERFLOW = re.compile(r"(>=?|\u2265) ?\d+|\d+ ?(\+|or more)")


def split_at_header(
    rows: list[Row], start: int, width: int, labelled: bool, hints: Hints
) -> tuple[list[Row], Row | None, list[Row]]:
    """The lines above the header, the header if there is one, and the body."""
    first, rest = rows[start].cells, rows[start + 1 :]
    before = rows[start - 1].cells if start else []
    fits = len(before) in (width, width - 1) and len(before) > (width > 1)
    short = len(before) < width
    if hints.headed:
        at: int | None = 0
    elif hints.header is False:
        at = start - 1 if fits and is_wording(before) else None
    elif not first[0] and (
        counts_up(first[1:]) or (labelled and _rises(first[1:]) and _all_labelled(rest))
    ):
        at = start
    elif fits and (
        is_wording(before)
        or (short and counts_up(before))
        or (hints.header and (labelled or not short))
        or same_edges(["", *before][-width:], rows[start:])
        or _is_mixed_header(["", *before][-width:], labelled, hints)
    ):
        at = start - 1
    elif hints.header or same_edges(first, rest):
        at = start
    elif not labelled and not is_number(first[0]) and rest and _numbers_on_both_edges(first, rest):
        return rows[:start], Row(rows[start].line, ["", *first[1:]]), rest
    else:
        at = None
    if at is None:
        return rows[:start], None, rows[start:]
    if not rows[at + 1 :]:
        raise ValueError(f"it holds no rows of numbers under the header on line {rows[at].line}")
    return rows[:at], rows[at], rows[at + 1 :]


def without_index_name(grid: Grid, hints: Hints, account: Account) -> tuple[list[Row], Hints]:
    """pandas prints the name of an index on a line of its own, between the header and the rows."""
    rows = grid.rows
    at = next((i for i in reversed(range(len(rows))) if not is_data(rows[i].cells)), 0)
    if at < 1 or len(rows) < at + 3 or False in (hints.header, hints.labels):
        return rows, hints
    top, name, body = rows[at - 1].cells, rows[at].cells, rows[at + 1 :]
    width = len(body[0].cells)
    if not all(map(is_word, name)) or any(map(is_missing, name)) or not is_word(top[0]):
        return rows, hints
    if len(top) < width or width < 2 or any(is_data(row.cells) for row in rows[: at - 1]):
        return rows, hints
    # Or else these could be two lines of a title, or a row and one that has lost its numbers.
    side = [row.cells[0] for row in body if not TOTAL_NAME.fullmatch(row.cells[0])]
    numbered = all_numbers(side) and _rises(side) and not all(is_law(row.cells) for row in body)
    worded = all(map(is_word, [*side, *top[1:]]))
    texts = [grid.text[row.line - 1] for row in rows[at - 1 :]]
    printed = (numbered or worded) and _is_lined_up(texts, width - 1)
    named = (
        name == ["row_0"]
        or (hints.header and all(map(is_word, side)))
        or same_edges(top, body)
        or counts_up([cell for cell in top[1:] if not TOTAL_NAME.fullmatch(cell)])
    )
    if not (printed or (named and len(name) < width == len(top))):
        return rows, hints
    account.skip_line(rows[at].line, "the name of the labels", name)
    header = Row(rows[at - 1].line, [" ".join(top[: 1 - width]), *top[1 - width :]])
    return [header, *body], replace(hints, headed=True, labels=True)


def _is_lined_up(lines: list[str], outputs: int) -> bool:
    """Whether labels are flush left, the rest flush right, and the second line among the labels."""
    top, name, *body = ([word.span() for word in re.finditer(r"\S+", line)] for line in lines)
    edges = {(row[0][0], *(end for _, end in row[-outputs:])) for row in (top, *body)}
    return len(edges) == 1 and all(name[-1][1] < row[-outputs][0] for row in (top, *body))


def same_edges(header: list[str], body: list[Row]) -> bool:
    """Whether the classes down the side are those along the top, as in a confusion matrix."""
    top, side = set(header[1:]), {row.cells[0] for row in body}
    if is_number(header[0]) or len(top) < len(header) - 1 or len(side) < len(body):
        return False
    if min(len(top), len(side)) < 2 or not (side <= top or top <= side):
        return False
    # Under a word, two small counts may agree by chance.
    return (
        side == top or not header[0] or min(len(top), len(side)) > 2 or not all(map(is_number, top))
    )


def _all_labelled(rows: list[Row]) -> bool:
    return bool(rows) and all(row.cells[0] for row in rows)


def _rises(cells: list[str]) -> bool:
    return len(cells) > 1 and all(a < b for a, b in pairwise(map(rough, cells)))


def _numbers_on_both_edges(first: list[str], rest: list[Row]) -> bool:
    """The first line has no number in its corner. Is it a header, or a damaged row?"""
    if counts_up(first[1:]):
        return True
    if len(first) < 3 or len(rest) < 2 or not all(is_data(row.cells) for row in rest):
        return False
    if all(is_law(row.cells[1:]) for row in rest) and not all(is_law(row.cells) for row in rest):
        return not is_law(first[1:])
    enough = not first[0] or min(len(first) - 1, len(rest)) > 2
    return enough and _rises(first[1:]) and _rises([row.cells[0] for row in rest])


def _is_mixed_header(cells: list[str], labelled: bool, hints: Hints) -> bool:
    """Words among numbers, as in "x, 0, e, 1", where that cannot be a row with a slip in it."""
    words = [cell for cell in cells[1:] if not is_number(cell)]
    numbers = [cell for cell in cells if is_number(cell)]
    if not (words or is_word(cells[0])) or any(map(is_missing, words)):
        return False
    if TOTAL_NAME.fullmatch(cells[-1]):
        return True
    if not words or len(numbers) < 2 or not all(cell.lstrip("+-").isdigit() for cell in numbers):
        return False
    if is_word(cells[0]) and counts_up(numbers) and all(map(_OVERFLOW.fullmatch, words)):
        return True
    worded_corner = is_word(cells[0]) and not labelled
    if hints.counts:
        return worded_corner and counts_up(numbers)
    too_large = sum(abs(rough(cell)) for cell in numbers) > 1
    return too_large or (_rises(numbers) and not any(map(_SLIP.fullmatch, words)))
