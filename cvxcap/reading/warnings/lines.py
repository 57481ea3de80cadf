"""Doubts about the lines and words around a table."""

import re
from collections.abc import Iterator

from ..account import Flags
from ..cells import Row
from ..layout.body import Body
from ..layout.evidence import has_names_on_top, is_numbering
from ..layout.faults import commented_rows
from ..layout.readings import Reading
from ..layout.table import Table, is_apart
from ..layout.titles import row_within
from ..names import INPUT_NAME, OUTPUT_NAME, spaced
from ..numbers import ROUNDED, counts_up, is_number, is_word, rises, rough

TURNED = "as if the columns were the inputs: give --transpose or --no-transpose"
# Beside rows with equal sums, numbers whose sum is off by more than this factor are a title's.
_FAR = 4
# No input has so many times fewer trials than the next.
_TINY = 100
# A word that starts this many names starts them all.
_SAMPLE_NAMES = 100


def line_doubts(body: Body, reading: Reading, titles: list[Row]) -> Iterator[str]:
    table, flags, size = reading.table, body.flags, len(body.top)
    for row in titles:
        run = row_within(row.cells, size, flags)
        share = sum(map(rough, run[:size])) / table.values[0].sum()
        far = table.has_equal_sums and not table.transposed and not 1 / _FAR <= share <= _FAR
        if run and not far and not (table.header and counts_up(run)):
            mend = "give --no-header if it is one, or " * (not table.header and not flags.header)
            yield f"line {row.line} was set aside, but could be a row: {mend}start it with #"
        elif row.line > body.rows[0].line and ("?" in row.kinds or row.line < body.rows[-1].line):
            yield f"line {row.line} was set aside, as it has no numbers: fill them in, or delete it"
    for row in commented_rows(body):
        yield f"line {row.line} could be a comment or a row: quote its label, or delete it"
    if flags.header and (rivals := _rival_headers(body, reading)):
        first, second = (row.line for row in rivals)
        taken = "second" if reading.header or rivals[1] is body.header else "first"
        yield (
            f"--header could mean line {first} or line {second}, and the {taken} was taken: "
            "delete the first, and give --header or --no-header"
        )
    if not reading.header and flags.header is not False and _first_row_is_odd(body):
        yield (
            f"line {body.rows[0].line} was taken for a row, though its words stand in other places "
            "than the next ones': give --header or --no-header, or start it with #"
        )
    if body.grid.text:
        yield from _shifted_cells(body.rows[reading.header :], table.columns[0] - 1, flags)
    if flags.transpose is None and (sign := _truth_along_columns(table, titles)):
        yield f"{sign}, {TURNED}"


def _rival_headers(body: Body, reading: Reading) -> tuple[Row, Row] | None:
    """Two lines that --header could mean, of which the second could be a row."""
    V, table, header, above = body.table.values, reading.table, body.header, body.line_above
    if header and not reading.header:
        numbers = [cell for cell in header.cells if is_number(cell)]
        wide = body.titles and len(body.titles[-1]) >= len(header)
        return (body.titles[-1], header) if wide and numbers[1:] and not rises(numbers) else None
    if not above:
        return None
    if header:
        plain = (
            len(header) != len(body.rows[0]) or not _TINY * V[0].sum() > V[1].sum() > 1 + ROUNDED
        )
    elif reading.header:
        unlike = rises(body.top) or (table.sums_to_one and V[0].max() > 1)
        plain = is_numbering(body) or has_names_on_top(body) or (len(above) == 1 and is_apart(V))
        plain = plain or (table.has_equal_sums and unlike)
    else:
        plain = table.has_equal_sums
    return None if plain else (above, body.rows[0])


def _first_row_is_odd(body: Body) -> bool:
    """It alone has a note, or lacks a label, or has a word in a column that was left out."""
    first, labels = body.rows[0], body.table.labels
    ragged = body.flags.columns and not body.columns.labels_first
    unlabelled = labels and not labels[0] and all(labels[1:]) and not ragged
    unheaded = not (body.flags.header or body.table.has_equal_sums)
    noted = body.columns.note(first) and not (body.header and body.header.size >= first.size)
    return bool(noted or (unheaded and (unlabelled or body.has_name_aside)))


def _shifted_cells(rows: list[Row], first: int, flags: Flags) -> Iterator[str]:
    """Between blanks, a label may fill two columns, and an empty cell fills none."""
    words = {"".join(row.cells[first - 1 : first]) for row in rows}
    side = [row.cells[first] for row in rows[:2]]
    if len(words) == 1 and is_word(word := words.pop()) and counts_up(side):
        yield (
            f"column {first + 1} was taken for data, but could end labels such as "
            f"'{word[:40]} {side[0]}': leave it out with --columns, or delete the word"
        )
    if flags.columns and len({len(max(re.findall("n*", row.kinds[1:]))) for row in rows}) > 1:
        yield (
            "the rows differ in length, and between blanks an empty cell shifts the columns: "
            "write 0 in any such cell"
        )


def _truth_along_columns(table: Table, titles: list[Row]) -> str | None:
    """What the edges say of which way the table runs, as R's "Reference" and "Prediction" do."""
    down, _, across = re.sub(r"\s*[\\/]\s*", "\\\\", table.corner).partition("\\")
    caption = [cell for row in titles[-1:] for cell in row.cells if cell]
    # A spreadsheet may repeat the caption over each column.
    above = [across, " ".join(dict.fromkeys(caption)), _prefix(table.header)]
    beside = [down, _prefix(table.labels)]
    inputs_above, outputs_above = (_first(above, name) for name in (INPUT_NAME, OUTPUT_NAME))
    inputs_beside, outputs_beside = (_first(beside, name) for name in (INPUT_NAME, OUTPUT_NAME))
    if inputs_above and not inputs_beside:
        return f"{inputs_above!r} stands over the columns"
    # A lone word in the corner may be meant for either edge, so equal sums outweigh it.
    if outputs_beside and not (outputs_above or table.has_equal_sums):
        return f"{outputs_beside!r} stands beside the rows"
    return None


def _first(captions: list[str], name: re.Pattern[str]) -> str | None:
    return next((caption for caption in captions if name.fullmatch(spaced(caption))), None)


def _prefix(names: list[str] | None) -> str:
    """The word that several names all start with, as true_cat and true_dog do."""
    first = set((names or [])[:_SAMPLE_NAMES])
    starts = {re.split(r"[\s:=]", spaced(name))[0] for name in first}
    return starts.pop() if len(starts) == 1 < len(first) else ""
