"""Frames in memory: one row a frame, one column a bit of the codeword's binary image.

An integer array holds bits: 0, 1 or `ERASED`. A floating-point array holds LLRs,
log P(0)/P(1), and so does an int8 array with any other value than those three. Each symbol's most
significant bit comes first.
"""

import math
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .codes.code import Code
from .errors import InputError

ERASED = 2

Bits = NDArray[np.uint8]
Frames = NDArray[Any]
BitOrder = Literal["msb", "lsb"]

_LLR_TYPES = np.dtype(np.float32), np.dtype(np.float64)
_FEW_VALUES, _BITS_A_PART = 8192, 1 << 25
_LARGEST_KEPT_BLOCK = 31 << 20
_ENOUGH_TO_JUDGE = 128


def is_soft(frames: Frames) -> bool:
    """Whether the frames are LLRs rather than bits."""
    return bool(frames.dtype.kind == "f")


def largest(frames: Frames) -> float:
    """The largest value: NaN if there is one, and 0 if there is none."""
    if frames.size > _FEW_VALUES:
        return float(frames.max())
    # Setting up a reduction takes several times as long as this takes for a whole frame.
    return float(frames.item(frames.argmax())) if frames.size else 0


def holds_llrs(frames: Frames) -> bool:
    """Whether frames are floats, or int8 with some value that is no bit."""
    if frames.dtype != np.int8 or not frames.size:
        return is_soft(frames)
    # The first value mostly settles it, which saves a pass over all.
    return not 0 <= frames.item(0) <= ERASED or largest(frames.view(np.uint8)) > ERASED


def with_float_llrs(frames: ArrayLike) -> Frames:
    """An array of the frames, in which int8 LLRs have become float32 of the same values."""
    array = np.asarray(frames)
    return array.astype(np.float32) if array.dtype == np.int8 and holds_llrs(array) else array


def is_int8_silence(frames: ArrayLike) -> bool:
    """Whether they are int8 zeros, which could be bits as well as LLRs that say nothing."""
    return isinstance(frames, np.ndarray) and frames.dtype == np.int8 and not frames.any()


def warn_if_faint_llrs(frames: ArrayLike, read: Frames) -> None:
    """Warn if int8 frames were ``read`` as bits, but have as few ones as a dead receiver's LLRs."""
    if not isinstance(frames, np.ndarray) or frames.dtype != np.int8 or is_soft(read):
        return
    # Half of a codeword's bits are ones, but a few bits can have far fewer by chance.
    ones, known = np.count_nonzero(read == 1), np.count_nonzero(read != ERASED)
    if read.size and ones <= (known // 4 if known >= _ENOUGH_TO_JUDGE else 0):
        warnings.warn(
            "int8 frames of nothing but zeros, or of little else and no value beyond 0, 1 and 2, "
            "are read as the bits of the zero word; give bits as uint8, or faint LLRs as floats",
            stacklevel=1,
        )


def as_received(frames: ArrayLike, *lengths: int) -> Frames:
    """`as_frames` for what came from a channel, where int8 zeros may well be a dead receiver's."""
    array = as_frames(frames, *lengths)
    warn_if_faint_llrs(frames, array)
    return array


def as_frames(frames: ArrayLike, *lengths: int) -> Frames:
    """Check frames against the allowed lengths and make them 2-D, as uint8 bits or float LLRs."""
    array = with_float_llrs(frames)
    array = array.reshape(1, -1) if array.ndim < 2 else array
    if array.ndim != 2 or array.dtype.kind not in "buif":
        raise InputError(f"frames are rows of bits or LLRs, not {array.ndim}-D {array.dtype}")
    if array.shape[1] not in lengths:
        allowed = " or ".join(map(str, dict.fromkeys(lengths)))
        raise InputError(f"a frame must have {allowed} bits, not {array.shape[1]}")
    if is_soft(array):
        if math.isnan(largest(array)):
            frame, bit = np.argwhere(np.isnan(array))[0] + 1
            raise InputError(f"LLR {bit} of frame {frame} is NaN; write 0 for an unknown bit")
        return array if array.dtype in _LLR_TYPES else array.astype(np.float64)
    if largest(array) > ERASED or (array.dtype.kind == "i" and array.min(initial=0) < 0):
        raise InputError("bits must be 0, 1 or ERASED; give LLRs as floating-point numbers or int8")
    return array.astype(np.uint8, copy=False)


def as_known_bits(frames: ArrayLike, length: int, refusal: str) -> Bits:
    """`as_frames` for what a transmitter takes. LLRs and erased bits get the ``refusal``."""
    array = np.asarray(frames)
    if is_soft(array) and array.shape[-1:] == (length,):
        raise InputError(f"{refusal}, as integers")
    if array.dtype.kind in "ui" and (largest(array) > 1 or array.min(initial=0) < 0):
        raise InputError(refusal)
    return as_frames(array, length)


def keep_spare_memory(size: int) -> None:
    """Have the C library keep up to twice so many freed bytes, for the next batch of frames.

    glibc keeps as much as twice the largest block yet freed, if that was under 32 MiB. Otherwise it
    returns every batch to the system, and page faults take longer than the work on it.
    """
    np.empty(min(size, _LARGEST_KEPT_BLOCK), np.uint8)


def in_parts(batches: Iterable[Frames], widest: int) -> Iterator[Frames]:
    """The same frames, in batches that stay small although each frame grows to ``widest`` bits."""
    step = max(_BITS_A_PART // widest, 1)
    for batch in batches:
        yield from (batch[first : first + step] for first in range(0, len(batch), step))


def received_frames(code: Code, frames: ArrayLike) -> Frames:
    """Check received frames, and make them whole. Punctured bits are unknown, and shortened sure.

    If as many bits are sent as a codeword has, a frame is taken to be those that are sent.
    """
    return whole_frames(code, as_received(frames, code.bits, len(code.transmitted_bits)))


def whole_frames(code: Code, array: Frames) -> Frames:
    """`received_frames`, for frames that have been checked."""
    if code.is_sent_whole or array.shape[1] != len(code.transmitted_bits):
        whole = array.copy() if code.shortened else array
    elif code.repeated:
        whole = _combined(code, array)
    else:
        whole = np.full((len(array), code.bits), 0 if is_soft(array) else ERASED, array.dtype)
        for in_frame, in_word in code.sent_runs:
            whole[:, in_word] = array[:, in_frame]
    if code.shortened:
        whole[:, code.shortened_bits] = np.inf if is_soft(array) else 0
    return whole


def sent_part(code: Code, whole: Frames) -> Frames:
    """Of whole frames, the bits that are sent, in their order. It may be a view of them."""
    if code.is_sent_whole:
        return whole
    if len(whole) == len(code.sent_runs) == 1:
        return whole[:, code.sent_runs[0].in_word]
    sent = np.empty((len(whole), code.sent_bits), whole.dtype)
    for in_frame, in_word in code.sent_runs:
        sent[:, in_frame] = whole[:, in_word]
    return sent


def added_copies(code: Code, llrs: Frames) -> Frames:
    """Checked LLRs as they were sent, with those of repeated bits added to their first copies."""
    once = llrs.shape[1] - code.repeated * code.field.bits
    sums = llrs[:, :once].copy()
    with np.errstate(invalid="ignore"):
        for start in range(once, llrs.shape[1], once):
            copies = llrs[:, start : start + once]
            sums[:, : copies.shape[1]] += copies
    repeated = sums[:, : llrs.shape[1] - once]
    repeated[np.isnan(repeated)] = 0  # Two copies that were both sure, and differ.
    return sums


def _combined(code: Code, sent: Frames) -> Frames:
    """Add up the LLRs of a bit that was sent more than once, or take the majority of its copies."""
    sums = added_copies(code, sent if is_soft(sent) else votes_of(sent))
    whole = np.zeros((len(sent), code.bits), sums.dtype)
    for in_frame, in_word in code.sent_runs:
        if in_frame.start < sums.shape[1]:
            whole[:, in_word] = sums[:, in_frame]
    return whole if is_soft(sent) else hard_bits(whole)


def votes_of(bits: Bits) -> NDArray[np.float32]:
    """1 for a 0, -1 for a 1, and 0 for a bit that is `ERASED`."""
    return np.array([1, -1, 0], np.float32)[bits]


def hard_bits(frames: Frames) -> Bits:
    """Bits as they are, or the signs of LLRs, with `ERASED` for an LLR of 0."""
    if not is_soft(frames):
        return frames
    return np.where(frames == 0, np.uint8(ERASED), frames < 0)


def invert(frames: Frames) -> Frames:
    """LLRs with the other sign, or the opposite bits. What is unknown stays so."""
    frames = with_float_llrs(frames)
    return -frames if is_soft(frames) else frames ^ (frames != ERASED)


def is_by_symbol(code: Code, frames: Frames) -> bool:
    """Whether frames spell a word's or a message's symbols. Extended bits go by their index."""
    length = frames.shape[1]
    return length in (code.bits, len(code.transmitted_bits)) or length == len(code.information_bits)


def reorder_bits(frames: Frames, symbol_bits: int, order: BitOrder) -> Frames:
    """Convert frames between the given bit order and the one used in memory, either way."""
    if order == "msb" or symbol_bits == 1:
        return frames
    symbols = frames.reshape(len(frames), frames.shape[1] // symbol_bits, symbol_bits)
    return symbols[:, :, ::-1].reshape(frames.shape)
