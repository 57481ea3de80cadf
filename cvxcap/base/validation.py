"""Argument checks whose errors name the argument, the value and the mend."""

import math
import numbers
import reprlib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from .rounding import Floats, Ints

# Differences of costs, and their products with multipliers, must not overflow.
MAX_COST = 1e150
# Every result of a sweep stays in memory, at up to a megabyte each.
MAX_POINTS = 10**5


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float in [low, high]."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise TypeError(f"{name} must be a real number, not {reprlib.repr(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be a finite number, not {number}")
    if not low <= number <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {allowed}, not {number!r}")
    return number + 0.0  # -0.0 becomes 0.0


def costs_array(name: str, values: object) -> Floats:
    """A read-only list of costs."""
    array = real_array(name, values, 1)
    if np.abs(array).max() > MAX_COST:
        raise ValueError(f"{name} exceed {MAX_COST:g} in size: use a larger unit")
    return frozen(array)


def positive(name: str, value: object) -> float:
    """`value` as a finite float above zero."""
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {number!r}")
    return number


def flag(name: str, value: object) -> bool:
    """`value` as a bool; a string such as "no" would otherwise count as true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    """`value` if it is among `choices`."""
    if isinstance(value, str) and value in choices:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"unknown {name} {value!r}: use one of {', '.join(map(repr, choices))}")


def real_array(name: str, values: object, dimensions: int | None = None) -> Floats:
    """A new C-ordered array of finite floats, not empty if `dimensions` is given."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries: fill them first")
    try:
        given = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} is ragged: every row needs the same length") from None
    if given.dtype.kind == "O" and all(isinstance(v, numbers.Real | Decimal) for v in given.flat):
        try:
            given = given.astype(float)
        except OverflowError:
            raise ValueError(f"{name} holds a number too large for a float") from None
    if given.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {reprlib.repr(values)}")
    if dimensions is not None and given.size == 0:
        raise ValueError(f"{name} is empty")
    if dimensions is not None and given.ndim != dimensions:
        raise ValueError(f"{name} must be {dimensions}-dimensional, not of shape {given.shape}")
    array = np.array(given, dtype=np.float64, order="C")
    if array.size and not (np.isfinite(array.min()) and np.isfinite(array.max())):
        where = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        raise ValueError(f"{name}{list(where) or ''} is {array[where]}: it must be finite")
    return array


def nonnegative_array(name: str, values: object, dimensions: int | None = None) -> Floats:
    """Like `real_array`, with no negative entry."""
    array = real_array(name, values, dimensions)
    if array.size and array.min() < 0:
        where = tuple(np.argwhere(array < 0)[0].tolist())
        raise ValueError(f"{name}{list(where) or ''} is {array[where]}: it must not be negative")
    return array


def are_whole(array: Floats) -> bool:
    """Whether these are integers, small enough for floats to count in."""
    return bool(np.all((array == np.floor(array)) & (np.abs(array) <= 2.0**52)))


def json_numbers(name: str, values: object) -> Floats:
    """A list of numbers from a file."""
    # Checked before NumPy sees them: one long string would make it pad every entry to that length.
    if not isinstance(values, list) or not set(map(type, values)) <= {int, float}:
        raise TypeError(f"{name} must be a list of numbers")
    return real_array(name, values, 1) if values else np.zeros(0)


def json_whole_numbers(name: str, values: object) -> Ints:
    array = json_numbers(name, values)
    if not (array.size and are_whole(array)):
        raise TypeError(f"{name} must hold whole numbers")
    return array.astype(np.int64)


def json_member(key: str, saved: Mapping[str, Any], kind: Any) -> Any:
    """`saved[key]`, if it is of this type."""
    if not isinstance(saved[key], kind):
        raise TypeError(f"{key} has the wrong type, {type(saved[key]).__name__}")
    return saved[key]


def frozen(array: np.ndarray) -> np.ndarray:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array
