"""A pandas DataFrame as a matrix with labels, recognised without importing pandas."""

from typing import Any

import numpy as np

from ...base.rounding import Matrix
from ...base.validation import real_array
from .checks import check_size
from .origin import SAVED_INDEX, TOTAL_NAME, Origin, second_block


def unframed(name: str, frame: Any) -> tuple[Matrix, list[str] | None, Origin]:
    """The numbers, the inputs' names and what was set aside. Any other matrix passes through."""
    if not all(hasattr(frame, member) for member in ("columns", "index", "iloc")):
        return frame, None, Origin()
    check_size(name, frame.shape, frame.size)
    unnamed = type(frame.index).__name__ == "RangeIndex" and frame.index.name is None
    labels = None if unnamed else [_text(key) for key in frame.index]
    aside, doubts = [], []
    while frame.shape[1] > 1 and len(frame):
        title, first = _text(frame.columns[0]), frame.iloc[:, 0]
        if SAVED_INDEX.fullmatch(title):
            doubts.append(
                f"the column {title!r} looks like a saved index, so it was not taken for an "
                "output: read the file with index_col=0, or rename the column if it is data"
            )
        elif not all(isinstance(cell, str) and not _is_number(cell) for cell in first):
            break
        labels, frame = [str(cell) for cell in first], frame.iloc[:, 1:]
        aside.append(f"the column {title!r}: labels")
    V = real_array(name, frame.to_numpy(), 2)
    row_name, column_name = labels[-1] if labels else "", _text(frame.columns[-1])
    row, column = _ends_in_sums(V.T), _ends_in_sums(V)
    # crosstab gives both margins one name, which the user may choose.
    both = row and column and row_name == column_name and min(V.shape) > 2
    if both or (column and TOTAL_NAME.fullmatch(column_name)):
        V = V[:, :-1]
        aside.append(f"the column {column_name!r}: totals")
    elif TOTAL_NAME.fullmatch(column_name) and not _rows_are_laws(V):
        doubts.append(f"the column {column_name!r} was kept, as it is not the sum of the others")
    pooled = row_name == "All" and _ends_in_a_mixture(V)
    if labels and (both or pooled or (row and TOTAL_NAME.fullmatch(row_name))):
        V, labels = V[:-1], labels[:-1]
        aside.append(f"the row {row_name!r}: totals")
    elif TOTAL_NAME.fullmatch(row_name) and not _rows_are_laws(V):
        doubts.append(f"the row {row_name!r} was kept, as it is not the sum of the others")
    for edge, names in (("index", labels or []), ("columns", list(map(_text, frame.columns)))):
        if at := second_block(names):
            doubts.append(
                f"the names in the {edge} start over at {names[at]!r}, as if two tables had been "
                "joined: choose one, or give each its own names"
            )
    return V, labels, Origin((), tuple(aside), tuple(doubts))


def _text(key: object) -> str:
    """The levels of a MultiIndex are joined; a margin leaves all but one empty."""
    return " ".join(map(str, key)).strip() if isinstance(key, tuple) else str(key)


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def _ends_in_sums(V: np.ndarray) -> bool:
    return V.shape[1] > 1 and np.allclose(V[:, :-1].sum(axis=1), V[:, -1], rtol=1e-6, atol=0)


def _rows_are_laws(V: np.ndarray) -> bool:
    return np.allclose(V.sum(axis=1), 1)


def _ends_in_a_mixture(V: np.ndarray) -> bool:
    """With normalize="index", the margin is a weighted mean of the rows."""
    if len(V) < 2 or not _rows_are_laws(V):
        return False
    return bool(np.all((V[:-1].min(axis=0) - 1e-9 <= V[-1]) & (V[-1] <= V[:-1].max(axis=0) + 1e-9)))
