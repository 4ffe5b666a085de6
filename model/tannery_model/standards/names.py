"""Find a standard's code by its name, or many by a pattern."""

import difflib
import pkgutil
import re
import warnings
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

from ..codes.code import Code
from ..errors import InputError
from .entry import Entry, Form


class UnknownNameError(InputError):
    """No code has a name, nor is it of a form that a standard's names have."""


@cache
def _module_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]


def _offered(what: str, family: str | None) -> list[Any]:
    modules = (
        import_module(f"{__package__}.{name}")
        for name in _module_names()
        if family in (None, name.partition("_")[0])
    )
    return [item for module in modules for item in getattr(module, what, ())]


def entries(family: str | None = None) -> list[Entry]:
    """Every listed code, or those whose names begin with one word, such as ``wifi``."""
    return _offered("CODES", family)


def forms(family: str | None = None) -> list[Form]:
    """The shapes of the names that are too many to list."""
    return _offered("FORMS", family)


@cache
def _shape_of(form: str) -> re.Pattern[str]:
    return re.compile("(0|[1-9][0-9]{0,17})".join(map(re.escape, re.split(r"\{\w+\}", form))))


def find_entry(name: str) -> Entry | None:
    """The sizes of the standard code of that name, if there is one."""
    family = name.partition("-")[0]
    for entry in entries(family):
        if entry.name == name:
            return entry
    for form in forms(family):
        if found := _shape_of(form.name).fullmatch(name):
            return form.entry(*map(int, found.groups()))
    return None


def named_code(name: str) -> Code | None:
    """The standard code of that name, if there is one. Warns of its `Entry.caveat`."""
    code, caveat = _made(name)
    if caveat:
        warnings.warn(caveat, stacklevel=1)
    return code


def standard_code(name: str) -> Code:
    """`named_code`, where the name must be a standard's."""
    if (code := named_code(name)) is None:
        raise unknown_name(name)
    return code


@lru_cache(maxsize=16)
def _made(name: str) -> tuple[Code | None, str | None]:
    if (entry := find_entry(name)) is None:
        return None, None
    return entry.make().replace(origin={"standard": name}), entry.caveat


def matches(name: str, pattern: str) -> bool:
    """Whether a name, or its first words, fit a pattern with the shell's ``*``, ``?``, ``[]``."""
    return fnmatchcase(name, pattern) or fnmatchcase(name, f"{pattern}-*")


def expand_names(pattern: str, others: Iterable[str] = ()) -> list[str]:
    """The names, among ``others`` and the standards', that fit a pattern such as ``wifi-*``."""
    others = list(others)
    listed = [*others, *(entry.name for entry in entries())]
    if names := [name for name in listed if matches(name, pattern)]:
        return names
    if find_entry(pattern):
        return [pattern]
    raise unknown_name(pattern, others)


def unknown_name(name: str, others: Iterable[str] = ()) -> UnknownNameError:
    """The error for a name that no code has, with the nearest of ``others`` and the standards'."""
    if ":" in name and "=" in name:
        return UnknownNameError(f"{name!r} names a chain, not a code; tannery.Chain takes it")
    known = [*others, *(entry.name for entry in entries()), *(form.name for form in forms())]
    wanted = name[:80].lower().replace("_", "-")
    shape = re.sub(r"[0-9]+", "", wanted)
    nearest = [form.name for form in forms() if re.sub(r"\{\w+\}", "", form.name) == shape]
    nearest = nearest or [each for each in known if each.startswith(wanted)][:3]
    nearest = nearest or difflib.get_close_matches(wanted, known, 3)
    hint = f"nearest: {', '.join(nearest)}; " if nearest else ""
    return UnknownNameError(
        f"no built-in code is called {name!r}; {hint}`tannery codes` lists them all"
    )
