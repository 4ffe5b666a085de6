"""From a frame as it was received to the inputs of ``min-sum``, inside its kernels.

The frame is quantised as it lies, whether it holds int8, float32 or float64. Its *spans* then put
the bits that were sent into their places in the codeword, and fill the gaps: with 0 for a punctured
bit, and with a sure 0 for a shortened one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.code import Code
from ...codes.runs import run_borders
from ...simd import bytes as simd
from ...simd.bytes import WIDTH
from ...simd.cache import compiled
from ...simd.lanes import popcount
from ...simd.memory import Memory, copy, copy_exactly
from ...simd.quantizing import as_floats, has_nan, quantized
from ...simd.registers import REGISTER_BYTES, filled, read, write
from ..soft.parameters import CERTAIN
from .arithmetic import Rules
from .parameters import MinSumParameters

HAS_NAN = -1  # In place of the number of bits that were heard.
SPARE_BYTES = 8 * WIDTH  # Behind a frame's inputs: room for a last tile of float64 values.

_PUNCTURED, _SHORTENED = -1, -2
# So many bits of the codeword from ``first`` on come from the frame at ``source``, or are unsent.
_SPAN = np.dtype([("first", np.int64), ("length", np.int64), ("source", np.int64)])


class Intake(NamedTuple):
    """How frames of one length become inputs.

    Attributes:
        scale, largest: An LLR is multiplied by the one, and saturated at the other.
        sure: The input of a shortened bit.
    """

    spans: NDArray[np.void]
    scale: float
    largest: float
    sure: int

    @classmethod
    def of(cls, code: Code, parameters: MinSumParameters, is_whole: bool) -> "Intake":
        """For whole frames, or else for those of the bits that are sent, each only once."""
        scale = np.float32(parameters.input_scale)
        largest = min(float(parameters.largest_input), CERTAIN * float(scale))
        return cls(_spans(code, is_whole), float(scale), largest, round(largest))


def _spans(code: Code, is_whole: bool) -> NDArray[np.void]:
    kinds = np.zeros(code.bits, np.int8)
    if not is_whole:
        kinds[code.punctured_bits] = _PUNCTURED
    kinds[code.shortened_bits] = _SHORTENED
    borders = run_borders(kinds)
    firsts, lengths, kinds = borders[:-1], borders[1:] - borders[:-1], kinds[borders[:-1]]
    sent = np.where(kinds, 0, lengths)
    spans = np.empty(len(firsts), _SPAN)
    spans["first"], spans["length"] = firsts, lengths
    spans["source"] = np.where(kinds, kinds, firsts if is_whole else sent.cumsum() - sent)
    return spans


@compiled(allocates=False)
def take_in(
    frames: NDArray[np.int8],
    frame: int,
    item_bytes: int,
    intake: Intake,
    rules: Rules,
    inputs: Memory,
    steps: Memory,
) -> int:
    """Put a frame's inputs at the start of ``inputs``, and return how many of its bits were heard.

    Args:
        frames: Rows of LLRs as their bytes, of which one LLR has ``item_bytes``.
        inputs, steps: Each has `SPARE_BYTES` more than a codeword has bits. ``steps`` is spoilt.
    """
    scale, largest = np.float32(intake.scale), np.float32(intake.largest)
    start, tile_bytes, is_spoilt = frame * frames.shape[1], WIDTH * item_bytes, False
    for tile in range((frames.shape[1] + tile_bytes - 1) // tile_bytes):
        at = start + tile * tile_bytes
        if at + tile_bytes <= frames.size:  # What is read of the next frame is not used.
            llrs = as_floats(frames, at, item_bytes)
        else:
            for place in range(0, tile_bytes, REGISTER_BYTES):
                write(inputs, place, filled(0))
            copy_exactly(inputs, 0, frames, at, frames.size - at)
            llrs = as_floats(inputs, 0, item_bytes)
        is_spoilt |= has_nan(llrs)
        write(steps, tile * WIDTH, quantized(llrs, scale, largest, rules.unit))

    heard = 0
    for index in range(len(intake.spans)):
        span = intake.spans[index]
        if span.source < 0:
            value = filled(intake.sure * rules.unit if span.source == _SHORTENED else 0)
            for place in range(span.first, span.first + span.length, REGISTER_BYTES):
                write(inputs, place, value)
            continue
        copy(inputs, span.first, steps, span.source, span.length)
        for done in range(0, span.length, REGISTER_BYTES):
            is_heard = simd.nonzero_lanes(read(steps, span.source + done))
            heard += popcount(is_heard & simd.first_lanes(span.length - done))
    return HAS_NAN if is_spoilt else heard
