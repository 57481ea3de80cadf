"""Which columns hold a table's numbers, and which its labels. Positions count from 0."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..account import Flags
from ..cells import Row, usual_width
from ..names import LABEL_NAME
from ..numbers import counts_up, is_number, is_word, rough
from .selection import positions

# How a word starts that is no damaged or missing number, as "5x", "O.1" and "nan" may be.
_WORD = re.compile(r"(?![OolI]$|(?i:nan|inf|n/?a|null)$)[^\W\d](?!\d*\.\d)|[|<>](?!\d)")
_NOTE = re.compile(rf"{_WORD.pattern}|[(\[<*!;]|--\w")
_UNCHOSEN = "not in --columns"
# Sums that agree in this many rows are taken to agree in all.
_SAMPLE_ROWS = 100


@dataclass(frozen=True)
class Columns:
    numbers: list[int]
    labels: list[int]  # their cells are joined
    aside: dict[int, str]  # why each of these is not looked at
    spare: list[int]  # the rest, which are empty or hold a row's note

    @cached_property
    def width(self) -> int:
        return max(self.numbers) + 1

    @cached_property
    def start(self) -> int:
        return min(self.numbers + self.labels)

    @property
    def labels_first(self) -> bool:
        return any(i < self.numbers[0] for i in self.labels[:1])

    def pick(self, cells: Sequence[str]) -> list[str]:
        padded = [*cells, *[""] * (self.width - len(cells))]
        return [padded[i] for i in self.numbers]

    def label(self, cells: list[str]) -> str:
        return " ".join(cells[i] for i in self.labels if i < len(cells)).removeprefix("| ").strip()

    def note(self, row: Row) -> list[str]:
        return [row.cells[i] for i in self.spare if i < len(row) and row.cells[i]]

    def holds(self, row: Row, first: bool = False) -> bool:
        """Whether this is a row of numbers. The first may be a header, with any corner."""
        corner = first and len(self.numbers) > 1 and not self.labels_first
        places = self.numbers[corner:] if row.kinds[: self.width].strip("n") else ()
        filled = len(row) >= self.width and all(row.kinds[i] == "n" for i in places)
        return filled and all(map(_NOTE.match, self.note(row)[:1]))

    def is_wording(self, row: Row) -> bool:
        """Words, which cannot be the label of a row that has lost its numbers."""
        kinds = row.kinds[self.start : self.width]
        return "n" not in row.kinds and "w" in (kinds[1:] or kinds)

    def fault(self, row: Row) -> str:
        """Why this line is not a row of numbers."""
        for at in sorted(i for i in (*self.numbers, *self.spare) if i < row.size):
            if row.kinds[at] not in ("n_" if at in self.spare else "n"):
                last = at == self.width and not self.labels
                return bad_cell(row, at) + ", or give --labels if it names the row" * last
        if _UNCHOSEN in self.aside.values():
            return f"line {row.line} has {row.size} cells, too few for --columns"
        if not (found := row.kinds[min(self.numbers) :].count("n")):
            return (
                f"line {row.line} has a name and no numbers: fill them in, start it with #, or "
                "give --header if it names the labels under a header"
            )
        return (
            f"line {row.line} has {found} numbers, but other rows have {len(self.numbers)}: "
            "write 0 in an empty cell, or start a note with #"
        )


def bad_cell(row: Row, at: int) -> str:
    where = f"line {row.line}, column {at + 1}"
    if not row.cells[at]:
        return f"{where} is empty: write 0 there"
    return f"{where}: {row.cells[at][:40]!r} is not a number; mend it, or start a note with #"


def usual_columns(rows: list[Row], flags: Flags) -> Columns:
    """Numbers stand where most rows have them. Words before, or else after, are the labels."""
    first = min(len(row) - len(row.kinds.lstrip("_")) for row in rows if "n" in row.kinds)
    usual = _usual_rows(rows, first)
    inner = [i for i, kind in enumerate(usual[0].kinds) if kind == "n" and i > first]
    end = max([first, *inner]) + 1
    ending = [row for row in rows if row.kinds[end - 1 : end] == "n"]
    worded = any(row.kinds[first] == "w" for row in usual[1:] or usual)
    between = range(first + 1, inner[0]) if len(inner) > 1 else ()
    before = [i for i in between if _is_column_of_words(ending, i)]
    titled = any(LABEL_NAME.fullmatch(row.cells[end]) for row in rows if len(row) > end)
    trailing = _is_column_of_words(ending, end, vouched=bool(flags.labels or titled))
    after = list(range(end, max(map(len, ending)))) if trailing else []
    aside, labels = dict.fromkeys(after, "notes"), after
    indexed = before and counts_up([row.cells[first] for row in usual])
    named_last = after and (titled or _last_words_are_labels(usual, first, inner, after))
    if flags.labels is False or not inner:
        labels = []
    elif indexed and _are_distinct(usual, before):
        labels, aside[first] = before, "index"
    elif worded or indexed or (flags.labels and not named_last):
        labels = [first, *before]
    aside |= dict.fromkeys(labels, "labels")
    used = {i for kinds in {r.kinds for r in usual} for i, k in enumerate(kinds[:end]) if k != "_"}
    spare = set(range(max(map(len, rows)))) - used - aside.keys()
    return Columns(sorted(used - aside.keys()), labels, aside, sorted(spare))


def _usual_rows(rows: list[Row], first: int) -> list[Row]:
    """Those with numbers in the same places as two of the last three, but for the first column."""
    numeric = [row for row in rows if "n" in row.kinds]
    places = [re.sub("[^n]", " ", row.kinds[first + 1 :]).rstrip() for row in numeric]
    last = places[:-4:-1]
    # A gap among the numbers is more likely a note that holds one.
    usual = max(last, key=lambda p: (" " not in p.lstrip(), last.count(p), len(p)))
    return [row for row, its in zip(numeric, places, strict=True) if its == usual]


def _is_column_of_words(rows: list[Row], at: int, vouched: bool = False) -> bool:
    """Titles and a header may lack the word. Unless vouched for, "0% on" may be a bad number."""
    filled = list(itertools.dropwhile(lambda row: not row.kinds[at : at + 1].strip("_"), rows))
    words = len(filled) > 1 and all(row.kinds[at : at + 1] in ("w", "?") for row in filled)
    cells = [row.cells[at] for row in filled if row.kinds[at : at + 1] == "w"]
    plain = sum(bool(_WORD.match(cell)) for cell in cells)
    return words and (vouched or 2 * plain > len(cells) or (plain > 0 and "".join(cells).isalpha()))


def _last_words_are_labels(rows: list[Row], first: int, inner: list[int], last: list[int]) -> bool:
    """Under --labels, they compete with the first column, and its sums or order decide."""
    cells = [row.cells for row in rows]
    if _have_one_sum(cells, [first, *inner]):
        return True
    apart = counts_up([row[first] for row in cells]) or _have_one_sum(cells, inner)
    return not apart and _are_distinct(rows, last) and all(r.size > last[0] for r in rows[1:])


def _are_distinct(rows: list[Row], places: list[int]) -> bool:
    """Words that recur are notes, or only a part of the labels."""
    return len({tuple(row.cells[places[0] : places[-1] + 1]) for row in rows}) == len(rows)


def _have_one_sum(rows: list[list[str]], places: list[int]) -> bool:
    """Of three rows or more, the first may be a header."""
    sample = rows[len(rows) > 2 : _SAMPLE_ROWS]
    sums = {round(sum(rough(row[i]) for i in places if i < len(row)), 6) for row in sample}
    return len(sums) == 1


def selected_columns(rows: list[Row], names: list[str] | None, flags: Flags) -> Columns:
    """Those of --columns. If none of them holds the labels, another column of words does."""
    chosen, width = positions(flags.columns or (), names, max(map(len, rows))), usual_width(rows)
    reach = max(chosen) + 1
    body = [r.cells for r in rows if len(r) == width or r.kinds[:reach] == rows[-1].kinds[:reach]]
    columns = list(itertools.zip_longest(*body, fillvalue=""))
    worded = [i for i, cells in enumerate(columns) if all(map(is_word, cells[1:] or cells))]
    inside = [i for i in (chosen[0], chosen[-1]) if i in worded and not is_number(columns[i][0])]
    labels = inside or [i for i in worded if i not in chosen and len(set(columns[i])) > 1]
    first = next((i for i, cells in enumerate(columns) if any(cells)), 0)
    # --labels means the first column, unless a name or equal sums show the labels to be elsewhere.
    titled = any(LABEL_NAME.fullmatch(name) for i in labels for name in (names or [])[i : i + 1])
    elsewhere = labels and first in chosen and (titled or _have_one_sum(body, chosen))
    if flags.labels and not (inside or elsewhere):
        labels = [first]
    labels = [] if flags.labels is False else labels[:1]
    aside = dict.fromkeys(set(range(width)) - set(chosen), _UNCHOSEN)
    aside |= dict.fromkeys(labels, "labels")
    return Columns([i for i in chosen if i not in labels], labels, aside, [])
