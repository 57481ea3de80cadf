"""Lines of observations as rows of cells, a batch at a time: there may be many millions."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from .account import Account
from .cells import EXCEL_HINT, RULE, is_comment
from .numbers import is_number

# Line numbers, and the cells of each line.
Batch = tuple[Sequence[int], list[list[str]]]

_DELIMITERS = ("\t", ";", "|", ",", " ")
_LONGEST_LINE, _SAMPLE_LINES = 10**6, 200
# The first batch must show the layout. Small ones are freed before the garbage collector sees them.
_FIRST_CHARACTERS, _BATCH_LINES = 2**16, 300
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]],?\s*")
_BRACKETED_LINE = re.compile(r"^[(\[]([^()\[\]\n]*)[)\]],?$", re.M)
_TRAILING_COMMENT = re.compile(r"\s(?:#\s|//|%\s*[^\W\d]).*")


def batches(text: str, account: Account) -> Iterator[Batch]:
    delimiter = None
    bracketed = False
    for numbers, lines in _lines(text, account):
        if delimiter is None:
            if hint := EXCEL_HINT.fullmatch(lines[0].strip(" ")):
                account.skip_line(numbers[0], "names the delimiter")
                numbers, lines = numbers[1:], lines[1:]
            bracketed = is_bracketed(lines[-_SAMPLE_LINES:][1:] or lines)
            sample = [_unbracketed(line) if bracketed else line for line in lines[-_SAMPLE_LINES:]]
            delimiter = hint[1] if hint else _find_delimiter(sample)
        if bracketed:
            lines = _all_unbracketed(lines)
        if delimiter == "|":
            lines = [line.strip().removeprefix("|").removesuffix("|") for line in lines]
        try:
            rows = _cells(lines, delimiter)
        except csv.Error as error:
            raise ValueError(f"near line {numbers[0]}: {error}") from None
        if len(rows) < len(lines):
            line = next((n for n, s in zip(numbers, lines, strict=True) if s.count('"') % 2), None)
            raise ValueError(f"line {line or numbers[0]}: a quote is left open")
        if rows:
            yield numbers, rows


def is_bracketed(lines: list[str]) -> bool:
    return bool(lines) and all(map(_BRACKETED.fullmatch, lines))


def _all_unbracketed(lines: list[str]) -> list[str]:
    inside = _BRACKETED_LINE.findall("\n".join(lines).replace("'", '"'))
    return inside if len(inside) == len(lines) else list(map(_unbracketed, lines))


def _unbracketed(line: str) -> str:
    inside = _BRACKETED.fullmatch(line)
    return inside[1].replace("'", '"') if inside else line


def _lines(text: str, account: Account) -> Iterator[tuple[Sequence[int], list[str]]]:
    """The lines that are neither blank nor comments."""
    position, first, size = 0, 1, _FIRST_CHARACTERS
    while position < len(text):
        end = text.find("\n", position + size)
        end = len(text) if end < 0 else end
        if end - position > _LONGEST_LINE:
            raise ValueError(
                f"a line is past the limit of {_LONGEST_LINE:,} characters for --pairs"
            )
        batch = text[position:end]
        lines = batch.split("\n")
        numbers: Sequence[int] = range(first, first + len(lines))
        position, first = end + 1, first + len(lines)
        if batch.isspace():
            continue
        if "" in lines or any(mark in batch for mark in ("#", "%", "//", "---", "===")):
            kept = [
                (number, content)
                for number, line in zip(numbers, lines, strict=True)
                if line and (content := _uncommented(number, line, account))
            ]
            numbers, lines = [number for number, _ in kept], [line for _, line in kept]
        if len(lines) >= _SAMPLE_LINES:
            size = min(len(batch) * _BATCH_LINES // len(lines), _FIRST_CHARACTERS)
        if lines:
            yield numbers, lines


def _uncommented(number: int, line: str, account: Account) -> str:
    if line.lstrip()[:1] in "#%/" and is_comment(line):
        account.skip_line(number, "comment", [line])
        return ""
    if line.lstrip()[:1] in "|+:=-" and RULE.fullmatch(line):
        account.skip_line(number, "rule")
        return ""
    if '"' not in line and (comment := _TRAILING_COMMENT.search(line)):
        account.skip_line(number, "only the comment at its end", [comment[0]])
        return line[: comment.start()]
    return line


def _cells(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        if '"' not in "".join(lines):
            return list(map(str.split, lines))
        lines = [line.strip().replace("\t", " ") for line in lines]
    return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _find_delimiter(sample: list[str]) -> str:
    """The first that cuts most lines into the same number of cells."""

    def agreeing(delimiter: str) -> int:
        try:
            widths = Counter(len(row) for row in _cells(sample, delimiter) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    # "0,5 1,25" has decimal commas, and a tab may be one blank among others.
    words = [line.split() for line in sample[1:] or sample]
    if all(len(cells) > 1 and all(map(is_number, cells)) for cells in words):
        return "\t" if agreeing("\t") == len(sample) and " " not in "".join(sample[1:]) else " "
    return max(_DELIMITERS, key=lambda d: min(agreeing(d), len(sample) // 2 + 1))
