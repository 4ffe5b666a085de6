"""One iteration of ``min-sum`` on a single frame, and its syndrome pass.

`lifted_plan` says how the memory is laid out. The lanes past a layer's last check hold leftovers,
which are worked on like the rest and never used.

A frame has converged once an iteration finds every check satisfied and changes no decision. That
can only happen if it begins with a codeword, so only such an iteration *watches* for changes.
"""

from typing import Any

import numpy as np

from ...simd import bytes as simd
from ...simd.bytes import Bytes
from ...simd.cache import compiled, inlined
from ...simd.memory import Memory, copy, item
from ...simd.registers import (
    REGISTER_BYTES,
    SHORT_BYTES,
    align_stack,
    filled,
    keep_loops_rolled,
    read,
    read_like,
    short_filled,
    write,
)
from .arithmetic import Rules, Seen, having_seen, message_for, replies_of, unless_saturated
from .lifted_plan import NOWHERE, Lifted, Places, Records

# An absent edge gets this belief while its check is visited, and so has no effect on the others.
_SATURATED = 127


@inlined
def _read_minima(memory: Memory, at: int, row: int, like: Bytes) -> Seen:
    least, second = read_like(memory, at, like), read_like(memory, at + row, like)
    return least, second, read_like(memory, at + 2 * row, like)


@inlined
def _write_minima(memory: Memory, at: int, row: int, seen: Seen) -> None:
    write(memory, at, seen[0])
    write(memory, at + row, seen[1])
    write(memory, at + 2 * row, seen[2])


@inlined
def _changes(q: Bytes, old_message: Bytes, belief: Bytes) -> Bytes:
    """Negative where a decision has changed. The old belief has the sign of q plus its message."""
    return simd.saturating_add(q, old_message) ^ belief


@compiled(allocates=False)
def iterate(
    lifted: Lifted, links: Records | None, rules: Rules, memory: Memory, watches: bool
) -> bool:
    """Visit every check. Returns whether it ``watches``, and saw no decision change."""
    align_stack()
    keep_loops_rolled()
    places, runs, _, reads, _, writes, _ = lifted
    size, row, blocks = places.size, places.row, len(writes)
    largest_size, zero = filled(rules.largest_size), filled(0)

    for index in range(len(runs)):
        run, hidden = runs[index], np.int8(0)
        first, chained, messages, minima = run.first, run.chained, run.messages, places.minima
        if run.absent != NOWHERE:
            hidden = memory[item(reads, run.absent)]
            memory[item(reads, run.absent)] = _SATURATED

        # Read: work out each q, and each check's minima and sign.
        slot, visits = 0, 0
        for check in range(0, size, REGISTER_BYTES):
            seen = largest_size, largest_size, zero
            for block in range(first, chained):
                belief = read(memory, item(reads, visits + block))
                message = unless_saturated(read(memory, messages + slot), belief, rules)
                q = simd.saturating_subtract(belief, message)
                write(memory, slot, q)
                seen, slot = having_seen(seen, q), slot + REGISTER_BYTES
            _write_minima(memory, minima + check, row, seen)
            visits += blocks

        if links is not None and chained < run.end:
            watches &= _visit_chained(lifted, links, rules, memory, run, slot)
            minima += 3 * row

        # Write: the new messages, and the beliefs in the rotation of their blocks.
        slot = 0
        for check in range(0, size, REGISTER_BYTES):
            seen, changes = _read_minima(memory, minima + check, row, zero), zero
            replies = replies_of(seen, rules)
            for block in range(first, chained):
                word = item(writes, block)
                if word != NOWHERE:
                    q = read(memory, slot)
                    message = unless_saturated(message_for(q, replies), q, rules)
                    belief = simd.saturating_add(q, message)
                    if watches:
                        changes |= _changes(q, read(memory, messages + slot), belief)
                    write(memory, messages + slot, message)
                    write(memory, word + check, belief)
                slot += REGISTER_BYTES
            if watches:
                watches = not simd.negative_lanes(changes) & simd.first_lanes(size - check)

        if run.absent != NOWHERE:
            word = item(writes, run.absent)
            memory[item(reads, run.absent) if word == NOWHERE else word] = hidden
        for block in range(first, run.end):
            word = item(writes, block)
            if word != NOWHERE:
                write(memory, word + size, read(memory, word))
    return watches


@inlined
def _visit_chained(
    lifted: Lifted, links: Records, rules: Rules, memory: Memory, run: Any, slot: int
) -> bool:
    """Read and write a run's chained blocks. True if no decision changed.

    The checks' minima so far are those of their other blocks, whose messages and extrinsics end at
    ``slot``.
    """
    places, first, end, messages = lifted.places, run.chained, run.end, run.messages + slot
    for block in range(first, end):
        link, visit = links[np.uint64(block)], block
        for check in range(0, link.delay, REGISTER_BYTES):
            write(memory, link.line + check, read(memory, item(lifted.reads, visit)))
            visit += len(links)
    copy(memory, slot, memory, messages, (end - first) * places.row)

    work = places, links[first:end], rules, memory, slot, messages, run.stride
    if run.stride <= SHORT_BYTES:
        is_unchanged = _step_along(*work, short_filled(0))
    else:
        is_unchanged = _step_along(*work, filled(0))

    for block in range(first, end):
        link = links[np.uint64(block)]
        arc = item(lifted.writes, block) + link.arc
        copy(memory, arc, memory, link.line + places.size, link.delay)
    return is_unchanged


@compiled(allocates=False)
def _step_along(
    places: Places,
    links: Records,
    rules: Rules,
    memory: Memory,
    old_messages: int,
    messages: int,
    stride: int,
    zero: Bytes,
) -> bool:
    """Go along the delay lines by ``stride`` checks at a time, in vectors as long as ``zero``.

    Nothing is stored where it was read. So a whole vector can be stored, and the next step
    overwrites all but its first ``stride`` lanes.
    """
    keep_loops_rolled()
    size, row, changed, check = places.size, places.row, np.uint64(0), 0
    while check < size:
        seen, changes = _read_minima(memory, places.minima + check, row, zero), zero
        for block in range(len(links)):
            belief = read_like(memory, links[block].line + check, zero)
            old_message = read_like(memory, old_messages + block * row + check, zero)
            q = simd.saturating_subtract(belief, unless_saturated(old_message, belief, rules))
            write(memory, places.chained + block * REGISTER_BYTES, q)
            seen = having_seen(seen, q)
        _write_minima(memory, places.minima + 3 * row + check, row, seen)
        replies = replies_of(seen, rules)
        for block in range(len(links)):
            q = read_like(memory, places.chained + block * REGISTER_BYTES, zero)
            message = unless_saturated(message_for(q, replies), q, rules)
            belief = simd.saturating_add(q, message)
            changes |= _changes(
                q, read_like(memory, old_messages + block * row + check, zero), belief
            )
            write(memory, messages + block * row + check, message)
            write(memory, links[block].next_line + check, belief)
        changed |= simd.negative_lanes(changes) & simd.first_lanes(min(stride, size - check))
        check += stride
    return not changed


@compiled(allocates=False)
def is_codeword(lifted: Lifted, memory: Memory) -> bool:
    """The syndrome pass, between two iterations. It ends at the first check that fails."""
    size, runs, tests = lifted.places.size, lifted.runs, lifted.tests
    for index in range(len(runs)):
        run, visits, absent_sign = runs[index], 0, np.uint64(0)
        if run.absent != NOWHERE:
            absent_sign = np.uint64(memory[item(tests, run.absent)] < 0)
        for check in range(0, size, REGISTER_BYTES):
            parity = filled(0)
            for block in range(run.first, run.end):
                parity ^= read(memory, item(tests, visits + block))
            if (simd.negative_lanes(parity) ^ absent_sign) & simd.first_lanes(size - check):
                return False
            visits, absent_sign = visits + tests.shape[1], np.uint64(0)
    return True
