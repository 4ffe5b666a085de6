"""One iteration of ``min-sum`` on a batch, where each lane of a register holds one frame.

A *visit* is one edge of one check, and the `Schedule` lists them all. Checks come in *runs*, all of
which read before any writes. No two visits of a run write the same bit: where a block of the matrix
has several circulants, the later visits of a check only read, and another run writes theirs. A run
has a *degree* if all its checks have that many visits, all of which write, and each message lies at
its visit's own number. Otherwise ``run_degrees`` has 0.

A lane is *unconverged* if a check was unsatisfied when it was read, or if a decision has changed.
The code keeps that in the sign bit of the lane's byte, where a decision is too. Thus the XOR of
beliefs is their parity, and the XOR of an old and a new belief shows a change.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...simd import bytes as simd
from ...simd.bytes import Bytes
from ...simd.cache import compiled, inlined
from ...simd.memory import Memory, item
from ...simd.registers import REGISTER_BYTES, align_stack, filled, read, write
from .arithmetic import (
    Rules,
    Seen,
    having_seen,
    less_offset,
    message_for,
    replies_of,
    unless_saturated,
)
from .schedule import Indices, Schedule

# Where what a check has `Seen` lies in its row of the minima, in bytes.
_LEAST, _SECOND, _SIGN, _ROW_BYTES = range(0, 4 * REGISTER_BYTES, REGISTER_BYTES)

# True or None. Numba compiles a function for the types that it is given, without the work that
# None makes needless.
Need = bool | None


class Places(NamedTuple):
    """Where each part of the memory of a register of frames begins, in bytes.

    The beliefs come first, with a spare register behind them.

    Attributes:
        messages: They and the beliefs last from one iteration to the next.
        extrinsics: The q of each visit of the present run, between its reading and its writing.
        minima: A row for each check of the present run.
    """

    messages: int
    extrinsics: int
    minima: int
    end: int

    @classmethod
    def of(cls, schedule: Schedule, bits: int, edges: int) -> "Places":
        """For a code of so many bits and edges."""
        run_starts, check_starts = schedule.run_starts, schedule.check_starts
        messages = REGISTER_BYTES * (bits + 1)
        extrinsics = messages + REGISTER_BYTES * edges
        minima = extrinsics + REGISTER_BYTES * int(np.diff(check_starts[run_starts]).max())
        return cls(
            messages, extrinsics, minima, minima + _ROW_BYTES * int(np.diff(run_starts).max())
        )


@inlined
def _applied(message: Bytes, value: Bytes, rules: Rules, can_saturate: Need) -> Bytes:
    """What is added to a value or taken off it."""
    return message if can_saturate is None else unless_saturated(message, value, rules)


@compiled(allocates=False)
def sweep(
    schedule: Schedule,
    places: Places,
    rules: Rules,
    memory: Memory,
    fresh: np.uint64,
    can_saturate: Need,
    watches: Need,
) -> np.uint64:
    """Visit every check, and return the mask of the lanes that are not known to have converged.

    Args:
        fresh: The lanes that have just taken in a frame. They still hold the messages of the one
            before, which count as 0.
        watches: Whether to look for the lanes that have converged.
    """
    align_stack()
    run_starts, check_starts, updated_ends, belief_at, message_at, run_degrees = schedule
    messages, extrinsics, minima, _ = places
    zero, largest_size = filled(0), filled(rules.largest_size)

    # An iteration that reads each message only once can clear it on the way.
    has_messages = simd.where(fresh, zero, filled(-1))
    if fresh and REGISTER_BYTES * len(message_at) > extrinsics - messages:
        for slot in range(messages, extrinsics, REGISTER_BYTES):
            write(memory, slot, read(memory, slot) & has_messages)
        has_messages = filled(-1)

    unconverged = zero
    for run in range(len(run_degrees)):
        first_check, end_check = item(run_starts, run), item(run_starts, run + 1)
        first_visit, degree = item(check_starts, first_check), item(run_degrees, run)
        if rules.sixteenths == 16 and 5 <= degree <= 8:
            visits = first_visit, item(check_starts, end_check)
            work = belief_at, rules, memory, messages, has_messages, can_saturate, *visits
            # Each call is inlined by itself, with its degree as a constant.
            if degree == 5:
                unconverged |= _short_checks(*work, 5)
            elif degree == 6:
                unconverged |= _short_checks(*work, 6)
            elif degree == 7:
                unconverged |= _short_checks(*work, 7)
            else:
                unconverged |= _short_checks(*work, 8)
            continue

        # Read: work out each q, and each check's minima and sign.
        first_q = extrinsics - first_visit * REGISTER_BYTES
        for check in range(first_check, end_check):
            seen, parity = (largest_size, largest_size, zero), zero
            for visit in range(item(check_starts, check), item(check_starts, check + 1)):
                belief = read(memory, item(belief_at, visit))
                message = read(memory, messages + item(message_at, visit)) & has_messages
                q = simd.saturating_subtract(belief, _applied(message, belief, rules, can_saturate))
                write(memory, first_q + visit * REGISTER_BYTES, q)
                seen, parity = having_seen(seen, q), parity ^ belief
            unconverged |= parity
            row = minima + _ROW_BYTES * (check - first_check)
            write(memory, row + _LEAST, seen[0])
            write(memory, row + _SECOND, seen[1])
            write(memory, row + _SIGN, seen[2])

        # Write: the new messages and beliefs. A check's visits past `updated_ends` only read.
        for check in range(first_check, end_check):
            # The sign is applied here because it has been through memory. Straight after the loop
            # above, LLVM carries it as separate flags unless there is AVX-512.
            row = minima + _ROW_BYTES * (check - first_check)
            seen = (
                read(memory, row + _LEAST),
                read(memory, row + _SECOND),
                read(memory, row + _SIGN),
            )
            replies = replies_of(seen, rules)
            for visit in range(item(check_starts, check), item(updated_ends, check)):
                q, at = read(memory, first_q + visit * REGISTER_BYTES), item(belief_at, visit)
                message = _applied(message_for(q, replies), q, rules, can_saturate)
                belief = simd.saturating_add(q, message)
                unconverged |= belief ^ read(memory, at)
                write(memory, messages + item(message_at, visit), message)
                write(memory, at, belief)
    return simd.first_lanes(REGISTER_BYTES) if watches is None else simd.negative_lanes(unconverged)


@inlined
def _short_checks(
    belief_at: Indices,
    rules: Rules,
    memory: Memory,
    messages: int,
    has_messages: Bytes,
    can_saturate: Need,
    first_visit: int,
    end_visit: int,
    degree: int,
) -> Bytes:
    """The same on a run of checks that all have one ``degree`` from 5 to 8.

    Nothing is scaled, and a visit's message lies at the visit's own number. Unconverged lanes come
    back negative. Starting and ending a loop over so few edges takes as long as their work. Written
    out, they also keep each q in a register.
    """
    zero, largest_size = filled(0), filled(rules.largest_size)
    unconverged, edges = zero, (belief_at, rules, memory, messages, can_saturate)
    for visit in range(first_visit, end_visit, degree):
        seen, q5, q6, q7 = (largest_size, largest_size, zero), zero, zero, zero
        q0, seen, parity = _read_edge(*edges, visit, has_messages, seen, zero)
        q1, seen, parity = _read_edge(*edges, visit + 1, has_messages, seen, parity)
        q2, seen, parity = _read_edge(*edges, visit + 2, has_messages, seen, parity)
        q3, seen, parity = _read_edge(*edges, visit + 3, has_messages, seen, parity)
        q4, seen, parity = _read_edge(*edges, visit + 4, has_messages, seen, parity)
        if degree > 5:
            q5, seen, parity = _read_edge(*edges, visit + 5, has_messages, seen, parity)
        if degree > 6:
            q6, seen, parity = _read_edge(*edges, visit + 6, has_messages, seen, parity)
        if degree > 7:
            q7, seen, parity = _read_edge(*edges, visit + 7, has_messages, seen, parity)
        least, second, sign = seen
        results = least, less_offset(second, rules), less_offset(least, rules), sign
        unconverged |= parity | _write_edge(*edges, visit, q0, results)
        unconverged |= _write_edge(*edges, visit + 1, q1, results)
        unconverged |= _write_edge(*edges, visit + 2, q2, results)
        unconverged |= _write_edge(*edges, visit + 3, q3, results)
        unconverged |= _write_edge(*edges, visit + 4, q4, results)
        if degree > 5:
            unconverged |= _write_edge(*edges, visit + 5, q5, results)
        if degree > 6:
            unconverged |= _write_edge(*edges, visit + 6, q6, results)
        if degree > 7:
            unconverged |= _write_edge(*edges, visit + 7, q7, results)
    return unconverged


@inlined
def _read_edge(
    belief_at: Indices,
    rules: Rules,
    memory: Memory,
    messages: int,
    can_saturate: Need,
    visit: int,
    has_messages: Bytes,
    seen: Seen,
    parity: Bytes,
) -> tuple[Bytes, Seen, Bytes]:
    """The edge's q, and the check's minima and parity with it."""
    belief = read(memory, item(belief_at, visit))
    message = read(memory, messages + visit * REGISTER_BYTES) & has_messages
    q = simd.saturating_subtract(belief, _applied(message, belief, rules, can_saturate))
    return q, having_seen(seen, q), parity ^ belief


@inlined
def _write_edge(
    belief_at: Indices,
    rules: Rules,
    memory: Memory,
    messages: int,
    can_saturate: Need,
    visit: int,
    q: Bytes,
    results: tuple[Bytes, Bytes, Bytes, Bytes],
) -> Bytes:
    """Returns what has changed in the edge's belief."""
    least, to_least, to_others, sign = results
    size = simd.if_equal(simd.size_of(q), least, to_least, to_others)
    # Both signs go in at once. For that of q alone, LLVM would compare the belief with the old
    # message, and so hold two more registers for each edge.
    message = _applied(simd.times_sign(size, q ^ sign), q, rules, can_saturate)
    at = item(belief_at, visit)
    old_belief, belief = read(memory, at), simd.saturating_add(q, message)
    write(memory, messages + visit * REGISTER_BYTES, message)
    write(memory, at, belief)
    return belief ^ old_belief


@compiled(allocates=False)
def unsatisfied(checks: tuple[Indices, Indices], signs: NDArray[np.uint64]) -> np.uint64:
    """The syndrome pass: the mask of the lanes whose decisions are no codeword.

    ``checks`` is the matrix in compressed rows, and ``signs`` has a mask of lanes for each bit.
    """
    (starts, bits), failed = checks, np.uint64(0)
    for check in range(len(starts) - 1):
        parity = np.uint64(0)
        for edge in range(starts[check], starts[check + 1]):
            parity ^= signs[bits[edge]]
        failed |= parity
    return failed
