"""Tannery's own format: JSON that holds everything a `Code` does."""

import json
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ..code import Code
from ..epr.representation import Epr
from ..errors import InputError
from ..field import Field
from ..limits import MAX_SYMBOLS, check_size
from .entries import from_entries
from .sources import LineError
from .tables import Array

FORMAT = "tannery-code"
VERSION = 1

_KEYS = {"format", "version", "name", "n", "m", "q", "polynomial", "punctured"}
_KEYS |= {"circulant_size", "origin", "checks", "values", "epr"}
_TYPE_NAMES = {int: "a whole number", str: "a string", list: "a list", dict: "an object"}


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"it has a {type(value).__name__}")


def _by_row(matrix: sparse.csr_array, entries: Array) -> list[list[int]]:
    items = entries.tolist()
    return [items[start:stop] for start, stop in pairwise(matrix.indptr.tolist())]


def code_to_json(code: Code) -> dict[str, Any]:
    """A code as JSON values, for `code_from_json`."""
    try:
        origin = json.dumps(dict(code.origin), sort_keys=True, allow_nan=False, default=_plain)
    except (TypeError, ValueError) as error:
        raise InputError(f"a code's origin must be made of JSON values: {error}") from None
    document = {
        "format": FORMAT,
        "version": VERSION,
        "name": code.name,
        "n": code.n,
        "m": code.m,
        "q": code.q,
        "polynomial": code.field.polynomial,
        "punctured": list(code.punctured),
        "circulant_size": None if code.circulant_size is None else int(code.circulant_size),
        "origin": json.loads(origin),
        "checks": _by_row(code.matrix, code.matrix.indices),
    }
    if code.q > 2:
        document["values"] = _by_row(code.matrix, code.matrix.data)
    if epr := code.epr:
        document["epr"] = {
            "symbols": epr.symbols.tolist(),
            "kept": epr.kept.tolist(),
            "checks": _by_row(epr.matrix, epr.matrix.indices),
        }
    return document


def _get(document: dict[str, Any], key: str, kind: type) -> Any:
    if key not in document:
        raise InputError(f'"{key}" is missing')
    if type(document[key]) is not kind:
        raise InputError(f'"{key}" must be {_TYPE_NAMES[kind]}')
    return document[key]


def _integers(key: str, items: list[Any], lowest: int, highest: int) -> Array:
    if items and (set(map(type, items)) != {int} or min(items) < lowest or max(items) > highest):
        raise InputError(f'"{key}" must hold whole numbers from {lowest} to {highest}')
    return np.array(items, np.int64)


def _rows(
    document: dict[str, Any], key: str, m: int, lowest: int, highest: int
) -> tuple[list[int], Array]:
    rows = _get(document, key, list)
    if len(rows) != m or set(map(type, rows)) != {list}:
        raise InputError(f'"{key}" must hold a list for each of the {m} rows')
    degrees = list(map(len, rows))
    check_size(1, m, sum(degrees))
    return degrees, _integers(key, list(chain.from_iterable(rows)), lowest, highest)


def code_from_json(document: Any) -> Code:
    """The code that `code_to_json` described."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'this JSON is not a code: it lacks "format": "{FORMAT}"')
    version = _get(document, "version", int)
    if version > VERSION:
        raise InputError(f"format version {version} is newer than {VERSION}; upgrade Tannery")
    if version < 1:
        raise InputError(f"there is no format version {version}")
    if unknown := sorted(map(str, document.keys() - _KEYS)):
        raise InputError(f'{unknown[0][:40]!r} is not a key of a code; keep notes in "origin"')
    n, m = _get(document, "n", int), _get(document, "m", int)
    check_size(n, m)
    field = Field(_get(document, "q", int), _get(document, "polynomial", int))
    degrees, columns = _rows(document, "checks", m, 0, n - 1)
    values = np.ones(len(columns))
    if field.order > 2 or "values" in document:
        lengths, values = _rows(document, "values", m, 1, field.order - 1)
        if lengths != degrees:
            raise InputError('"values" must have a value for each column in "checks"')
    quasi_cyclic = document.get("circulant_size") is not None
    return Code(
        from_entries((m, n), np.repeat(np.arange(m), degrees), columns, values),
        field,
        punctured=_integers("punctured", _get(document, "punctured", list), 0, n - 1),
        circulant_size=_get(document, "circulant_size", int) if quasi_cyclic else None,
        name=_get(document, "name", str),
        origin=_get(document, "origin", dict),
        epr=_read_epr(_get(document, "epr", dict)) if "epr" in document else None,
    )


def _read_epr(document: dict[str, Any]) -> Epr:
    n, m = (len(_get(document, key, list)) for key in ("symbols", "checks"))
    sizes, bits = _rows(document, "symbols", n, 0, 8 * MAX_SYMBOLS)
    if len(set(sizes)) != 1:
        raise InputError('all "symbols" must have the same number of bits')
    kept = _integers("kept", _get(document, "kept", list), 0, 256 * MAX_SYMBOLS)
    degrees, columns = _rows(document, "checks", m, 0, len(kept) - 1)
    rows = np.repeat(np.arange(m), degrees)
    matrix = Code(from_entries((m, len(kept)), rows, columns, np.ones(len(columns)))).matrix
    return Epr(bits.reshape(n, sizes[0]), kept, matrix)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {key[:40]!r} appears twice")
        result[key] = value
    return result


def read_native(text: bytes) -> Code:
    """Read the text of a file."""
    try:
        document = json.loads(text.decode(), object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except UnicodeDecodeError as error:
        line = 1 + text.count(b"\n", 0, error.start)
        raise LineError(line, "the text is not UTF-8; save it as that") from None
    except json.JSONDecodeError as error:
        raise LineError(error.lineno, f"the JSON is damaged or cut short: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON nests too deeply or has too long a number") from None
    return code_from_json(document)


def write_native(code: Code) -> Iterator[bytes]:
    """A key a line and a row a line, so that two versions of a code can be compared."""
    items = []
    for key, value in code_to_json(code).items():
        text = json.dumps(value)
        if key in ("checks", "values"):
            text = "[\n    " + text[1:-1].replace("], [", "],\n    [") + "\n  ]"
        items.append(f'  "{key}": {text}')
    yield ("{\n" + ",\n".join(items) + "\n}\n").encode()
