"""`--pairs`: an input, an output and perhaps a count on each line."""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from operator import itemgetter

import numpy as np

from ..base.rounding import Floats, Matrix
from ..channels.matrix.origin import Origin
from ..channels.matrix.samples import Classes, binned, classes, tally, unbinned
from .account import Account, Hints
from .cells import Row
from .fields import NameField, NumberField
from .long_tables import count_doubts, without_margins
from .names import PERCENT_NAME, spaced
from .numbers import is_number, is_word
from .observations import Batch
from .pair_layout import check_chosen, chosen_columns, find_header

Tallied = tuple[Matrix, list[str]]
_MARK = re.compile(r"[#%]|//")
_SAMPLE_ROWS = 200


def tally_lines(batches: Iterator[Batch], hints: Hints, account: Account) -> Tallied:
    """The counts, and the inputs' names."""
    numbers, rows = next(batches, ((), []))
    sample = [Row(n, [c.strip() for c in cells]) for n, cells in zip(numbers, rows, strict=True)]
    sample = [row for row in sample[:_SAMPLE_ROWS] if any(row.cells)]
    if not sample:
        raise ValueError("it holds no observations")
    width = Counter(len(row.cells) for row in reversed(sample)).most_common(1)[0][0]
    start, names = find_header(sample, width, hints, account)
    _regular(([sample[start].line], [sample[start].cells]), width, None, account)
    chosen = chosen_columns(names, [row.cells for row in sample[start:]], width, hints, account)
    fields: list[NameField | NumberField] = [
        NameField("input", hints.decimal),
        NameField("output", hints.decimal) if hints.bins is None else NumberField(hints),
        NumberField(hints, counts=True),
    ]
    # Above columns of words, only the whole file tells a header from an observation.
    top = sample[start] if names is None and hints.header is None else None
    if top and not all(is_word(top.cells[i]) for i in chosen):
        top = None
    skipped = list(numbers).index(sample[start].line) + bool(top)
    for batch in itertools.chain([(numbers[skipped:], rows[skipped:])], batches):
        lines, table = _regular(batch, width, names, account)
        for field, column in zip(fields, chosen, strict=False):
            field.add(list(map(itemgetter(column), table)), lines)
    if top:
        _settle_first_line(top, fields, chosen, account)
    counted = len(chosen) == 3
    sent, seen = fields[0].classes(account, counted), fields[1]  # type: ignore[union-attr]
    for line, cells in sample[:start]:
        if not (hints.header or hints.headed) and set(cells[chosen[0] :][:1]) & set(sent.names):
            account.doubts.append(f"line {line} was set aside, but could be a damaged observation")
    if isinstance(seen, NameField):
        outputs = seen.classes(account, counted)
        origin = unbinned(outputs, seen.real, "--bins")
    else:
        outputs, origin = binned(seen.values(), hints.bins)  # type: ignore[arg-type]
    _doubt_comments(sample[start].line, width, chosen[1], sent, outputs, account)
    counts = fields[2].values() if counted else None  # type: ignore[union-attr]
    titles = names and [names[column] for column in chosen]
    return _tallied(sent, outputs, counts, origin, titles, hints, account)


def _doubt_comments(
    first: int, width: int, output: int, sent: Classes, seen: Classes, account: Account
) -> None:
    """A comment with an observation's cells may be one, whose first cell starts with # or %."""
    known = {*map(str, seen.names), *sent.names}
    numeric = is_number(str(seen.names[0]))

    heading = {text for line, text in account.comments() if line < first}

    @functools.lru_cache(_SAMPLE_ROWS)
    def observed(text: str, among: bool) -> bool:
        cells = [cell.strip() for cell in re.split(r"[,;|\t]", text.strip())]
        cells = cells if len(cells) > 1 else text.split()
        if len(cells) != width or re.match(r"([#%]+|//)\s", cells[0]):
            return False
        # Files that were joined repeat their headings.
        unspaced = not re.match(r"\s*([#%]+|//) ", text)
        if among and unspaced and (text not in heading or _MARK.fullmatch(cells[0])):
            return True
        cell = cells[output]
        like = cell in known or cell == cells[0] or (numeric and is_number(cell))
        return like or bool(_MARK.fullmatch(cell))

    if lines := [line for line, text in account.comments() if observed(text, line > first)]:
        account.doubts.append(
            f"line {lines[0]}{f' and {len(lines) - 1:,} more' * (len(lines) > 1)} could "
            "be a comment or an observation, and was set aside: quote its first cell, or delete it"
        )


def tally_array(array: Matrix, hints: Hints, account: Account) -> Tallied:
    """The same for a numeric array, or for vectors that --columns has named."""
    if isinstance(array, dict):
        columns = list(array.values())[:: -1 if hints.transpose and len(array) == 2 else 1]
        check_chosen(len(columns))
    else:
        array = array[int(bool(hints.header)) :]
        if hints.header:
            account.skip_line(1, "header")
        columns = [array[:, i] for i in chosen_columns(None, [], array.shape[1], hints, account)]
    sent = classes("inputs", columns[0])
    sent = Classes(sent.codes, [str(name).removesuffix(".0") for name in sent.names])
    if hints.bins is None:
        outputs = classes("outputs", columns[1])
        origin = unbinned(outputs, bool(np.any(columns[1] != np.floor(columns[1]))), "--bins")
    elif np.isfinite(columns[1]).all() and columns[1].size:
        outputs, origin = binned(columns[1].astype(float), hints.bins)
    else:
        raise ValueError("its outputs are not all finite numbers")
    counts = columns[2].astype(float) if len(columns) == 3 else None
    return _tallied(sent, outputs, counts, origin, None, hints, account)


def _regular(batch: Batch, width: int, names: list[str] | None, account: Account) -> Batch:
    """Without the blank rows and the repeated headers of files that were joined."""
    numbers, rows = batch
    if set(map(len, rows)) <= {width} and names not in rows and [""] * width not in rows:
        return batch
    kept = []
    for number, cells in zip(numbers, rows, strict=True):
        if cells == names and any(map(is_word, cells)):
            account.skip_line(number, "header")
        elif any(map(str.strip, cells)):
            if len(cells) < width or any(cells[width:]):
                raise ValueError(f"line {number} has {len(cells)} cells, but others have {width}")
            kept.append((number, cells))
    return [number for number, _ in kept], [cells for _, cells in kept]


def _settle_first_line(
    top: Row, fields: Sequence[NameField | NumberField], chosen: list[int], account: Account
) -> None:
    cells = [top.cells[column] for column in chosen]
    used = list(zip(fields, cells, strict=False))
    if any(isinstance(field, NameField) and field.has(cell) for field, cell in used):
        for field, cell in used:
            field.add([cell], [top.line])
        return
    account.skip_line(top.line, "header", top.cells)
    if isinstance(fields[0], NameField) and fields[0].has_a_single():
        account.doubts.append(
            f"line {top.line} was taken for a header, but could be an observation: "
            "give --header or --no-header"
        )


def _tallied(
    sent: Classes,
    seen: Classes,
    counts: Floats | None,
    origin: Origin,
    names: list[str] | None,
    hints: Hints,
    account: Account,
) -> Tallied:
    if counts is not None and not np.all((counts >= 0) & (counts < np.inf)):
        raise ValueError(
            "a count is negative or not finite: if these are no counts, give --columns"
        )
    try:
        table = tally(sent, seen, counts)
    except ValueError as error:
        mend = ", or give --columns if the third column holds no counts" * (counts is not None)
        raise ValueError(f"{error}{mend}") from None
    lines = sent.codes.size
    account.remarks[:0] = [f"tallied {lines:,} {account.unit}s", *origin.read]
    account.doubts += origin.doubts
    if lines == len(sent.names) > 3:
        account.doubts.append(
            "no input occurs twice, as if that column were an index or a time: "
            "choose the input and the output with --columns"
        )
    elif counts is not None and hints.columns is None:
        account.doubts += itertools.islice(count_doubts(table, sent, seen, counts, names), 1)
    if lines == len(seen.names) > 3 and not (account.doubts or hints.columns or origin.read):
        account.doubts.append(
            "no output occurs twice, which makes any channel look perfect: choose the input and "
            "the output with --columns, or give --bins"
        )
    if counts is None:
        return table, list(sent.names)
    table, inputs = without_margins(
        table, list(sent.names), list(map(str, seen.names)), hints, account
    )
    if names and PERCENT_NAME.fullmatch(spaced(names[2])):
        table = table / 100  # whole percentages would pass for samples, and get error bars
    return table, inputs
