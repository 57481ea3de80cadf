"""The results of a sweep, as arrays and as CSV."""

from __future__ import annotations

import csv
import io
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.files import FilePath, write_atomically
from ..base.rounding import Floats
from ..channels import Channel
from ..results.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Everything is indexed [channel][point].

    A point that failed has None in `results`, NaN in `lower` and `upper`, and the cause in
    `messages`. `mean` and `received` are NaN where there is no such limit. `peak` is an
    array like them if a list was given.

    >>> from cvxcap import FockChannel, sweep
    >>> sweep(FockChannel(1), peak=[1, 3]).lower.round(8).tolist()
    [[1.0, 2.0]]
    """

    channels: tuple[Channel, ...]
    mean: Floats
    received: Floats
    peak: Floats | float | None
    unit: str
    results: tuple[tuple[Result | None, ...], ...]
    messages: tuple[tuple[str, ...], ...]

    @property
    def lower(self) -> Floats:
        return self._array("lower", np.nan)

    @property
    def upper(self) -> Floats:
        return self._array("upper", np.nan)

    @property
    def converged(self) -> np.ndarray:
        return self._array("converged", False)

    def _array(self, name: str, failed: float | bool) -> np.ndarray:
        return np.array([[getattr(r, name, failed) for r in row] for row in self.results])

    def to_csv(self, path: FilePath | None = None) -> str:
        """One row per point, with every digit. Returns the text, and writes it if given a path.

        >>> from cvxcap import FockChannel, sweep
        >>> sweep(FockChannel(1), mean=[1]).to_csv().split(",")[:4]
        ['channel', 'transmission', 'dark_count', 'mean']
        """
        rows = records(self)
        text = io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        if path is not None:
            write_atomically(path, text.getvalue())
        return text.getvalue()

    def __repr__(self) -> str:
        counts = "{} channels by {} ".format(*self.mean.shape)
        counts += "peaks" if isinstance(self.peak, np.ndarray) else "means"
        return f"Sweep({counts}, {self.converged.sum()} of {self.mean.size} converged)"


def records(sweep: Sweep) -> list[dict[str, Any]]:
    """The points as plain dicts, with None for what is missing."""

    def finite(value: float) -> float | None:
        return float(value) if np.isfinite(value) else None

    # The first columns are fixed for good. Other parameters follow them, where any is stated.
    stated = {p.name for channel in sweep.channels for p in channel.stated()}
    declared = dict.fromkeys(p.name for channel in sweep.channels for p in channel.parameters)
    further = [name for name in declared if name in stated - {"transmission", "dark_count"}]
    rows = []
    for i, j in itertools.product(*map(range, sweep.mean.shape)):
        channel, result = sweep.channels[i], sweep.results[i][j]
        cells = {p.name: p.form.to_cell(getattr(channel, p.name)) for p in channel.parameters}
        rows.append(
            {
                "channel": channel.saved_kind,
                "transmission": cells.get("transmission"),
                "dark_count": cells.get("dark_count"),
                "mean": finite(sweep.mean[i, j]),
                "received": finite(sweep.received[i, j]),
                "peak": float(sweep.peak[i, j])
                if isinstance(sweep.peak, np.ndarray)
                else sweep.peak,
                "lower": result and result.lower,
                "upper": result and result.upper,
                "gap": result and result.gap,
                "unit": sweep.unit,
                "converged": result is not None and result.converged,
                # It starts with words of ours, so no spreadsheet takes it for a formula.
                "message": sweep.messages[i][j],
                **{name: cells.get(name) for name in further},
            }
        )
    return rows
