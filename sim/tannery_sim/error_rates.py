"""Error rates by Monte-Carlo simulation."""

import time
from dataclasses import dataclass

import numpy as np

from tannery_model import Decoder, Encoder, InputError, transmit
from tannery_model.channels import ChannelName


@dataclass(frozen=True)
class Point:
    """Errors in the information bits at one noise level."""

    at: float
    frames: int
    frame_errors: int
    fer: float
    ber: float
    frames_per_second: float


def simulate_point(
    decoder: Decoder, channel: ChannelName, at: float, *, frames: int, errors: int, seed: int = 0
) -> Point:
    """Send random codewords until ``frames`` have gone, or ``errors`` of them have failed."""
    if frames < 1 or errors < 1:
        raise InputError("--frames and --errors must be 1 or more")
    code, encoder = decoder.code, Encoder(decoder.code)
    generator, bits = np.random.default_rng(seed), code.information_bits
    sent = failed = wrong = 0
    start = time.perf_counter()
    while sent < frames and failed < errors:
        count = min(max(2**21 // code.bits, 512), frames - sent)
        messages = generator.integers(0, 2, (count, len(bits)), np.uint8)
        words = encoder.encode(messages)[:, code.transmitted_bits]
        received = transmit(words, channel, at, rate=code.rate, seed=generator)
        misses = np.count_nonzero(decoder.decode(received).words[:, bits] != messages, axis=1)
        sent, failed, wrong = (
            sent + count,
            failed + int((misses > 0).sum()),
            wrong + int(misses.sum()),
        )
    speed = sent / (time.perf_counter() - start)
    return Point(at, sent, failed, failed / sent, wrong / sent / len(bits), speed)
