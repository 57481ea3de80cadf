"""The saved form of a result: versioned JSON (docs/file-format.md).

Python prints the shortest decimal that reads back as the same float, so numbers are exact.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import sparse

from .certificate.output_law import Certificate
from .channels import Channel, DiscreteChannel, FockChannel, PoissonChannel
from .channels.discrete import check_size
from .constraints import Cost, given_limits
from .problem import Problem, make_problem
from .rounding import Floats, Ints, Matrix
from .units import nats_per
from .validation import are_whole, flag, one_of, positive, real, real_array

FORMAT, VERSION = "cvxcap-result", 1
# Parsing a saved result takes about four times its size in memory.
MAX_FILE_BYTES = 10**9
# The longest float, with its comma.
_BYTES_PER_NUMBER = 25
_OPTICAL = {"fock": FockChannel, "poisson": PoissonChannel}
_SCALARS = ("lower", "upper", "unit", "tol", "converged", "message")


def channel_kind(channel: Channel) -> str:
    if isinstance(channel, DiscreteChannel):
        return "sparse-matrix" if sparse.issparse(channel.matrix) else "matrix"
    return next(name for name, cls in _OPTICAL.items() if isinstance(channel, cls))


def _encode_channel(channel: Channel) -> dict[str, Any]:
    kind = channel_kind(channel)
    if not isinstance(channel, DiscreteChannel):
        return {"kind": kind, **vars(channel)}
    W = channel.matrix
    if W.size * _BYTES_PER_NUMBER > MAX_FILE_BYTES:
        most = MAX_FILE_BYTES // _BYTES_PER_NUMBER
        raise ValueError(f"a matrix of {W.size:,} entries is past the limit of {most:,} in a file")
    described = {"kind": kind, "labels": channel.labels, "estimated": channel.estimated}
    if not sparse.issparse(W):
        return {**described, "rows": W.tolist()}
    parts = {name: getattr(W, name).tolist() for name in ("indptr", "indices", "data")}
    return {**described, "shape": W.shape, **parts}


def encode_problem(problem: Problem) -> dict[str, Any]:
    return {
        "channel": _encode_channel(problem.channel),
        "mean": problem.mean,
        "peak": problem.peak,
        "constraints": [
            {"values": cost.values.tolist(), **given_limits(cost)} for cost in problem.constraints
        ],
    }


def encode(result: Mapping[str, Any]) -> dict[str, Any]:
    """The JSON object for the fields of a `Result`."""
    certificate = result["certificate"]
    problem = Problem(*(result[name] for name in ("channel", "mean", "peak", "constraints")))
    return {
        "format": FORMAT,
        "version": VERSION,
        **{name: result[name] for name in _SCALARS},
        **encode_problem(problem),
        "inputs": result["inputs"].tolist(),
        "probabilities": result["probabilities"].tolist(),
        "certificate": {
            "multipliers": certificate.multipliers.tolist(),
            "tail_slope": certificate.tail_slope,
            "log_probabilities": certificate.log_probabilities.tolist(),
        },
        "history": [asdict(step) for step in result["history"]],
    }


def to_text(document: Mapping[str, Any]) -> str:
    """One top-level key per line, so that the claim can be read with `head`."""
    lines = (
        f'"{key}": {json.dumps(value, allow_nan=False, separators=(",", ":"))}'
        for key, value in document.items()
    )
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    if len(text) > MAX_FILE_BYTES:
        raise ValueError(f"this result is past the limit of {MAX_FILE_BYTES:,} bytes in a file")
    return text


def parse(content: bytes) -> Any:
    """JSON in which no key appears twice: a reader and the verifier must see one claim."""

    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            raise ValueError("a key appears twice")
        return members

    try:
        return json.loads(content, object_pairs_hook=once_each)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is damaged, truncated or not JSON ({error})") from None


def decode(document: Any) -> dict[str, Any]:
    """The fields of a `Result`, with `history` as dicts. It checks form; `verify` checks truth."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'it is not a saved result: "format" is not "{FORMAT}"')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"it is damaged: the version is {version!r}")
    if version > VERSION:
        raise ValueError(f"its format version {version} is newer than {VERSION}: upgrade cvxcap")
    try:
        return _decode_version_1(document)
    except KeyError as error:
        raise ValueError(f"it is damaged: {error} is missing") from None
    except (TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f"it is damaged: {error}") from None


def _decode_version_1(document: dict[str, Any]) -> dict[str, Any]:
    costs = [
        Cost(**{**cost, "values": _numbers("a cost's values", cost["values"])})
        for cost in _typed("constraints", document, list)
    ]
    channel = _decode_channel(_typed("channel", document, dict))
    problem = make_problem(channel, document["mean"], document["peak"], costs)
    nats_per(document["unit"])
    inputs = _numbers("inputs", document["inputs"])
    probabilities = _numbers("probabilities", document["probabilities"])
    if not 0 < inputs.size == probabilities.size:
        raise TypeError(f"{inputs.size} inputs have {probabilities.size} probabilities")
    if problem.listed and not np.array_equal(inputs, problem.listed_inputs()):
        raise TypeError("inputs does not list every input in order")
    return {
        "lower": real("lower", document["lower"]),
        "upper": real("upper", document["upper"]),
        "unit": document["unit"],
        "tol": positive("tol", document["tol"]),
        "converged": flag("converged", document["converged"]),
        "message": _typed("message", document, str),
        "channel": channel,
        "mean": problem.mean,
        "peak": problem.peak,
        "constraints": problem.constraints,
        "inputs": inputs if problem.continuous else _whole_numbers("inputs", inputs),
        "probabilities": probabilities,
        "certificate": _decode_certificate(_typed("certificate", document, dict), problem),
        "history": [_decode_step(step) for step in _typed("history", document, list)],
    }


def _decode_channel(saved: dict[str, Any]) -> Channel:
    kind = one_of("channel kind", saved["kind"], (*_OPTICAL, "matrix", "sparse-matrix"))
    if kind == "fock":
        return FockChannel(saved["transmission"])
    if kind == "poisson":
        return PoissonChannel(saved["transmission"], saved["dark_count"])
    matrix: Matrix
    if kind == "matrix":
        matrix = [_numbers("rows", row) for row in _typed("rows", saved, list)]
    else:
        matrix = _decode_sparse(saved)
    labels = _typed("labels", saved, list | None)
    return DiscreteChannel._from_saved(matrix, labels, saved["estimated"])


def _decode_sparse(saved: dict[str, Any]) -> Matrix:
    shape, indices, indptr = (
        _whole_numbers(name, _numbers(name, saved[name])) for name in ("shape", "indices", "indptr")
    )
    data = _numbers("data", saved["data"])
    check_size("the matrix", tuple(shape.tolist()), data.size)
    # SciPy's native code trusts these, and its own check lets some through.
    if not (
        shape.size == 2
        and indptr.size == shape[0] + 1
        and indptr[0] == 0
        and np.all(np.diff(indptr) >= 0)
        and indptr[-1] == indices.size == data.size
        and 0 <= indices.min() <= indices.max() < shape[1]
    ):
        raise TypeError("shape, indptr, indices and data do not describe a sparse matrix")
    matrix = sparse.csr_array((data, indices, indptr), shape=tuple(shape.tolist()))
    if not matrix.has_canonical_format:
        raise TypeError("the indices of a row do not increase")
    return matrix


def _decode_certificate(saved: dict[str, Any], problem: Problem) -> Certificate:
    logs = _numbers("log_probabilities", saved["log_probabilities"])
    multipliers = _numbers("multipliers", saved["multipliers"])
    if multipliers.shape != (problem.cost_count,):
        raise TypeError(f"{problem.cost_count} costs have {multipliers.size} multipliers")
    if not logs.size:
        raise TypeError("the output law is empty")
    if not isinstance(problem.channel, DiscreteChannel):
        return Certificate(logs, real("tail_slope", saved["tail_slope"]), multipliers)
    if logs.size != problem.channel.matrix.shape[1] or saved["tail_slope"] is not None:
        raise TypeError("the output law does not have one entry per column of the matrix")
    return Certificate(logs, None, multipliers)


def _decode_step(saved: dict[str, Any]) -> dict[str, Any]:
    return {
        "stage": _typed("stage", saved, str),
        "solver": _typed("solver", saved, str | None),
        "status": _typed("status", saved, str | None),
        "lower": real("history's lower", saved["lower"]),
        "seconds": real("history's seconds", saved["seconds"]),
    }


def _typed(key: str, saved: dict[str, Any], kind: Any) -> Any:
    if not isinstance(saved[key], kind):
        raise TypeError(f"{key} has the wrong type, {type(saved[key]).__name__}")
    return saved[key]


def _numbers(name: str, values: object) -> Floats:
    # Checked before NumPy sees them: one long string would make it pad every entry to that length.
    if not isinstance(values, list) or not set(map(type, values)) <= {int, float}:
        raise TypeError(f"{name} must be a list of numbers")
    return real_array(name, values, 1) if values else np.zeros(0)


def _whole_numbers(name: str, array: Floats) -> Ints:
    if not (array.size and are_whole(array)):
        raise TypeError(f"{name} must hold whole numbers")
    return array.astype(np.int64)
