"""A short trial of other margins on the binary symmetric channel, so that advice is measured."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...channels.design_point import design_crossover
from ...codes.code import Code
from ...simd.lanes import pack_frames
from .decoder import MajorityDecoder
from .parameters import MajorityParameters

LONGEST_CODE = 100_000  # In bits. The trial takes under a second up to here.
_BITS, _FEWEST_FRAMES, _MOST_FRAMES = 4_000_000, 64, 32_768
_ENOUGH_FAILURES, _CLEARLY_BETTER, _STEP, _MOST_STEPS = 24, 2, 0.8, 40


class Comparison(NamedTuple):
    """The ``frames`` that fail at a ``crossover``, with the margins in use and with a ``rival``."""

    rival: str
    crossover: float
    frames: int
    failures: int
    rival_failures: int


def clearly_better(
    code: Code, parameters: MajorityParameters, rivals: Mapping[str, MajorityParameters]
) -> Comparison | None:
    """The first rival that is within chance of the best, if it fails under half as often.

    They meet on the same frames, at the lightest noise that leaves enough failures to count.
    As in `simulate`, a frame fails if a bit of its message is wrong.
    """
    frames = min(max(_BITS // code.bits, _FEWEST_FRAMES), _MOST_FRAMES)
    draws = np.random.default_rng(0).random((frames, code.bits), np.float32)
    draws[:, code.shortened_bits] = 1
    draws[:, code.punctured_bits] = draws[:, code.punctured_bits].round()  # Wrong half the time.
    message = pack_frames(np.isin(np.arange(code.bits), code.information_bits)[None])

    def failures(decoder: MajorityDecoder, crossover: float) -> int:
        # The decoder treats all codewords alike, so every frame is the zero word.
        words = decoder.decode_packed(pack_frames((draws < crossover).view(np.uint8))[None])[0]
        return int(np.count_nonzero((words & message).any(axis=1)))

    decoder = MajorityDecoder(code, parameters)
    crossover = float(f"{design_crossover(code.rate):.2g}")
    failed = failures(decoder, crossover)
    for _ in range(_MOST_STEPS):
        lighter = float(f"{_STEP * crossover:.2g}")
        if (fewer := failures(decoder, lighter)) < _ENOUGH_FAILURES:
            break
        crossover, failed = lighter, fewer
    counts = {
        name: failures(MajorityDecoder(code, rival), crossover) for name, rival in rivals.items()
    }
    fewest = min(counts.values())
    best = next(name for name, count in counts.items() if count <= fewest + 2 * (fewest + 1) ** 0.5)
    if _CLEARLY_BETTER * counts[best] >= failed:
        return None
    return Comparison(best, crossover, frames, failed, counts[best])
