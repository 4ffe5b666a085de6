"""GF(2) to GF(256) by table look-up.

A symbol is an integer whose bit i is the coefficient of alpha^i, so addition is XOR.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..limits import MAX_FIELD_ORDER

Symbols = NDArray[np.uint8]

DEFAULT_POLYNOMIALS = {2: 0x3, 4: 0x7, 8: 0xB, 16: 0x13, 32: 0x25, 64: 0x43, 128: 0x89, 256: 0x11D}


def powers_of_alpha(order: int, polynomial: int) -> list[int]:
    """alpha^0 to alpha^(order - 1), as integers."""
    powers = [1]
    for _ in range(order - 1):
        doubled = powers[-1] << 1
        powers.append(doubled ^ polynomial if doubled & order else doubled)
    return powers


def _is_primitive(order: int, polynomial: int) -> bool:
    if not order <= polynomial < 2 * order:
        return False
    *cycle, last = powers_of_alpha(order, polynomial)
    return last == 1 and len(set(cycle)) == order - 1


def _read_only(table: ArrayLike) -> Symbols:
    array = np.array(table, np.uint8)
    array.flags.writeable = False
    return array


@dataclass(frozen=True, init=False)
class Field:
    """The field of ``order`` elements, built on a primitive ``polynomial`` such as 0x43."""

    order: int
    polynomial: int

    def __init__(self, order: int = 2, polynomial: int | None = None) -> None:
        if order not in DEFAULT_POLYNOMIALS:
            raise InputError(
                f"the field order must be a power of two from 2 to {MAX_FIELD_ORDER}, not {order}"
            )
        default = DEFAULT_POLYNOMIALS[order]
        polynomial = default if polynomial is None else polynomial
        if not _is_primitive(order, polynomial):
            raise InputError(
                f"{polynomial:#x} is not a primitive polynomial for GF({order}); "
                f"the usual one is {default:#x}"
            )
        object.__setattr__(self, "order", int(order))
        object.__setattr__(self, "polynomial", int(polynomial))

    @property
    def bits(self) -> int:
        """Bits in a symbol."""
        return self.order.bit_length() - 1

    @cached_property
    def exp(self) -> Symbols:
        """``exp[i]`` is alpha^i, for i below ``order - 1``."""
        return _read_only(powers_of_alpha(self.order, self.polynomial)[:-1])

    @cached_property
    def log(self) -> Symbols:
        """The inverse of `exp`. ``log[0]`` is 0 and means nothing."""
        return _read_only([0, *np.argsort(self.exp)])

    @cached_property
    def products(self) -> Symbols:
        """``products[a, b]`` is a times b."""
        logs = self.log.astype(int)
        table = self.exp[(logs[:, None] + logs) % (self.order - 1)]
        table[0, :] = table[:, 0] = 0
        return _read_only(table)

    @cached_property
    def inverses(self) -> Symbols:
        """``inverses[a]`` is 1/a. ``inverses[0]`` is 0 and means nothing."""
        return _read_only(np.argmax(self.products == 1, axis=1))

    @cached_property
    def matrices(self) -> Symbols:
        """``matrices[a]`` is the binary matrix of multiplication by a, bit 0 first."""
        shifts = np.arange(self.bits)
        images = self.products[:, 1 << shifts]
        return _read_only(images[:, None, :] >> shifts[:, None] & 1)

    def to_bits(self, symbols: ArrayLike) -> Symbols:
        """Spell the symbols of the last axis as bits, each one's most significant first."""
        array = np.asarray(symbols, np.uint8)
        if self.bits == 1:
            return array
        bits = np.unpackbits(array[..., None], axis=-1)[..., -self.bits :]
        return bits.reshape(*array.shape[:-1], array.shape[-1] * self.bits)

    def to_symbols(self, bits: ArrayLike) -> Symbols:
        """The inverse of `to_bits`."""
        array = np.asarray(bits, np.uint8)
        if self.bits == 1:
            return array
        weights = (1 << np.arange(self.bits - 1, -1, -1)).astype(np.uint8)
        groups = array.reshape(*array.shape[:-1], array.shape[-1] // self.bits, self.bits)
        return np.asarray(groups @ weights, np.uint8)
