"""A formula and its first two derivatives in ordinary floats. No bound relies on them."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import special

from ...base.rounding import Floats
from .graph import Formula

Triple = tuple[Any, Any, Any]  # a value and two derivatives, each an array or a number

_VALUES: dict[str, Callable[..., Any]] = {
    **{"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide},
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "log1p", "sin", "cos", "tanh")},
    **{name: getattr(special, name) for name in ("erf", "erfc", "ndtr", "expit")},
}


def _bell(u: Floats, height: float, rate: float) -> tuple[Floats, Floats]:
    slope = height * np.exp(-rate * u * u)
    return slope, -2 * rate * u * slope


# A function's first two derivatives, from its argument u and its value f.
_SLOPES: dict[str, Callable[[Floats, Floats], tuple[Floats, Floats]]] = {
    "exp": lambda u, f: (f, f),
    "expm1": lambda u, f: (np.exp(u), np.exp(u)),
    "log": lambda u, f: (1 / u, -1 / u**2),
    "log1p": lambda u, f: (1 / (1 + u), -1 / (1 + u) ** 2),
    "sin": lambda u, f: (np.cos(u), -f),
    "cos": lambda u, f: (-np.sin(u), -f),
    "tanh": lambda u, f: (1 - f * f, -2 * f * (1 - f * f)),
    "erf": lambda u, f: _bell(u, 2 / math.sqrt(math.pi), 1),
    "erfc": lambda u, f: _bell(u, -2 / math.sqrt(math.pi), 1),
    "ndtr": lambda u, f: _bell(u, 1 / math.sqrt(2 * math.pi), 0.5),
    "expit": lambda u, f: (f * (1 - f), f * (1 - f) * (1 - 2 * f)),
}


def _as_float(number: Fraction) -> np.float64:
    try:
        return np.float64(number.numerator / number.denominator)
    except OverflowError:
        return np.float64(math.inf if number > 0 else -math.inf)


def _node_values(formula: Formula, inputs: Floats) -> list[Any]:
    values: list[Any] = []
    for node in formula.nodes:
        operands = [values[i] for i in node.operands]
        if node.operation == "pow":
            base = np.maximum(operands[0], 0) if node.is_root else operands[0]
            values.append(base ** _as_float(node.number))
        elif operands:
            values.append(_VALUES[node.operation](*operands))
        else:
            values.append(inputs if node.operation == "x" else _as_float(node.number))
    return values


def _table(columns: list[Any], inputs: Floats) -> Floats:
    table = np.empty((inputs.size, len(columns)))
    for y, column in enumerate(columns):
        table[:, y] = column
    return table


def float_values(formula: Formula, inputs: Floats) -> Floats:
    """A row of outputs for each input."""
    values = _node_values(formula, inputs)
    return _table([values[i] for i in formula.outputs], inputs)


def quotient(top: Triple, bottom: Triple) -> Triple:
    value = top[0] / bottom[0]
    slope = (top[1] - value * bottom[1]) / bottom[0]
    return value, slope, (top[2] - 2 * slope * bottom[1] - value * bottom[2]) / bottom[0]


def float_jets(formula: Formula, inputs: Floats, units: Floats) -> Floats:
    """Three tables like `float_values`: the values, and two derivatives per unit of input."""
    jets: list[Triple] = []
    for node, f in zip(formula.nodes, _node_values(formula, inputs), strict=True):
        operation = node.operation
        if not node.operands:
            jets.append((f, units if operation == "x" else 0.0, 0.0))
            continue
        (u, du, ddu), (v, dv, ddv) = jets[node.operands[0]], jets[node.operands[-1]]
        if operation in ("add", "sub"):
            jets.append((f, _VALUES[operation](du, dv), _VALUES[operation](ddu, ddv)))
        elif operation == "mul":
            jets.append((f, du * v + u * dv, ddu * v + 2 * du * dv + u * ddv))
        elif operation == "div":
            jets.append(quotient((u, du, ddu), (v, dv, ddv)))
        else:
            if operation == "pow":
                k = _as_float(node.number)
                first, second = k * u ** (k - 1), k * (k - 1) * u ** (k - 2)
            else:
                first, second = _SLOPES[operation](u, f)
            jets.append((f, first * du, second * du * du + first * ddu))
    return np.array([_table([jets[i][k] for i in formula.outputs], inputs) for k in range(3)])
