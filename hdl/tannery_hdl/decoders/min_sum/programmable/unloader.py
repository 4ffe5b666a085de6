"""From words of decisions to the output stream, while later frames are decoded.

```text
the belief RAM's ring ──► word ──► slices ──► strided memory ──► Sender ──► beats
                                in the words' order        in the frame's order
```

Each word takes one read from the check nodes. The memory holds a whole frame, or all that is wanted
of it, because the status on the first beat depends on the shortened bits. With room for two,
the next frame is unloaded while one is sent.
"""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ....logic import bundle, delayed, later, lookup
from ....parts.strided import StridedMemory
from .issue import unloading_layout
from .loader import loaded_layout, pointer_bits
from .sender import Sender
from .sequencer import outcome_layout
from .shape import Shape
from .walk import Walk


def _to_slices(shape: Shape) -> int:
    """From a slice of the walk to its decisions: a request, its read, and a register."""
    return shape.aligned + 3


def draining_cycles(shape: Shape) -> int:
    """From the end of a frame's walk until all its decisions can be read."""
    return _to_slices(shape) + 1


class Unloader(wiring.Component):
    """Unloads one frame at a time, in the order in which they were loaded.

    Attributes:
        frames: Those that were loaded. Each is taken with its outcome.
        freed: The ring is free up to this place.
    """

    def __init__(self, shape: Shape, output: stream.Signature) -> None:
        self._shape, self._output = shape, output
        super().__init__(
            {
                "frames": In(stream.Signature(loaded_layout(shape))),
                "outcomes": In(stream.Signature(outcome_layout(shape))),
                "unloading": Out(unloading_layout(shape)),
                "decisions": In(shape.lanes),
                "freed": Out(pointer_bits(shape)),
                "output": Out(output),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, banks = Module(), self._shape, self._shape.output_banks
        m.submodules.memory = memory = StridedMemory(banks, write_strides=shape.strides)
        m.submodules.sender = sender = Sender(shape, self._output)
        walk = m.submodules.walk = Walk(
            shape.routes, shape.strides, banks.width, banks.position_bits
        )
        wiring.connect(m, sender.output, wiring.flipped(self.output))
        loaded, job, half = self.frames.p, sender.jobs.p, Signal()
        frame = loaded.frame
        stop = frame.bits
        if shape.family.message:
            is_later = frame.shortened_stop > frame.message_stop
            stop = Mux(delayed(m, is_later, "is_later"), frame.shortened_stop, frame.message_stop)
        m.d.sync += walk.stop.eq(stop)
        m.d.comb += [
            walk.code.eq(frame.code),
            walk.may_go.eq(1),
            memory.read_position.eq(sender.position),
            sender.bits.eq(memory.read_items),
            job.frame.eq(frame),
            job.offset.eq(Mux(half, shape.output_bits, 0)),
            job.error.eq(loaded.error),
        ]
        self._scatter(m, walk, memory, job.offset)

        waited, success = Signal(range(draining_cycles(shape))), Signal()
        m.d.comb += job.success.eq(success & ~loaded.heard_too_few)
        has_room = 1 if shape.output_frames > 1 else sender.jobs.ready
        with m.FSM():
            with m.State("Idle"):
                m.d.comb += self.outcomes.ready.eq(self.frames.valid & has_room)
                m.d.sync += [success.eq(self.outcomes.p.success), waited.eq(0)]
                m.d.sync += job.iterations.eq(self.outcomes.p.iterations)
                with m.If(self.outcomes.valid & self.outcomes.ready):
                    m.next = "Start"
            with m.State("Start"):
                m.d.comb += walk.start.eq(1)
                m.next = "Unload"
            with m.State("Unload"):
                with m.If(walk.is_idle):
                    m.d.sync += [waited.eq(waited + 1), self.freed.eq(loaded.top)]
                with m.If(waited == draining_cycles(shape) - 1):
                    m.next = "Hand over"
            with m.State("Hand over"):
                m.d.comb += [sender.jobs.valid.eq(1), self.frames.ready.eq(sender.jobs.ready)]
                with m.If(sender.jobs.ready):
                    m.d.sync += half.eq(~half & (shape.output_frames > 1))
                    m.next = "Idle"
        return m

    def _scatter(self, m: Module, walk: Walk, memory: StridedMemory, offset: Value) -> None:
        """Ask for each word at its first slice, and write the slices once it has come."""
        shape, piece, request = self._shape, walk.slice, self.unloading
        sizes = [shape.sizes.index(plan.lanes) for plan in shape.plans]
        starts_word = walk.valid & piece.starts_word
        m.d.sync += [
            request.valid.eq(starts_word),
            request.word.eq(self.freed),
            request.size.eq(lookup(sizes, walk.code)),
        ]
        with m.If(starts_word):
            m.d.sync += self.freed.eq(self.freed + 1)

        word, width = Signal(shape.lanes, reset_less=True), shape.family.width
        arrives = later(m, request.valid, _to_slices(shape) - 2, "arrives")
        m.d.sync += word.eq(Mux(arrives, self.decisions, word >> width))
        place = (piece.position + offset)[: len(piece.position)]
        place = bundle(m, "place", position=place, stride=piece.stride)
        place = later(m, place, _to_slices(shape), "place")
        lanes = Mux(walk.valid, piece.lanes, 0)
        m.d.comb += [
            memory.write_position.eq(place.position),
            memory.write_stride.eq(place.stride),
            memory.write_lanes.eq(later(m, lanes, _to_slices(shape), "lanes", reset=True)),
            memory.write_items.eq(word),
        ]
