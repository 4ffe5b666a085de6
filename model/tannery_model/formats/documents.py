"""JSON, as all of Tannery's own text formats read it."""

import dataclasses
import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from ..errors import InputError
from ..files import PathLike
from .sources import LineError, blame, open_source
from .text import blank_comment_lines, line_chunks


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {key[:40]!r} appears twice")
        result[key] = value
    return result


def parse_json(chunks: Iterable[bytes]) -> Any:
    """The value in the text that `line_chunks` gives. Whole lines may be comments."""
    text = b"".join(map(blank_comment_lines, chunks))
    try:
        return json.loads(text.decode(), object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except UnicodeDecodeError as error:
        line = 1 + text.count(b"\n", 0, error.start)
        raise LineError(line, "the text is not UTF-8; save it as that") from None
    except json.JSONDecodeError as error:
        raise LineError(error.lineno, f"the JSON is damaged or cut short: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON nests too deeply or has too long a number") from None


@contextmanager
def open_json(path: PathLike, what: str) -> Iterator[Any]:
    """The value in a file. Any `InputError` in the block starts with the file's name."""
    with blame(path), open_source(path, bounded=True) as source:
        yield parse_json(line_chunks(source, f"nor is it {what}"))


def check_format(document: Any, name: str, newest: int, what: str) -> None:
    """Refuse JSON of another format, or of a version that this release does not know."""
    if not isinstance(document, dict) or document.get("format") != name:
        raise InputError(f'this JSON is not {what}: it lacks "format": "{name}"')
    version = member(document, "version", int)
    if version > newest:
        raise InputError(f"format version {version} is newer than {newest}; upgrade Tannery")
    if version < 1:
        raise InputError(f"there is no format version {version}")


def member(document: dict[str, Any], key: str, kind: type) -> Any:
    """The value of a key that must be there, and be of exactly that type."""
    if key not in document:
        raise InputError(f'"{key}" is missing')
    if type(document[key]) is not kind:
        names = {int: "a whole number", str: "a string", list: "a list", dict: "an object"}
        raise InputError(f'"{key}" must be {names[kind]}')
    return document[key]


def check_fields(kind: Any, document: Any) -> None:
    """Hold a JSON object to the annotations of a dataclass, which takes it as its arguments."""
    fields = {field.name: field for field in dataclasses.fields(kind)}
    if not isinstance(document, dict):
        raise InputError(f"each {kind.__name__.lower()} must be an object")
    for key, value in document.items():
        if key not in fields:
            raise InputError(f"{key[:40]!r} is not a known key; correct it, or upgrade Tannery")
        if not _fits(value, fields[key].type):
            raise InputError(f'"{key}" cannot be {json.dumps(value)[:40]}')
    for key, field in fields.items():
        if key not in document and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f'"{key}" is missing')


def _fits(value: Any, kind: Any) -> bool:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return any(_fits(value, argument) for argument in arguments)
    if origin is Literal:
        return value in arguments
    if origin is tuple:
        return type(value) is list and all(_fits(item, arguments[0]) for item in value)
    if kind is float:
        return abs(value) < 2**63 if type(value) is int else _is_number(value)
    return type(value) is (kind if kind in (int, bool, str, NoneType) else dict)


def _is_number(value: Any) -> bool:
    return type(value) is float and not math.isnan(value)
