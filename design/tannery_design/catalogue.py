"""Built-in codes. Each is made on demand by a seeded construction, and never changes."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import tannery_design as design
from tannery_model import Code
from tannery_model.standards import Entry, named_code, unknown_name

from .budget import Budget


class Builtin(NamedTuple):
    """A line about a built-in code, and how to make it."""

    summary: str
    make: Callable[[], Code]


# Each search is known to end, so a busy machine must not cut it short. The constructions are slow
# to load and of no use to a standard's name, so they are reached through the lazy package.
def _qc(*sizes: int, **options: Any) -> Code:
    return design.qc_code(*sizes, **options, budget=Budget(math.inf))


def _peg(*degrees: Any, **options: Any) -> Code:
    return design.peg_code(*degrees, **options, budget=Budget(math.inf))


BUILTIN_CODES = {
    "qc-104": Builtin("(4,8) quasi-cyclic, girth 6; fits an iCEBreaker", lambda: _qc(4, 8, 13)),
    "qc-1296": Builtin("(4,8) quasi-cyclic, girth 8", lambda: _qc(4, 8, 162, girth=8)),
    "peg-1008": Builtin("(3,6) by edge growth", lambda: _peg(1008, {3: 1}, {6: 1})),
    "gf16-64": Builtin(
        "GF(16), (2,4), bidiagonal parity part",
        lambda: _peg(64, {2: 1}, {4: 1}, field=16, bidiagonal=True),
    ),
    "gf64-96": Builtin(
        "GF(64), (2,4), bidiagonal parity part",
        lambda: _peg(96, {2: 1}, {4: 1}, field=64, bidiagonal=True),
    ),
    "optical-32816": Builtin(
        "(7,112) array code of rate 0.938, after Lechner, Pedersen and Kramer",
        lambda: design.array_code([2, 3, 5, 7, 11, 13, 17], 112, 293),
    ),
    "optical-32816-v2": Builtin(
        "(7,112) array code with slopes for a lower error floor and shorter wires",
        lambda: design.array_code([-3, -2, -1, 0, 1, 6, 8], 112, 293),
    ),
}

# n, k, q and lifting size, so that a listing need not run the constructions.
_SIZES = {
    "qc-104": (104, 55, 2, 13),
    "qc-1296": (1296, 651, 2, 162),
    "peg-1008": (1008, 504, 2, None),
    "gf16-64": (64, 32, 16, None),
    "gf64-96": (96, 48, 64, None),
    "optical-32816": (32816, 30771, 2, 293),
    "optical-32816-v2": (32816, 30771, 2, 293),
}


def builtin_entries() -> list[Entry]:
    """`BUILTIN_CODES` as the standards list their codes."""
    return [
        Entry(name, BUILTIN_CODES[name].summary, n, k, n, lifting, partial(builtin_code, name), q)
        for name, (n, k, q, lifting) in _SIZES.items()
    ]


def builtin_code(name: str) -> Code:
    """The built-in code of that name: one of `BUILTIN_CODES`, or a standard's."""
    code = _constructed(name) if name in BUILTIN_CODES else named_code(name)
    if code is None:
        raise unknown_name(name, BUILTIN_CODES)
    return code


@cache
def _constructed(name: str) -> Code:
    return BUILTIN_CODES[name].make().replace(name=name)
