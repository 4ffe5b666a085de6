"""Division of frames by a binary polynomial, which is all of a CRC and half of a BCH code.

A polynomial is an integer whose bit i is the coefficient of x^i. A frame's first bit is its highest
power, and the register starts at zero.
"""

from functools import lru_cache

import numpy as np

from ..frames import Bits
from ..simd.cache import compiled
from ..simd.lanes import Words

_REGISTER_BITS = 192  # Three words, with the highest power at the top of the first.


def polynomial(*powers: int) -> int:
    """The sum of these powers of x."""
    return sum(1 << power for power in powers)


def parity_of(bits: Bits, divisor: int) -> Bits:
    """The remainder of each frame times x^r, for a divisor of degree r up to 192.

    A frame with that behind it is a multiple of the divisor, and so has a parity of zeros.
    """
    registers = _divide(_tables(divisor), np.packbits(bits, axis=1), bits.shape[1])
    octets = registers.astype(">u8").view(np.uint8)
    return np.unpackbits(octets, axis=1, count=divisor.bit_length() - 1)


@lru_cache(maxsize=16)
def _tables(divisor: int) -> Words:
    """For each byte of a word, from the highest, what each of its values leaves in the register."""
    aligned = divisor << _REGISTER_BITS + 1 - divisor.bit_length()
    tables, remainder = np.zeros((8, 256, 3), np.uint64), 1 << _REGISTER_BITS
    for power in range(64):
        remainder ^= aligned if remainder >> _REGISTER_BITS else 0
        words = np.frombuffer(remainder.to_bytes(_REGISTER_BITS // 8, "big"), ">u8")
        tables[7 - power // 8, np.arange(256) >> power % 8 & 1 == 1] ^= words
        remainder <<= 1
    return tables


@compiled(nogil=True)
def _divide(tables: Words, packed: Bits, length: int) -> Words:
    registers, one, top = np.empty((len(packed), 3), np.uint64), np.uint64(1), np.uint64(63)
    for frame in range(len(packed)):
        high = middle = low = np.uint64(0)
        for word in range(length // 64):
            leaving, high, middle, low = high, middle, low, np.uint64(0)
            for byte in range(8):
                value = (
                    np.uint8(leaving >> np.uint64(56 - 8 * byte)) ^ packed[frame, 8 * word + byte]
                )
                high ^= tables[byte, value, 0]
                middle ^= tables[byte, value, 1]
                low ^= tables[byte, value, 2]
        for bit in range(length - length % 64, length):
            value = high >> top ^ np.uint64(packed[frame, bit >> 3] >> 7 - (bit & 7) & 1)
            high = (high << one | middle >> top) ^ tables[7, value, 0]
            middle = (middle << one | low >> top) ^ tables[7, value, 1]
            low = low << one ^ tables[7, value, 2]
        registers[frame, 0], registers[frame, 1], registers[frame, 2] = high, middle, low
    return registers
