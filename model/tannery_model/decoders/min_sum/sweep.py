"""One iteration of layered min-sum on a register of bytes, which both kernels of ``min-sum`` share.

For each edge of a check, in turn for each check:

```text
q       = belief - old message
message = (product of the other edges' signs of q) * (least size of the other edges' q, reduced)
belief  = q + message
```

The least over the other edges is the check's least size, except on the edge that has it, which gets
the second least. So each check is gone through twice: once to *read* its edges and find those two,
and once to *write* them. A *visit* is one edge of one check, and the `Schedule` lists them all.
"Reduced" is times ``sixteenths`` / 16, and less the offset.

Checks come in *runs*, all of which read before any writes. No two visits of a run write the same
bit: where a block of the matrix has several circulants, the later visits of a check only read, and
another run writes theirs. A run has a *degree* if all its checks have that many visits, all of
which write, and each message lies at its visit's own number. Otherwise ``run_degrees`` has 0.

What a SIMD lane holds depends on the kernel:

- In a batch, each lane holds one frame. A register is the same bit of all those frames.
- For a single frame, each lane holds one check of a circulant. A register is then consecutive bits
  of a block column, so a read may pass the column's end and wrap round to its start. `Wraps` has
  the masks for that. There is room before the first column, and between columns, for such reads.

A lane is *unconverged* if a check was unsatisfied when it was read, or if a decision has changed.
The code keeps that in the sign bit of the lane's byte, where a decision is too. Thus the XOR of
beliefs is their parity, and the XOR of an old and a new belief shows a change.

All is inlined into the caller, so a constant argument removes the work that it makes needless.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...simd import bytes as simd
from ...simd.bytes import WIDTH, Bytes, Planes
from ...simd.cache import compiled
from ...simd.registers import REGISTER_BYTES, filled, read, write
from .arithmetic import (
    LARGEST_BYTE,
    Rules,
    Seen,
    having_seen,
    less_offset,
    magnitude,
    saturated,
    unless_saturated,
)
from .schedule import Indices, Schedule, Wraps

# Where a check's results lie in its row of `State.minima`, in bytes: the least size of a q, the
# size of the message to the edge that has it, that to the other edges, and the product of signs.
_LEAST, _TO_LEAST, _TO_OTHERS, _SIGN, _ROW_BYTES = range(0, 5 * REGISTER_BYTES, REGISTER_BYTES)


class State(NamedTuple):
    """The decoder's memory. Everything in it is addressed in bytes.

    Attributes:
        beliefs, messages: They last from one iteration to the next.
        extrinsics: The q of each visit of the present run, between its reading and its writing.
        minima: A row for each check of the present run.
    """

    beliefs: Planes
    messages: Planes
    extrinsics: Planes
    minima: Planes


@compiled
def new_state(schedule: Schedule, belief_bytes: int, message_bytes: int) -> State:
    """All zero. `new_bytes` counts rows of `WIDTH` bytes, and each has room for a register.

    The beliefs and the messages get a row more, which rounds them up and leaves a spare register.
    """
    run_starts, check_starts = schedule.run_starts, schedule.check_starts
    most_visits, most_checks = np.uint32(0), np.uint32(0)
    for run in range(len(run_starts) - 1):
        first, end = run_starts[run], run_starts[run + 1]
        most_checks = max(most_checks, np.uint32(end - first))
        most_visits = max(most_visits, np.uint32(check_starts[end] - check_starts[first]))
    return State(
        simd.new_bytes(belief_bytes // WIDTH + 1),
        simd.new_bytes(message_bytes // WIDTH + 1),
        simd.new_bytes(np.int64(most_visits)),
        simd.new_bytes(_ROW_BYTES // REGISTER_BYTES * np.int64(most_checks)),
    )


@compiled(forceinline=True)
def sweep(
    schedule: Schedule,
    wraps: Wraps | None,
    rules: Rules,
    state: State,
    has_messages: Bytes,
    largest_belief: int,
    can_saturate: bool,
) -> np.uint64:
    """Visit every check, and return the mask of the lanes that are unconverged.

    Args:
        wraps: For a single frame; None for a batch.
        has_messages: All ones in the lanes whose old messages count. A lane that has just taken in
            a frame still holds the messages of the one before.
        largest_belief, can_saturate: As in ``rules``, but apart so that they can be constants.
    """
    run_starts, check_starts, updated_ends, belief_at, message_at, run_degrees = schedule
    beliefs, messages, extrinsics, minima = state
    zero, largest_size = filled(0), filled(rules.largest_size)
    if wraps is not None:
        lifting, masks, masks_at = wraps
    has_plain_arithmetic = largest_belief == LARGEST_BYTE and rules.sixteenths == 16

    unconverged = zero
    for run in range(len(run_degrees)):
        first_check, end_check = run_starts[run], run_starts[run + 1]
        first_visit, degree = check_starts[first_check], run_degrees[run]
        if wraps is None and has_plain_arithmetic and 5 <= degree <= 8:
            end_visit = check_starts[end_check]
            work = belief_at, rules, state, has_messages, can_saturate, first_visit, end_visit
            # Each call is compiled by itself, with its degree as a constant.
            if degree == 5:
                unconverged |= _short_checks(*work, np.int64(5))
            elif degree == 6:
                unconverged |= _short_checks(*work, np.int64(6))
            elif degree == 7:
                unconverged |= _short_checks(*work, np.int64(7))
            else:
                unconverged |= _short_checks(*work, np.int64(8))
            continue

        # Read: work out each q, and each check's minima and sign.
        for check in range(first_check, end_check):
            seen, parity = (largest_size, largest_size, zero), zero
            for visit in range(check_starts[check], check_starts[check + 1]):
                belief = read(beliefs, belief_at[visit])
                if wraps is not None:
                    # Lanes past the column's end take their beliefs from its start. A lane in
                    # neither mask has no edge, and gets a belief too large to matter.
                    wrapped = read(beliefs, belief_at[visit] - lifting)
                    is_before_end = read(masks, masks_at[visit])
                    is_past_end = read(masks, masks_at[visit] + REGISTER_BYTES)
                    belief = largest_size ^ ((largest_size ^ belief) & is_before_end)
                    belief ^= (largest_size ^ wrapped) & is_past_end
                message = read(messages, message_at[visit]) & has_messages
                message = unless_saturated(message, belief, largest_belief, can_saturate)
                q = saturated(simd.saturating_subtract(belief, message), largest_belief)
                write(extrinsics, (visit - first_visit) * REGISTER_BYTES, q)
                seen, parity = having_seen(seen, q), parity ^ belief
            unconverged |= parity
            (least, second, sign), row = seen, _ROW_BYTES * (check - first_check)
            write(minima, row + _LEAST, least)
            write(minima, row + _TO_LEAST, magnitude(second, rules))
            write(minima, row + _TO_OTHERS, magnitude(least, rules))
            write(minima, row + _SIGN, sign)

        # Write: the new messages and beliefs. A check's visits past `updated_ends` only read.
        for check in range(first_check, end_check):
            # The sign is applied here because it has been through memory. Straight after the loop
            # above, LLVM carries it as separate flags unless there is AVX-512.
            row = _ROW_BYTES * (check - first_check)
            least, sign = read(minima, row + _LEAST), read(minima, row + _SIGN)
            to_least = simd.times_sign(read(minima, row + _TO_LEAST), sign)
            to_others = simd.times_sign(read(minima, row + _TO_OTHERS), sign)
            for visit in range(check_starts[check], updated_ends[check]):
                q, at = read(extrinsics, (visit - first_visit) * REGISTER_BYTES), belief_at[visit]
                message = simd.if_equal(simd.size_of(q), least, to_least, to_others)
                # Multiplying by this edge's own sign again leaves the product of the others'.
                message = simd.times_sign(message, q)
                message = unless_saturated(message, q, largest_belief, can_saturate)
                belief = saturated(simd.saturating_add(q, message), largest_belief)
                old_belief = read(beliefs, at)
                if wraps is not None:
                    # Each of the two places changes only in its own lanes.
                    wrapped = read(beliefs, at - lifting)
                    is_before_end = read(masks, masks_at[visit])
                    is_past_end = read(masks, masks_at[visit] + REGISTER_BYTES)
                    change = (belief ^ wrapped) & is_past_end
                    # This store comes first: its idle lanes may lie over those of the other.
                    write(beliefs, at - lifting, wrapped ^ change)
                    unconverged |= change
                    belief = old_belief ^ ((old_belief ^ belief) & is_before_end)
                    message &= is_before_end | is_past_end
                unconverged |= belief ^ old_belief
                write(messages, message_at[visit], message)
                write(beliefs, at, belief)
    return np.uint64(simd.negative_lanes(unconverged))


@compiled(forceinline=True)
def _short_checks(
    belief_at: Indices,
    rules: Rules,
    state: State,
    has_messages: Bytes,
    can_saturate: bool,
    first_visit: np.uint32,
    end_visit: np.uint32,
    degree: int,
) -> Bytes:
    """The same for a batch, on a run of checks that all have one ``degree`` from 5 to 8.

    Beliefs have 8 bits, nothing is scaled, and a visit's message lies at the visit's own number.
    Unconverged lanes come back negative. Starting and ending a loop over so few edges takes as long
    as their work. Written out, they also keep each q in a register.
    """
    beliefs, messages, zero = state.beliefs, state.messages, filled(0)
    largest_size, unconverged = filled(rules.largest_size), zero

    def read_edge(visit: int, seen: Seen, parity: Bytes) -> tuple[Bytes, Seen, Bytes]:
        """The edge's q, and the check's minima and parity with it."""
        belief = read(beliefs, belief_at[np.uint64(visit)])
        message = read(messages, visit * REGISTER_BYTES) & has_messages
        message = unless_saturated(message, belief, LARGEST_BYTE, can_saturate)
        q = simd.saturating_subtract(belief, message)
        return q, having_seen(seen, q), parity ^ belief

    def write_edge(visit: int, q: Bytes, results: tuple[Bytes, ...]) -> Bytes:
        """Returns what has changed in the edge's belief."""
        least, to_least, to_others, sign = results
        size = simd.if_equal(simd.size_of(q), least, to_least, to_others)
        # Both signs go in at once. For that of q alone, LLVM would compare the belief with the old
        # message, and so hold two more registers for each edge.
        message = unless_saturated(simd.times_sign(size, q ^ sign), q, LARGEST_BYTE, can_saturate)
        at = belief_at[np.uint64(visit)]
        old_belief, belief = read(beliefs, at), simd.saturating_add(q, message)
        write(messages, visit * REGISTER_BYTES, message)
        write(beliefs, at, belief)
        return belief ^ old_belief

    for visit in range(np.int64(first_visit), np.int64(end_visit), degree):
        q0, seen, parity = read_edge(visit, (largest_size, largest_size, zero), zero)
        q1, seen, parity = read_edge(visit + 1, seen, parity)
        q2, seen, parity = read_edge(visit + 2, seen, parity)
        q3, seen, parity = read_edge(visit + 3, seen, parity)
        q4, seen, parity = read_edge(visit + 4, seen, parity)
        q5, seen, parity = (
            read_edge(visit + 5, seen, parity) if degree > 5 else (zero, seen, parity)
        )
        q6, seen, parity = (
            read_edge(visit + 6, seen, parity) if degree > 6 else (zero, seen, parity)
        )
        q7, seen, parity = (
            read_edge(visit + 7, seen, parity) if degree > 7 else (zero, seen, parity)
        )
        least, second, sign = seen
        results = least, less_offset(second, rules), less_offset(least, rules), sign
        unconverged |= parity | write_edge(visit, q0, results) | write_edge(visit + 1, q1, results)
        unconverged |= write_edge(visit + 2, q2, results) | write_edge(visit + 3, q3, results)
        unconverged |= write_edge(visit + 4, q4, results)
        unconverged |= write_edge(visit + 5, q5, results) if degree > 5 else zero
        unconverged |= write_edge(visit + 6, q6, results) if degree > 6 else zero
        unconverged |= write_edge(visit + 7, q7, results) if degree > 7 else zero
    return unconverged


@compiled
def unsatisfied(checks: tuple[Indices, Indices], signs: NDArray[np.unsignedinteger]) -> np.uint64:
    """The syndrome pass: the mask of the lanes whose decisions are no codeword.

    ``checks`` is the matrix in compressed rows, and ``signs`` has a mask of lanes for each bit.
    """
    (starts, bits), failed = checks, np.uint64(0)
    for check in range(len(starts) - 1):
        parity = np.uint64(0)
        for edge in range(starts[check], starts[check + 1]):
            parity ^= np.uint64(signs[bits[edge]])
        failed |= parity
    return failed
