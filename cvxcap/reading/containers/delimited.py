"""From text to rows of cells: comments, blank lines and the delimiter."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ...channels.matrix.checks import MAX_SIDE
from ..account import Account, Flags
from ..cells import Bulk, Grid, Row
from ..numbers import decimal_marks, is_law, is_number, kinds, numbers_in, rough

# Of two delimiters that explain a file equally well, the earlier is the likelier.
_DELIMITERS = ("\t", ";", "|", ",", " ")
# Titles, headers and footers are looked for within this many lines of either end.
SAMPLE_LINES = 200
# The delimiter shows in this much text.
_SAMPLE_CHARACTERS = 2 * 10**4
# So many plain lines at either end of the bulk stay as cells, and stand for it in the layout.
_SPECIMENS = 2
# Less text than this is quickly read cell by cell.
_BULK_CHARACTERS = 10**4
# With blank lines and comments.
_MOST_LINES = 10 * MAX_SIDE
_EXCEL_HINT = re.compile(r' *"?sep=(.)"? *(?=\n)')
_RULE = re.compile(r"(?=[\s|+:=-]*?[=-]{3})[\s|+:=-]*")
# A spreadsheet's #N/A is a missing value, and starts no comment.
COMMENT = re.compile(r"\s*+(?!#(?:(?i:[A-Z/0]+)[!?]|N/A)(?:[,;\s|]|$))(#|%|//)")
_COMMENT_AFTER_NUMBERS = re.compile(r"^([\d\s.,;|/%eE+-]*\d%?)\s+#\s.*")
# A % with no word after it is a percent sign.
_MARKER = re.compile(r"[\s,;](?:#(?![A-Z/0]+[!?]|N/A)|//)|%(?![ \t]*[,;|])(?=.{0,200}[^\W\d])")
_ASSIGNMENT = re.compile(r"\s*+[A-Za-z_]\w{0,63}\s*+=\s*+(?=[\d.])")
_LABEL = r"[ ]*+(?!nan\b|inf\b)[^\W\d][\w .+-]*?"
_PLAIN_LINE = re.compile(rf"(?:{_LABEL}[ \t,;])?[ \t]*+\d[\d.eE+ \t,;-]*+")


def split(text: str, flags: Flags, account: Account) -> Grid:
    text, stated = stated_delimiter(text, account)
    lines = text.split("\n", _MOST_LINES)
    if len(lines) > MAX_SIDE:
        filled = sum(line.lstrip(" \t,;")[:1] not in "#%/" for line in lines)
        if len(lines) > _MOST_LINES or filled > MAX_SIDE + SAMPLE_LINES:
            raise ValueError(
                f"it is past the limit of {MAX_SIDE:,} rows; for observations, give --pairs"
            )
    bulk, delimiter = (None, stated) if stated else _bulk(lines, flags)
    cut = bulk.lines if bulk else range(1, 1)
    numbered = ((n, lines[n - 1]) for n in (*range(1, cut.start), *range(cut.stop, len(lines) + 1)))
    kept = without_comments(numbered, account)
    _drop_assignment(kept, account)
    delimiter = delimiter or find_delimiter(list(kept.values()))
    rows = [row for row in _rows(kept, delimiter) if any(row.cells)]
    barred = [row for row in rows if len(row) > 1] if delimiter == "|" else []
    if not any(row.cells[0] or row.cells[-1] for row in barred):
        for row in barred:
            row.cells = row.cells[1:-1]
    # --header may mean a comment, or a line of empty cells.
    others = {n: line for n, line in kept.items() if not line.strip(delimiter + " ")}
    comments = [
        Row(n, _words(line) if delimiter == " " else list(map(str.strip, line.split(delimiter))))
        for n, line in sorted((others | account.skipped("comment")).items())
    ]
    return Grid(rows, delimiter, None, False, comments, lines if delimiter == " " else (), bulk)


def stated_delimiter(text: str, account: Account) -> tuple[str, str]:
    """The text less Excel's first line "sep=;", and the delimiter that it names."""
    if not (hint := _EXCEL_HINT.match(text)):
        return text, ""
    account.skip_line(1, "names the delimiter")
    return text[hint.end() :], hint[1]


def without_comments(
    lines: Iterable[tuple[int, str]], account: Account, observations: bool = False
) -> dict[int, str]:
    """By number, and less blank lines and rules. In a table, bare dashes may be a missing row."""
    kept, cut = {}, _observation_uncommented if observations else _uncommented
    for number, line in lines:
        if COMMENT.match(line):
            account.skip_line(number, "comment", [line])
        elif (observations or "|" in line or "+-" in line) and _RULE.fullmatch(line):
            account.skip_line(number, "rule")
        elif line.strip(" "):
            kept[number] = cut(line) if "#" in line or "%" in line or "//" in line else line
            if note := line[len(kept[number]) :]:
                account.skip_line(number, "only the note at its end", [note])
    return kept


def _bulk(lines: list[str], flags: Flags) -> tuple[Bulk | None, str]:
    """All doubts are at a table's edges, so NumPy parses its middle, if that is plain numbers."""
    size, reach = len(lines), min(SAMPLE_LINES, len(lines) // 2)
    ends = itertools.chain(range(reach), range(size - reach, size))
    odd = [i for i in ends if not _PLAIN_LINE.fullmatch(lines[i][:SAMPLE_LINES])]
    start = max((i + 1 for i in odd if i < reach), default=0)
    stop = min((i for i in odd if i >= reach), default=size)
    run = lines[start:stop]
    text = "\n".join(run)
    if len(run) <= 2 * _SPECIMENS or len(text) < _BULK_CHARACTERS:
        return None, ""
    delimiter = find_delimiter(run)
    separator = delimiter.strip(" ") or None
    specimens = (_cells(line, delimiter) for line in run[:_SPECIMENS] + run[-_SPECIMENS:])
    unsure = flags.counts and delimiter != "," and flags.decimal is None
    marks = decimal_marks(itertools.chain(*specimens)) if unsure else ()
    # 1.234 may be a thousand, two tabs may mark an empty cell, and labels may be any column.
    if "." in text and (flags.decimal == "," or (unsure and (flags.columns or "." not in marks))):
        return None, ""
    if (flags.columns and flags.labels) or (not separator and re.search(r"\t *\t", text)):
        return None, ""
    side = [line.split(separator, 1)[0].strip() for line in run if line.strip()]
    try:
        if labelled := not is_number(side[-1]):
            run = [line.split(separator, 1)[1] for line in run]
        values = np.loadtxt(run, delimiter=separator, comments=None, ndmin=2)
    except (ValueError, IndexError):
        return None, ""
    worded = not labelled or re.fullmatch(rf"(?:{_LABEL}\n)*+", "\n".join([*side, ""]))
    if len(values) < len(run) or not (worded and np.isfinite(values).all()):
        return None, ""
    values = np.insert(values, 0, np.nan, axis=1) if labelled else values
    inner = slice(_SPECIMENS, -_SPECIMENS)
    return Bulk(range(start + 1, stop + 1)[inner], side[inner], values[inner]), delimiter


def _uncommented(line: str) -> str:
    """A comment may follow two numbers. A % that is the line's first, before words, starts one."""
    if "#" in line and (kept := _COMMENT_AFTER_NUMBERS.sub(r"\1", line)) != line:
        return kept
    marker = _MARKER.search(line)
    if not marker or line.count('"', 0, marker.start()) % 2:
        return line
    before, after = line[: marker.start()], line[marker.end() :]
    words = re.split(r"[\s,;|]+", before.strip().rstrip(",;"))
    if kinds(words[-2:]) != "nn" or len(numbers_in(after)) > 1:
        return line
    if marker[0] == "%":
        # Stuck to a number, it is a percent sign unless the row is complete without it.
        complete = not kinds(words).strip("n") and is_law(words) and rough(words[-1])
        more = "%" in before or ("%" in after and is_number(after.partition("%")[0].strip()))
        if (before[-1].isdigit() and not complete) or more or words[-2:] == ["0", "100"]:
            return line
    return before.rstrip()


def _observation_uncommented(line: str) -> str:
    return line if '"' in line else re.sub(r"\s(?:#\s|//|%\s*[^\W\d]).*", "", line)


def _drop_assignment(lines: dict[int, str], account: Account) -> None:
    """In "P = 0.9 0.1", the numbers are a row if the next row is lined up under them."""
    for number, line in itertools.islice(lines.items(), SAMPLE_LINES):
        name, below = _ASSIGNMENT.match(line), lines.get(number + 1, "")
        if name and below.strip() and abs(len(below) - len(below.lstrip()) - name.end()) < 2:
            account.skip_line(number, "only the name at its start", [name[0]])
            lines[number] = line[name.end() :]
            return


def find_delimiter(lines: list[str], observations: bool = False) -> str:
    """The one that gives most numbers. Observations may be words, so it must first cut most."""
    filled = [line for line in lines[-10 * SAMPLE_LINES :] if line.strip()] or lines
    sample = filled[-SAMPLE_LINES:]
    sample = [line[: max(_SAMPLE_CHARACTERS // len(sample), SAMPLE_LINES)] for line in sample]
    half = len(sample) // 2

    def score(delimiter: str) -> tuple[int, ...]:
        # Two tabs in a row mark an empty cell, which splitting on blanks would hide.
        if delimiter == " " and any(re.search(r"\S *\t *\t\s*\S", line) for line in sample):
            return -1, 0
        # An index may stand before the label, but blanks would make one of "1 mW".
        row = "nn+" if observations else "w?nn+w*" if delimiter == " " else "(n?w+)?nn+w*"
        cut = in_rows = anywhere = 0
        for line in sample:
            cells = _cells(line, delimiter)
            found = re.sub("[_?]", "", kinds(cells))
            # A bare "1 000" between commas is more likely two numbers than one.
            spaced = delimiter == "," and any(" " in cell and is_number(cell) for cell in cells[1:])
            clean = not spaced or '"' in line or "%" in line
            if clean and re.fullmatch(row, found):
                in_rows += found.count("n")
            cut, anywhere = cut + (len(cells) > 1), anywhere + found.count("n")
        if observations:
            return min(cut, half + 1), in_rows, anywhere > half and delimiter != " "
        return in_rows, 0 if in_rows else anywhere

    # A delimiter that no line has would only ever give one column.
    present = [d for d in _DELIMITERS if any(d in line.strip() for line in sample)]
    return max(present, key=score) if len(present) > 1 else [*present, ","][0]


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell for row in _rows({1: line}, delimiter) for cell in row.cells]


def _rows(lines: dict[int, str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        yield from filter(None, (Row(number, _words(line)) for number, line in lines.items()))
        return
    numbers, read = list(lines), 0
    ended = (line.replace("\u200b", "") + "\n" for line in lines.values())
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if reader.line_num > read + 1:
                # A name may hold a line break, but one that holds numbers has run over other rows.
                parts = (c.replace("\n", delimiter).split(delimiter) for c in cells if "\n" in c)
                if any(is_number(part.strip()) for cell in parts for part in cell[1:]):
                    raise csv.Error("a quote is left open")
                cells = [cell.replace("\n", " ") for cell in cells]
            yield Row(numbers[read], list(map(str.strip, cells)))
            read = reader.line_num
    except csv.Error as error:
        raise ValueError(f"line {numbers[read]}: {error}") from None


def _words(line: str) -> list[str]:
    """Cells between blanks. The words before the first number are one label."""
    if line.isascii() and '"' not in line and "%" not in line:
        cells = line.split()
    else:
        line = re.sub(r"(?<=\d) %", "%", line.replace("\u200b", ""))
        found = re.findall(r'"([^"]*)"|([^ \t]+)', line)
        cells = list(filter(None, ((quoted or bare).strip() for quoted, bare in found)))
    first = next((i for i, cell in enumerate(cells) if is_number(cell)), 0)
    if first > 1 and not kinds(cells[:first]).strip("w"):
        return [" ".join(cells[:first]), *cells[first:]]
    return cells
