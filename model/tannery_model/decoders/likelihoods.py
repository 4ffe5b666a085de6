"""Frames that give each symbol of a code over GF(q) a log-likelihood for each of its values.

They are arrays by frame, symbol and value. Adding the same number to a symbol's values changes
nothing. Where one channel symbol carries a whole code symbol, they keep what bit LLRs lose: which
of its bits' values go together.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.code import Code
from ..errors import InputError
from ..simd.cache import compiled
from .base import Decoded
from .soft.parameters import CERTAIN, Llrs

Likelihoods = NDArray[np.float32]

_VALUES_AT_ONCE, _FEWEST_FRAMES = 1 << 21, 16


def frames_at_once(code: Code) -> int:
    """How many frames fill a decoder's lanes, without their likelihoods filling the memory."""
    return max(_VALUES_AT_ONCE // (code.n * code.q), _FEWEST_FRAMES)


def received_likelihoods(code: Code, frames: ArrayLike) -> Likelihoods:
    """Check frames of sent symbols or whole ones, and make them whole, with a best value of 0."""
    array, sent = np.asarray(frames), code.transmitted_bits[:: code.field.bits] // code.field.bits
    array = array[None] if array.ndim == 2 else array
    if array.dtype.kind != "f" or array.shape[1:] not in ((len(sent), code.q), (code.n, code.q)):
        raise InputError(
            f"likelihoods are floats by frame, symbol and value, of shape (frames, {len(sent)}, "
            f"{code.q}), not {array.dtype} of shape {array.shape}"
        )
    best = array.max(axis=2, keepdims=True)
    if not np.isfinite(best).all():
        raise InputError("a symbol's log-likelihoods must not be NaN or +inf, nor all be -inf")
    whole = np.ascontiguousarray(np.maximum(array - best, -CERTAIN), np.float32)
    if not code.is_sent_whole and array.shape[1] == len(sent):
        copies, whole = whole, np.zeros((len(array), code.n, code.q), np.float32)
        once = len(sent) - code.repeated
        for start in range(0, len(sent), once):
            whole[:, sent[start : start + once]] += copies[:, start : start + once]
        whole -= whole.max(axis=2, keepdims=True)
    whole[:, list(code.shortened)] = np.where(np.arange(code.q), -CERTAIN, 0)
    return whole


def bit_llrs_of(likelihoods: Likelihoods) -> Llrs:
    """For each bit, the best likelihood with a 0 there less the best with a 1."""
    count, symbols, q = likelihoods.shape
    llrs = np.empty((count * symbols, q.bit_length() - 1), np.float32)
    _fold_bits(likelihoods.reshape(-1, q), llrs)
    return llrs.reshape(count, symbols * llrs.shape[1])


def with_symbol_beliefs(result: Decoded, beliefs: Likelihoods) -> Decoded:
    """A result with these final log-likelihoods, and the LLRs that follow from them."""
    beliefs = beliefs - beliefs.max(axis=2, keepdims=True)
    return result.with_beliefs(bit_llrs_of(beliefs), beliefs)


@compiled(nogil=True)
def _fold_bits(likelihoods: Likelihoods, llrs: Llrs) -> None:
    values = np.empty(likelihoods.shape[1], np.float32)
    for symbol in range(len(llrs)):
        for value in range(len(values)):
            values[value] = likelihoods[symbol, value]
        for bit in range(llrs.shape[1]):
            half = len(values) >> bit + 1
            best_zero, best_one = values[0], values[half]
            for value in range(half):
                zero, one = values[value], values[half + value]
                best_zero, best_one = max(best_zero, zero), max(best_one, one)
                values[value] = max(zero, one)
            llrs[symbol, bit] = best_zero - best_one
