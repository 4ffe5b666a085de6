"""The arithmetic of ``min-sum`` on registers of bytes, which both of its kernels share.

For each edge of a check, in turn for each check:

```text
q       = belief - old message
message = (product of the other edges' signs of q) * (least size of the other edges' q, reduced)
belief  = q + message
```

The least over the other edges is the check's least size, except on the edge that has it, which gets
the second least. So each check is gone through twice: once to *read* its edges and find those two,
and once to *write* them. "Reduced" is times ``sixteenths`` / 16, and less the offset.

Beliefs of fewer than 8 bits lie in the high bits of their bytes, and so do all other values. The
processor's own saturation then serves every width. A saturated belief may have ones in the spare
bits below, which is harmless, since it never changes again and is larger than any size that counts.
"""

from typing import NamedTuple

from ...simd import bytes as simd
from ...simd.bytes import Bytes
from ...simd.cache import inlined
from ...simd.registers import filled_like
from .parameters import MinSumParameters

_LEAST_BYTE = -128

# Of the q that a check has seen so far: the least size, the second least, and the XOR of them all.
Seen = tuple[Bytes, Bytes, Bytes]
# A check's least size, the message to the edge that has it, and the message to its other edges.
Replies = tuple[Bytes, Bytes, Bytes]


class Rules(NamedTuple):
    """`MinSumParameters` as the kernels read them.

    Attributes:
        unit: What a belief of 1 is as a byte. The size and the offset are multiples of it.
    """

    iterations: int
    early_stop: int
    unit: int
    largest_size: int
    sixteenths: int
    offset: int

    @classmethod
    def of(cls, parameters: MinSumParameters) -> "Rules":
        """In Python's own integers, so that one compiled kernel serves all."""
        unit = 1 << 8 - int(parameters.belief_bits)
        return cls(
            int(parameters.iterations),
            int(bool(parameters.early_stop)),
            unit,
            unit << int(parameters.message_bits) - 1,
            round(16 * parameters.normalisation),
            unit * int(parameters.offset),
        )


@inlined
def unless_saturated(message: Bytes, value: Bytes, rules: Rules) -> Bytes:
    """A message, or 0 where ``value`` is saturated and so has to stay as it is."""
    # One unit more wraps the top of the range round to the bottom, so one comparison finds both.
    moved = simd.wrapping_add(value, filled_like(value, rules.unit))
    bottom = filled_like(value, _LEAST_BYTE + rules.unit)
    return simd.if_greater(moved, bottom, message, filled_like(value, 0))


@inlined
def having_seen(seen: Seen, q: Bytes) -> Seen:
    """A check's least size, second least size and sign, after one more extrinsic."""
    (least, second, sign), size = seen, simd.size_of(q)
    second = simd.smaller_size(second, simd.larger_size(least, size))
    return simd.smaller_size(least, size), second, sign ^ q


@inlined
def less_offset(size: Bytes, rules: Rules) -> Bytes:
    reduced = simd.size_less(size, filled_like(size, rules.offset))
    return simd.smaller_size(reduced, filled_like(size, rules.largest_size - rules.unit))


@inlined
def replies_of(seen: Seen, rules: Rules) -> Replies:
    """`MinSumParameters.magnitudes` worked out, since few processors can look up so many bytes."""
    least, second, sign = seen
    to_least, to_others = second, least
    if rules.sixteenths < 16:
        factor, unit = filled_like(least, rules.sixteenths), rules.unit
        to_least = simd.times_sixteenths(to_least, factor, unit)
        to_others = simd.times_sixteenths(to_others, factor, unit)
    to_least, to_others = less_offset(to_least, rules), less_offset(to_others, rules)
    return least, simd.times_sign(to_least, sign), simd.times_sign(to_others, sign)


@inlined
def message_for(q: Bytes, replies: Replies) -> Bytes:
    """Multiplying by this edge's own sign again leaves the product of the others'."""
    least, to_least, to_others = replies
    return simd.times_sign(simd.if_equal(simd.size_of(q), least, to_least, to_others), q)
