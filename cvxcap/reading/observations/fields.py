"""A column of observations, gathered a batch at a time as codes or as numbers."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ...base.rounding import Floats
from ...channels.matrix.checks import MAX_SIDE
from ...channels.matrix.origin import TOTAL_NAME
from ...channels.matrix.samples import Classes
from ..account import Account, Flags, listed
from ..numbers import decimal_marks, depends_on_mark, mark_wanted, parse

# "none", "-" and "?" are not here: they may well be outputs.
_ABSENT = re.compile(r"|[+-]?(nan|inf)|n/a|(?-i:NA|NULL)|<na>|\\N|#[A-Z/0]+[!?]|#N/A", re.I)
# With no leading zero: 01 and 1 may be different strings of bits.
_DECIMAL = re.compile(r"[+-]?(?:(?:0|[1-9]\d*+)(?:\.\d*+)?|\.\d++)(?:[eE][+-]\d{1,3})?", re.A)


class NameField:
    """Inputs, or outputs that are not binned."""

    def __init__(self, role: str, flags: Flags) -> None:
        self.role, self.decimal, self.real = role, flags.decimal, False
        self._codes: dict[str, int] = {}
        self._batches = [np.zeros(0, np.int32)]

    def add(self, cells: list[str], lines: Sequence[int]) -> None:
        try:
            found = np.fromiter(map(self._codes.__getitem__, cells), np.int32, len(cells))
        except KeyError:
            self._learn(cells, lines)
            return self.add(cells, lines)
        self._batches.append(found)

    def _learn(self, cells: list[str], lines: Sequence[int]) -> None:
        codes = self._codes
        for cell in [cell for cell in dict.fromkeys(cells) if cell not in codes]:
            if _ABSENT.fullmatch(cell.strip()):
                raise ValueError(
                    f"line {lines[cells.index(cell)]} has {cell.strip()!r} for its {self.role}: "
                    "remove the line, or name that outcome"
                )
            codes[cell] = len(codes)
        if len(codes) > MAX_SIDE:
            mend = "give --bins" if self.role == "output" else "choose others with --columns"
            raise ValueError(f"its {self.role}s are past the limit of {MAX_SIDE:,} kinds: {mend}")

    def has(self, cell: str) -> bool:
        return any(cell == known.strip() for known in self._codes) or not self._codes

    def has_a_single(self) -> bool:
        return bool(np.any(np.bincount(np.concatenate(self._batches)) == 1))

    def classes(self, account: Account, counted: bool) -> Classes:
        """In rising order, numbers first, with 1 and 1.0 as one. `counted` lines may be totals."""
        keys = [self._key(cell.strip()) for cell in self._codes]
        names = dict(zip(reversed(keys), map(str.strip, reversed(self._codes)), strict=True))
        numbers = sorted(key for key in names if isinstance(key, Decimal))
        words = sorted(key for key in names if isinstance(key, str))
        order: list[Decimal | str] = [*numbers, *words]
        if all(word.isascii() and word.isdigit() for word in words):
            order.sort(key=Decimal)
        self.real = any(number != number.to_integral_value() for number in numbers)
        index = {key: code for code, key in enumerate(order)}
        codes = np.array([index[key] for key in keys], np.int32)[np.concatenate(self._batches)]
        sizes = np.bincount(codes)
        singles = [word for word in words if sizes[index[word]] == 1]
        sums = list(filter(TOTAL_NAME.fullmatch, singles))
        strays = [word for word in singles if not word.isdigit() and word not in sums]
        if strays and len(numbers) >= len(words):
            account.doubts.append(
                f"among numbers, {listed(strays)} was taken for an {self.role} of its own: "
                "mend it if it is a slip, or give --header if it names the column"
            )
        if alike := _alike(words):
            account.doubts.append(f"{listed(alike)} were taken for different {self.role}s")
        if sums and not counted:
            account.doubts.append(f"{listed(sums)} was taken for an {self.role}: delete any totals")
        return Classes(codes, [names[key] for key in order])

    def _key(self, cell: str) -> Decimal | str:
        if not cell.isascii() and cell.isdecimal():
            cell = unicodedata.normalize("NFKC", cell)
        thousands = "," in cell and self.decimal != "," and depends_on_mark(cell)
        number = cell if thousands else cell.replace(",", ".")
        return Decimal(number) if _DECIMAL.fullmatch(number) else cell


def _alike(words: list[str]) -> list[str]:
    """Two spellings of what may be one word. In a single letter, case is likely to be meant."""
    seen: dict[str, str] = {}
    for word in words:
        plain = unicodedata.normalize("NFKC", word).casefold().rstrip(".")
        if len(plain) > 1 and seen.setdefault(plain, word) != word:
            return [seen[plain], word]
    return []


class NumberField:
    """Counts, or outputs that are to be binned."""

    def __init__(self, flags: Flags, counts: bool = False) -> None:
        self.mark, self.counts = flags.decimal, counts
        self._batches = [np.zeros(0)]

    def add(self, cells: list[str], lines: Sequence[int]) -> None:
        joined = "".join(cells)
        if self.mark is None and ("," in joined or (self.counts and "." in joined)):
            stripped = [cell.strip() for cell in cells]
            self.mark = max(decimal_marks(stripped), default=None)
            for cell in filter(depends_on_mark, () if self.mark else stripped):
                raise mark_wanted(lines[stripped.index(cell)], cell)
        try:
            if "_" in joined or (self.mark == "," and "." in joined):
                raise ValueError  # float() would take these wrongly
            plain = [cell.replace(",", ".") for cell in cells] if self.mark == "," else cells
            values = np.fromiter(map(float, plain), float, len(cells))
        except ValueError:
            values = np.array([parse(cell.strip(), self.mark or ".") for cell in cells], float)
        wrong = ~np.isfinite(values) | (self.counts & (values < 0))
        if wrong.any():
            at = int(wrong.argmax())
            what = "count: if this column holds none, give --columns" if self.counts else "number"
            raise ValueError(f"line {lines[at]}: {cells[at][:40]!r} is not a {what}")
        self._batches.append(values)

    def values(self) -> Floats:
        return np.concatenate(self._batches)
