"""The majority decoder as users call it."""

import numpy as np
from numpy.typing import ArrayLike

from ...codes.code import Code
from ...frames import ERASED, Bits, is_soft, largest, received_frames
from ...simd.lanes import Words, pack_frames, unpack_frames
from ..base import Decoded, Decoder
from ..success import SuccessRule
from .defaults import gallager_b_parameters
from .kernel import Rules, decode_packed
from .parameters import MajorityParameters
from .reference import decode_frame
from .single import Margins, decode_each, decode_each_of_bits

# A pass of the bit-sliced kernel costs as much as a dozen frames that decode, or two that fail.
_FEW_FRAMES = 4


class MajorityDecoder(Decoder):
    """Gallager B, the BSQC decoder, or one with more levels, on the code's binary image.

    ``parameters`` default to `gallager_b_parameters`.

    Time for a frame is linear in edges times iterations. The kernel takes 512 frames at once, and
    for flooding another takes a few frames one after the other.
    """

    def __init__(self, code: Code, parameters: MajorityParameters | None = None) -> None:
        self.code = code
        self.parameters = parameters or gallager_b_parameters(code)
        self._image = code.binary_image()
        self._rules = Rules.of(self._image.graph, self.parameters)
        self._margins = Margins.of(self._image.graph, self.parameters)
        self._success = SuccessRule(code)

    def decode(self, frames: ArrayLike) -> Decoded:
        """Decode bits or LLRs."""
        array = received_frames(self.code, frames)
        if len(array) <= _FEW_FRAMES and not self.parameters.layers:
            graph, array = self._image.graph, array.copy()  # One layout, so one compiled kernel.
            if is_soft(array):
                outcome = decode_each(graph, self._margins, *self.parameters.quantize(array))
            else:
                outcome = decode_each_of_bits(graph, self._margins, array)
            return self._success.judge(Decoded(*outcome), array)
        if self.parameters.levels == 1 and not is_soft(array) and largest(array) < ERASED:
            return self._success.judge(self._unpacked(pack_frames(array)[None]))
        planes = []
        # A slice at a time, so that what the quantiser makes is packed while still in cache.
        step = max(1, 2**18 // array.shape[1])
        for first in range(0, len(array), step):
            bits, levels = self.parameters.quantize(array[first : first + step])
            above = [levels >= level for level in range(1, self.parameters.levels)]
            planes.append(np.stack([pack_frames(plane) for plane in (bits, *above)]))
        return self._success.judge(self._unpacked(np.concatenate(planes, axis=1)), array)

    def _unpacked(self, received: Words) -> Decoded:
        words, success, iterations = decode_packed(self._image.graph, self._rules, received)
        return Decoded(unpack_frames(words, self.code.bits), success, iterations)

    def decode_packed(
        self, received: Words, heard: Words | None = None
    ) -> tuple[Words, np.ndarray, np.ndarray]:
        """Words, success and iterations, with 64 bits in a word, the first lowest.

        ``received[0]`` holds the channel bits, and ``received[w]`` whether each level is w or more.
        They cannot show an unknown bit, so if there are any, ``heard`` marks the others.
        """
        words, success, iterations = decode_packed(self._image.graph, self._rules, received)
        self._success.judge_packed(words, success, heard)
        return words, success, iterations

    def reference(self, bits: Bits, levels: Bits, heard: ArrayLike | None = None) -> Decoded:
        """The golden model, for frames as `MajorityParameters.quantize` returns them.

        That makes an unknown bit a 0, so if there are any, ``heard`` marks the others.
        """
        frames = zip(bits, levels, strict=True)
        results = (decode_frame(self._image, self.parameters, *frame) for frame in frames)
        received = None if heard is None else np.asarray(heard, np.int8)
        return self._success.judge(Decoded.gather(results), received)
