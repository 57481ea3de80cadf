"""Lines of observations as rows of cells, a batch at a time: there may be many millions."""

import csv
import re
from collections.abc import Iterator, Sequence
from operator import itemgetter

from ..account import Account
from ..containers.delimited import SAMPLE_LINES, find_delimiter, stated_delimiter, without_comments

# Line numbers, and the cells of each line.
Batch = tuple[Sequence[int], list[list[str]]]

# A longer line would be cut into more cells than memory should hold.
_LONGEST_LINE = 10**6
# The first batch must show the layout.
_FIRST_CHARACTERS = 2**16
# Batches this small are freed before the garbage collector sees them.
_BATCH_LINES = 300
_BRACKETED = re.compile(r"^[ \t]*+[(\[]([^()\[\]\n]*+)[)\]],?[ \t]*$", re.M)


def is_bracketed(text: str) -> bool:
    """Whether each line is a pair in brackets. A list of such pairs is a literal."""
    start = text[:_FIRST_CHARACTERS]
    mostly = 2 * len(_BRACKETED.findall(start)) >= max(sum(map(bool, start.split("\n"))), 3)
    return mostly and not re.search(r"[(\[]\s*[(\[]", start)


def batches(text: str, account: Account) -> Iterator[Batch]:
    (text, delimiter), bracketed = stated_delimiter(text, account), is_bracketed(text)
    for numbers, lines in _lines(text, account):
        if bracketed:
            lines = _BRACKETED.sub(itemgetter(1), "\n".join(lines).replace("'", '"')).split("\n")
        delimiter = delimiter or find_delimiter(lines, observations=True)
        if delimiter == "|":
            lines = [line.strip().removeprefix("|").removesuffix("|") for line in lines]
        try:
            rows = _cells(lines, delimiter)
        except csv.Error as error:
            raise ValueError(f"near line {numbers[0]}: {error}") from None
        if len(rows) < len(lines):
            line = next((n for n, s in zip(numbers, lines, strict=True) if s.count('"') % 2), None)
            raise ValueError(f"line {line or numbers[0]}: a quote is left open")
        yield numbers, rows


def _lines(text: str, account: Account) -> Iterator[tuple[Sequence[int], list[str]]]:
    """The lines that are neither blank nor comments."""
    position, first, size = 0, 1, _FIRST_CHARACTERS
    while position < len(text):
        end = text.find("\n", position + size)
        end = len(text) if end < 0 else end
        if end - position > _LONGEST_LINE:
            raise ValueError(f"a line is past the limit of {_LONGEST_LINE:,} characters")
        batch = text[position:end]
        lines = batch.split("\n")
        numbers: Sequence[int] = range(first, first + len(lines))
        position, first = end + 1, first + len(lines)
        if "" in lines or any(mark in batch for mark in ("#", "%", "//", "---", "===")):
            kept = without_comments(zip(numbers, lines, strict=True), account, True)
            numbers, lines = list(kept), list(kept.values())
        if len(lines) >= SAMPLE_LINES:
            size = min(len(batch) * _BATCH_LINES // len(lines), _FIRST_CHARACTERS)
        if lines:
            yield numbers, lines


def _cells(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        if '"' not in "".join(lines):
            return list(map(str.split, lines))
        lines = [line.strip().replace("\t", " ") for line in lines]
    return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
