"""What the soft decoders are told, and how they read their frames."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...codes.code import Code
from ...errors import InputError
from ...frames import ERASED, Frames, as_received, is_soft, votes_of, whole_frames
from ...limits import check_iterations
from ..erasure.peeling import Equations
from .hard_bits import checks_of, contradicts, hard_bit_llr

CERTAIN = 1e6  # LLRs and min-sum messages stop here, so that sums of them stay finite.
SUREST = 60.0  # The same for what is taken to the exponential, so that it stays a normal float32.

Llrs = NDArray[np.float32]


@dataclass(frozen=True)
class SoftParameters:
    """A soft decoder.

    Attributes:
        iterations: The most iterations to run.
        layered: Each check uses what the checks before it have just sent, which about halves the
            iterations. Otherwise all checks act at once (flooding).
        rule: At the checks of a binary decoder.
        normalisation: What min-sum messages are multiplied by.
        early_stop: Whether to stop at the first decision that satisfies every check.
    """

    iterations: int = 50
    layered: bool = True
    rule: Literal["sum-product", "min-sum"] = "sum-product"
    normalisation: float = 0.8
    early_stop: bool = True

    def __post_init__(self) -> None:
        check_iterations(self.iterations)
        if self.rule not in ("sum-product", "min-sum"):
            raise InputError(f"unknown rule {self.rule!r}; choose sum-product or min-sum")
        if not 0 < self.normalisation <= 1:
            raise InputError(
                f"the normalisation must be above 0 and at most 1, not {self.normalisation:g}"
            )


def as_llrs(code: Code, frames: Frames, checks: Equations | None = None) -> Llrs:
    """Checked frames that are whole, or of extended bits with their ``checks``, as finite LLRs.

    `hard_bits` says what bits are worth.
    """
    if is_soft(frames):
        return np.ascontiguousarray(frames.clip(-CERTAIN, CERTAIN), np.float32)
    is_certain = np.count_nonzero(frames == ERASED, axis=1) > len(code.punctured_bits)
    if is_certain.any():
        is_certain[is_certain] = ~contradicts(checks or checks_of(code), frames[is_certain])
    llrs = _weighed(code, frames, is_certain)
    if frames.shape[1] == code.bits:
        llrs[:, code.shortened_bits] = CERTAIN
    return llrs


def received_llrs(code: Code, frames: ArrayLike) -> Llrs:
    """Received frames as whole ones of finite LLRs."""
    array = as_received(frames, code.bits, len(code.transmitted_bits))
    if code.repeated and not is_soft(array) and array.shape[1] == len(code.transmitted_bits):
        is_certain = np.asarray((array == ERASED).any(axis=1))
        if is_certain.any():
            whole = whole_frames(code, sent := array[is_certain])
            differs = (sent != ERASED) & (sent != whole[:, code.transmitted_bits])
            is_certain[is_certain] = ~(differs.any(axis=1) | contradicts(checks_of(code), whole))
        # Weighed first, so that copies that agree count twice, and two that differ are no erasure.
        array = _weighed(code, array, is_certain)
    return as_llrs(code, whole_frames(code, array))


def _weighed(code: Code, frames: Frames, is_certain: NDArray[np.bool_]) -> Llrs:
    size = np.where(is_certain[:, None], CERTAIN, hard_bit_llr(code))
    return np.ascontiguousarray(votes_of(frames) * size.astype(np.float32))
