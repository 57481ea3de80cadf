"""Users' text, as it is shown."""

import math
import re
from collections.abc import Sequence

_DIGITS = 6
_FULL_FLOAT = re.compile(rf"-?\d+\.\d{{{_DIGITS + 1},}}(e[-+]\d+)?")


def printable(text: str) -> str:
    """With control characters escaped, so that it cannot forge a line of ours."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def short_labels(labels: Sequence[str]) -> list[str]:
    """Inputs' names, with -0.39999999999999997 shown as -0.4 unless that confuses two of them."""
    numbers = {label: float(label) for label in labels if _FULL_FLOAT.fullmatch(label)}
    noise = 1e-12 * max(map(abs, numbers.values()), default=0)
    short = {
        label: f"{value if abs(value) > noise else 0:.{_DIGITS}g}"
        for label, value in numbers.items()
        if math.isfinite(value)
    }
    names = [short.get(label, label) for label in labels]
    return list(map(printable, names if len(set(names)) == len(set(labels)) else labels))
