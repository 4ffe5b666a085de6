"""The families of chains, by name. A new standard's file is listed here."""

from ..errors import InputError
from ..spelling import nearest
from . import ccsds, dvbs2, nr, wifi
from .stage import Family

FAMILIES = {
    family.name: family for standard in (nr, dvbs2, ccsds, wifi) for family in standard.FAMILIES
}


def family_of(name: str) -> Family:
    """The family of that name."""
    if name not in FAMILIES:
        raise InputError(
            f"no family of chains is called {name[:40]!r}; nearest: {nearest(name, FAMILIES)}; "
            "`tannery codes` lists them all"
        )
    return FAMILIES[name]
