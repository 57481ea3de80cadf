"""From a cell's text to its number."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_GROUP_SPACES = " \u00a0\u202f\u2009'\u2019"
# The typeset minus, and the full-width point and percent sign.
_TO_ASCII = str.maketrans("\u2212\uff0e\uff05", "-.%")


def _pattern(mark: str) -> re.Pattern[str]:
    separator = "[" + _GROUP_SPACES + {".": ",", ",": "."}[mark] + "]"
    whole = rf"[1-9]\d{{0,2}}(?:{separator}\d{{3}})+|\d+"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)(?P<whole>{whole})?(?:[{mark}](?P<part>\d*))?"
        r"(?:[eEdD](?P<exponent>[+-]?\d{1,4}))?\s*(?P<percent>%)?"
    )


_NUMBER = {mark: _pattern(mark) for mark in ".,"}
_PLAIN = re.compile(r"(?:0|[1-9]\d{3,})\.\d+(?:[eE][+-]?\d+)?|\d+|\d\.\d{4,}(?:[eE][+-]?\d+)?")
_FRACTION = re.compile(r"([+-]?\d+)\s*[/\u2044]\s*(0*[1-9]\d*)")
# What programs and people put where a number is missing.
_MISSING = re.compile(
    r"|[+-]?(nan|inf|infinity)|n/?a|null|none|[-?.\u2013\u2014]+|#[A-Z/0]+[!?]?", re.I
)


def parse(cell: str, mark: str) -> float | None:
    """The number, read with this decimal mark; percentages and fractions are numbers too."""
    if mark == "." and _PLAIN.fullmatch(cell):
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


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    return bool(cell) and not is_number(cell)


def all_numbers(cells: Iterable[str]) -> bool:
    return all(map(is_number, cells))


def rough(cell: str) -> float:
    """A number's value before the table's decimal mark is known, for judging a layout."""
    value = parse(cell, "," if "," in cell else ".")
    return (parse(cell, ".") or 0.0) if value is None else value


def is_law(cells: Iterable[str]) -> bool:
    """Whether these numbers sum to one, roughly."""
    return abs(sum(map(rough, cells)) - 1) < 0.02


def counts_up(cells: Sequence[str]) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 1 and any(
        all(cell == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1)
    )


def decimal_marks(cells: Iterable[str]) -> tuple[set[str], str | None]:
    """The marks that some cell insists on, and a cell, such as 1,234, that depends on the mark."""
    marks: set[str] = set()
    doubtful = None
    for cell in cells:
        if _PLAIN.fullmatch(cell):
            marks.update("." * ("." in cell))
            continue
        point, comma = parse(cell, "."), parse(cell, ",")
        if (point is None) != (comma is None):
            marks.add("." if comma is None else ",")
        elif point != comma:
            doubtful = doubtful or cell
    return marks, doubtful
