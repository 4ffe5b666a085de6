"""Decides in each clock which word is read, and which write slot is taken.

Reads go in order. One waits only for one of these:

- Its word's last update is still on its way to the RAM.
- It ends a layer, and the layer before has write slots left. A queue of results would spare
  that, but costs as large a share of LUTs as it saves of cycles.
- The unloader reads a word in its place.

Each word that a layer reads has a write slot, even if it is not stored. Once the layer has ended,
its slots are taken from the last down, except in a cycle in which the loader writes a word.
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....logic import count_up, later, wire
from .shape import Shape
from .tasks import planned_layout


def slot_layout(shape: Shape) -> data.StructLayout:
    """A word's place in the check nodes: its ``number`` in its layer, and that layer's ``half``."""
    return data.StructLayout({"number": range(shape.slots), "half": 1})


def unloading_layout(shape: Shape) -> data.StructLayout:
    """A request for the decisions of a ``word``, of a code with the lanes of that ``size``."""
    task = shape.task_layout
    return data.StructLayout({"valid": 1, "word": task["word"].shape, "size": task["size"].shape})


class Issue(wiring.Component):
    """Its outputs are at stage 0.

    Attributes:
        reads: ``task`` goes to the check nodes, into ``read_slot``. A cycle after a request of
            the unloader's, the task has that word and size, and no rotation.
        writes: ``write_slot`` is written back.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "tasks": In(stream.Signature(planned_layout(shape))),
                "unloading": In(unloading_layout(shape)),
                "loads": In(1),
                "task": Out(shape.task_layout),
                "reads": Out(1),
                "read_slot": Out(slot_layout(shape)),
                "writes": Out(1),
                "write_slot": Out(slot_layout(shape)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, task, request = Module(), self._shape, self.tasks.p.task, self.unloading
        slot, may_end = Signal(slot_layout(shape)), Signal()
        outstanding = Signal.like(self.tasks.p.distance)
        is_fresh = wire(m, self.tasks.p.distance >= outstanding, "is_fresh")
        m.d.comb += self.tasks.ready.eq(is_fresh & (may_end | ~task.ends_layer) & ~request.valid)
        goes = wire(m, self.tasks.valid & self.tasks.ready, "goes")
        ends = wire(m, goes & task.ends_layer, "ends")

        m.d.sync += [self.task.eq(task), self.reads.eq(goes), self.read_slot.eq(slot)]
        with m.If(request.valid):
            m.d.sync += [self.task.word.eq(request.word), self.task.size.eq(request.size)]
            m.d.sync += self.task.rotation.eq(0)
        with m.If(goes):
            m.d.sync += count_up(slot.number, task.ends_layer)
            m.d.sync += slot.half.eq(slot.half ^ task.ends_layer)

        # Both sums are made beforehand, since `ends` comes late in the cycle.
        lands = later(m, self.writes, shape.hazard_cycles - 1, "lands", reset=True)
        without_layer = wire(m, outstanding - lands, "without_layer")
        # The layer has one slot more than its last's number. That comes in as a carry.
        with_layer = wire(m, (Cat(1, outstanding) + Cat(~lands, slot.number))[1:], "with_layer")
        m.d.sync += outstanding.eq(Mux(ends, with_layer, without_layer))

        is_writing, writing = Signal(), self.write_slot
        m.d.comb += self.writes.eq(is_writing & ~self.loads)
        m.d.comb += may_end.eq(~is_writing | (writing.number == 0) & ~self.loads)
        with m.If(may_end):
            m.d.sync += [is_writing.eq(ends), writing.eq(slot)]
        with m.Elif(~self.loads):
            m.d.sync += writing.number.eq(writing.number - 1)
        return m
