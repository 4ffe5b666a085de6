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


class Decisions(NamedTuple):
    """A decoder's packed words, and their erased bits, which may be empty if there are none."""

    words: Words
    erased: Words
    success: NDArray[np.bool_]
    iterations: NDArray[np.int32]

    def errors(self, sent: Words) -> Words:
        """The bits that are wrong or erased."""
        return sent ^ self.words | self.erased if len(self.erased) else sent ^ self.words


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
        noisy_bits: The bit of the codeword that each sample of a frame's noise falls on.
        boundaries: If the decoder takes hard decisions, the LLRs between its levels.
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
        self.boundaries = hard.parameters.boundaries if hard else None
        # A channel with memory must meet just the bits that are sent, in their order.
        self.noisy_bits = np.arange(code.bits) if self._packed else code.transmitted_bits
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

    def codewords(self, at: float, frames: Numbers) -> Words:
        """The packed words that the frames of these numbers send."""
        code = self.experiment.ldpc_code
        if self._encoder is None:
            return np.zeros((len(frames), len(self._sent)), np.uint64)
        length = len(code.information_bits)
        messages = random_bits(self.experiment.key("messages", at), frames, length)
        if code.q == 2:
            return self._encoder.encode_packed(messages)
        return pack_frames(self._encoder.encode(unpack_frames(messages, length)))

    def noise(self, at: float, frames: Numbers) -> FrameNoise:
        """The noise that they meet."""
        bits = self._extension.length if self._extension else len(self.noisy_bits)
        return FrameNoise(self.experiment.key("noise", at), frames, bits)

    def _quantised(
        self, decoder: HardDecoder, at: float, words: Words, noise: FrameNoise
    ) -> tuple[Words, Words | None]:
        """What the parameters' ``quantize`` would make of the channel, in packed planes.

        With them come the bits that were heard, if the channel erases.
        """
        assert self._packed is not None
        planes, arrived = self._packed.quantised(
            words, at, self.experiment.rate, noise, decoder.parameters.boundaries
        )
        heard = None if arrived is None else arrived & self._sent
        if decoder.parameters.levels > 1 or not decoder.code.is_sent_whole:
            planes &= self._sent
        if decoder.code.shortened:
            planes[1:] |= self._shortened
        return planes, heard

    def received(self, at: float, frames: Numbers) -> Frames:
        """What the decoder gets for the frames of these numbers, in a form that `decode` takes."""
        return self.through_channel(at, self.codewords(at, frames), self.noise(at, frames))

    def through_channel(self, at: float, words: Words, noise: FrameNoise) -> Frames:
        """The same for any words and noise."""
        code, channel = self.experiment.ldpc_code, self._channel
        if decoder := self._hard:
            planes, _ = self._quantised(decoder, at, words, noise)
            signs, *above = (unpack_frames(plane, code.bits) for plane in planes)
            levels = sum(above, np.zeros_like(signs))
            return representative_frames(decoder.parameters, signs, levels)

        bits = unpack_frames(words, code.bits)
        if self._extension:
            bits = self._extension.encode(bits)
        elif not self._packed:
            bits = sent_part(code, bits)
        received = channel.receive(bits, at, self.experiment.rate, noise)
        if self._packed and not self._extension:
            received = sent_part(code, received)
        return received if self._wants_bits else channel.for_soft_decoder(received, at)

    def _decide_unpacked(self, at: float, words: Words, noise: FrameNoise) -> Decisions:
        decode = self.decoder.decode_likelihoods if self._has_likelihoods else self.decoder.decode
        result = decode(self.through_channel(at, words, noise))
        decoded, erased = pack_frames(result.words == 1), pack_frames(result.words == ERASED)
        return Decisions(decoded, erased, result.success, result.iterations)

    def decide(self, at: float, words: Words, noise: FrameNoise) -> Decisions:
        """Send some packed words through some noise, and decode them."""
        if self._hard:
            planes, heard = self._quantised(self._hard, at, words, noise)
            decoded, success, iterations = self._hard.decode_packed(planes, heard)
            return Decisions(decoded, words[:0], success, iterations)
        if self._peeler:
            erased = noise.events([at])[0] & self._sent | self._punctured
            decoded = words & ~erased
            iterations, _ = self._peeler.decode_packed(decoded, erased)
            return Decisions(decoded, erased, ~erased.any(axis=1), iterations)
        size = self._decoded_at_once
        pieces = (slice(first, first + size) for first in range(0, len(words), size))
        parts = [self._decide_unpacked(at, words[piece], noise.part(piece)) for piece in pieces]
        return Decisions(*map(np.concatenate, zip(*parts, strict=True)))

    def wrong_message_bits(self, sent: Words, decided: Decisions) -> Numbers:
        """How many each frame has."""
        wrong: Numbers = _count_wrong(sent, decided.words, decided.erased, self._counted)
        return wrong

    def run(self, at: float, frames: Numbers) -> Outcomes:
        """Send the frames of these numbers."""
        words = self.codewords(at, frames)
        decided = self.decide(at, words, self.noise(at, frames))
        wrong = self.wrong_message_bits(words, decided)
        return Outcomes(wrong, decided.success, decided.iterations, wrong[:, None] > 0)
