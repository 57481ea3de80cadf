"""`--pairs`: an input, an output and perhaps a count on each line."""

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
from .numbers import is_word
from .observations import Batch
from .pair_layout import check_chosen, chosen_columns, find_header

Tallied = tuple[Matrix, list[str]]
_COUNT_NAME = re.compile(
    r"n|#|.*(count|freq|weight|prob|number|num|occurr|tally|total|size|hits|times\b).*|p(\W.*)?",
    re.I,
)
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
    sent, seen = fields[0].classes(account), fields[1]  # type: ignore[union-attr]
    for line, cells in sample[:start]:
        if not (hints.header or hints.headed) and set(cells[chosen[0] :][:1]) & set(sent.names):
            account.doubts.append(f"line {line} was set aside, but could be a damaged observation")
    if isinstance(seen, NameField):
        outputs = seen.classes(account)
        origin = unbinned(outputs, seen.real, "--bins")
    else:
        outputs, origin = binned(seen.values(), hints.bins)  # type: ignore[arg-type]
    counts = fields[2].values() if len(chosen) == 3 else None  # type: ignore[union-attr]
    vouched = hints.columns is not None or bool(names and _COUNT_NAME.fullmatch(names[chosen[-1]]))
    return _tallied(sent, outputs, counts, origin, vouched, account)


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
    return _tallied(sent, outputs, counts, origin, hints.columns is not None, account)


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
    vouched: bool,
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
    elif counts is not None and not vouched and (table != 0).sum() < np.count_nonzero(counts):
        account.doubts.append(
            "the third column was taken for counts, but pairs recur, as if each line were one "
            "observation: say which columns are meant with --columns"
        )
    return table, list(sent.names)
