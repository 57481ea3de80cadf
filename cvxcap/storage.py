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
from .units import nats_per
from .validation import flag, one_of, positive, real, real_array

FORMAT, VERSION = "cvxcap-result", 1
# Parsing takes about four times this much memory.
MAX_FILE_BYTES = 10**9
# The longest float, with its comma.
_BYTES_PER_NUMBER = 25
_OPTICAL = {"fock": FockChannel, "poisson": PoissonChannel}
_SCALARS = ("lower", "upper", "unit", "tol", "converged", "message")


def encode_channel(channel: Channel) -> dict[str, Any]:
    if not isinstance(channel, DiscreteChannel):
        kind = next(name for name, cls in _OPTICAL.items() if isinstance(channel, cls))
        return {"kind": kind, **vars(channel)}
    W = channel.matrix
    if W.size * _BYTES_PER_NUMBER > MAX_FILE_BYTES:
        most = MAX_FILE_BYTES // _BYTES_PER_NUMBER
        raise ValueError(f"a matrix of {W.size:,} entries is past the limit of {most:,} in a file")
    described = {"labels": channel.labels, "estimated": channel.estimated}
    if not sparse.issparse(W):
        return {"kind": "matrix", **described, "rows": W.tolist()}
    parts = {name: getattr(W, name).tolist() for name in ("indptr", "indices", "data")}
    return {"kind": "sparse-matrix", **described, "shape": W.shape, **parts}


def encode_problem(problem: Problem) -> dict[str, Any]:
    return {
        "channel": encode_channel(problem.channel),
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
    costs = [Cost(**cost) for cost in _typed("constraints", document, list)]
    channel = _decode_channel(_typed("channel", document, dict))
    problem = make_problem(channel, document["mean"], document["peak"], costs)
    nats_per(document["unit"])
    inputs = real_array("inputs", document["inputs"], 1)
    probabilities = real_array("probabilities", document["probabilities"], 1)
    if inputs.size != probabilities.size:
        raise TypeError(f"{inputs.size} inputs have {probabilities.size} probabilities")
    if not problem.continuous:
        inputs = _whole_numbers("inputs", inputs)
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
        "inputs": inputs,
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
    if kind == "matrix":
        matrix = saved["rows"]
    else:
        shape, indices, indptr = (
            _whole_numbers(k, saved[k]) for k in ("shape", "indices", "indptr")
        )
        check_size("the matrix", tuple(shape.tolist()), indices.size)
        data = real_array("data", saved["data"], 1)
        matrix = sparse.csr_array((data, indices, indptr), shape=tuple(shape.tolist()))
        matrix.check_format(full_check=True)
    return DiscreteChannel(matrix, labels=saved["labels"], estimated=saved["estimated"])


def _decode_certificate(saved: dict[str, Any], problem: Problem) -> Certificate:
    logs = real_array("log_probabilities", saved["log_probabilities"], 1)
    multipliers = real_array("multipliers", saved["multipliers"])
    if multipliers.shape != (problem.cost_count,):
        raise TypeError(f"{problem.cost_count} costs have {multipliers.size} multipliers")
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


def _whole_numbers(name: str, values: object) -> np.ndarray:
    array = real_array(name, values, 1)
    if np.any((array != np.floor(array)) | (np.abs(array) >= 2.0**53)):
        raise TypeError(f"{name} must hold whole numbers")
    return array.astype(np.int64)
