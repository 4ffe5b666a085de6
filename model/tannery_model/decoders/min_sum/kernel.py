"""``min-sum`` on 64 frames at once, a byte each. It equals the reference, bit for bit.

Where a register holds fewer, the lanes are in *parts*, each with its own beliefs and messages.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.code import Code
from ...frames import Bits
from ...simd import bytes as simd
from ...simd.bytes import WIDTH, Planes
from ...simd.cache import Plain, compiled
from ...simd.lanes import lowest_one, popcount
from ...simd.memory import Memory, copy, copy_spaced, new_memory
from ...simd.registers import REGISTER_BYTES, filled, read, write
from .arithmetic import Rules
from .intake import HAS_NAN, SPARE_BYTES, Intake, take_in
from .parameters import MinSumParameters
from .schedule import Indices, Schedule, schedule_of
from .sweep import Need, Places, sweep, unsatisfied

# Taking in frames costs about as much for one lane as for all, so it waits for this many.
_LANES_WORTH_FILLING = 16
_PART_LANES = np.uint64((1 << REGISTER_BYTES) - 1)

Masks = NDArray[np.uint64]


class Batch(NamedTuple):
    """What the kernel needs to know of a code. The last two are as for `sweep`.

    Attributes:
        checks: The matrix in compressed rows.
    """

    schedule: Schedule
    places: Places
    checks: tuple[Indices, Indices]
    can_saturate: Need
    watches: Need

    @classmethod
    def of(cls, code: Code, parameters: MinSumParameters) -> "Batch":
        """For the code's binary image."""
        schedule, matrix = schedule_of(code, parameters.lanes or 1), code.binary_image().matrix
        return cls(
            schedule,
            Places.of(schedule, code.bits, matrix.nnz),
            (matrix.indptr.view(np.uint32), matrix.indices.view(np.uint32)),
            parameters.can_saturate(code) or None,
            bool(parameters.early_stop) or None,
        )


@compiled(nogil=True)
def decode_together(
    batch: Batch,
    plain_rules: Plain,
    plain_intake: Plain,
    frames: NDArray[np.int8],
    item_bytes: int,
    words: Bits,
    success: NDArray[np.bool_],
    iterations: NDArray[np.int32],
    finals: NDArray[np.int8],
) -> int:
    """Decode frames of LLRs, given as their bytes, into the last four arrays.

    But for the first, the arguments and the result are those of `decode_each`.
    """
    schedule, places, checks, can_saturate, watches = batch
    rules, intake = Rules(*plain_rules), Intake(*plain_intake)
    (count, length), limit = words.shape, rules.iterations
    parts = (min(count, WIDTH) + REGISTER_BYTES - 1) // REGISTER_BYTES
    memory, tiles = new_memory(parts * places.end), simd.new_bytes(length + 2 * WIDTH)
    inputs, steps = new_memory(length + SPARE_BYTES), new_memory(length + SPARE_BYTES)
    signs, numbers, ages = (
        np.empty(length, np.uint64),
        np.empty(WIDTH, np.int64),
        np.empty(WIDTH, np.int64),
    )
    none, one = np.uint64(0), np.uint64(1)
    running, taken, fewest_heard = none, 0, length

    while running or taken < count:
        fresh, idle = none, ~running if popcount(~running) >= _LANES_WORTH_FILLING else none
        while idle and taken < count:
            lane = lowest_one(idle)
            heard = take_in(frames, taken, item_bytes, intake, rules, inputs, steps)
            if heard == HAS_NAN:
                return HAS_NAN
            for first in range(0, length, WIDTH):
                copy(tiles, (first + lane) * WIDTH, inputs, first, WIDTH)
            numbers[lane], ages[lane], taken = taken, 0, taken + 1
            fresh, idle = fresh | one << np.uint64(lane), idle & idle - one
            fewest_heard = min(fewest_heard, heard)
        if fresh:
            _replace_beliefs(tiles, length, fresh, memory, places.end)
            running |= fresh

        unconverged = none if limit else ~none
        for part in range(parts if limit else 0):
            first_lane, own = np.uint64(part * REGISTER_BYTES), memory[part * places.end :]
            if running >> first_lane & _PART_LANES:
                lanes = fresh >> first_lane & _PART_LANES
                lanes = sweep(schedule, places, rules, own, lanes, can_saturate, watches)
                unconverged |= lanes << first_lane
        ended = ~unconverged
        for lane in range(WIDTH):
            ages[lane] += limit > 0
            ended |= np.uint64(ages[lane] == limit) << np.uint64(lane)
        ended &= running
        if not ended:
            continue

        running ^= ended
        _give_out(memory, places.end, ended, numbers, signs, steps, words)
        failed = unsatisfied(checks, signs) if ended & unconverged else none
        while ended:
            lane, ended = lowest_one(ended), ended & ended - one
            frame = numbers[lane]
            success[frame], iterations[frame] = not failed >> np.uint64(lane) & one, ages[lane]
            if len(finals):
                start = lane // REGISTER_BYTES * places.end + lane % REGISTER_BYTES
                copy_spaced(finals, frame * length, 1, memory, start, REGISTER_BYTES, length)
    return fewest_heard


@compiled(allocates=False)
def _replace_beliefs(
    tiles: Planes, length: int, fresh: np.uint64, memory: Memory, part_bytes: int
) -> None:
    """Give the ``fresh`` lanes their inputs, which lie in a row of each tile of 64 bits."""
    for first in range(0, length, WIDTH):
        simd.transpose(tiles[first : first + WIDTH], tiles[-WIDTH:])
    for part in range(WIDTH // REGISTER_BYTES):
        lanes = fresh >> np.uint64(part * REGISTER_BYTES) & _PART_LANES
        if not lanes:
            continue
        # Without AVX-512, a mask is slow to spread over bytes. In memory it is spread only once.
        beliefs = part * part_bytes
        spare = beliefs + length * REGISTER_BYTES
        write(memory, spare, simd.where(lanes, filled(-1), filled(0)))
        for bit in range(length):
            old = read(memory, beliefs + bit * REGISTER_BYTES)
            new = read(tiles, bit * WIDTH + part * REGISTER_BYTES)
            write(memory, beliefs + bit * REGISTER_BYTES, old ^ (old ^ new) & read(memory, spare))


@compiled(allocates=False)
def _give_out(
    memory: Memory,
    part_bytes: int,
    ended: np.uint64,
    numbers: NDArray[np.int64],
    signs: Masks,
    octets: Memory,
    words: Bits,
) -> None:
    """Write the words of the ``ended`` lanes, and leave each bit's mask of decisions in ``signs``.

    Eight lanes share the slow step down to bytes.
    """
    for bit in range(len(signs)):
        signs[bit] = 0
    for part in range(WIDTH // REGISTER_BYTES):
        first_lane = np.uint64(part * REGISTER_BYTES)
        for bit in range(len(signs) if ended >> first_lane & _PART_LANES else 0):
            beliefs = read(memory, part * part_bytes + bit * REGISTER_BYTES)
            signs[bit] |= simd.negative_lanes(beliefs) << first_lane
    for first in range(0, WIDTH, 8):
        lanes = ended >> np.uint64(first) & np.uint64(255)
        if lanes:
            for bit in range(len(signs)):
                octets[bit] = signs[bit] >> np.uint64(first)
        while lanes:
            lane = lowest_one(lanes)
            lanes &= lanes - np.uint64(1)
            word, mask = words[numbers[first + lane]], np.int8(1 << lane)
            for bit in range(len(signs)):
                word[bit] = np.int8(octets[bit] & mask) != 0
