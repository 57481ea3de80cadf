"""A matrix inside a document: a LaTeX environment, a Markdown fence, or Octave's text format."""

import re

from ...base.rounding import Matrix
from ..account import Account, Flags
from ..cells import Grid, Row
from ..numbers import numbers_in
from .literals import as_array

_BEGIN = re.compile(r"\\begin\{((?:[bBpvV]|small)?matrix\*?|array|tabular[x*]?)\}")
_GROUP = r"\{(?:[^{}]|\{[^{}]{0,80}+\}){0,200}+\}"
_LAYOUT = re.compile(rf"(?:\s*+(?:\[\w\]|{_GROUP}))*+")
_END_OF_ROW = re.compile(r"\\\\(?:\[[^\]\n]{0,20}\])?|\\cr\b|\\tabularnewline\b")
# Each in turn, from a cell's source to its text.
_PLAIN = [
    (r"\\(?:hline|(?:top|mid|bottom)rule)\b|\\c(?:line|midrule)(?:\(\w+\))?\{[\d-]+\}", ""),
    (r"\\cellcolor(?:\[\w+\])?\{[^{}]{0,40}\}|\$|\\[,;!()]|\\(?:bf|it|rm)\b", ""),
    (r"\\(?:text\w{0,6}|math\w{0,6}|emph|num|boldsymbol)\{([^{}]{0,200})\}", r"\1"),
    (r"(?<![\d.\s])\s*+\\[dt]?(?:nice)?frac\s*+(?:\{(\d+)\}|(\d))(?:\{(\d+)\}|(\d))", r"\1\2/\3\4"),
    (r"\s*+\\(?:times|cdot)\s*+10\^(?:\{([+-]?\d+)\}|(\d))", r"e\1\2"),
    (r"^10\^\{([+-]?\d+)\}$", r"1e\1"),
    (r"\\([%_#])|\{([,.])\}", r"\1\2"),
    (r"^\{([^{}]*)\}$", r"\1"),
]
_SPAN = re.compile(rf"\\multicolumn\{{(\d{{1,2}})\}}{_GROUP}({_GROUP})")
# Rows with no environment around them start within this much text.
_SAMPLE_CHARACTERS = 10**5
_FENCE = re.compile(r"\s*(```|~~~)[`~]*[\w +-]*")
_OCTAVE_NAME = re.compile(r"# name: (\w+)\s*")
# Octave writes these as a diagonal, a list of places, a range's ends or one long column.
_OCTAVE_NOT_ROWS = re.compile(
    r"^# type: (.*\b(?:diagonal|permutation|sparse|complex)\b.*|.*range|.*(?=\n# ndims:))$", re.M
)


def read_latex(text: str, flags: Flags, account: Account) -> Matrix | Grid | None:
    if "\\begin{" not in text:
        if not re.search(r"\d\$? *& *\$?[\d.]+\$? *\\\\", text[:_SAMPLE_CHARACTERS]):
            return None
        text = f"\\begin{{array}}{{}}{text}\n\\end{{array}}"  # rows copied from inside one
    code = re.sub(r"(?<!\\)%.*", "", text)
    found: dict[str, tuple[str, int, int]] = {}
    position = 0
    while begin := _BEGIN.search(code, position):
        position = code.find(f"\\end{{{begin[1]}}}", begin.end())
        if position < 0:
            raise ValueError(f"its {begin[1]} environment has no \\end")
        found[str(len(found) + 1)] = begin[1], begin.end(), position
    if not found:
        return None
    kind, start, end = found[account.choose("table", dict.fromkeys(found, True), flags.table)]
    first, last = (code.count("\n", 0, position) + 1 for position in (start, end))
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip() and (not first <= number <= last or line.lstrip().startswith("%")):
            account.skip_line(number, f"outside the {kind}", [line])
    if re.match(r"\s*(\\end\{\w+\}|\\right.|\s)*\^", code[end : end + 80]):
        raise ValueError(f"line {last}: the ^ is not evaluated; for a transpose, give --transpose")
    if "matrix" not in kind or kind.endswith("*"):
        start += len(_LAYOUT.match(code, start)[0])  # type: ignore[index]
    rows, line_number = [], code.count("\n", 0, start) + 1
    for source in _END_OF_ROW.split(code[start:end]):
        spread = _SPAN.sub(lambda span: span[2] + "&" * (int(span[1]) - 1), source)
        cells = [_plain(cell) for cell in re.split(r"(?<!\\)&", spread)]
        line_number += source.count("\n")
        if any(cells):
            rows.append(Row(line_number - source[len(source.rstrip()) :].count("\n"), cells))
    plain = "matrix" in kind and not any("," in cell for row in rows for cell in row.cells)
    return as_array(rows, flags) if plain else Grid(rows, "&")


def _plain(cell: str) -> str:
    cell = " ".join(cell.split())
    for pattern, replacement in _PLAIN if re.search(r"[\\${]", cell) else ():
        cell = re.sub(pattern, replacement, cell).strip()
    return cell


def chosen_block(text: str, flags: Flags, account: Account) -> tuple[str, bool]:
    """The text with all but one fenced block or Octave variable blanked, and whether it had any."""
    if not any(mark in text for mark in ("```", "~~~", "# name: ")):
        return text, False
    lines = text.split("\n")
    fences = [i for i, line in enumerate(lines) if _FENCE.fullmatch(line)]
    named = {i: m[1] for i, line in enumerate(lines) if (m := _OCTAVE_NAME.fullmatch(line))}
    if named and "# type: " in text:
        blocks = {
            named[i]: range(i, j) for i, j in zip(named, [*named, len(lines)][1:], strict=True)
        }
    elif fences and len(fences) % 2 == 0:
        spans = zip(fences[::2], fences[1::2], strict=True)
        blocks = {str(n): range(i + 1, j) for n, (i, j) in enumerate(spans, start=1)}
    else:
        return text, False
    inside = {i for block in blocks.values() for i in block}
    has_row = [len(numbers_in(line)) > 1 for line in lines]
    fitting = {name: sum(has_row[i] for i in block) > 1 for name, block in blocks.items()}
    if not any(fitting.values()) and any(has_row[i] for i in range(len(lines)) if i not in inside):
        kept = set(range(len(lines))) - inside - set(fences)  # the table is in the prose
    else:
        kept = set(blocks[account.choose("block", fitting, flags.table)])
    text = "\n".join(line if i in kept else "" for i, line in enumerate(lines))
    kind = _OCTAVE_NOT_ROWS.search(text)
    if kind and not (flags.pairs and kind[1] == "sparse matrix"):
        raise ValueError(f"Octave does not write a {kind[1]} row by row: save full(double(W))")
    for i, line in enumerate(lines):
        if i not in kept and line.strip():
            account.skip_line(i + 1, "outside the table", [line])
            if has_row[i] and i not in inside:
                account.doubts.append(f"line {i + 1} could be a row, but is outside the fence")
    return text, len(blocks) > 1
