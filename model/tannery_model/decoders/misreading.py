"""Tell whether some frames decode clearly better with another sign, order of bits or scale.

Where the word of all ones is a codeword, inverted frames decode as well as true ones, to the
complement of what was sent, so nothing can tell them apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..channels.noise import Floats
from ..frames import Bits, Frames, invert, is_by_symbol, is_soft, reorder_bits, with_float_llrs
from .base import Decoded, Decoder
from .evidence import evidence, support, syndrome_lead, true_scale
from .fixed_point import FixedPointDecoder
from .soft.decoders import BeliefPropagationDecoder
from .soft.parameters import CERTAIN
from .success import Flags

# With three other readings of each, they still fit the lanes of one pass of a soft decoder.
_SAMPLE = 5
_PROBE = 4  # The frames on which scales are tried, before the best is tried on all.
_TYPICAL_LLRS = np.array([3.5, 7.0, 1.75, 14.0])  # Median sizes to try, the likeliest first.
_TYPICAL_INPUTS = np.array([7.0, 10.0, 4.5])  # The same in the steps of an integer decoder.
_LOUDEST = 20.0  # Clipped LLRs look free of noise, and are still made no larger than this.
_WRONG_SCALE = 1.7  # LLRs that are off by less than this factor pass for true ones.
_CLEAR_BITS = 6  # Of `evidence`, for one word of a frame to be better than another.
_CONVINCING_BITS = 20  # Of `evidence`, for some frames together not to have decoded by chance.
_CLEAR_DEVIATIONS = 3.5  # Of `syndrome_lead`, for a reading not to be worth decoding.
_SEVERAL = 3  # Frames that do not all decode by luck where none decodes worse.


class Misreading(NamedTuple):
    """What must be undone for frames to decode: their signs, the order in a symbol, or both."""

    inverted: bool
    reordered: bool


_AS_GIVEN = Misreading(False, False)


@dataclass(frozen=True)
class BetterReading:
    """A way to read frames that decodes clearly better than the way they were given.

    Attributes:
        misreading: What must be undone, which may be nothing.
        scale: What the LLRs must be multiplied by, which may be 1.
        rescued: Which frames failed as given, and now succeed.
        changed: Which frames succeeded as given, and now do so with a word that fits better.
        suits_all: Whether no frame decodes worse. If one does, the source changed its convention.
    """

    misreading: Misreading
    scale: float
    rescued: Flags
    changed: Flags
    suits_all: bool


def _misreadings(decoder: Decoder, frames: Frames) -> list[Misreading]:
    if decoder.code.q > 2 and is_by_symbol(decoder.code, frames):
        return [Misreading(True, False), Misreading(False, True), Misreading(True, True)]
    return [Misreading(True, False)]


def _undone(decoder: Decoder, frames: Frames, misreading: Misreading, scale: float = 1) -> Frames:
    if scale != 1:
        frames = (frames.astype(np.float64) * scale).clip(-CERTAIN, CERTAIN).astype(frames.dtype)
    if misreading.reordered:
        frames = reorder_bits(frames, decoder.code.field.bits, "lsb")
    return invert(frames) if misreading.inverted else frames


def find_misreading(decoder: Decoder, failed: Frames) -> Misreading | None:
    """The other reading under which most of the first few of these failed frames decode, if any."""
    sample = with_float_llrs(failed)[:_SAMPLE]
    readings = _misreadings(decoder, sample)
    result = decoder.decode(np.concatenate([_undone(decoder, sample, each) for each in readings]))
    decoded = result.success.reshape(len(readings), len(sample)).sum(axis=1)
    return readings[decoded.argmax()] if 2 * decoded.max() > len(sample) else None


class _Trial:
    """Frames in one reading, and what a decoder makes of them."""

    def __init__(self, decoder: Decoder, frames: Frames, result: Decoded | None = None) -> None:
        result = result or decoder.decode(frames)
        self.frames, self.success, self.iterations = frames, result.success, result.iterations
        self._code, self.words = decoder.code, result.words

    @cached_property
    def supports(self) -> Floats:
        """Those of the frames that succeed."""
        return support(self._code, self.frames[self.success], self.words[self.success])

    @cached_property
    def evidence(self) -> Floats:
        """For each frame, and 0 for one that fails."""
        bits = np.zeros(len(self.success))
        if self.success.any():
            bits[self.success] = evidence(self._code, self.supports)
        return bits

    def beats(self, other: "_Trial") -> Flags:
        """The frames that only this trial decodes, or decodes to a word that fits better."""
        margins = np.where(other.success, _CLEAR_BITS, 0)
        return np.asarray(self.success & (self.evidence - other.evidence > margins))

    def lead(self, other: "_Trial") -> float:
        """The evidence by which it beats the other, on the frames where it does."""
        return float((self.evidence - other.evidence)[self.beats(other)].sum())


def _is_off(scale: float | None) -> bool:
    return scale is None or not 1 / _WRONG_SCALE < scale < _WRONG_SCALE


def _rounded(scale: float) -> float:
    return float(f"{scale:.2g}")


class _Search:
    """Decodes one sample in other readings, each at most once."""

    def __init__(self, decoder: Decoder, frames: Frames, result: Decoded) -> None:
        self._decoder, self._frames = decoder, frames
        self._trials = {(_AS_GIVEN, 1.0): _Trial(decoder, frames, result)}

    def trial(self, misreading: Misreading, scale: float) -> _Trial:
        if (misreading, scale) not in self._trials:
            frames = _undone(self._decoder, self._frames, misreading, scale)
            self._trials[misreading, scale] = _Trial(self._decoder, frames)
        return self._trials[misreading, scale]

    @cached_property
    def leads(self) -> dict[Misreading, Floats]:
        """The other readings that the checks do not rule out, with their `syndrome_lead`."""
        decoder, frames = self._decoder, self._frames
        leads = {
            each: syndrome_lead(decoder.code, frames, _undone(decoder, frames, each))
            for each in _misreadings(decoder, frames)
        }
        return {each: lead for each, lead in leads.items() if lead.max() > -_CLEAR_DEVIATIONS}

    @cached_property
    def _nearly_ones(self) -> Bits | None:
        """The codeword that the decoder finds near all ones, if it finds one."""
        ones = np.full_like(self._frames[:1], -_TYPICAL_LLRS[1] if is_soft(self._frames) else 1)
        result = self._decoder.decode(ones)
        return result.words[0] if result.success[0] else None

    def _is_luck(self, given: _Trial, inverted: _Trial) -> bool:
        """Whether inverting only helped the decoder to what it missed in the frames as given.

        Adding a codeword near all ones to the inverted frames' words gives words for those. Where
        little else speaks for inverting, belief propagation looks for some too.
        """
        better, code = inverted.beats(given), self._decoder.code
        if self._nearly_ones is not None:
            missed = Decoded(inverted.words ^ self._nearly_ones, better, inverted.iterations)
            better = better & inverted.beats(_Trial(self._decoder, given.frames, missed))
        if better.any() and (better.sum() < _SEVERAL or given.beats(inverted).any()):
            stronger = BeliefPropagationDecoder(code)
            if given.frames.shape[1] in stronger.frame_lengths:
                better &= inverted.beats(_Trial(stronger, given.frames))
        return not better.any()

    def better_misreading(self, scale: float) -> Misreading | None:
        """The sign and order that are clearly better than those given, at one scale."""
        given, best, most = self.trial(_AS_GIVEN, scale), None, float(_CONVINCING_BITS)
        for misreading, lead in self.leads.items():
            trial = self.trial(misreading, scale)
            if not trial.success.any() or trial.lead(given) <= most:
                continue
            # If a codeword lies near all ones, a true frame that fails may decode inverted by luck.
            better = trial.beats(given)
            is_unopposed = not given.beats(trial).any() and (
                better.sum() >= _SEVERAL or lead[better].sum() >= 0
            )
            if (is_unopposed or lead[better].mean() > 2) and (
                misreading.reordered or not self._is_luck(given, trial)
            ):
                best, most = misreading, trial.lead(given)
        return best

    def _likely_scales(self, trial: _Trial) -> Iterator[float]:
        sizes = np.abs(self._frames[~trial.success] if not trial.success.all() else self._frames)
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)].astype(np.float64)
        if not sizes.size:
            return
        median = np.median(sizes)
        if trial.success.any() and (scale := true_scale(trial.supports)):
            yield min(scale, _LOUDEST / median)
        # The second and fourth moments tell the signal from Gaussian noise.
        power = np.mean(sizes**2)
        signal = np.sqrt(max(1.5 * power**2 - 0.5 * np.mean(sizes**4), 0))
        if 0 < signal < 0.99 * power:
            yield min(2 * np.sqrt(signal) / (power - signal), _LOUDEST / median)
        if isinstance(self._decoder, FixedPointDecoder):
            yield from _TYPICAL_INPUTS / self._decoder.input_scale / median
        else:
            yield from _TYPICAL_LLRS / median

    def _probed_scale(self, misreading: Misreading) -> float | None:
        """Of the likely scales, the one that does best on a few of the hardest frames."""
        base, scales = self.trial(misreading, 1), list[float]()
        for scale in map(_rounded, self._likely_scales(base)):
            if all(not 0.8 < scale / other < 1.25 for other in (1, *scales)):
                scales.append(scale)
        if not scales:
            return None
        probe = self._frames[np.lexsort((-base.iterations, base.success))[:_PROBE]]
        frames = [_undone(self._decoder, probe, misreading, scale) for scale in scales]
        result = self._decoder.decode(np.concatenate(frames))
        decoded = result.success.reshape(len(scales), -1).sum(axis=1)
        iterations = result.iterations.reshape(len(scales), -1).sum(axis=1)
        return scales[np.lexsort((iterations, -decoded))[0]] if decoded.any() else None

    def better_scale(self, misreading: Misreading, most_fail: bool) -> float | None:
        """The scale that is clearly better than that given, for one sign and order."""
        base = self.trial(misreading, 1)
        if not is_soft(self._frames) or (
            base.success.all()
            and (base.iterations.mean() < _SEVERAL or not _is_off(true_scale(base.supports)))
        ):
            return None
        if (scale := self._probed_scale(misreading)) is None:
            return None
        trial = self.trial(misreading, scale)
        if (truth := true_scale(trial.supports)) is not None:
            # Decoded words show the true scale, which serves other frames best if it serves these.
            refined = self.trial(misreading, truth := _rounded(truth * scale))
            gain = int(refined.success.sum()) - int(trial.success.sum())
            is_moderate = np.median(np.abs(refined.frames)) <= _LOUDEST
            if truth != 1 and (gain > 0 or (gain == 0 and is_moderate)):
                scale, trial = truth, refined
        failed, lost = (~base.success).sum(), (base.success & ~trial.success).sum()
        if not failed:
            is_quicker = not lost and 2 * trial.iterations.sum() <= base.iterations.sum()
            return scale if is_quicker else None
        # Any change lets some frames through that only just failed. That counts for nothing if the
        # LLRs are true ones, unless it cures a decoder that fails most frames.
        gained = (trial.success & ~base.success).sum()
        is_cure = most_fail and not lost and gained == failed > 2 * _SEVERAL
        is_gain = _is_off(truth) and gained > 2 * lost and 4 * gained >= failed
        return scale if (is_cure or is_gain) and trial.lead(base) > _CONVINCING_BITS else None


def find_better_reading(
    decoder: Decoder, frames: Frames, result: Decoded, most_fail: bool = False
) -> BetterReading | None:
    """The sign, order of bits and scale with which a few frames decode clearly better, if any.

    Args:
        decoder: The decoder that gave ``result`` for ``frames``.
        most_fail: Whether most frames fail in the input from which these were picked.
    """
    search, scale = _Search(decoder, frames, result), 1.0
    given, misreading = search.trial(_AS_GIVEN, 1), search.better_misreading(1)
    # At a wrong scale no sign may decode, so that sign and scale can only be found together.
    others = [] if given.success.any() else list(search.leads)
    for candidate in [misreading] if misreading else [_AS_GIVEN, *others]:
        if better := search.better_scale(candidate, most_fail):
            misreading = misreading or search.better_misreading(better)
            scale = better if misreading or candidate == _AS_GIVEN else 1.0
            break
    if misreading is None and scale == 1:
        return None
    best = search.trial(misreading or _AS_GIVEN, scale)
    if misreading and scale != 1 and given.beats(best).any():
        scale, best = 1.0, search.trial(misreading, 1)
    return BetterReading(
        misreading or _AS_GIVEN,
        scale,
        rescued=best.success & ~given.success,
        changed=best.beats(given) & given.success,
        suits_all=misreading is None or not given.beats(best).any(),
    )
