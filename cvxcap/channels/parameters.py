"""What a channel declares about itself, from which files, flags, tables and labels follow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..base.validation import real

REQUIRED: Any = object()


class Readers(NamedTuple):
    """The command line's ways to read a matrix from a named file, and a list of numbers."""

    matrix: Callable[[str], Any]
    numbers: Callable[[str], list[float]]


class Form:
    """How a kind of value is written down. This one is a real number."""

    metavar = "X"
    # Whether a sweep's flag takes a range of values. Otherwise the flag is repeated.
    ranges = True

    def from_text(self, text: str, read: Readers) -> Any:
        """The value on a command line."""
        try:
            return float(text)
        except ValueError:
            raise ValueError(f"invalid float value: {text!r}") from None

    def shown(self, value: Any) -> str:
        return repr(value)

    def to_json(self, value: Any) -> Any:
        return value

    def from_json(self, name: str, saved: Any) -> Any:
        return real(name, saved)

    def to_cell(self, value: Any) -> Any:
        """For a table: a number, or text that no spreadsheet takes for a formula."""
        return value


@dataclass(frozen=True)
class Spelling:
    """A second flag for a number, in another unit."""

    name: str
    help: str
    convert: Callable[[float], float]


@dataclass(frozen=True)
class Parameter:
    """An argument of a channel's constructor, kept as the attribute of the same name.

    An `optional` one is left out of files, tables and summaries while it has its default, so
    that adding it changes nothing that a release has written.
    """

    name: str
    help: str
    default: Any = REQUIRED
    form: Form = Form()  # noqa: RUF009 (it has no state)
    optional: bool = False
    spelling: Spelling | None = None
    symbol: str | None = None  # for a plot's legend, in place of the name


@dataclass(frozen=True)
class Words:
    """A channel's inputs and limits, for people."""

    name: str  # in a legend
    summary: str = ""  # of its command; a channel without one has no command
    example: str = ""  # that command's flags
    axis: str = "input x"
    mean: str = "the most that the input may be on average"
    peak: str = "the most that the input may ever be"
    # How a summary states each limit, in its order.
    limits: tuple[tuple[str, str], ...] = (("mean", "mean"), ("peak", "peak"))
    cost_unit: str = "unit of mean"
