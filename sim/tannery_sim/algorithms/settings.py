"""The choices that a user can make about a decoder or a core, as plain values."""

import functools
from dataclasses import dataclass, fields, make_dataclass
from typing import Any

from .chain_ends import ChainOptions
from .declaration import CoreOptions, IterationOptions, Option, Options
from .ems import EmsOptions
from .epr import EprOptions
from .gdbf import GdbfOptions
from .majority import LayerOptions, MajorityOptions
from .min_sum import MinSumOptions
from .soft import SoftOptions


# Fields come in the reverse order of the bases, so a new family goes first.
@dataclass(frozen=True)
class Settings(
    LayerOptions,
    ChainOptions,
    GdbfOptions,
    EmsOptions,
    MinSumOptions,
    CoreOptions,
    EprOptions,
    SoftOptions,
    MajorityOptions,
    IterationOptions,
):
    """Each field is the command-line option of that name. None leaves it at its default.

    ``tannery decode --help`` and ``tannery build --help`` describe them.
    """

    @staticmethod
    def of(**values: Any) -> "Settings":
        """The same, but also for the options of families that are declared elsewhere."""
        return settings_class()(**values)


def settings_class() -> type[Settings]:
    """`Settings`, with every option that has been declared so far."""
    kinds: list[Any] = Options.__subclasses__()
    return _with(tuple(kind for kind in kinds if not issubclass(Settings, kind)))


@functools.cache
def _with(others: tuple[Any, ...]) -> type[Settings]:
    if not others:
        return Settings
    # Whatever the class, the same choices are equal, and can go to another process.
    members = {
        "__eq__": lambda self, other: isinstance(other, Options) and self.given() == other.given(),
        "__hash__": lambda self: hash(tuple(self.given().items())),
        "__reduce__": lambda self: (functools.partial(Settings.of, **self.given()), ()),
    }
    bases = (*others, Settings)
    return make_dataclass("Settings", [], bases=bases, namespace=members, frozen=True, eq=False)


def declared_options() -> dict[str, Option]:
    """Every option, by its name."""
    return {field.name: field.metadata["option"] for field in fields(settings_class())}
