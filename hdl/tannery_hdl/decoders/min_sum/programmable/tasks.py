"""From commands to tasks: a word to read in each clock, worked out well ahead of the check nodes.

| stage     | what is ready                                                        |
| counted   | the layer's part and the entry's number; the address of that `Entry` |
| held      | three cycles later, the entry, in a register                         |
| carried   | the part added to its shift: the word in its column, and a rotation  |
| placed    | the word's place in the ring, and the address of its ticket          |
| ticketed  | that ticket, out of the RAM                                          |
| compared  | two cycles later, its `distance`, which `tickets.py` explains        |
| reduced   | then, or after any further stages, the rotation in range             |

| a task's field   | means                                                                      |
| `rotation`       | lane i of the layer meets lane `i + rotation` of the word as it was loaded |
| `size`           | the code's lanes, and `correction` its table of magnitudes, by their index |
| `has_message`    | an old message is in `edges_row` and `minima_row`, where the new one goes  |
| `stores`         | the word and the message are updated; otherwise they are only read         |
| `has_later_turn` | the edge does not belong in the layer's seed                               |
| `is_seed`        | the seed stands in for this edge, in a layer that `is_seeded`              |
| `ends_pass`      | its write slot is the last of a pass, which `is_test` or `may_stop`        |
"""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ....logic import bundle, delayed, later, lookup, wire
from ....parts.tall import TABLE_CYCLES, tall_table
from .counting import count_entries
from .sequencer import command_layout
from .shape import CONTEXTS, Shape
from .tickets import distance_of

_CARRIED, _PLACED, _COMPARED = (TABLE_CYCLES + n for n in (1, 2, 5))  # From the stage `counted`.
_QUEUE_CYCLES = 4  # Through the queue, and for its room to be noticed.
_SUBTRACTIONS_A_CYCLE = 2


def planned_layout(shape: Shape) -> data.StructLayout:
    """A task, and how many write slots may still be on their way when it is issued."""
    distance = shape.most_outstanding.bit_length()
    return data.StructLayout({"task": shape.task_layout, "distance": distance})


def _reducing_cycles(shape: Shape) -> int:
    return -(-shape.tables.most_wraps.bit_length() // _SUBTRACTIONS_A_CYCLE)


def _reduced(shape: Shape) -> int:
    return max(_COMPARED, _CARRIED + _reducing_cycles(shape))


def planning_cycles(shape: Shape) -> int:
    """From taking a command to offering its first task."""
    return 2 + _reduced(shape) + _QUEUE_CYCLES


class Planner(wiring.Component):
    """Runs through the layers and the entries of each command. It never stalls once under way."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "commands": In(stream.Signature(command_layout(shape))),
                "tasks": Out(stream.Signature(planned_layout(shape))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        depth = 1 << (planning_cycles(shape) + 2).bit_length()
        m.submodules.queue = queue = SyncFIFOBuffered(
            width=self.tasks.p.shape().size, depth=depth + 1
        )
        m.d.comb += [
            self.tasks.valid.eq(queue.r_rdy),
            self.tasks.p.eq(queue.r_data),
            queue.r_en.eq(self.tasks.ready),
        ]
        # Tasks that have been counted and not issued. The flag is a cycle old, and leaves room.
        ahead, has_room = Signal(range(depth + 1)), Signal()
        valid, counted = count_entries(m, shape, self.commands, has_room)
        issued = delayed(m, self.tasks.valid & self.tasks.ready, "issued", reset=True)
        m.d.sync += [ahead.eq(ahead + valid - issued), has_room.eq(ahead < depth - 1)]

        planned, cycles = self._plan(m, valid, counted)
        m.d.comb += [
            queue.w_en.eq(later(m, valid, cycles, "planned_valid", reset=True)),
            queue.w_data.eq(planned),
        ]
        return m

    def _plan(self, m: Module, valid: Value, counted: dict[str, Value]) -> tuple[Value, int]:
        """A `planned_layout`, and the cycles that it takes from the stage ``counted``."""
        shape, layout = self._shape, self._shape.task_layout
        entry = tall_table(m, "entries", shape.tables.entries, counted.pop("address"))
        held = later(m, bundle(m, "counted", **counted), TABLE_CYCLES, "held")

        parts = lookup(shape.part_counts, held.parts)
        total = wire(m, entry.rest + held.part, "total")
        carries = wire(m, total >= parts, "carries")
        carried = bundle(
            m,
            "carried_next",
            column_word=entry.column * parts,
            rest=Mux(carries, total - parts, total)[: len(held.part)],
            rotation=entry.rotation + carries,
            edges=held.number * parts,
            minima=(held.minima + entry.turn) * parts,
            stores=~held.is_test & (entry.turn == held.turn),
            # An earlier turn of the first iteration has left its messages.
            has_message=~held.is_test & (~held.is_first | (entry.turn < held.turn)),
            has_later_turn=entry.turn != 0,
        )
        carried, known = delayed(m, carried, "carried"), delayed(m, held, "known")

        def quarter_start(rows: int) -> Value:
            return lookup([number * rows for number in range(CONTEXTS)], known.quarter)

        task = Signal(layout)
        copied = (name for name, _ in layout if name in counted)
        flags = "stores", "has_message", "has_later_turn"
        m.d.comb += [
            *(task[name].eq(known[name]) for name in copied),
            *(task[name].eq(carried[name]) for name in flags),
            task.word.eq(known.base + carried.column_word + carried.rest),
            task.edges_row.eq(quarter_start(shape.edges_quarter) + carried.edges + known.part),
            task.minima_row.eq(quarter_start(shape.minima_quarter) + carried.minima + known.part),
        ]
        placed, slots_left = delayed(m, task, "placed"), delayed(m, known.slots_left, "slots_left")
        is_placed = later(m, valid, _PLACED, "is_placed", reset=True)
        distance = distance_of(m, shape, is_placed, placed, slots_left)

        cycles = _reduced(shape)
        rotation = self._reduce(m, carried.rotation, known.size)
        planned = Signal(planned_layout(shape))
        m.d.comb += [
            planned.task.eq(later(m, placed, cycles - _PLACED, "task")),
            planned.task.rotation.eq(
                later(m, rotation, cycles - _CARRIED - _reducing_cycles(shape), "rotation")
            ),
            planned.distance.eq(later(m, distance, cycles - _COMPARED, "distance")),
        ]
        return planned.as_value(), cycles

    def _reduce(self, m: Module, rotation: Value, size: Value) -> Value:
        """The rotation modulo the code's lanes, `_reducing_cycles` later."""
        for place in reversed(range(self._shape.tables.most_wraps.bit_length())):
            less = wire(m, rotation - (lookup(self._shape.sizes, size) << place), f"less{place}")
            rotation = wire(m, Mux(less[-1], rotation, less)[: len(rotation)], f"reduced{place}")
            if place % _SUBTRACTIONS_A_CYCLE == 0:
                rotation = delayed(m, rotation, f"rotation{place}")
                size = delayed(m, size, f"size{place}")
        return rotation
