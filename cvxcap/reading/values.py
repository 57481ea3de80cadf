"""From a table's cells to its numbers, with one decimal mark for the whole table."""

import numpy as np

from ..base.rounding import Floats
from .numbers import decimal_marks, parse


def read_values(
    cells: list[list[str]], lines: list[int], delimiter: str, decimal: str | None, counts: bool
) -> Floats:
    mark = decimal or _decimal_mark(cells, lines, delimiter, counts)
    values = np.empty((len(cells), len(cells[0])))
    for index, (line, row) in enumerate(zip(lines, cells, strict=True)):
        for column, cell in enumerate(row):
            # With no one mark, each cell has only one reading, or is a decimal.
            value = parse(
                cell, mark or ("," if "," in cell and parse(cell, ",") is not None else ".")
            )
            if value is None or not abs(value) < np.inf:
                why = f"has no decimal mark {mark!r}" if value is None else "is too large"
                raise ValueError(f"line {line}: {cell[:40]!r} {why}")
            values[index, column] = value
        percent = {"%" in cell for cell, value in zip(row, values[index], strict=True) if value}
        if counts and len(percent) > 1:
            raise ValueError(f"line {line} mixes percentages and plain numbers: use one kind")
    return values


def _decimal_mark(
    cells: list[list[str]], lines: list[int], delimiter: str, counts: bool
) -> str | None:
    marks, doubtful = decimal_marks(cell for row in cells for cell in row)
    if len(marks) == 1:
        return marks.pop()
    if doubtful is None or not counts:  # a probability is never in the thousands
        return None
    if delimiter == "," and not marks:
        return "."
    line = next(line for line, row in zip(lines, cells, strict=True) if doubtful in row)
    raise ValueError(
        f"line {line}: {doubtful!r} could be a decimal or thousands: "
        "give the decimal mark, --decimal . or --decimal ,"
    )
