"""The arithmetic of ``min-sum`` on registers of bytes."""

from typing import NamedTuple

import numpy as np

from ...codes.code import Code
from ...frames import Frames
from ...simd import bytes as simd
from ...simd.bytes import WIDTH, Bytes, Planes
from ...simd.cache import compiled
from ...simd.registers import filled
from ...simd.vector import store
from ..soft.parameters import CERTAIN
from .parameters import MinSumParameters

LARGEST_BYTE = 127

# Of the q that a check has seen so far: the least size, the second least, and the XOR of them all.
Seen = tuple[Bytes, Bytes, Bytes]


class Rules(NamedTuple):
    """`MinSumParameters` as the kernels read them."""

    iterations: int
    early_stop: bool
    input_scale: float
    largest_input: int
    largest_belief: int
    largest_size: int
    sixteenths: int
    offset: int
    can_saturate: bool

    @classmethod
    def of(cls, code: Code, parameters: MinSumParameters) -> "Rules":
        """In Python's own types, so that one compiled kernel serves all."""
        return cls(
            int(parameters.iterations),
            bool(parameters.early_stop),
            float(parameters.input_scale),
            int(parameters.largest_input),
            int((1 << parameters.belief_bits - 1) - 1),
            int(1 << parameters.message_bits - 1),
            round(16 * parameters.normalisation),
            int(parameters.offset),
            bool(parameters.can_saturate(code)),
        )


@compiled(forceinline=True)
def quantize(llrs: Frames, frame: int, rules: Rules, rows: Planes, row: int, step: int) -> None:
    """A frame's inputs, 64 to a row, in every ``step``-th of ``rows`` from ``row`` on."""
    length = llrs.shape[1]
    scale, start, whole = np.float32(rules.input_scale), frame * length, length - length % WIDTH
    largest = min(np.float32(rules.largest_input), np.float32(CERTAIN) * scale)
    for first in range(0, length, WIDTH):
        if start + first + WIDTH <= llrs.size:  # What is read of the next frame is not used.
            inputs = simd.quantized(llrs, start + first, scale, largest)
        else:
            rest = np.zeros(WIDTH, np.float32)
            for bit in range(whole, length):
                rest[bit - whole] = llrs[frame, bit]
            inputs = simd.quantized(rest, 0, scale, largest)
        store(rows, row + first // WIDTH * step, inputs)


@compiled(forceinline=True)
def saturated(value: Bytes, largest: int) -> Bytes:
    return simd.larger(simd.smaller(value, filled(largest)), filled(~largest))


@compiled(forceinline=True)
def unless_saturated(message: Bytes, value: Bytes, largest: int, can_saturate: bool) -> Bytes:
    """A message, or 0 where ``value`` is saturated and so has to stay as it is."""
    if not can_saturate:
        return message
    zero, top, bottom = filled(0), filled(largest), filled(~largest)
    return simd.if_equal(value, top, zero, simd.if_equal(value, bottom, zero, message))


@compiled(forceinline=True)
def having_seen(seen: Seen, q: Bytes) -> Seen:
    """A check's least size, second least size and sign, after one more extrinsic."""
    (least, second, sign), size = seen, simd.size_of(q)
    second = simd.smaller_size(second, simd.larger_size(least, size))
    return simd.smaller_size(least, size), second, sign ^ q


@compiled(forceinline=True)
def magnitude(size: Bytes, rules: Rules) -> Bytes:
    """`MinSumParameters.magnitudes`, worked out, since few processors can look up so many bytes."""
    if rules.sixteenths < 16:
        size = simd.times_sixteenths(size, filled(rules.sixteenths))
    return less_offset(size, rules)


@compiled(forceinline=True)
def less_offset(size: Bytes, rules: Rules) -> Bytes:
    reduced = simd.size_less(size, filled(rules.offset))
    return simd.smaller_size(reduced, filled(rules.largest_size - 1))
