"""The keys of a chain's name, ``family:key=value,...``, and what each may be."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Protocol

from ..errors import InputError
from ..spelling import nearest, number_in

_MOST_LISTED = 12
MOST_TRANSMISSIONS = 16


class Values(Protocol):
    """What a key may be."""

    @property
    def words(self) -> str:
        """For a listing or a refusal."""

    def parse(self, text: str) -> Any:
        """The value. For a wrong one it raises `ValueError`, with any advice as its text."""


class Whole(NamedTuple):
    """A whole number in a range."""

    least: int
    most: int

    @property
    def words(self) -> str:
        return f"{self.least:,} to {self.most:,}"

    def parse(self, text: str) -> int:
        if not re.fullmatch(r"-?\d{1,30}", text, re.ASCII):
            raise ValueError("a whole number")
        if not self.least <= int(text) <= self.most:
            raise ValueError(f"nearest: {min(max(int(text), self.least), self.most)}")
        return int(text)


class OneOf:
    """One of some words or numbers."""

    def __init__(self, *choices: str | int) -> None:
        self._choices = {str(choice): choice for choice in choices}

    @property
    def words(self) -> str:
        *others, last = self._choices
        if len(others) >= _MOST_LISTED:
            return f"one of the standard's {len(others) + 1} values from {others[0]} to {last}"
        return f"{', '.join(others)} or {last}"

    def parse(self, text: str) -> str | int:
        word = text if text in self._choices else nearest(text, self._choices)
        if word != text and not (
            number_in(word) is not None and number_in(word) == number_in(text)
        ):
            raise ValueError(f"nearest: {word}")
        return self._choices[word]


class Rate:
    """A code rate. It stays as it was spelled, since 449/1024 says more than its decimal."""

    words = "between 0 and 1, as 0.44 or 449/1024"

    def parse(self, text: str) -> str:
        value = number_in(text)
        if value is None or not 0 < value < 1:
            is_numerator = value is not None and "/" not in text and 1 < value < 1024
            raise ValueError(f"nearest: {text}/1024" * is_numerator)
        return text


class ForEachTransmission(NamedTuple):
    """One value, or several with + between."""

    each: Values

    @property
    def words(self) -> str:
        return f"{self.each.words}, or up to {MOST_TRANSMISSIONS} of those with + between"

    def parse(self, text: str) -> tuple[Any, ...]:
        if text.count("+") >= MOST_TRANSMISSIONS:
            raise ValueError
        return tuple(self.each.parse(part.strip()) for part in text.split("+"))


class Key(NamedTuple):
    """A key of a family. Without a ``default`` it must be given, unless it ``is_optional``."""

    name: str
    meaning: str
    values: Values
    default: str | None = None
    is_optional: bool = False

    def parse(self, text: str) -> Any:
        """The value that ``text`` spells."""
        try:
            return self.values.parse(text)
        except ValueError as error:
            advice = f"; {error}" if str(error) else ""
            raise InputError(
                f"{self.name} is {self.values.words}, not {text[:40]!r}{advice}"
            ) from None


def spelled(value: Any) -> str:
    """A value as it stands in a name."""
    return "+".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def split_pairs(text: str) -> dict[str, str]:
    """The keys and values of ``key=value,...``, in lower case."""
    pairs: dict[str, str] = {}
    for item in filter(str.strip, text.lower().split(",")):
        key, has_value, value = map(str.strip, item.partition("="))
        if not has_value:
            raise InputError(f"write {key[:40]!r} as key=value; several values have + between")
        if key in pairs:
            raise InputError(f"{key[:40]} is given twice")
        pairs[key] = value
    return pairs


def check_key_names(keys: Iterable[Key], given: Iterable[str]) -> None:
    """Refuse a name that is not that of a key."""
    known = [key.name for key in keys]
    for name in given:
        if name not in known:
            raise InputError(
                f"there is no key {name[:40]!r}; nearest: {nearest(name, known)}; "
                f"the keys are {', '.join(known)}"
            )


def parse_keys(keys: Iterable[Key], given: Mapping[str, str]) -> dict[str, Any]:
    """The value of every key, in their declared order; None for an optional one left out."""
    known = {key.name: key for key in keys}
    check_key_names(known.values(), given)
    texts = {name: given.get(name, key.default) for name, key in known.items()}
    values = {
        name: text if text is None else known[name].parse(text) for name, text in texts.items()
    }
    missing = [key for key in known.values() if values[key.name] is None and not key.is_optional]
    if missing:
        raise InputError(f"give {' and '.join(f'{key.name} ({key.meaning})' for key in missing)}")
    return values
