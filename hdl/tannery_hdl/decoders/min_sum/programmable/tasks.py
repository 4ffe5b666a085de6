"""From commands to tasks: a word to read in each clock, worked out well ahead of the check nodes.

| stage     | what is ready                                                        |
| counted   | the layer's part and the entry's number; the address of that `Entry` |
| held      | three cycles later, the entry, in a register                         |
| carried   | the part added to its shift: the word in its column, and a rotation  |
| placed    | the word's place in the ring, and the address of its ticket          |
| ticketed  | that ticket, out of the RAM                                          |
| compared  | two cycles later, its `distance`                                     |
| reduced   | then, or after any further stages, the rotation in range             |

Write slots are numbered in the order in which they will be written, and a word's *ticket* is the
number of the latest slot that stores it. A task's `distance` says how many later slots, of earlier
layers, lie between that one and its own layer. `Issue` holds the task back while more than so many
are still on their way. A newly loaded word has a stale ticket, which can only cost time.

| a task's field   | means                                                                      |
| `rotation`       | lane i of the layer meets lane `i + rotation` of the word as it was loaded |
| `size`           | the code's lanes, and `correction` its table of magnitudes, by their index |
| `has_message`    | an old message is in `edges_row` and `minima_row`, where the new one goes  |
| `stores`         | the word and the message are updated; otherwise they are only read         |
| `has_later_turn` | the edge does not belong in the layer's seed                               |
| `is_seed`        | the seed stands in for this edge, in a layer that `is_seeded`              |
| `ends_pass`      | its write slot is the last of a pass, which `is_test` or `may_stop`        |
"""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ....logic import bundle, delayed, later, lookup, ram, row_of, wire
from ....parts.tall import TABLE_CYCLES, tall_table
from .sequencer import command_layout
from .shape import CONTEXTS, Shape

_CARRIED, _PLACED, _COMPARED = (TABLE_CYCLES + n for n in (1, 2, 5))  # From the stage `counted`.
_QUEUE_CYCLES = 4  # Through the queue, and for its room to be noticed.
_SUBTRACTIONS_A_CYCLE = 2


class _Code(NamedTuple):
    """What a code's tasks follow from. The last two are indexes."""

    table: int
    lacking_entry: int
    size: int
    parts: int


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
        valid, counted = self._count(m, has_room)
        issued = delayed(m, self.tasks.valid & self.tasks.ready, "issued", reset=True)
        m.d.sync += [ahead.eq(ahead + valid - issued), has_room.eq(ahead < depth - 1)]

        planned, cycles = self._plan(m, valid, counted)
        m.d.comb += [
            queue.w_en.eq(later(m, valid, cycles, "planned_valid", reset=True)),
            queue.w_data.eq(planned),
        ]
        return m

    def _count(self, m: Module, has_room: Value) -> tuple[Value, dict[str, Value]]:
        """Whether there is an entry at the stage ``counted``, and what is known of it."""
        shape, offered = self._shape, self.commands
        codes = [
            _Code(
                start,
                plan.lacking_entry,
                shape.sizes.index(plan.lanes),
                shape.part_counts.index(plan.parts),
            )
            for start, plan in zip(shape.tables.table_starts, shape.plans, strict=True)
        ]
        # A command waits a cycle or more here, while its code is looked up.
        waiting, is_waiting, is_known = Signal(offered.p.shape()), Signal(), Signal()
        found = row_of(m, "found", codes, waiting.place.code)
        command, code, is_busy = Signal(waiting.shape()), Signal(found.shape()), Signal()
        last_parts = [count - 1 for count in shape.part_counts]
        slots_left, number = (
            Signal(range(shape.slots)),
            Signal(range(len(shape.tables.entries) + 1)),
        )
        part, is_last_part = Signal(range(max(shape.part_counts))), Signal()
        address, starts_layer, ends_layer = Signal.like(number), Signal(), Signal()

        valid = wire(m, is_busy & has_room, "valid")
        takes = wire(m, is_known & (~is_busy | has_room & ends_layer & is_last_part), "takes")
        m.d.comb += offered.ready.eq(~is_waiting)
        with m.If(~is_waiting):
            m.d.sync += [waiting.eq(offered.p), is_waiting.eq(offered.valid)]
        m.d.sync += is_known.eq(is_waiting & ~takes)

        def begin_layer(step: data.View, table: Value) -> None:
            m.d.sync += [
                address.eq(table + step.first),
                number.eq(step.first),
                slots_left.eq(step.last_slot),
                starts_layer.eq(1),
                ends_layer.eq(step.last_slot == 0),
            ]

        with m.If(takes):
            begin_layer(waiting.step, found.table)
            has_one_part = ~waiting.step.all_parts | (lookup(last_parts, found.parts) == 0)
            m.d.sync += [is_waiting.eq(0), is_busy.eq(1), command.eq(waiting), code.eq(found)]
            m.d.sync += [part.eq(waiting.step.part), is_last_part.eq(has_one_part)]
        with m.Elif(valid & ends_layer):
            begin_layer(command.step, code.table)
            m.d.sync += [is_busy.eq(~is_last_part), part.eq(part + 1)]
            m.d.sync += is_last_part.eq(part + 1 == lookup(last_parts, code.parts))
        with m.Elif(valid):
            m.d.sync += [
                number.eq(number + 1),
                address.eq(address + 1),
                slots_left.eq(slots_left - 1),
            ]
            m.d.sync += [starts_layer.eq(0), ends_layer.eq(slots_left == 1)]

        step, place = command.step, command.place
        return valid, {
            **{name: command[name] for name in ("context", "is_first", "is_test", "may_stop")},
            **{name: step[name] for name in ("minima", "turn", "is_seeded")},
            **{name: place[name] for name in ("base", "correction", "quarter")},
            **{name: code[name] for name in ("size", "parts")},
            "address": address,
            "lacks_edge": (number == code.lacking_entry) & (part == 0),
            "number": number,
            "part": part,
            "slots_left": slots_left,
            "is_seed": step.is_seeded & starts_layer,
            "ends_layer": ends_layer,
            # The first slot of a layer is the last to be written.
            "ends_pass": command.ends_pass & is_last_part & starts_layer,
        }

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
        distance = self._distance(
            m, later(m, valid, _PLACED, "placed_valid", reset=True), placed, slots_left
        )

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

    def _distance(self, m: Module, valid: Value, task: data.View, slots_left: Value) -> Value:
        """From the stage ``placed``, the task's distance three cycles later."""
        shape, bits = self._shape, self._shape.ticket_bits
        tickets = ram(m, "tickets", bits, shape.ring_words)
        read, write = tickets.read_port(), tickets.write_port()
        # A layer's slots are written from the last down, after all those of the layers before.
        issued, layer_start = Signal(bits, init=1), Signal(bits)
        with m.If(valid):
            m.d.sync += issued.eq(issued + 1)
            with m.If(task.ends_layer):
                m.d.sync += layer_start.eq(issued)
        m.d.comb += [
            read.addr.eq(task.word),
            write.en.eq(delayed(m, valid & task.stores, "stores", reset=True)),
            write.addr.eq(delayed(m, task.word, "stored_word")),
            write.data.eq(delayed(m, (layer_start + slots_left)[:bits], "new_ticket")),
        ]
        # The RAM cannot give the ticket that it is taking in the same cycle.
        collides = later(m, write.en & (write.addr == task.word), 2, "collides")
        newest, stored = later(m, write.data, 2, "newest"), delayed(m, read.data, "ticket")
        start = later(m, layer_start, 2, "layer_start")
        distance = wire(m, (start + ~Mux(collides, newest, stored))[:bits], "whole_distance")
        kept = shape.most_outstanding.bit_length()
        parted = delayed(m, Cat(distance[:kept], distance[kept:].any()), "parted_distance")
        return parted[:kept] | parted[-1].replicate(kept)
