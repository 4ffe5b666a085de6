"""``min-sum`` on 64 frames at once, a byte each. It equals the reference, bit for bit.

Where a register holds fewer, the lanes are in *parts*, each with its own beliefs and messages.
"""

import numpy as np
from numpy.typing import NDArray

from ...frames import Bits, Frames
from ...simd import bytes as simd
from ...simd.bytes import WIDTH, Planes
from ...simd.cache import compiled
from ...simd.lanes import lowest_one, popcount
from ...simd.registers import REGISTER_BYTES, align_stack, filled, read, write
from .arithmetic import LARGEST_BYTE, Rules, quantize
from .schedule import Indices, Schedule
from .sweep import State, new_state, sweep, unsatisfied

# Taking in frames costs about as much for one lane as for all, so it waits for this many.
_LANES_WORTH_FILLING = 16
_PART_LANES = np.uint64((1 << REGISTER_BYTES) - 1)

Masks = NDArray[np.uint64]


@compiled(nogil=True)
def decode_together(
    schedule: Schedule,
    rules: Rules,
    checks: tuple[Indices, Indices],
    llrs: Frames,
    words: Bits,
    success: NDArray[np.bool_],
    iterations: NDArray[np.int32],
    finals: NDArray[np.int8],
) -> None:
    """Decode whole frames of float32 LLRs, which may be infinite, into the last four arrays.

    ``finals`` is for the beliefs, and has no rows if they are not wanted.
    """
    (count, length), edges, limit = llrs.shape, len(checks[1]), rules.iterations
    parts = [
        new_state(schedule, REGISTER_BYTES * length, REGISTER_BYTES * edges)
        for _ in range(0, min(count, WIDTH), REGISTER_BYTES)
    ]
    tiles, signs = simd.new_bytes(length + 2 * WIDTH), np.empty(length, np.uint64)
    frames, ages = np.zeros(WIDTH, np.int64), np.zeros(WIDTH, np.int64)
    octets = np.empty(length, np.uint8)
    none, one = np.uint64(0), np.uint64(1)
    running, taken = none, 0

    while running or taken < count:
        fresh = none
        if popcount(~running) >= _LANES_WORTH_FILLING:
            for lane in range(WIDTH):
                if taken < count and not running >> np.uint64(lane) & one:
                    frames[lane], ages[lane], taken = taken, 0, taken + 1
                    fresh |= one << np.uint64(lane)
        if fresh:
            _take_in(llrs, frames, fresh, rules, tiles)
            running |= fresh

        unconverged = none if limit else ~none
        for part, state in enumerate(parts):
            first = np.uint64(part * REGISTER_BYTES)
            lanes = fresh >> first & _PART_LANES
            if lanes:
                _replace_beliefs(tiles[:length], part, lanes, state.beliefs)
            if limit and running >> first & _PART_LANES:
                unconverged |= _iterate(schedule, rules, state, edges, lanes) << first
        ages += limit > 0
        ended = ~unconverged if rules.early_stop else none
        for lane in range(WIDTH):
            ended |= np.uint64(ages[lane] == limit) << np.uint64(lane)
        ended &= running
        if not ended:
            continue

        running ^= ended
        signs[:] = 0
        for part, state in enumerate(parts):
            beliefs, first = state.beliefs, np.uint64(part * REGISTER_BYTES)
            if ended >> first & _PART_LANES:
                for bit in range(length):
                    signs[bit] |= simd.negative_lanes(read(beliefs, bit * REGISTER_BYTES)) << first
        failed = unsatisfied(checks, signs) if ended & unconverged else none
        _give_out(signs, ended, frames, octets, words)
        while ended:
            lane = lowest_one(ended)
            ended &= ended - one
            frame = frames[lane]
            success[frame], iterations[frame] = not failed >> np.uint64(lane) & one, ages[lane]
            if len(finals):
                beliefs = parts[lane // REGISTER_BYTES].beliefs.reshape(-1)
                for bit in range(length):
                    finals[frame, bit] = beliefs[bit * REGISTER_BYTES + lane % REGISTER_BYTES]


@compiled
def _take_in(
    llrs: Frames, frames: NDArray[np.int64], fresh: np.uint64, rules: Rules, tiles: Planes
) -> None:
    """Quantise the frames of the ``fresh`` lanes into a row for each bit, by tiles of 64 bits."""
    while fresh:
        lane = lowest_one(fresh)
        fresh &= fresh - np.uint64(1)
        quantize(llrs, frames[lane], rules, tiles, lane, WIDTH)
    for first in range(0, llrs.shape[1], WIDTH):
        simd.transpose(tiles[first : first + WIDTH], tiles[-WIDTH:])


@compiled
def _replace_beliefs(inputs: Planes, part: int, fresh: np.uint64, beliefs: Planes) -> None:
    # Without AVX-512, a mask is slow to spread over bytes. In memory it is spread only once.
    spare = len(inputs) * REGISTER_BYTES
    write(beliefs, spare, simd.where(fresh, filled(-1), filled(0)))
    for bit in range(len(inputs)):
        old = read(beliefs, bit * REGISTER_BYTES)
        new = read(inputs, bit * WIDTH + part * REGISTER_BYTES)
        write(beliefs, bit * REGISTER_BYTES, old ^ (old ^ new) & read(beliefs, spare))


@compiled
def _iterate(
    schedule: Schedule, rules: Rules, state: State, edges: int, fresh: np.uint64
) -> np.uint64:
    """Visit every check, and return the lanes of the part that are not known to have converged.

    The ``fresh`` lanes still hold another frame's messages, which count as 0.
    """
    align_stack()
    # An iteration that reads each message only once can clear it on the way.
    kept, messages = simd.where(fresh, filled(0), filled(-1)), state.messages
    if fresh and len(schedule.messages) > edges:
        for slot in range(0, edges * REGISTER_BYTES, REGISTER_BYTES):
            write(messages, slot, read(messages, slot) & kept)
        kept = filled(-1)

    # Each call is compiled by itself, without the work that its constants make needless.
    if rules.largest_belief < LARGEST_BYTE:
        return sweep(schedule, None, rules, state, kept, rules.largest_belief, True)
    if rules.can_saturate:
        return sweep(schedule, None, rules, state, kept, LARGEST_BYTE, True)
    if rules.early_stop:
        return sweep(schedule, None, rules, state, kept, LARGEST_BYTE, False)
    sweep(schedule, None, rules, state, kept, LARGEST_BYTE, False)
    return _PART_LANES


@compiled
def _give_out(
    signs: Masks, ended: np.uint64, frames: NDArray[np.int64], octets: Bits, words: Bits
) -> None:
    """Write the words of the ``ended`` lanes. Eight lanes share the slow step down to bytes."""
    for first in range(0, WIDTH, 8):
        lanes = ended >> np.uint64(first) & np.uint64(255)
        if lanes:
            for bit in range(len(signs)):
                octets[bit] = signs[bit] >> np.uint64(first)
        while lanes:
            lane = lowest_one(lanes)
            lanes &= lanes - np.uint64(1)
            word, mask = words[frames[first + lane]], np.uint8(1 << lane)
            for bit in range(len(signs)):
                word[bit] = np.uint8(octets[bit] & mask) != 0
