"""`--columns`: from names and numbers to positions, and from rows to the cells chosen."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from .account import Account, Hints, listed
from .cells import Row
from .numbers import counts_up, is_number, is_word

Wanted = Sequence[str | int]


def positions(wanted: Wanted, names: Sequence[str] | None, width: int) -> list[int]:
    """Where the wanted columns are, from 0. If all are names in the header, they are names."""
    if names is not None and not all_named(wanted, names):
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


def all_named(wanted: Wanted, names: Sequence[str]) -> bool:
    return set(wanted) <= set(names)


def header_index(wanted: Wanted, rows: Sequence[Row], width: int, hints: Hints) -> int | None:
    """Which row has the wanted names. Numbers are names only in what is plainly a header."""
    words = [item for item in wanted if not re.fullmatch(r"-?\d+(-\d+)?", str(item))]
    full = [i for i, row in enumerate(rows[:100]) if len(row.cells) in (width, width - 1)]
    if not full or hints.header is False:
        return None
    if words:
        return max(full, key=lambda i: len(set(words) & set(rows[i].cells)))
    top, last = rows[full[0]].cells, rows[-1].cells
    worded = any(
        not is_number(a) and is_number(b) for a, b in zip(top[::-1], last[::-1], strict=False)
    )
    plain = hints.header or hints.headed or worded or (not is_number(top[0]) and counts_up(top[1:]))
    return full[0] if plain and all_named(wanted, top) else None


def select(rows: list[Row], hints: Hints, account: Account) -> tuple[list[Row], list[int], Hints]:
    """The rows cut down to the wanted columns and one of labels, and those columns' numbers."""
    assert hints.columns is not None
    numbered = [row for row in rows if any(map(is_number, row.cells))]
    if not numbered:
        raise ValueError("it holds no rows of numbers")
    width = Counter(len(row.cells) for row in reversed(numbered)).most_common(1)[0][0]
    at = header_index(hints.columns, rows, width, hints)
    names = None if at is None else ["", *rows[at].cells][-width:]
    chosen = positions(hints.columns, names, width)
    body = [row.cells for row in numbered if len(row.cells) == width]

    def worded(column: int) -> bool:
        return all(is_word(cells[column]) for cells in body[1:] or body)

    labelled = bool(hints.labels) or worded(chosen[0])
    if hints.labels and chosen[0] != 0 and not worded(chosen[0]) and 0 not in chosen:
        chosen.insert(0, 0)
    elif hints.labels is None and not labelled:
        spare = next(filter(worded, sorted(set(range(width)) - set(chosen))), None)
        labelled = spare is not None
        chosen[:0] = [] if spare is None else [spare]
    cut: list[Row] = []
    for index, (line, cells) in enumerate(rows):
        has_numbers = any(map(is_number, cells))
        if len(cells) == width - 1 and (index == at or not has_numbers):
            cells = ["", *cells]
        if len(cells) >= width and not any(cells[width:]) and index >= (at or 0):
            if names is None and not has_numbers:
                names = cells
            cut.append(Row(line, [cells[i] for i in chosen]))
            if has_numbers and not any(cut[-1].cells):
                raise ValueError(f"line {line} is empty in the chosen columns: write 0 there")
        elif has_numbers and (cut or all(map(is_number, cells[1:] or cells))):
            raise ValueError(f"line {line} has {len(cells)} cells, but other rows have {width}")
    for column in sorted(set(range(width)) - set(chosen)):
        if any(cells[column] for cells in body):
            account.skip_column(column + 1, "not in --columns", names[column] if names else "")
    hints = replace(hints, labels=labelled, headed=hints.headed or at is not None)
    return [row for row in cut if any(row.cells)], [i + 1 for i in chosen], hints
