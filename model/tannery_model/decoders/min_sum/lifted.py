"""``min-sum`` on one frame at a time, with consecutive checks of a block row in the lanes.

Lane i of a block meets bit ``i + shift`` of its word, so a register of checks meets consecutive
beliefs, which go on at the word's start once they pass its end.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.code import Code
from ...frames import Bits, Frames
from ...simd.bytes import WIDTH, new_bytes
from ...simd.cache import compiled
from ...simd.registers import REGISTER_BYTES, filled
from .arithmetic import Rules, quantize
from .layers import EdgeBlock, Layers, layers_of, lifting_size
from .schedule import Indices, Schedule, Wraps
from .sweep import new_state, sweep, unsatisfied


class Lifted(NamedTuple):
    """A schedule in which a check stands for a register of them, and where each belief lies."""

    schedule: Schedule
    wraps: Wraps
    places: Indices
    belief_bytes: int
    message_bytes: int

    @classmethod
    def of(cls, code: Code, lanes: int) -> "Lifted":
        """The same steps as `schedule_of` gives, for lanes as `deciding_lanes` returns them."""
        layers = layers_of(code, lanes if lanes > 1 else lifting_size(code))
        size, across = layers.lanes, np.arange(REGISTER_BYTES)
        # With room between words, a load seldom waits for a store to another word that it overlaps.
        words = size + (size + REGISTER_BYTES) * np.arange(len(layers.bits) + 1)
        run_starts, check_starts, updated_ends = [0], [0], []
        places, slots, masks = [], [], []
        first_slots: dict[int, int] = {}

        for blocks, spans in _runs(layers, one_by_one=lanes == 1):
            blocks = sorted(blocks, key=lambda block: not block.updated)
            absent = np.zeros((len(blocks), size + REGISTER_BYTES), np.bool_)
            for row, block in enumerate(blocks):
                absent[row, list(block.absent)] = True
            for span in spans:
                shifts = (np.array([block.shift for block in blocks]) + span.start) % size
                present = (across < len(span)) & ~absent[:, span.start + across]
                past_end = shifts[:, None] + across >= size
                masks.append(np.hstack([present & ~past_end, present & past_end]))
                places.append(words[[block.word for block in blocks]] + shifts)
                edges = (block.number * size + span.start for block in blocks)
                slots += [first_slots.setdefault(edge, len(first_slots)) for edge in edges]
                updated_ends.append(check_starts[-1] + sum(block.updated for block in blocks))
                check_starts.append(len(slots))
            run_starts.append(len(updated_ends))

        packed = np.packbits(np.concatenate(masks), axis=1)
        distinct, kinds = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], return_inverse=True)
        table = -np.unpackbits(distinct.view(np.uint8)).view(np.int8)
        homes = np.empty(layers.bits.size, np.uint32)
        homes[layers.bits] = words[:-1, None] + np.arange(size)
        parts = run_starts, check_starts, updated_ends, np.concatenate(places)
        return cls(
            Schedule.of(*parts, REGISTER_BYTES * np.array(slots)),
            Wraps(size, table, (2 * REGISTER_BYTES * kinds).astype(np.uint32)),
            homes,
            int(words[-1]),
            REGISTER_BYTES * len(first_slots),
        )


def _runs(layers: Layers, one_by_one: bool) -> Iterator[tuple[list[EdgeBlock], list[range]]]:
    """The blocks of each run, and the lanes of the layer that each of its registers holds.

    Checks that must act ``one_by_one`` can still go together while they share no bit.
    """

    def spans(length: int) -> list[range]:
        return [range(layers.lanes)[at : at + length] for at in range(0, layers.lanes, length)]

    last = -1
    for run in layers.runs:
        if not one_by_one or all(block.updated for block in run):
            yield run, spans(REGISTER_BYTES)
        elif run[0].number != last:
            last, blocks = run[0].number, [block._replace(updated=True) for block in run]
            pairs = ((a, b) for a, b in permutations(run, 2) if a.word == b.word)
            apart = min((a.shift - b.shift) % layers.lanes for a, b in pairs)
            yield from ((blocks, [span]) for span in spans(min(apart, REGISTER_BYTES)))


@compiled(nogil=True)
def decode_each(
    lifted: Lifted,
    rules: Rules,
    checks: tuple[Indices, Indices],
    llrs: Frames,
    words: Bits,
    success: NDArray[np.bool_],
    iterations: NDArray[np.int32],
    finals: NDArray[np.int8],
) -> None:
    """Decode whole frames of float32 LLRs, one after the other, into the last four arrays.

    ``finals`` is for the beliefs, and has no rows if they are not wanted.
    """
    schedule, wraps, places, belief_bytes, message_bytes = lifted
    state = new_state(schedule, belief_bytes, message_bytes)
    rows = new_bytes(len(places) // WIDTH + 1)
    inputs, beliefs = rows.reshape(-1), state.beliefs.reshape(-1)
    for frame in range(len(llrs)):
        quantize(llrs, frame, rules, rows, 0, 1)
        for bit in range(len(places)):
            beliefs[places[bit]] = inputs[bit]
        state.messages[:] = 0
        done, converged = 0, False
        while done < rules.iterations and not (converged and rules.early_stop):
            converged = not sweep(
                schedule, wraps, rules, state, filled(-1), rules.largest_belief, True
            )
            done += 1
        word = words[frame]
        for bit in range(len(places)):
            word[bit] = beliefs[places[bit]] < 0
        for bit in range(len(places) if len(finals) else 0):
            finals[frame, bit] = beliefs[places[bit]]
        success[frame], iterations[frame] = converged or not unsatisfied(checks, word), done
