"""The loader: it makes a frame's job, and packs its message into words."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...logic import table, tight_layout, widened, wire
from .shape import CodeRow, Shape

LOADER_CYCLES = 6  # What a frame takes beside its beats and its words of zeros.


class Loader(wiring.Component):
    """Fills a buffer with a message, and with zeros up to the end of the message's blocks.

    ```text
    Idle ──► Look up ──► Load ──► Fill ──► Offer ──► Idle
    ```

    Args:
        frames: The signature of a `FrameIntake`'s stream of that name.
        beats: Likewise.

    Attributes:
        released: The oldest buffer that is in use is free again.
    """

    def __init__(self, shape: Shape, frames: stream.Signature, beats: stream.Signature) -> None:
        self._shape = shape
        super().__init__(
            {
                "frames": In(frames),
                "beats": In(beats),
                "writes": Out(stream.Signature(shape.write)),
                "jobs": Out(stream.Signature(shape.job)),
                "released": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, beats, writes = Module(), self._shape, self.beats, self.writes
        width, lanes = shape.family.width, shape.lanes
        job, buffer = Signal(shape.job, reset_less=True), Signal(range(shape.buffers))
        in_use = Signal(range(shape.buffers + 1))
        m.d.comb += self.jobs.p.eq(job)
        m.d.sync += in_use.eq(in_use + self.frames.ready - self.released)
        description = self._description(m)

        # Only the last beat has spare lanes, so the low bits of this count are enough.
        bits_left = Signal(width.bit_length(), reset_less=True)
        beat, has_beat = Signal(width, reset_less=True), Signal()
        advance = wire(m, ~writes.valid | writes.ready, "advance")
        with m.If(advance):
            spare = Mux(beats.p.last, Const(-1, width) << bits_left, 0)
            m.d.sync += [beat.eq(beats.p.data & ~spare), has_beat.eq(beats.valid & beats.ready)]
            m.d.sync += writes.valid.eq(0)

        partial, written = Signal(lanes, reset_less=True), Signal.like(job.message_words)

        def write(word: Value) -> None:
            address = Cat(widened(written, shape.word_bits), job.buffer)
            m.d.sync += [writes.valid.eq(1), writes.p.address.eq(address), writes.p.word.eq(word)]
            m.d.sync += written.eq(written + 1)

        # The bits in `partial` are counted in the largest unit that divides a beat and a word.
        unit_bits = (width & -width).bit_length() - 1
        units = Signal(shape.lane_bits - unit_bits, reset_less=True)
        joined = wire(m, partial | beat << Cat(Const(0, unit_bits), units), "joined")
        total = wire(m, units + Const(width >> unit_bits, len(units) + 1), "total_units")
        with m.If(advance & has_beat):
            m.d.sync += [units.eq(total), partial.eq(joined)]
            with m.If(total[len(units)]):
                write(joined[:lanes])
                m.d.sync += partial.eq(joined[lanes:])

        with m.FSM():
            with m.State("Idle"):
                with m.If(self.frames.valid & (in_use != shape.buffers)):
                    m.next = "Look up"
            with m.State("Look up"):
                frame = self.frames.p
                m.d.comb += self.frames.ready.eq(1)
                m.d.sync += [job[name].eq(value) for name, value in description.items()]
                m.d.sync += [job.buffer.eq(buffer), buffer.eq(buffer + 1)]
                m.d.sync += bits_left.eq(frame.message_stop - frame.message_start)
                m.d.sync += [partial.eq(0), units.eq(0), written.eq(0)]
                m.next = "Load"
            with m.State("Load"):
                m.d.comb += beats.ready.eq(advance)
                with m.If(advance & beats.valid):
                    m.d.sync += bits_left.eq(bits_left - width)
                    m.d.sync += job.is_misframed.eq(beats.p.error)
                    with m.If(beats.p.last):
                        m.next = "Fill"
            with m.State("Fill"):
                with m.If(advance & ~has_beat & (written == job.message_words)):
                    m.next = "Offer"
                with m.Elif(advance & ~has_beat):
                    write(partial)
                    m.d.sync += partial.eq(0)
            with m.State("Offer"):
                m.d.comb += self.jobs.valid.eq(1)
                with m.If(self.jobs.ready):
                    m.next = "Idle"
        return m

    def _description(self, m: Module) -> dict[str, Value]:
        """The fields of the job, a cycle after the frame's descriptor is first offered."""
        shape, frame = self._shape, self.frames.p
        codes = table(m, "codes", shape.codes)
        m.d.comb += codes.addr.eq(frame.code)
        row = tight_layout(shape.codes)(codes.data)
        fields = {name: row[name] for name in CodeRow._fields}
        fields |= {name: frame[name] for name in ("code", "id", "message_start")}
        if any(outline.fewest_rows < outline.rows for outline in shape.outlines):
            fields["steps"] = row.steps - row.rows + frame.rows
        if not shape.family.puncture:
            return fields | {"first_out": Const(0), "message_stop": frame.bits, "stop": frame.bits}
        return fields | {
            "first_out": frame.first_sent,
            "message_stop": frame.message_stop,
            "stop": frame.sent_stop,
        }
