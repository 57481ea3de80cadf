"""From observations to a channel of counts."""

import itertools
from collections.abc import Iterator
from operator import itemgetter

import numpy as np
from scipy import sparse

from ...base.rounding import Floats, Matrix
from ...channels import DiscreteChannel
from ...channels.matrix.checks import check_size
from ...channels.matrix.origin import Origin
from ...channels.matrix.samples import Classes, binned, classes, tally, unbinned
from ..account import Account, Flags
from ..cells import Grid, Row, usual_width
from ..containers.delimited import SAMPLE_LINES
from ..names import PERCENT_NAME, spaced
from ..numbers import is_word
from ..warnings.observations import comment_doubts, third_column_doubts
from .columns import check_chosen, chosen_columns, find_header
from .fields import NameField, NumberField
from .lines import Batch
from .margins import without_margins

# Among so many lines for each input, one that occurs once stands out.
_MANY = 10
# So few observations may well all differ.
_FEW_LINES = 10


def tally_lines(
    batches: Iterator[Batch], flags: Flags, account: Account, header: int | None = None
) -> DiscreteChannel:
    numbers, rows = next(batches, ((), []))
    first = zip(numbers[:SAMPLE_LINES], rows, strict=False)
    sample = [Row(n, list(map(str.strip, cells))) for n, cells in first if "".join(cells).strip()]
    if not sample:
        raise ValueError("it holds no observations")
    width = usual_width(sample)
    start, names = find_header(sample, width, flags, header, account)
    chosen = chosen_columns(names, [row.cells for row in sample[start:]], width, flags, account)
    # Cells outside --columns are never looked at.
    reach = max(chosen) + 1 if flags.columns else None
    top = sample[start]
    _regular(([top.line], [top.cells]), width, reach, None, account)
    inputs, counts = NameField("input", flags), NumberField(flags, counts=True)
    outputs = NameField("output", flags) if flags.bins is None else NumberField(flags)
    fields = list(zip((inputs, outputs, counts), chosen, strict=False))
    # Above columns of words, only the whole file tells a header from an observation.
    unsure = not names and flags.header is None and all(is_word(top.cells[i]) for i in chosen)
    skipped = list(numbers).index(top.line) + unsure
    for batch in itertools.chain([(numbers[skipped:], rows[skipped:])], batches):
        lines, table = _regular(batch, width, reach, names, account)
        for field, column in fields:
            field.add(list(map(itemgetter(column), table)), lines)
    if unsure and any(isinstance(f, NameField) and f.has(top.cells[i]) for f, i in fields):
        for field, column in fields:
            field.add([top.cells[column]], [top.line])
    elif unsure:
        account.skip_line(top.line, "header", top.cells)
        if inputs.has_a_single():
            mend = "give --header or --no-header"
            account.doubts.append(f"line {top.line} could be data, but was set aside: {mend}")
    sent = inputs.classes(account, len(chosen) == 3)
    for row in sample[:start]:
        if not (flags.header or header == 0) and set(row.cells[chosen[0] :][:1]) & set(sent.names):
            account.doubts.append(f"line {row.line} was set aside, but could be an observation")
    if isinstance(outputs, NameField):
        seen = outputs.classes(account, len(chosen) == 3)
        origin = unbinned(seen, outputs.real, "--bins")
    else:
        seen, origin = binned(outputs.values(), flags.bins)  # type: ignore[arg-type]
    account.doubts += comment_doubts(top.line, width, chosen[1], sent, seen, account)
    lone_input, lone_output = (np.count_nonzero(c.codes == c.codes[0]) == 1 for c in (sent, seen))
    enough = sent.codes.size >= len(sent.names) * (2 if lone_output else _MANY)
    if lone_input and enough and flags.header is not False and (lone_output or not names):
        account.doubts.append(
            "the first observation shares its input with no other, like a title: "
            "start it with #, or give --no-header"
        )
    weights = counts.values() if len(chosen) == 3 else None
    titles = names and [names[i] if i < len(names) else "" for i in chosen]
    return _tallied(sent, seen, weights, origin, titles, flags, account)


def tally_grid(grid: Grid, flags: Flags, account: Account) -> DiscreteChannel:
    width = max(map(len, grid.rows), default=0)
    check_size("the table", (width,), width * len(grid.rows))
    # A sheet's rows end at their last cell.
    rows = [row.cells + [""] * (width - len(row)) for row in grid.rows]
    return tally_lines(iter([([row.line for row in grid.rows], rows)]), flags, account, grid.header)


def tally_array(array: Matrix, flags: Flags, account: Account) -> DiscreteChannel:
    """The same for a numeric array, or for vectors that --columns has named."""
    if isinstance(array, dict):
        columns = list(array.values())
        check_chosen(len(columns))
        columns[:2] = columns[1::-1] if flags.transpose else columns[:2]
    else:
        array = (array.toarray() if sparse.issparse(array) else array)[int(bool(flags.header)) :]
        if flags.header:
            account.skip_line(1, "header")
        columns = [array[:, i] for i in chosen_columns(None, [], array.shape[1], flags, account)]
    sent = classes("inputs", columns[0])
    sent = Classes(sent.codes, [str(name).removesuffix(".0") for name in sent.names])
    if flags.bins is None:
        outputs = classes("outputs", columns[1])
        origin = unbinned(outputs, bool(np.any(columns[1] != np.floor(columns[1]))), "--bins")
    elif np.isfinite(columns[1]).all() and columns[1].size:
        outputs, origin = binned(columns[1].astype(float), flags.bins)
    else:
        raise ValueError("its outputs are not all finite numbers")
    counts = columns[2].astype(float) if len(columns) == 3 else None
    return _tallied(sent, outputs, counts, origin, None, flags, account)


def _regular(
    batch: Batch, width: int, reach: int | None, names: list[str] | None, account: Account
) -> Batch:
    """Without the blank rows and the repeated headers of files that were joined."""
    numbers, rows = batch
    even = set(map(len, rows)) <= {width} and (reach or 0) <= width
    if even and names not in rows and (names or [])[::-1] not in rows and [""] * width not in rows:
        return batch
    kept = []
    for number, cells in zip(numbers, rows, strict=True):
        if cells == names and any(map(is_word, cells)):
            account.skip_line(number, "header")
        elif cells[::-1] == names and all(map(is_word, cells)):
            raise ValueError(f"line {number} is the header in another order: keep one order")
        elif any(map(str.strip, cells)):
            if len(cells) < (reach or width) or (not reach and any(cells[width:])):
                raise ValueError(f"line {number} has {len(cells)} cells, but others have {width}")
            kept.append((number, cells))
    return [number for number, _ in kept], [cells for _, cells in kept]


def _tallied(
    sent: Classes,
    seen: Classes,
    counts: Floats | None,
    origin: Origin,
    names: list[str] | None,
    flags: Flags,
    account: Account,
) -> DiscreteChannel:
    if counts is not None and not np.all((counts >= 0) & (counts < np.inf)):
        raise ValueError("a count is negative or not finite: if it is no count, give --columns")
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
    elif counts is not None and flags.columns is None:
        account.doubts += itertools.islice(third_column_doubts(table, sent, seen, counts, names), 1)
    distinct = counts is None and lines == (table != 0).sum() > _FEW_LINES
    if (distinct or lines == len(seen.names) > 3) and not (
        account.doubts or flags.columns or origin.read
    ):
        account.doubts.append(
            f"no {'line' if distinct else 'output'} occurs twice, which makes any channel look too "
            "good: choose the input, the output and any count with --columns, or give --bins"
        )
    inputs, outputs = list(sent.names), list(map(str, seen.names))
    if counts is not None and flags.totals is not False:
        table, inputs = without_margins(table, inputs, outputs, flags, account)
    if names and names[2:] and PERCENT_NAME.fullmatch(spaced(names[2])):
        table = table / 100  # whole percentages would pass for samples, and get error bars
    return DiscreteChannel.from_counts(table, labels=inputs)
