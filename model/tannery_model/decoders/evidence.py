"""How well decoded words fit the frames that they came from, whatever the scale of the LLRs.

A bit's *support* is its LLR with the sign turned so that it is positive where the word agrees with
it. A corrected bit has negative support, and an unknown one none. Hard bits count as 1 and -1.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..channels.noise import Floats
from ..codes.code import Code
from ..codes.runs import run_borders
from ..frames import ERASED, Bits, Frames, hard_bits, is_soft, sent_part, votes_of, whole_frames
from ..simd.cache import compiled
from .extended import ExtendedCode
from .soft.parameters import CERTAIN

# Magnitudes and scales are taken in these steps, so that the work is small for any length.
_STEPS_AN_OCTAVE = 8
_FAINTEST_OCTAVE = -60
_FEWEST_CORRECTIONS = 8  # For the scale to be told by how often LLRs are wrong.
_IMPOSSIBLE_BITS = -6  # Of `evidence`. A word that is corrected by luck can have a little below 0.
_IMPOSSIBLE_NATS = 16  # Noise turns so many strong bits in under one frame of a million,
_UNLIKELY_NATS = 8  # and so many in under one of a thousand.


def _as_received(code: Code, frames: Frames, words: Bits) -> tuple[Frames, Bits]:
    """The bits of frames that tell something, and the same bits of their words."""
    if frames.shape[1] == len(code.transmitted_bits):
        return frames, sent_part(code, words)
    if frames.shape[1] == code.bits:
        return np.delete(frames, code.shortened_bits, 1), np.delete(words, code.shortened_bits, 1)
    is_kept = code.epr is not None and frames.shape[1] == len(code.epr.kept)
    spell = code.epr.encode if code.epr and is_kept else ExtendedCode(code).simplex_encode
    return frames, spell(words & np.uint8(1))


def support(code: Code, frames: Frames, words: Bits) -> Floats:
    """For each bit that was received, how strongly it speaks for the decoded word."""
    frames, words = _as_received(code, frames, words)
    llrs = frames.clip(-CERTAIN, CERTAIN) if is_soft(frames) else votes_of(frames)
    return np.asarray(llrs * (1.0 - 2 * (words & 1)), np.float64)


def _costs(supports: Floats) -> tuple[Floats, Floats]:
    """Scales, and for each frame at each of them -log2 of the chance that LLRs give its word."""
    octaves = np.log2(np.maximum(np.abs(supports), 2.0**_FAINTEST_OCTAVE)) - _FAINTEST_OCTAVE
    steps = (np.rint(octaves * _STEPS_AN_OCTAVE) * np.sign(supports)).astype(np.int32)
    used, counts = np.unique(steps), []
    for row in steps:
        counts.append(np.bincount(row - used[0], minlength=used[-1] - used[0] + 1)[used - used[0]])
    values = np.sign(used) * np.exp2(np.abs(used) / _STEPS_AN_OCTAVE + _FAINTEST_OCTAVE)
    sizes = np.log2(np.abs(values[values != 0])) if values.any() else np.zeros(1)
    scales = np.exp2(np.arange(-3 - sizes.max(), 5 - sizes.min(), 1 / _STEPS_AN_OCTAVE))
    return scales, np.array(counts) @ np.logaddexp(0, -np.outer(values, scales)) / np.log(2)


def evidence(code: Code, supports: Floats) -> Floats:
    """For each frame, the bits of redundancy that are left once its corrections are paid for.

    Random signs lie as near to some codeword with a chance of about 2 ** -evidence at most. Nor
    is a word whose evidence is far below 0 the one that was sent: no decoder corrects so much.
    """
    if not len(supports):
        return np.zeros(0)
    # Where the magnitudes mislead, the signs alone make the better case.
    soft, hard = (_costs(values)[1].min(axis=1) for values in (supports, np.sign(supports)))
    return np.asarray(supports.shape[1] - len(code.information_bits) - np.minimum(soft, hard))


def _surprise(heard: float, corrected: float, strong: float) -> float:
    """A lower bound, in nats, on how rarely noise turns so many of the stronger half of the bits.

    Noise turns weak LLRs. Where it turns a share p of all, the stronger half holds under 8 p^2 and
    1.3 p of the errors. It holds half of those that a decoder makes up to reach a wrong codeword.
    """
    if not strong:
        return 0
    found, p = strong / corrected, corrected / heard
    usual = max(min(8 * p**2, 1.3 * p), 0.02)
    if found <= usual:
        return 0
    # Chernoff's bound on the tail of a binomial.
    weak = (corrected - strong) * math.log(max(1 - found, 1e-9) / (1 - usual))
    return strong * math.log(found / usual) + weak


def _look_true(sizes: Floats) -> bool:
    """Whether magnitudes are like true LLRs': unclipped, with a variance of twice their mean."""
    return bool((sizes == sizes.max()).mean() < 0.02 and 1 < sizes.var() / sizes.mean() < 3)


def are_implausible(code: Code, supports: Floats) -> NDArray[np.bool_]:
    """The frames whose words take more corrections, or stronger ones, than noise explains."""
    implausible = evidence(code, supports) < _IMPOSSIBLE_BITS
    counts = np.zeros((len(supports), 3))
    for row, frame in enumerate(supports):
        if not (heard := frame[frame != 0]).size:
            continue
        sizes = np.abs(heard)
        counts[row] = heard.size, (heard < 0).sum(), (heard < -np.median(sizes)).sum()
        # Taken at their word, LLRs say how much of them is wrong. But they may only be too large.
        allowed = (sizes * np.exp(-np.logaddexp(0, sizes))).sum()
        is_ruled_out = sizes[heard < 0].sum() > 10 * allowed + 3 * _IMPOSSIBLE_NATS
        limit = _UNLIKELY_NATS if is_ruled_out else _IMPOSSIBLE_NATS
        implausible[row] |= _surprise(*counts[row]) > limit or (is_ruled_out and _look_true(sizes))
    if _surprise(*counts.sum(axis=0)) > _IMPOSSIBLE_NATS:
        _, corrected, strong = counts.T
        implausible |= 4 * strong > corrected
    return implausible


def true_scale(supports: Floats) -> float | None:
    """The factor that makes true LLRs of these, or None if they show no noise to judge by."""
    if (supports < 0).sum() >= _FEWEST_CORRECTIONS:
        scales, costs = _costs(supports)
        return float(scales[costs.sum(axis=0).argmin()])
    heard = supports[(supports != 0) & (supports < CERTAIN)]
    if not heard.size or heard.std() < heard.mean() / 100 or heard.mean() <= 0:
        return None
    # In Gaussian noise, the variance of true LLRs is twice their mean.
    return float(2 * heard.mean() / heard.var())


def syndrome_lead(code: Code, frames: Frames, others: Frames) -> Floats:
    """For each frame, by how many standard deviations its other reading satisfies more checks."""
    if frames.shape[1] not in (code.bits, len(code.transmitted_bits)):
        return np.zeros(len(frames))
    matrix, votes = code.binary_image().matrix, []
    for reading in frames, others:
        bits = hard_bits(whole_frames(code, reading)).T
        is_known = matrix @ (bits == ERASED).astype(np.int16) == 0
        votes.append(is_known * (1 - 2 * (matrix @ (bits & 1) & 1).astype(np.int8)))
    gains = (votes[1] - votes[0]) // 2
    return np.asarray(gains.sum(axis=0) / np.sqrt(np.maximum(np.count_nonzero(gains, axis=0), 1)))


class CorrectedShare:
    """The share of each frame's energy that lies in corrected bits, fast enough for every frame."""

    def __init__(self, code: Code) -> None:
        self._code = code

    @cached_property
    def _sent_runs(self) -> NDArray[np.intp]:
        """For each run of bits that is sent: its start in a frame and in a word, and its length."""
        bits = self._code.transmitted_bits
        borders = run_borders(bits - np.arange(len(bits)))
        return np.column_stack([borders[:-1], bits[borders[:-1]], np.diff(borders)])

    def __call__(self, frames: Frames, words: Bits, wanted: NDArray[np.bool_]) -> Floats:
        """The shares of the wanted frames, and 0 for the rest."""
        runs = np.array([[0, 0, frames.shape[1]]], np.intp)
        if frames.shape[1] == len(self._code.transmitted_bits):
            runs = self._sent_runs
        elif frames.shape[1] != self._code.bits:
            frames, words = _as_received(self._code, frames, words)
        kernel, dtype = (_llr_shares, np.float32) if is_soft(frames) else (_bit_shares, np.uint8)
        frames, words = np.ascontiguousarray(frames, dtype), np.ascontiguousarray(words)
        return kernel(frames, words, wanted, runs)


@compiled(nogil=True, fastmath={"reassoc", "nnan", "nsz", "contract"})
def _llr_shares(frames: Frames, words: Bits, wanted: NDArray[Any], runs: NDArray[Any]) -> Floats:
    shares, limit, zero = np.zeros(len(frames)), np.float32(CERTAIN), np.float32(0)
    for frame in np.flatnonzero(wanted):
        corrected = total = zero
        for start, first, length in runs:
            llrs, word = frames[frame, start : start + length], words[frame, first : first + length]
            for bit in range(len(llrs)):
                # Sure bits, such as shortened ones, would drown the others.
                energy = llrs[bit] * llrs[bit] if abs(llrs[bit]) < limit else zero
                total += energy
                corrected += energy if (llrs[bit] < 0) != (word[bit] == 1) else zero
        shares[frame] = corrected / total if total else 0
    return shares


@compiled(nogil=True)
def _bit_shares(frames: Bits, words: Bits, wanted: NDArray[Any], runs: NDArray[Any]) -> Floats:
    shares = np.zeros(len(frames))
    for frame in np.flatnonzero(wanted):
        corrected = np.int32(0)
        for start, first, length in runs:
            bits, word = frames[frame, start : start + length], words[frame, first : first + length]
            for bit in range(len(bits)):
                corrected = np.int32(corrected + (np.uint8(bits[bit] ^ word[bit]) == np.uint8(1)))
        shares[frame] = corrected / frames.shape[1]
    return shares
