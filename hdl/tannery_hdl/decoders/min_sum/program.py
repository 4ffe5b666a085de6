"""The core's program: which block is read in each clock, worked out once for the code.

A layer's words are read one a clock, and are written back, one a clock, once its minima are known.
A later layer that needs one of them has to wait for that: a *hazard*. So layers that share
no word may change places, each first writes what is needed soonest, and last reads what comes
latest. None of that changes a result. What waiting remains is stall cycles.

Words stay in RAM as their last layer left them rotated, so that one shifter is enough.
"""

from collections import deque
from itertools import islice
from typing import NamedTuple

from tannery_model.decoders.min_sum.layers import EdgeBlock, Layers

# Writes of the next iteration hold back this long, since the last one may turn out to be final.
STOP_CYCLES = 3
_LOOK_AHEAD = 8


class Instruction(NamedTuple):
    """One clock of the program. The default is a stall cycle.

    Attributes:
        read: Whether ``word`` is read, and rotated by ``shift``.
        first_shift: In place of that in the first iteration, which finds the words as loaded.
        store: Whether the block is updated. If so, ``slot`` counts down the order of writing.
        ends_layer, ends_pass: Whether this is the layer's last block, and the iteration's.
        to_edges, to_minima: For a block that another run of its layer updates, how many reads and
            how many runs away that is, since its messages are kept there. `layers_of` has the runs.
        absent: A bit for each of the lanes that ever lack an edge.
    """

    read: bool = False
    word: int = 0
    shift: int = 0
    first_shift: int = 0
    store: bool = False
    slot: int = 0
    ends_layer: bool = False
    ends_pass: bool = False
    to_edges: int = 0
    to_minima: int = 0
    absent: int = 0


class Program(NamedTuple):
    """An iteration, which can follow itself; and the instructions that read the words out.

    Attributes:
        layers: Those in an iteration, with each run of a split one.
        tail: Cycles from the start of an iteration to that in which its last write begins.
    """

    iteration: list[Instruction]
    unloading: list[Instruction]
    layers: int
    tail: int

    @property
    def reads(self) -> int:
        """The cycles of an iteration that are not stalls."""
        return sum(instruction.read for instruction in self.iteration)


class _Timetable(NamedTuple):
    reads: list[list[tuple[int, EdgeBlock]]]  # By run: the time of each, rising.
    ready: dict[int, int]  # When each word may be read again after its last write.


def _reordered(runs: list[list[EdgeBlock]], write_latency: int) -> list[list[EdgeBlock]]:
    """Let a layer go ahead of a few that would have to wait, if it shares no word with them."""
    waiting, ordered, written, now = deque(runs), [], dict[int, int](), 0
    while waiting:
        passed, choices = set[int](), []
        for index, run in enumerate(islice(waiting, _LOOK_AHEAD)):
            words = {block.word for block in run}
            if passed.isdisjoint(words):
                waits = (max(written.get(word, 0) - now, 0) for word in words)
                choices.append((sum(waits), index))
            passed |= words
        run = waiting[best := min(choices)[1]]
        del waiting[best]
        ordered.append(run)
        now += len(run)
        written.update((block.word, now + write_latency) for block in run)
    return ordered


def _write_orders(runs: list[list[EdgeBlock]]) -> list[dict[int, int]]:
    """For each run, each updated word's place in the order of writing."""
    next_reader: dict[int, int] = {}
    orders = []
    for index in reversed(range(2 * len(runs))):
        run = runs[index % len(runs)]
        if index < len(runs):
            words = sorted((b.word for b in run if b.updated), key=next_reader.__getitem__)
            orders.append({word: place for place, word in enumerate(words)})
        next_reader.update((block.word, index) for block in run)
    return orders[::-1]


def _timetable(
    runs: list[list[EdgeBlock]],
    writes: list[dict[int, int]],
    write_latency: int,
    before: dict[int, int],
) -> _Timetable:
    """One iteration from time 0. ``before`` orders the words that the last one left."""
    ready: dict[int, int] = {}
    reads, now, writer_free = [], 0, 0
    for run, order in zip(runs, writes, strict=True):
        timed = []
        by_arrival = sorted(run, key=lambda b: (ready.get(b.word, -1), before.get(b.word, -1)))
        for index, block in enumerate(by_arrival, 1):
            now = max(now, ready.get(block.word, 0), writer_free if index == len(run) else 0)
            timed.append((now, block))
            now += 1
        ready.update((word, now - 1 + write_latency + place) for word, place in order.items())
        reads.append(timed)
        writer_free = now - 1 + len(order)
    return _Timetable(reads, ready)


def plan_program(layers: Layers, write_latency: int, absent_lanes: list[int]) -> Program:
    """``write_latency`` is the cycles from a layer's last read until its first word can be read."""
    runs, lanes = _reordered(layers.runs, write_latency), layers.lanes
    writes = _write_orders(runs)
    cold = _timetable(runs, writes, write_latency, {})
    reads, ready = _timetable(runs, writes, write_latency, cold.ready)
    timed = [pair for run in reads for pair in run]
    first_read = {block.word: time for time, block in reversed(timed)}
    tail = timed[-1][0] + len(writes[-1]) - 1
    period = max(
        timed[-1][0] + 1,
        tail + STOP_CYCLES - reads[0][-1][0],
        *(ready[word] - time for word, time in first_read.items()),
    )

    places = (index for index, run in enumerate(reads) for _ in run)
    counted = [
        (block, read_count, run)
        for read_count, ((_, block), run) in enumerate(zip(timed, places, strict=True))
    ]
    owners = {
        block.number: (read_count, run) for block, read_count, run in counted if block.updated
    }
    settled = {block.word: block.shift for _, block in timed if block.updated}
    rotations, first_rotations = dict(settled), dict.fromkeys(settled, 0)
    instructions, read_count = [Instruction()] * period, 0
    for index, (run, order) in enumerate(zip(reads, writes, strict=True)):
        for time, block in run:
            word, owner, last = block.word, owners[block.number], time == run[-1][0]
            instructions[time] = Instruction(
                read=True,
                word=word,
                shift=(block.shift - rotations[word]) % lanes,
                first_shift=(block.shift - first_rotations[word]) % lanes,
                store=block.updated,
                slot=len(order) - 1 - order[word] if block.updated else len(order),
                ends_layer=last,
                ends_pass=last and index == len(runs) - 1,
                to_edges=owner[0] - read_count,
                to_minima=owner[1] - index,
                absent=sum(1 << absent_lanes.index(lane) for lane in block.absent),
            )
            read_count += 1
        for changed in (rotations, first_rotations):
            changed.update((block.word, block.shift) for _, block in run if block.updated)

    words = range(len(layers.bits))
    unloading = [Instruction(True, word, -settled.get(word, 0) % lanes) for word in words]
    unloading[-1] = unloading[-1]._replace(ends_pass=True)
    return Program(instructions, unloading, len(runs), tail)
