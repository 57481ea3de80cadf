"""From a cell's text to its number."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

GROUP_SPACES = " \u00a0\u202f\u2009'\u2019"
# The typeset minus, and the full-width point and percent sign.
_TO_ASCII = str.maketrans("\u2212\uff0e\uff05", "-.%")
# What `float` reads as we do, if the decimal mark is a point.
_PLAIN = re.compile(r"[+-]?+(?:\d++(?:\.\d*+)?+|\.\d++)(?:[eE][+-]?+\d{1,4}+)?+", re.A)
_PLAIN_LINES = re.compile(rf"(?:{_PLAIN.pattern}\n)*+", re.A)
_FRACTION = re.compile(r"([+-]?\d+)\s*[/\u2044]\s*(0*[1-9]\d*)")
# What programs and people put where a number is missing.
_MISSING = re.compile(
    r"[+-]?(nan|inf|infinity)|n/?a|null|none|[-?.\u2013\u2014]+|#[A-Z/0]+[!?]?", re.I
)
# Probabilities that were rounded to two figures sum to 1 within this.
ROUNDED = 0.02


def _pattern(mark: str) -> re.Pattern[str]:
    separator = "[" + GROUP_SPACES + {".": ",", ",": "."}[mark] + "]"
    whole = rf"[1-9]\d{{0,2}}(?:{separator}\d{{3}})+|\d+"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)(?P<whole>{whole})?(?:[{mark}](?P<part>\d*))?"
        r"(?:[eEdD](?P<exponent>[+-]?\d{1,4}))?\s*(?P<percent>%)?"
    )


_NUMBER = {mark: _pattern(mark) for mark in ".,"}


class Number(str):
    """A cell that its container holds as a number. No decimal mark applies to it."""

    def strip(self, characters: str | None = None) -> str:
        return self


def all_plain(cells: Sequence[str]) -> bool:
    digits = all(cells) and "".join(cells).encode(errors="replace").isdigit()
    return digits or _PLAIN_LINES.fullmatch("\n".join([*cells, ""])) is not None


def parse(cell: str, mark: str) -> float | None:
    """The number, read with this decimal mark; percentages and fractions are numbers too."""
    if isinstance(cell, Number) or (mark == "." and _PLAIN.fullmatch(cell)):
        return float(cell)
    cell = cell.translate(_TO_ASCII)
    if (match := _NUMBER[mark].fullmatch(cell)) and not cell.endswith(","):
        whole = re.sub(r"\D", "", match["whole"] or "0")
        exponent = int(match["exponent"] or 0) - 2 * bool(match["percent"])
        return float(f"{match['sign']}{whole}.{match['part'] or 0}e{exponent}")
    if match := _FRACTION.fullmatch(cell):
        return float(match[1]) / float(match[2])
    if len(cell) == 1 and unicodedata.name(cell, "").startswith("VULGAR FRACTION"):
        return unicodedata.numeric(cell)
    return None


def is_number(cell: str) -> bool:
    return parse(cell, ".") is not None or parse(cell, ",") is not None


def is_word(cell: str) -> bool:
    return bool(cell) and not is_number(cell)


def kinds(cells: Sequence[str]) -> str:
    """A letter for each cell: n for a number, w for a word, ? for a missing value, _ if empty."""
    if len(cells) > 1 and all_plain(cells[1:]):
        return kinds(cells[:1]) + "n" * (len(cells) - 1)
    return "".join(
        "_" if not cell else "n" if is_number(cell) else "?" if _MISSING.fullmatch(cell) else "w"
        for cell in cells
    )


def numbers_in(line: str) -> list[str]:
    """The longest run of numbers, whatever separates them."""
    runs = groupby(filter(None, re.split(r"[\s,;|&=()\[\]{}]", line)), is_number)
    return max((list(run) for numeric, run in runs if numeric), key=len, default=[])


def rough(cell: str) -> float:
    """A number's value before the table's decimal mark is known, for judging a layout."""
    value = parse(cell, "," if "," in cell else ".")
    return (parse(cell, ".") or 0.0) if value is None else value


def is_law(cells: Iterable[str]) -> bool:
    """Whether these numbers sum to one, roughly."""
    return abs(sum(map(rough, cells)) - 1) < ROUNDED


def rises(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(a < b for a, b in pairwise(map(rough, cells)))


def counts_up(cells: Sequence[str]) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..., perhaps with leading zeros."""
    return len(cells) > 1 and any(
        all(cell == str(i).zfill(len(cell)) for i, cell in enumerate(cells, first))
        for first in (0, 1)
    )


def depends_on_mark(cell: str) -> bool:
    """As 1,234 and 1.234 do."""
    return len({parse(cell, "."), parse(cell, ",")} - {None}) > 1


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell insists on, as 0,5 does on a comma."""
    marks: set[str] = set()
    for cell in cells:
        if "," in cell or ("." in cell and "." not in marks):
            fitting = {mark for mark in ".," if parse(cell, mark) is not None}
            marks |= fitting if len(fitting) == 1 else set()
    return marks


def mark_wanted(line: int, cell: str) -> ValueError:
    return ValueError(
        f"line {line}: {cell!r} could be a decimal or thousands: "
        "give the decimal mark, --decimal . or --decimal ,"
    )
