"""What stands around a table's rows and is plainly not data: notes, titles, units and a shape."""

import re
from dataclasses import replace

from .account import Account, Hints
from .cells import Row
from .numbers import all_numbers, counts_up, is_law, is_missing, is_number, is_word, rough

_UNIT = re.compile(r"[-\u2013\u2014]*|[(\[].*[)\]]")
# Not a digit's look-alike, and not a number with a letter before it.
_NOTE = re.compile(r"(?![OolI]$)[^\W\d](?!\d*\.\d)|[(\[<*!;]|--\w")


def is_data(cells: list[str]) -> bool:
    return is_number(cells[-1]) and all_numbers(cells[1:])


def is_wording(cells: list[str]) -> bool:
    return not any(map(is_number, cells)) and not all(map(is_missing, cells[1:] or cells))


def without_margins(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Drop the empty cells that end a row, and the columns that only a title uses.

    The list has the position of each column that is left.
    """
    numbered = [row.cells for row in rows if any(map(is_number, row.cells))]
    used = {i for cells in numbered for i, cell in enumerate(cells) if cell}
    trimmed = []
    for line, cells in rows:
        kept = [cell for i, cell in enumerate(cells) if cell or i in used]
        while not kept[-1]:
            kept.pop()
        trimmed.append(Row(line, kept))
    return trimmed, sorted(used)


def without_notes(
    rows: list[Row], columns: list[int], account: Account
) -> tuple[list[Row], list[int]]:
    """A last column of words holds the labels if there are no others, and else only notes."""
    numbered = [row.cells for row in rows if any(map(is_number, row.cells))]
    width = max(map(len, numbered), default=0)
    worded = all(
        len(cells) == width
        and cells[-1][0].isalpha()
        and not is_missing(cells[-1])
        and not re.search(r"\d", cells[-1])
        for cells in numbered
    )
    if not (numbered and worded):
        return rows, columns
    as_labels = int(all(is_number(cells[0]) for cells in numbered))
    if not as_labels:
        account.skip_column(columns[-1], "notes")
    rows = [
        Row(line, cells[-1:] * as_labels + cells[:-1] if len(cells) == width else cells)
        for line, cells in rows
    ]
    return rows, columns[-1:] * as_labels + columns[:-1]


def with_one_label(
    rows: list[Row], columns: list[int], account: Account
) -> tuple[list[Row], list[int]]:
    """An index or a name, and then a column of words, make one label."""
    width = len(columns)
    full = [row.cells for row in rows if len(row.cells) == width and all_numbers(row.cells[2:])]
    if width < 4 or len(full) < 2 or not all(is_word(c[1]) and not is_missing(c[1]) for c in full):
        return rows, columns
    indexed = counts_up([cells[0] for cells in full])
    if not (indexed or all(is_word(cells[0]) for cells in full)):
        return rows, columns
    if any(re.search(r"\d", cells[1]) and not cells[1][0].isalpha() for cells in full):
        return rows, columns  # damaged numbers
    account.skip_column(columns[0], "index" if indexed else "labels")
    joined = [
        Row(line, [" ".join(cells[indexed:2]).strip(), *cells[2:]])
        if len(cells) == width
        else Row(line, cells)
        for line, cells in rows
    ]
    return joined, columns[1:]


def without_shape(rows: list[Row], hints: Hints, account: Account) -> tuple[list[Row], Hints]:
    """Drop a first line of numbers that gives the table's size, unless it could be a row too."""
    at = next((i for i, row in enumerate(rows) if any(map(is_number, row.cells))), len(rows))
    body = [row.cells for row in rows[at + 1 :] if is_data(row.cells)]
    if len(body) < 2 or len(body[0]) == len(rows[at].cells):
        return rows, hints
    size = [str(len(body)), str(len(body[0]) - is_word(body[-1][0]))]
    stated = re.split(r"[\s,;x\u00d7]+", " ".join(rows[at].cells))
    if stated not in (size, size[::-1]) or counts_up(stated):
        return rows, hints
    account.skip_line(rows[at].line, "shape", rows[at].cells)
    below = rows[at + 1].cells
    if hints.header and is_data(below) and not counts_up(below[is_word(below[0]) :]):
        hints = replace(hints, header=None)  # the flag meant the shape's line
    return rows[:at] + rows[at + 1 :], hints


def without_title_block(rows: list[Row], width: int, labelled: bool) -> list[Row]:
    """Drop the worded lines above a blank one, if they cannot be rows or a header."""
    end = next((i for i in range(1, len(rows) - 1) if rows[i].line > rows[i - 1].line + 1), 0)
    double_spaced = end and rows[end + 1].line > rows[end].line + 1
    rest_has_rows = any(len(row.cells) == width and is_data(row.cells) for row in rows[end:])
    titles = all(
        is_wording(cells[:1]) and (len(cells) != width or not (labelled or is_wording(cells)))
        for _, cells in rows[:end]
    )
    return rows[end:] if titles and rest_has_rows and not double_spaced else rows


def first_row(rows: list[Row], width: int) -> int:
    return next(i for i, row in enumerate(rows) if len(row.cells) == width and is_data(row.cells))


def without_units(rows: list[Row], width: int, account: Account) -> list[Row]:
    """Drop a second line of the header: units, or the name that pandas prints for its index."""
    start = first_row(rows, width)
    for at in (start - 1, start + 1):
        if not 0 < at < len(rows) - 1:
            continue
        above, cells = rows[at - 1].cells, rows[at].cells
        header = (
            not is_number(above[0]) and counts_up(above[1:]) if at > start else not is_data(above)
        )
        if not header or len(above) not in (width, width - 1) or len(above) < 2 + (len(cells) < 2):
            continue
        alike = len(set(cells[1:])) == 1 < len(cells) - 1 and not is_missing(cells[1])
        units = alike or all(map(_UNIT.fullmatch, cells[1:]))
        # One word under a short line of words is more likely a title's second line.
        fits = len(cells) in (width, width - 1) or (len(cells) == 1 and len(above) == width)
        if units and fits and not re.search(r"\d", "".join(cells)):
            account.skip_line(rows[at].line, "units, or a name with no numbers", cells)
            return rows[:at] + rows[at + 1 :]
    return rows


def with_noted_rows(
    rows: list[Row], width: int, labelled: bool, hints: Hints, account: Account
) -> list[Row]:
    """Keep a row that has a note at its end. With --no-header, keep one that looks like a title."""
    rows, start, size = list(rows), first_row(rows, width), width - labelled

    def noted(cells: list[str]) -> bool:
        note = cells[width] if len(cells) > width else ""
        worded = _NOTE.match(note) is not None and not is_missing(note)
        return size > 1 and worded and all_numbers(cells[labelled:width])

    def keep(at: int, cells: list[str]) -> None:
        part = "only the note at its end" if noted(rows[at].cells) else "only its words"
        account.skip_line(rows[at].line, part)
        rows[at] = Row(rows[at].line, cells)

    def likely(run: list[str]) -> bool:
        """Among counts, these could as well be the outputs' names, a shape or part of a title."""
        shape = sorted(run) == sorted(map(str, (len(rows) - start, size)))
        return not (counts_up(run) or (hints.counts and (labelled or shape)))

    for at in range(start + 1, len(rows)):
        if noted(rows[at].cells) and rows[at].line == rows[at - 1].line + 1:
            keep(at, rows[at].cells[:width])
    for at in reversed(range(start)):
        line, cells = rows[at]
        if (run := row_within(cells, size, hints)) is None:
            break
        listing = counts_up(run) and "[" in "".join(cells)  # as in x = [0, 1]
        if hints.header is False and len(run) == size and not listing:
            keep(at, cells[:labelled] + run)
        elif (
            hints.header is None and noted(cells) and likely(run) and line + 1 == rows[at + 1].line
        ):
            keep(at, cells[:width])
            account.doubts.append(
                f"line {line} was taken for a row with a note: give --no-header if it is one, "
                "or start it with #"
            )
        else:
            break
    return rows


def row_within(cells: list[str], size: int, hints: Hints) -> list[str] | None:
    """A run of numbers, among the words of a line, that could be a row of the table."""
    run: list[str] = []
    for cell in [*cells, ""]:
        bare = re.sub(r"^.*[=:]", "", cell).strip(" ()[]{};")
        # A number may have a note stuck to it.
        number = bare if is_number(bare) else re.split(r"\s|[%#(]|//", bare)[0] if run else bare
        if is_number(number):
            run.append(number)
        if bare != number or not is_number(number):
            fits = hints.counts or (
                max(map(rough, run), default=2) <= 1 and (hints.transpose or is_law(run[:size]))
            )
            if len(run) >= size > 1 and fits:
                return run
            run = []
    return None
