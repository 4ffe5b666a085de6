"""When a chain's frame succeeds. This is the one definition.

- A block is accepted if the decoder succeeds, and any CRC or BCH check of the block holds.
- Where the decoder ends on no codeword, that check may still vouch for the block.
- A frame succeeds if all its blocks are accepted, and any check of the whole frame holds.

A block of all zeros passes every such check, and is also what a decoder makes of silence or of a
stuck receiver. So no check vouches for it, its LLRs must clearly speak for it, and a later
transmission can overturn it. Where a scrambler comes before the encoder, it is never accepted.
"""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..decoders.soft.parameters import Llrs
from ..decoders.success import Flags
from ..frames import Bits, Frames, votes_of
from .result import Attempt, Outcome
from .soft_buffer import SoftBuffer
from .stage import Checked, Layout

# Of `_agreement`. Noise that 5G's lowest rate can still correct leaves about 0.7, and chance 0.
_SPEAKS_FOR, _SPEAKS_AGAINST = 0.5, 0.25
_FIRST_LOOK = 64  # Nearly every block has a 1 among so many bits.


class Judged(NamedTuple):
    """By frame. `ChainDecoded` explains the fields."""

    payloads: Bits
    outcomes: NDArray[np.uint8]
    all_zeros: Flags
    corrected: NDArray[np.int32] | None


def _are_zeros(blocks: Bits) -> Flags:
    """By frame and block."""
    are_zeros = np.asarray(~blocks[..., :_FIRST_LOOK].any(axis=2))
    are_zeros[are_zeros] = ~blocks[are_zeros].any(axis=1)
    return are_zeros


def _agreement(llrs: Llrs) -> Frames:
    """For each row, from -1 to 1, how far its LLRs say 0. It is 1 where they say nothing."""
    total = np.abs(llrs).sum(axis=-1)
    return np.asarray(np.divide(llrs.sum(axis=-1), total, np.ones_like(total), where=total > 0))


def judge(layout: Layout, buffer: SoftBuffer, tried: Frames, attempt: Attempt | None) -> Judged:
    """Undo the outer stages, and mark the blocks that have passed.

    ``attempt`` was at the blocks ``tried``, which are counted through all frames.
    """
    coding, outcomes, (count, blocks) = layout.coding, buffer.outcomes, buffer.outcomes.shape
    undone = [Checked(buffer.messages.reshape(count, blocks * coding.k))]
    for stage in reversed(layout.outer):
        undone.append(stage.decode(undone[-1].bits))
    of_blocks, *of_frames = [each for each in undone if each.holds is not None] or undone[:1]
    are_zeros = _are_zeros(of_blocks.bits.reshape(count, blocks, of_blocks.bits.shape[1] // blocks))
    _reject_doubtful_zeros(
        layout, buffer, are_zeros & (outcomes == Outcome.ACCEPTED) & ~buffer.passed
    )

    if of_blocks.holds is not None:
        outcomes[~of_blocks.holds & (outcomes == Outcome.ACCEPTED)] = Outcome.CHECK_FAILED
        is_doubtful = of_blocks.holds & ~are_zeros & (outcomes == Outcome.NO_CODEWORD)
        if attempt and len(rows := np.flatnonzero(is_doubtful.flat[tried])):
            words = attempt.result.words[rows] & np.uint8(1)
            is_vouched = coding.may_be_right(attempt.decoder.code, words)
            outcomes.flat[tried[rows[is_vouched]]] = Outcome.ACCEPTED
        for holds in (each.holds for each in of_frames if each.holds is not None):
            # One of these blocks has passed its own check by chance, and nothing tells which.
            outcomes[~holds[:, 0] & ~outcomes.any(axis=1)] = Outcome.CHECK_FAILED
        buffer.passed = outcomes == Outcome.ACCEPTED

    # A check of the whole frame vouches for blocks of zeros among others.
    all_zeros = (are_zeros.all if of_frames else are_zeros.any)(axis=1) & ~outcomes.any(axis=1)
    # A later transmission rewrites the buffer, which must not change this result.
    payloads = undone[-1].bits
    payloads = payloads.copy() if np.may_share_memory(payloads, buffer.messages) else payloads
    return Judged(payloads, outcomes.max(axis=1), np.asarray(all_zeros), of_blocks.corrected)


def _reject_doubtful_zeros(layout: Layout, buffer: SoftBuffer, are_zeros: Flags) -> None:
    if layout.may_send_zeros and len(frames := np.flatnonzero(are_zeros.any(axis=1))):
        llrs = buffer.sums[frames]
        llrs[:, *layout.coding.known_zeros] = 0
        are_zeros[frames] &= _agreement(llrs) < _SPEAKS_FOR
    buffer.outcomes[are_zeros] = Outcome.UNINFORMED


def accepted_zeros(buffer: SoftBuffer) -> Flags:
    """By frame and block, those that the next transmission may overturn."""
    return np.asarray(_are_zeros(buffer.messages) & (buffer.outcomes == Outcome.ACCEPTED))


def overturn_zeros(buffer: SoftBuffer, fresh: Llrs) -> None:
    """Forget the blocks of zeros that the LLRs of a ``fresh`` transmission speak against."""
    is_overturned = accepted_zeros(buffer)
    is_overturned[is_overturned] = _agreement(fresh[is_overturned]) < _SPEAKS_AGAINST
    buffer.forget(is_overturned)


def warn_of_new_payloads(layout: Layout, buffer: SoftBuffer, fresh: Llrs) -> None:
    """Warn if the strong LLRs of a ``fresh`` transmission speak against a block that has passed."""
    llrs = fresh[buffer.passed, layout.coding.message] * votes_of(buffer.messages[buffer.passed])
    is_strong = np.count_nonzero(np.abs(llrs) > 2, axis=1) > _FIRST_LOOK
    if (is_strong & (_agreement(llrs) < _SPEAKS_AGAINST)).any():
        warnings.warn(
            "this transmission contradicts a block that has passed, which stays as it was; new "
            "payloads need a new SoftBuffer, or its forget()",
            stacklevel=1,
        )
