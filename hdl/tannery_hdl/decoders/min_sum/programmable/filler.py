"""Writes a whole frame in its own order: the inputs that come, and values for those that do not.

A frame is a row of *segments*, between the positions of its `Spans`. Each is written a beat's
width at a time. A beat that reaches past the end of a segment stays, and its other lanes begin the
next segment that is sent.

```text
Idle ──► Choose ──► Measure ──► Begin ──► Write ──► Finish ──► Idle
            ▲          │ it is empty        │
            └──────────┴────────────────────┘ the next segment
```
"""

from typing import NamedTuple

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....logic import delayed, lookup, wire
from ....programmable.intake import descriptor_layout
from .shape import Shape

SEGMENT_CYCLES = 5  # The most that a segment takes beyond its whole beats.


class Segment(NamedTuple):
    """The bits up to the position that the descriptor's field ``stop`` gives."""

    stop: str
    is_sent: bool
    is_shortened: bool = False


def segments(puncture: bool) -> list[Segment]:
    """Those of a frame, if only the bits that are sent come in, or else if all do."""
    middle = [Segment("shortened_start", True), Segment("shortened_stop", not puncture, True)]
    if not puncture:
        return [*middle, Segment("bits", True)]
    return [
        Segment("first_sent", False),
        *middle,
        Segment("sent_stop", True),
        Segment("bits", False),
    ]


class Filler(wiring.Component):
    """It also counts the bits that were heard, for the model's `SuccessRule`.

    Args:
        beats: The stream that it takes.

    Attributes:
        frame: It must hold from ``start`` until the filler ``is_idle`` again.
        released: The memory's items before this position may be overwritten.
        lanes: Those of ``items`` to write, from ``position`` on.
        stride: Which of `Writes.strides` lies between them. Here it is always the first.
        filled: All before this position have been written.
        error: That of the frame's last beat.
        heard_too_few: It is right from three cycles after the filler ``is_idle``.
    """

    def __init__(self, shape: Shape, beats: stream.Signature) -> None:
        banks, position = shape.input_banks, shape.input_banks.position_bits
        self._shape = shape
        super().__init__(
            {
                "start": In(1),
                "frame": In(descriptor_layout(shape.family)),
                "beats": In(beats),
                "released": In(position),
                "position": Out(position),
                "stride": Out(range(len(shape.writes.strides))),
                "lanes": Out(banks.width),
                "items": Out(data.ArrayLayout(banks.item_bits, banks.width)),
                "filled": Out(position),
                "error": Out(1),
                "heard_too_few": Out(1),
                "is_idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, beats = Module(), self._shape, self.beats
        width, row = shape.family.width, segments(shape.family.puncture)
        segment, is_sent, is_shortened = Signal(range(len(row))), Signal(), Signal()
        # `base` is the position of lane 0, and `left` what remains of the segment from there.
        base, stop, left = (Signal.like(self.position, name=n) for n in ("base", "stop", "left"))
        used = Signal(range(width))  # The lanes of the waiting beat that have been written.
        skipped, is_final, is_short = Signal.like(used), Signal(), Signal()

        # The comparison is a cycle old, so it leaves room for two beats.
        limit = delayed(m, self.released + shape.input_banks.capacity - 2 * width, "limit")
        has_room = delayed(m, base <= limit, "has_room")
        every_lane, writes = Const(-1, width), Signal()
        before_stop = Mux(is_short, ~(every_lane << left[: len(used)]), every_lane)
        filling = Mux(is_shortened, Const(shape.parameters.largest_input, len(self.items[0])), 0)
        m.d.sync += [
            self.position.eq(base),
            self.lanes.eq(Mux(writes, every_lane << skipped & before_stop, 0)),
            self.items.eq(Mux(is_sent, beats.p.data, filling.replicate(width))),
        ]
        with m.If(beats.valid & beats.ready):
            m.d.sync += self.error.eq(beats.p.error)
        self._count_heard(m, delayed(m, ~is_shortened, "counts"))

        def go_on() -> None:
            m.d.sync += segment.eq(segment + 1)
            with m.If(segment == len(row) - 1):
                m.next = "Finish"
            with m.Else():
                m.next = "Choose"

        with m.FSM():
            with m.State("Idle"):
                m.d.comb += self.is_idle.eq(1)
                m.d.sync += [segment.eq(0), used.eq(0)]
                with m.If(self.start):
                    m.d.sync += self.filled.eq(0)
                    m.next = "Choose"
            with m.State("Choose"):
                sent = wire(m, lookup([each.is_sent for each in row], segment), "sent")
                m.d.sync += [
                    stop.eq(Array(self.frame[each.stop] for each in row)[segment]),
                    is_sent.eq(sent),
                    is_shortened.eq(lookup([each.is_shortened for each in row], segment)),
                    skipped.eq(Mux(sent, used, 0)),
                ]
                m.next = "Measure"
            with m.State("Measure"):
                m.d.sync += [base.eq(self.filled - skipped), left.eq(stop - self.filled + skipped)]
                with m.If(stop == self.filled):
                    go_on()
                with m.Else():
                    m.next = "Begin"
            with m.State("Begin"):
                m.d.sync += [is_final.eq(left <= width), is_short.eq(left < width)]
                m.next = "Write"
            with m.State("Write"):
                m.d.comb += [
                    writes.eq(has_room & (beats.valid | ~is_sent)),
                    beats.ready.eq(has_room & is_sent & ~is_short),
                ]
                with m.If(writes):
                    m.d.sync += [
                        base.eq(base + width),
                        left.eq(left - width),
                        skipped.eq(0),
                        is_final.eq(left <= 2 * width),
                        is_short.eq(left < 2 * width),
                        self.filled.eq(Mux(is_final, stop, base + width)),
                    ]
                    with m.If(is_sent):
                        m.d.sync += used.eq(Mux(is_short, left, 0))
                    with m.If(is_final):
                        go_on()
            with m.State("Finish"):
                m.d.comb += beats.ready.eq(used != 0)  # The last beat, if it has spare lanes.
                m.next = "Idle"
        return m

    def _count_heard(self, m: Module, counts: Value) -> None:
        """Count down from the length of the message, by each written input that is not 0."""
        heard = Cat(item.any() for item in self.items) & Mux(counts, self.lanes, 0)
        heard = delayed(m, heard, "heard", reset=True)
        count = delayed(m, sum(heard, Const(0)), "heard_count", reset=True)
        wanting = Signal(len(self.position) + 1)  # One less than that, so that its sign tells.
        with m.If(self.start):
            m.d.sync += wanting.eq(self.frame.message_stop - self.frame.message_start - 1)
        with m.Elif(~wanting[-1]):
            m.d.sync += wanting.eq(wanting - count)
        m.d.comb += self.heard_too_few.eq(~wanting[-1])
