"""Linear constraints on the input law."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InfeasibleError
from ..base.rounding import Floats
from ..base.validation import MAX_COST, costs_array, real


@dataclass(frozen=True, init=False, eq=False)
class Cost:
    """A limit on the expected cost, sum(p[x] * values[x]), in any unit.

    Give `at_most`, `at_least`, both of them, or `equal_to`.

    >>> Cost([0, 1], at_most=0.1)
    Cost([0., 1.], at_most=0.1)
    """

    values: Floats
    at_most: float | None
    at_least: float | None
    equal_to: float | None

    def __init__(
        self,
        values: ArrayLike,
        *,
        at_most: float | None = None,
        at_least: float | None = None,
        equal_to: float | None = None,
    ) -> None:
        object.__setattr__(self, "values", costs_array("Cost values", values))
        for name, limit in {"at_most": at_most, "at_least": at_least, "equal_to": equal_to}.items():
            checked = None if limit is None else real(name, limit, -MAX_COST, MAX_COST)
            object.__setattr__(self, name, checked)
        limits = given_limits(self)
        if not limits:
            raise ValueError("Cost needs a limit: give at_most, at_least or equal_to")
        if "equal_to" in limits and len(limits) > 1:
            raise ValueError("Cost takes equal_to alone, without at_most or at_least")
        if limits.get("at_least", -np.inf) > limits.get("at_most", np.inf):
            raise InfeasibleError(f"at_least={at_least} is above at_most={at_most}: swap them")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Cost)
            and given_limits(self) == given_limits(other)
            and np.array_equal(self.values, other.values)
        )

    def __hash__(self) -> int:
        return hash((self.values.size, *given_limits(self).items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Cost, **given_limits(self)), (self.values,)

    def __repr__(self) -> str:
        limits = ", ".join(f"{name}={limit!r}" for name, limit in given_limits(self).items())
        return f"Cost({np.array2string(self.values, separator=', ', threshold=8)}, {limits})"


def given_limits(cost: Cost) -> dict[str, float]:
    """The limits that `cost` sets, by argument name."""
    limits = {"at_most": cost.at_most, "at_least": cost.at_least, "equal_to": cost.equal_to}
    return {name: limit for name, limit in limits.items() if limit is not None}
