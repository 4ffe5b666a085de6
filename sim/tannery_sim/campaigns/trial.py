"""Frames of an experiment, from message to count.

Decoders that work on packed bits get their noise in that form, so that no frame is ever unpacked.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery_model import ERASED, Encoder
from tannery_model.channels.frame_noise import FrameNoise, Numbers, random_bits
from tannery_model.decoders.hard import HardDecoder, representative_frames
from tannery_model.decoders.likelihoods import frames_at_once
from tannery_model.frames import Frames, keep_spare_memory, sent_part
from tannery_model.simd.cache import compiled
from tannery_model.simd.lanes import Words, pack_frames, popcount, unpack_frames

from ..algorithms.catalogue import DECODERS, check_channel_of, extension_for, make_decoder
from .experiment import Experiment

BITS_AT_ONCE, _FEWEST_FRAMES = 1 << 23, 512
# LLRs take 32 times the room of packed bits. Many more would be fresh memory each time, and the
# system takes longer to map that than the noise takes to fill it.
_LLRS_AT_ONCE, _FEWEST_SOFT_FRAMES = 1 << 20, 64
_BYTES_A_SOFT_BIT = 12  # Its LLR in a whole frame and as it is sent, and a few bytes of bits.


class Outcomes(NamedTuple):
    """For each frame: its wrong message bits, any claim of success, and its iterations.

    ``failed`` says, by frame and transmission, whether the frame is in error after it.
    """

    wrong: Numbers
    success: NDArray[np.bool_]
    iterations: NDArray[np.int32]
    failed: NDArray[np.bool_]


@compiled(nogil=True)
def _count_wrong(sent: Words, decoded: Words, erased: Words, counted: Words) -> Numbers:
    """Each packed frame's ``counted`` bits that are wrong or erased. ``erased`` may be empty."""
    wrong = np.zeros(len(sent), np.int64)
    for row in range(len(sent)):
        for index, mask in enumerate(counted):
            missing = erased[row, index] if len(erased) else np.uint64(0)
            wrong[row] += popcount((sent[row, index] ^ decoded[row, index] | missing) & mask)
    return wrong


class Trial:
    """An experiment on a code, ready to run. It is safe to share between threads.

    Attributes:
        frames_at_once: How many to `run` together, so that they stay in the cache.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, code = experiment, experiment.ldpc_code
        self.decoder = make_decoder(experiment.decoder, code, experiment.settings)
        self._channel = channel = experiment.channel_model
        check_channel_of(experiment.decoder, channel, experiment.send)
        kind, is_extended = DECODERS[experiment.decoder], experiment.send == "extended"
        self._extension = extension_for(kind.name, code) if is_extended else None
        # Packed noise has one sample for each bit of the codeword, and so none for a second copy.
        self._packed = None if code.repeated else channel.packed
        hard = kind.packed_levels(self.decoder)
        self._hard, self._wants_bits = hard if self._packed else None, bool(hard)
        self._peeler = None
        if self._packed and not is_extended:
            self._peeler = kind.packed_erasures(self.decoder)
        self._has_likelihoods = experiment.metrics == "symbols"
        self.frames_at_once = (
            frames_at_once(code)
            if self._has_likelihoods
            else max(BITS_AT_ONCE // experiment.sent_bits // _FEWEST_FRAMES, 1) * _FEWEST_FRAMES
        )
        self._decoded_at_once = self.frames_at_once
        if not (self._wants_bits or self._has_likelihoods or channel.gives == "erasures"):
            groups = max(_LLRS_AT_ONCE // experiment.sent_bits // _FEWEST_SOFT_FRAMES, 1)
            self._decoded_at_once = groups * _FEWEST_SOFT_FRAMES
            keep_spare_memory(_BYTES_A_SOFT_BIT * self._decoded_at_once * code.bits)
        self._encoder = Encoder(code) if experiment.codewords == "random" else None
        self._counted, self._sent, self._punctured, self._shortened = (
            pack_frames(np.isin(np.arange(code.bits), bits)[None])[0]
            for bits in (
                code.information_bits,
                code.transmitted_bits,
                code.punctured_bits,
                code.shortened_bits,
            )
        )

    def _codewords(self, at: float, frames: Numbers) -> Words:
        code = self.experiment.ldpc_code
        if self._encoder is None:
            return np.zeros((len(frames), len(self._sent)), np.uint64)
        length = len(code.information_bits)
        messages = random_bits(self.experiment.key("messages", at), frames, length)
        if code.q == 2:
            return self._encoder.encode_packed(messages)
        return pack_frames(self._encoder.encode(unpack_frames(messages, length)))

    def _noise(self, at: float, frames: Numbers, bits: int) -> FrameNoise:
        return FrameNoise(self.experiment.key("noise", at), frames, bits)

    def _quantised(
        self, decoder: HardDecoder, at: float, frames: Numbers, words: Words
    ) -> tuple[Words, Words | None]:
        """What the parameters' ``quantize`` would make of the channel, in packed planes.

        With them come the bits that were heard, if the channel erases.
        """
        assert self._packed is not None
        noise, levels = self._noise(at, frames, decoder.code.bits), decoder.parameters.levels
        planes, arrived = self._packed.quantised(
            words, at, self.experiment.rate, noise, decoder.parameters.boundaries
        )
        heard = None if arrived is None else arrived & self._sent
        if levels > 1 or not decoder.code.is_sent_whole:
            planes &= self._sent
        if decoder.code.shortened:
            planes[1:] |= self._shortened
        return planes, heard

    def received(self, at: float, frames: Numbers, words: Words | None = None) -> Frames:
        """What the decoder gets for the frames of these numbers, in a form that `decode` takes."""
        code, channel = self.experiment.ldpc_code, self._channel
        words = self._codewords(at, frames) if words is None else words
        if decoder := self._hard:
            planes, _ = self._quantised(decoder, at, frames, words)
            signs, *above = (unpack_frames(plane, code.bits) for plane in planes)
            levels = sum(above, np.zeros_like(signs))
            return representative_frames(decoder.parameters, signs, levels)

        bits = unpack_frames(words, code.bits)
        if self._extension:
            bits = self._extension.encode(bits)
        elif not self._packed:
            # A channel with memory must meet just the bits that are sent, in their order.
            bits = sent_part(code, bits)
        noise = self._noise(at, frames, bits.shape[1])
        received = channel.receive(bits, at, self.experiment.rate, noise)
        if self._packed and not self._extension:
            received = sent_part(code, received)
        return received if self._wants_bits else channel.for_soft_decoder(received, at)

    def _decoded(self, at: float, frames: Numbers, words: Words) -> tuple[Frames, ...]:
        """The packed words and their erased bits, the success flags, and the iterations."""
        decode = self.decoder.decode_likelihoods if self._has_likelihoods else self.decoder.decode
        result = decode(self.received(at, frames, words))
        decoded, erased = pack_frames(result.words == 1), pack_frames(result.words == ERASED)
        return decoded, erased, result.success, result.iterations

    def run(self, at: float, frames: Numbers) -> Outcomes:
        """Send the frames of these numbers."""
        words, bits = self._codewords(at, frames), self.experiment.ldpc_code.bits
        erased = words[:0]
        if self._hard:
            planes, heard = self._quantised(self._hard, at, frames, words)
            decoded, success, iterations = self._hard.decode_packed(planes, heard)
        elif self._peeler:
            erased = self._noise(at, frames, bits).events([at])[0] & self._sent | self._punctured
            decoded = words & ~erased
            iterations, _ = self._peeler.decode_packed(decoded, erased)
            success = ~erased.any(axis=1)
        else:
            size = self._decoded_at_once
            pieces = (slice(first, first + size) for first in range(0, len(frames), size))
            parts = [self._decoded(at, frames[piece], words[piece]) for piece in pieces]
            decoded, erased, success, iterations = map(np.concatenate, zip(*parts, strict=True))
        wrong = _count_wrong(words, decoded, erased, self._counted)
        return Outcomes(wrong, success, iterations, wrong[:, None] > 0)
