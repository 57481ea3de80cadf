"""What the user says of a file, and what the reader says back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ..channels.matrix.origin import Origin
from ..channels.matrix.samples import Bins

# A message shows so much of a cell or a line.
_PREVIEW_CHARACTERS = 40
# A message lists so many names, and counts the rest.
_LISTED_NAMES = 20


@dataclass(frozen=True)
class Flags:
    """The arguments of `read_matrix`; None leaves a thing to be found out."""

    counts: bool = False
    transpose: bool | None = None
    header: bool | None = None
    labels: bool | None = None
    totals: bool | None = None
    pairs: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: tuple[str | int, ...] | None = None
    bins: Bins | None = None
    table: str | None = None


@dataclass
class Account:
    """All that was set aside, changed or doubted on the way from a file to its matrix."""

    unit: str = "line"  # an array has rows
    code_page: str | None = None  # if it had to be guessed
    guessed_numbers: bool = False  # another code page would have given other numbers
    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    # Why each line, row or column was set aside, and its text.
    _aside: dict[tuple[str, int], tuple[str, str]] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)  # the arrays, sheets and classes set aside

    def skip_line(self, line: int, why: str, cells: Iterable[str] = ()) -> None:
        self._aside[self.unit, line] = why, ", ".join(filter(None, cells))

    def skip_column(self, column: int, why: str, name: str = "") -> None:
        self._aside.setdefault(("column", column), (why, name))

    def has_skipped(self, line: int) -> bool:
        """Whether the whole of this line has gone."""
        return not self._aside.get((self.unit, line), ("only ", ""))[0].startswith("only ")

    def skipped(self, why: str) -> dict[int, str]:
        """The text of each line that was set aside for this reason."""
        return {line: text for (_, line), (reason, text) in self._aside.items() if reason == why}

    def origin(self, read: str) -> Origin:
        groups: dict[tuple[str, str], dict[int, str]] = {}
        for unit, number in sorted(self._aside, key=lambda key: (key[0] == "column", key)):
            why, text = self._aside[unit, number]
            groups.setdefault((unit, why), {})[number] = text.strip()
        aside = [f"{_places(unit, texts)}: {why}" for (unit, why), texts in groups.items()]
        return Origin((read, *self.remarks), (*aside, *self.others), tuple(self.doubts))

    def choose(self, kind: str, fitting: Mapping[str, bool], wanted: str | None) -> str:
        """The part of a file to read: the one asked for, or the only one that could be a matrix."""
        names = [name for name, fits in fitting.items() if fits] or list(fitting)
        if not names:
            raise ValueError(f"it holds no {kind} of numbers")
        if wanted is not None and list(fitting) == [""]:
            raise ValueError("--table is given, but it has no arrays or sheets to choose from")
        if wanted is not None and wanted not in fitting:
            raise ValueError(f"it has no {kind} {wanted!r}, only {listed(fitting)}")
        if wanted is None and len(names) > 1:
            raise ValueError(f"it holds several {kind}s, {listed(names)}: choose with --table NAME")
        chosen = names[0] if wanted is None else wanted
        if others := [name for name in fitting if name != chosen]:
            self.others.append(f"{listed(others)}: --table chooses, and {chosen!r} was read")
        return chosen


def listed(names: Iterable[str]) -> str:
    shown = [repr(name[:_PREVIEW_CHARACTERS]) for name in names]
    more = len(shown) - _LISTED_NAMES
    return ", ".join(shown[:_LISTED_NAMES]) + f" and {more:,} more" * (more > 0)


def ranges(numbers: Iterable[int]) -> str:
    """1-3,7 for 1, 2, 3 and 7, as --columns takes it."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ",".join(f"{first}-{last}" if last > first else str(first) for first, last in runs)


def _places(unit: str, texts: dict[int, str]) -> str:
    if len(texts) > 3:
        return f"{unit}s {ranges(texts).replace(',', ', ')}"
    return ", ".join(f"{unit} {n}" + f" ({_shortened(t)})" * bool(t) for n, t in texts.items())


def _shortened(text: str) -> str:
    return text if len(text) <= _PREVIEW_CHARACTERS else text[: _PREVIEW_CHARACTERS - 3] + "..."
