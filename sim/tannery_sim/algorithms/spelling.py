"""Options as they are typed on the command line."""

from collections.abc import Mapping
from typing import Any


def flag(option: str) -> str:
    """An option's name on the command line."""
    return "--" + option.replace("_", "-")


def flags(values: Mapping[str, Any]) -> str:
    """Settings as they are typed there."""

    def spelt(name: str, value: Any) -> str:
        if isinstance(value, bool):
            return flag(name if value else f"no_{name}")
        return f"{flag(name)} {_typed(value)}"

    return " ".join(spelt(name, value) for name, value in values.items() if value is not None)


def _typed(value: Any) -> str:
    """A list has commas between its items, and a table has slashes between its rows."""
    if not isinstance(value, list | tuple):
        return str(value)
    is_table = any(isinstance(item, list | tuple) for item in value)
    return ("/" if is_table else ",").join(map(_typed, value))
