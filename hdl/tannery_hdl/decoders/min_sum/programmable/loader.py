"""From the input stream to words of beliefs, while earlier frames are decoded.

```text
beats ──► Filler ──► strided memory ──► slices ──► word ──► the belief RAM's ring
      in the frame's order          in the words' order
```

The `Filler` and the `Walk` work on the same frame, the walk a group behind. Each whole word takes
one write slot from the check nodes.
"""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....logic import bundle, delayed, later, row_of
from ....parts.strided import StridedMemory
from ....programmable.intake import descriptor_layout
from .filler import Filler
from .shape import Shape
from .walk import Walk


def pointer_bits(shape: Shape) -> int:
    """A place in the ring has a further bit, which tells a full ring from an empty one."""
    return shape.ring_words.bit_length()


def loaded_layout(shape: Shape) -> data.StructLayout:
    """A frame whose words are in the ring, from ``base`` up to ``top``."""
    pointers = {"base": pointer_bits(shape), "top": pointer_bits(shape)}
    flags = {"error": 1, "heard_too_few": 1}
    return data.StructLayout({"frame": descriptor_layout(shape.family), **pointers, **flags})


def settling_cycles(shape: Shape) -> int:
    """From the end of a frame's walk until all its words are in RAM."""
    return shape.written + 2


class Loader(wiring.Component):
    """Loads one frame at a time.

    Args:
        filler: It becomes a submodule, and takes the ``beats``.

    Attributes:
        freed: The ring is free up to this place.
        takes_slot: A word takes the write slot that is at stage 0.
        word: That word's inputs, at the stage `Shape.written`.
    """

    def __init__(self, shape: Shape, filler: Filler) -> None:
        self._shape, self._filler = shape, filler
        super().__init__(
            {
                "frames": In(stream.Signature(descriptor_layout(shape.family))),
                "beats": In(filler.beats.signature.flip()),
                "freed": In(pointer_bits(shape)),
                "takes_slot": Out(1),
                "word": Out(data.ArrayLayout(shape.parameters.input_bits, shape.lanes)),
                "loaded": Out(stream.Signature(loaded_layout(shape))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, loaded = Module(), self._shape, self.loaded.p
        banks, width = shape.input_banks, shape.family.width
        m.submodules.memory = memory = StridedMemory(banks, shape.writes.strides, shape.strides)
        m.submodules.filler = filler = self._filler
        m.submodules.walk = walk = Walk(shape.routes, shape.strides, width, banks.position_bits)
        wiring.connect(m, wiring.flipped(self.beats), filler.beats)
        in_ring = (loaded.top - self.freed)[: len(self.freed)]
        m.d.sync += walk.may_go.eq((filler.filled >= walk.group_stop) & ~in_ring[-1])
        m.d.comb += [
            filler.frame.eq(loaded.frame),
            memory.write_position.eq(filler.position),
            memory.write_stride.eq(filler.stride),
            memory.write_lanes.eq(filler.lanes),
            memory.write_items.eq(filler.items),
            walk.code.eq(loaded.frame.code),
            walk.stop.eq(loaded.frame.bits),
            loaded.error.eq(filler.error),
            loaded.heard_too_few.eq(filler.heard_too_few),
        ]
        with m.If(walk.valid & walk.slice.ends_word):
            m.d.sync += loaded.top.eq(loaded.top + 1)

        column_was_read = self._gather(m, walk, memory)
        size = row_of(m, "route", shape.routes, loaded.frame.code).size
        with m.If(column_was_read):
            m.d.sync += filler.released.eq(filler.released + size)

        waited = Signal(range(settling_cycles(shape)))
        with m.FSM():
            with m.State("Idle"):
                m.d.comb += self.frames.ready.eq(1)
                m.d.sync += [loaded.frame.eq(self.frames.p), loaded.base.eq(loaded.top)]
                m.d.sync += [filler.released.eq(0), waited.eq(0)]
                with m.If(self.frames.valid):
                    m.next = "Start"
            with m.State("Start"):
                m.d.comb += [filler.start.eq(1), walk.start.eq(1)]
                m.next = "Load"
            with m.State("Load"):
                with m.If(walk.is_idle & filler.is_idle):
                    m.d.sync += waited.eq(waited + 1)
                with m.If(waited == settling_cycles(shape) - 1):
                    m.next = "Offer"
            with m.State("Offer"):
                m.d.comb += self.loaded.valid.eq(1)
                with m.If(self.loaded.ready):
                    m.next = "Idle"
        return m

    def _gather(self, m: Module, walk: Walk, memory: StridedMemory) -> Value:
        """Put slices together into ``word``. Returns when a block column has left the memory.

        A write slot must be claimed long before its data are due, so the reads wait for that.
        """
        shape, piece, width = self._shape, walk.slice, self._shape.family.width
        m.d.sync += self.takes_slot.eq(walk.valid & piece.ends_word)
        asked = bundle(m, "asked", position=piece.position, stride=piece.stride)
        asked = later(m, asked, shape.written - shape.input_banks.read_delay, "asked")
        m.d.comb += [memory.read_position.eq(asked.position), memory.read_stride.eq(asked.stride)]

        flags = bundle(
            m,
            "flags",
            valid=walk.valid,
            starts_word=walk.valid & piece.starts_word,
            ends_column=walk.valid & piece.ends_column,
        )
        coming = later(m, flags, shape.written - 1, "flags", reset=True)
        # One bit for each slice of the word, which is set while that slice's items are here.
        arriving = Signal(-(-shape.lanes // width))
        m.d.sync += arriving.eq(
            Cat(coming.starts_word, arriving & coming.valid.replicate(len(arriving)))
        )
        for lane, item in enumerate(self.word):
            held = Signal.like(item, name=f"item{lane}", reset_less=True)
            with m.If(arriving[lane // width]):
                m.d.sync += held.eq(memory.read_items[lane % width])
            m.d.comb += item.eq(held)
        return delayed(m, coming.ends_column, "column_was_read", reset=True)
