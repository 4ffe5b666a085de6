"""Frames of an experiment on a coding chain, from payload to count."""

import warnings

import numpy as np

from tannery_model import Chain, SoftBuffer
from tannery_model.chains.suitability import undecodable
from tannery_model.channels.frame_noise import FrameNoise, Numbers, random_bits
from tannery_model.frames import Bits, Frames
from tannery_model.simd.lanes import unpack_frames

from ..algorithms.catalogue import DECODERS, check_channel_of, find, make_decoder
from .experiment import Experiment
from .trial import BITS_AT_ONCE, Outcomes, Trial


class ChainTrial:
    """`Trial` for a chain. A frame is in error unless it succeeds with the right payload."""

    def __init__(self, experiment: Experiment, chain: Chain) -> None:
        self.experiment, self._chain = experiment, chain
        self._channel, kind = experiment.channel_model, find(DECODERS, experiment.decoder)
        self.decoder = make_decoder(kind.name, chain, experiment.settings)
        check_channel_of(kind.name, self._channel, experiment.send)
        self._wants_bits = bool(kind.packed_levels(self.decoder.ldpc))
        self.frames_at_once = max(BITS_AT_ONCE // chain.widest_stage, 1)
        if caveat := undecodable(chain, kind.recovery):
            warnings.warn(caveat, stacklevel=1)

    def _payloads(self, at: float, frames: Numbers) -> Bits:
        length = self._chain.payload_bits
        return unpack_frames(
            random_bits(self.experiment.key("messages", at), frames, length), length
        )

    def received(self, at: float, frames: Numbers, payloads: Bits | None = None) -> Frames:
        """What the receiver gets for the frames of these numbers, in a form that `decode` takes."""
        bits = self._chain.encode(self._payloads(at, frames) if payloads is None else payloads)
        noise = FrameNoise(self.experiment.key("noise", at), frames, bits.shape[1])
        received = self._channel.receive(bits, at, self.experiment.rate, noise)
        return received if self._wants_bits else self._channel.for_soft_decoder(received, at)

    def run(self, at: float, frames: Numbers) -> Outcomes:
        """Send the frames of these numbers, and judge them after each transmission."""
        payloads, failed = self._payloads(at, frames), []
        received = self.received(at, frames, payloads)
        for result in self.decoder.each_transmission(received, SoftBuffer()):
            differs = result.words != payloads
            failed.append((is_wrong := differs.any(axis=1)) | ~result.success)
        wrong = np.zeros(len(frames), np.int64)
        wrong[is_wrong] = np.count_nonzero(differs[is_wrong], axis=1)
        return Outcomes(wrong, result.success, result.iterations, np.column_stack(failed))


def trial_of(experiment: Experiment) -> Trial | ChainTrial:
    """An experiment on a code or on a chain, ready to run."""
    if isinstance(experiment.code, Chain):
        return ChainTrial(experiment, experiment.code)
    return Trial(experiment)
