"""A matrix in JSON: a list of rows, a list of records, or an object that holds or is one."""

import json
from collections.abc import Iterator
from typing import Any

from ...base.rounding import Matrix
from ..account import Account, Flags
from ..cells import MAX_CELLS, Grid, Row
from ..numbers import Number
from .literals import as_array

# Objects are searched for a matrix to this depth.
_DEEPEST = 4


def read_json(text: str, flags: Flags, account: Account) -> Matrix | Grid | None:
    if not text[:1000].lstrip().startswith(("[", "{")):
        return None
    try:
        document = json.loads(
            text, parse_float=Number, parse_int=Number, parse_constant=str, object_pairs_hook=_once
        )
    except (json.JSONDecodeError, RecursionError):
        return None
    account.unit = "row"
    if isinstance(document, dict) and document.keys() == {"columns", "index", "data"}:
        account.choose("array", {"data": True}, flags.table)  # as pandas writes orient="split"
        return _labelled(document["columns"], document["index"], document["data"])
    parts = dict(_parts(document, [], _DEEPEST))
    name = account.choose("array", {n: _is_table(part) for n, part in parts.items()}, flags.table)
    if not (_is_table(part := parts[name]) or isinstance(part, list)):
        raise ValueError(f"{name!r} is not a list of rows")
    keyed, names = isinstance(part, dict), None
    rows = list(part.values()) if keyed else part if _is_table(part) else [part]
    if isinstance(rows[0], dict):
        names = list(dict.fromkeys(key for record in rows for key in record))
        if len(names) * len(rows) > MAX_CELLS:
            raise ValueError(f"its records are past the limit of {MAX_CELLS:,} cells")
        absent = "0" if keyed and not flags.pairs else ""  # as in a Counter
        rows = [[record.get(name, absent) for name in names] for record in rows]
    if not (flags.columns or all(map(_is_flat, rows))):
        raise ValueError("it holds no matrix: that needs two dimensions")
    if not keyed:
        return _headed(names, rows) if names else as_array(_numbered(rows), flags, "row")
    if len(set(map(len, rows))) > 1:
        raise ValueError("its lists differ in length")
    if flags.pairs:
        return _headed(list(part), list(zip(*rows, strict=True)))
    if flags.counts and flags.transpose is None:
        account.doubts.append(
            "the outer keys were taken for inputs, but pandas writes columns there: "
            "give --transpose or --no-transpose"
        )
    return _labelled(names or [f"#{i + 1}" for i in range(len(rows[0]))], list(part), rows)


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        raise ValueError("a key appears twice in one object")
    return members


def _is_table(part: Any) -> bool:
    """A list of rows or of records, or an object whose members are all flat rows."""
    if not isinstance(part, dict):
        return isinstance(part, list) and set(map(type, part)) in ({list}, {dict})
    rows = (row.values() if isinstance(row, dict) else row for row in part.values())
    return len(part) > 1 and _is_table(list(part.values())) and all(map(_is_flat, rows))


def _is_flat(row: Any) -> bool:
    return not any(isinstance(cell, list | dict) for cell in row)


def _parts(part: Any, path: list[str], depth: int) -> Iterator[tuple[str, Any]]:
    if isinstance(part, dict) and depth >= 0 and not _is_table(part):
        for key, member in part.items():
            yield from _parts(member, [*path, key], depth - 1)
    else:
        yield ".".join(path) if path else "1", part


def _labelled(names: Any, labels: Any, rows: Any) -> Grid:
    if not (_is_table(rows) and all(isinstance(p, list) for p in (names, labels, rows, *rows))):
        raise ValueError("its columns, index and data do not make a table")
    if len(labels) != len(rows):
        raise ValueError("its index and its data differ in length")
    rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    return _headed(["", *names], rows)._replace(labelled=True)


def _headed(names: list[Any], rows: list[Any]) -> Grid:
    numbered = _numbered([names, *rows])
    if empty := [row.line for row in numbered if not any(row.cells)]:
        raise ValueError(f"row {empty[0]} of its table is empty")
    return Grid(numbered, ",", header=0)


def _numbered(rows: list[Any]) -> list[Row]:
    return [
        Row(number, [cell.strip() if isinstance(cell, str) else json.dumps(cell) for cell in row])
        for number, row in enumerate(rows, start=1)
    ]
