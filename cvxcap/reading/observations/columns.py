"""Where a file's observations start, and which of its columns hold them."""

from ...channels.matrix.origin import SAVED_INDEX
from ..account import Account, Flags
from ..cells import Row
from ..layout.selection import aligned, naming_row, positions
from ..names import COUNT_NAME, INPUT_NAME, OUTPUT_NAME, spaced
from ..numbers import counts_up, is_number, is_word


def find_header(
    sample: list[Row], width: int, flags: Flags, known: int | None, account: Account
) -> tuple[int, list[str] | None]:
    """Where the observations start, and the columns' names."""
    rows = [row.cells for row in sample if (len(row) == width or flags.columns) and len(row) > 1]
    last = [row for row in sample if len(row) == width][-1]

    def recurs(row: Row) -> bool:
        """An observation, even with a missing value, has an input that is seen again."""
        others = (cells for cells in rows if cells != row.cells and cells[1])
        return row.cells in rows and any(cells[0] == row.cells[0] != "" for cells in others)

    def heads(row: Row) -> bool:
        """It has only words, which are the usual names or stand over numbers."""
        filled = list(filter(None, row.cells))
        fits = len(row) in (width, width - 1) or (flags.columns and len(row) > 1)
        damaged = row is not sample[0] and row.kinds[0] == "?" and last.kinds[0] == "n"
        if not fits or "n" in row.kinds or damaged:
            return False
        named = all(INPUT_NAME.fullmatch(cell) or OUTPUT_NAME.fullmatch(cell) for cell in filled)
        return (named and len(set(filled)) > 1) or ("n" in last.kinds and not recurs(row))

    def is_title(row: Row) -> bool:
        if len(row) == width:  # a spreadsheet pads its title with empty cells
            return row.size == 1 < last.size and is_word(row.cells[0]) and not recurs(row)
        return not (row.kinds[0] == "n" or (len(row) > 1 and row.is_data) or recurs(row))

    start, at = 0, None
    for row in sample:
        if not (heads(row) or is_title(row)) or (flags.header is False and len(row) == width):
            break
        start, at = start + 1, start if heads(row) else at
    if (named := naming_row(sample, flags) if known is None else known) is not None:
        at = named
    elif at is None and flags.header and start < len(sample):
        # The flag may mean a comment or a title, and never means an observation.
        top = sample[start]
        above = (start and sample[start - 1].size > 1) or any(
            n < top.line for n in account.skipped("comment")
        )
        at = None if above and rows.count(top.cells) > 1 and not counts_up(top.cells) else start
    start = max(start, 0 if at is None else at + 1)
    if start >= len(sample):
        raise ValueError("it holds no observations under its header")
    for index, row in enumerate(sample[:start]):
        account.skip_line(row.line, "header" if index == at else "title", row.cells)
    if at is None or not flags.columns:
        return start, None if at is None else ([""] * width + sample[at].cells)[-width:]
    return start, aligned(sample[at], sample[start:])


def chosen_columns(
    names: list[str] | None, sample: list[list[str]], width: int, flags: Flags, account: Account
) -> list[int]:
    """The positions of the input, the output and any count."""
    why = "not in --columns"
    if flags.columns is not None:
        chosen = positions(flags.columns, names, max([width, *map(len, sample)]))
    else:
        chosen = [i for i in range(width) if not sample or any(any(c[i : i + 1]) for c in sample)]
        unnamed = names is not None and (not names[0] or SAVED_INDEX.fullmatch(names[0]))
        first = [cells[0] for cells in sample]
        # Inputs may start 0, 1 too, but they recur.
        serial = counts_up(first[:2]) and 2 * len(set(first)) >= len(first)
        indexed = unnamed and len(chosen) > 2 and serial
        chosen, why = chosen[1:] if indexed or flags.labels else chosen, "index, or empty"
        if names and len(chosen) == 3:
            chosen = _count_last(chosen, names, [cells for cells in sample if len(cells) >= width])
    check_chosen(len(chosen))
    for column in sorted(set(range(width)) - set(chosen)):
        account.skip_column(column + 1, why, "".join((names or [])[column : column + 1]))
    if flags.transpose:
        chosen[:2] = chosen[1::-1]
    told = flags.columns or flags.transpose is not None
    if names and not told and OUTPUT_NAME.fullmatch(spaced(names[chosen[0]])):
        account.doubts.append(
            f"the first column, {names[chosen[0]]!r}, was taken for the inputs: "
            "give --transpose or --no-transpose"
        )
    roles = zip(("inputs", "outputs", "counts"), chosen, strict=False)
    account.remarks.append(", ".join(f"{role} are column {i + 1}" for role, i in roles))
    return chosen


def _count_last(chosen: list[int], names: list[str], sample: list[list[str]]) -> list[int]:
    """A column named as a count goes last, but only if the others look like inputs and outputs.

    The name alone is too little: n or frequency may be an input, and counts an output.
    """
    named = [i for i in chosen if COUNT_NAME.fullmatch(spaced(names[i]))]
    if len(named) != 1 or not any(is_number(cells[named[0]]) for cells in sample):
        return chosen
    count, (first, second) = named[0], (i for i in chosen if i not in named)
    kinds = {i: len({cells[i] for cells in sample}) for i in chosen}
    distinct = len({(cells[first], cells[second]) for cells in sample}) == len(sample)
    grid = distinct and 1 < kinds[second] < kinds[count]
    worded = all(is_word(cells[second]) for cells in sample)
    roles = INPUT_NAME.fullmatch(names[first]) and OUTPUT_NAME.fullmatch(names[second])
    return [first, second, count] if grid or worded or (roles and distinct) else chosen


def check_chosen(count: int) -> None:
    if count not in (2, 3):
        raise ValueError(
            f"--pairs takes an input, an output and perhaps a count, not {count} "
            f"column{'s' * (count != 1)}: choose them with --columns INPUT,OUTPUT[,COUNT]"
        )
