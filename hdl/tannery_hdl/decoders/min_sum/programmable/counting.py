"""Counts through the layers of each command, and through the entries of each layer, one a clock."""

from typing import NamedTuple

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream

from ....logic import lookup, row_of, wire
from .shape import Shape


class _Code(NamedTuple):
    """What a code's tasks follow from. The last two are indexes."""

    table: int
    lacking_entry: int
    size: int
    parts: int


def count_entries(
    m: Module, shape: Shape, offered: stream.Interface, has_room: Value
) -> tuple[Value, dict[str, Value]]:
    """While there is room: whether there is an entry in this cycle, and what is known of it."""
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
    slots_left = Signal(range(shape.slots))
    number = Signal(range(len(shape.tables.entries) + 1))  # From the start of its table.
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
