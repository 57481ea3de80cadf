"""An Excel workbook's sheet as rows of cells, through openpyxl. No formula is evaluated."""

import io
from collections.abc import Iterator
from typing import Any

from ...base.errors import missing_extra
from ..account import Account, Flags
from ..cells import MAX_CELLS, Grid, Row
from ..numbers import Number
from .arrays import Refusal, damage
from .delimited import COMMENT

# Excel's own limit.
_MOST_ROWS = 2**20
# Stands for a formula until its saved value is looked up.
_FORMULA = Number("0")


def read_workbook(content: bytes, flags: Flags, account: Account) -> Grid:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise missing_extra("openpyxl", "xlsx") from None

    def sheets(data_only: bool) -> dict[str, Any]:
        book = load_workbook(io.BytesIO(content), True, data_only=data_only, keep_links=False)
        return {sheet.title: sheet for sheet in book.worksheets}

    with damage("the spreadsheet"):
        written = {
            name: _rows(sheet) if flags.table in (None, name) else []
            for name, sheet in sheets(data_only=False).items()
        }
    fitting = {
        name: sum(bool(flags.pairs) or "n" in row.kinds for row in rows) > 1
        for name, rows in written.items()
        if rows or flags.table is not None
    }
    name = account.choose("sheet", fitting, flags.table)
    rows = written[name]
    formulas = {(r.line, i) for r in rows for i, cell in enumerate(r.cells) if cell is _FORMULA}
    if formulas:
        with damage("the spreadsheet"):
            rows = _rows(sheets(data_only=True)[name], formulas)
    comments = {r.line: r.cells for r in rows if COMMENT.match(r.cells[0]) and "n" not in r.kinds}
    for line, cells in comments.items():
        account.skip_line(line, "comment", cells)
    kept = [row for row in rows if row.line not in comments]
    return Grid(kept, ",", comments=[row for row in rows if row.line in comments])


def _rows(sheet: Any, formulas: Any = ()) -> list[Row]:
    sheet.reset_dimensions()  # the size that a sheet states is often wrong
    rows, seen = [], 0
    for line, found in enumerate(sheet.iter_rows(), start=1):
        seen += len(found)  # one cell far away makes openpyxl fill in all that lies before it
        if seen > MAX_CELLS or line > _MOST_ROWS:
            raise Refusal(f"a sheet is past the limit of {MAX_CELLS:,} cells: save it as CSV")
        if any(cells := list(_cells(found, line, formulas))):
            while not cells[-1]:
                cells.pop()
            rows.append(Row(line, cells))
    return rows


def _cells(found: Any, line: int, formulas: Any) -> Iterator[str]:
    for column, cell in enumerate(found):
        # A formula that was never worked out reads as empty. One that gave "" has the type "str".
        if cell.value is None and cell.data_type != "str" and (line, column) in formulas:
            raise Refusal(
                f"line {line}, column {column + 1} is a formula with no saved value: "
                "open the workbook in a spreadsheet program, and save it"
            )
        if cell.data_type == "f":
            yield _FORMULA
        elif type(cell.value) in (int, float):
            yield Number(cell.value)
        else:
            yield "" if cell.value is None else " ".join(str(cell.value).split())
