"""The sender: it reads a frame's segments a grain a clock, and packs their bits into beats.

| stage   | cycle         | what is ready                                                  |
| counted | 0             | a grain's place, and its lanes that belong to the segment      |
| read    | `GRAIN_DELAY` | the grain                                                      |
| masked  | one more      | those lanes                                                    |
| piece   | one more      | the lanes from bit 0 up; for a staircase, their running XOR    |
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from tannery_model.codes.adjustable import Spans

from ...logic import bundle, delayed, later
from .memories import GRAIN_DELAY, GrainMemory, SumsMemory, sums_write
from .packer import Packer
from .segments import SEGMENT_CYCLES, Segments, segments_of
from .shape import CodeRow, Shape

# To take a job and start on it; its first segment; the stages; the packer and its last two beats.
_FIXED_CYCLES = 2 + (SEGMENT_CYCLES + 1) + (GRAIN_DELAY + 2) + 3


def sender_cycles(shape: Shape, row: CodeRow, spans: Spans, bits: int) -> int:
    """The most cycles from taking a job to giving so many ``bits`` of it, without backpressure."""
    grain, width = shape.grain, shape.family.width
    # A grain that is wider than a beat now and then waits for the packer.
    cycles = _FIXED_CYCLES + -(-bits * (grain - width) // (grain * width))
    for segment in segments_of(row, spans, shape.family.puncture):
        wanted = segment[:bits]
        grains = wanted[-1] // grain - wanted[0] // grain + 1 if wanted else 0
        cycles, bits = cycles + max(grains, SEGMENT_CYCLES), bits - len(wanted)
        if not bits:
            break
    return cycles


class Sender(wiring.Component):
    """Gives the frame of each job that is ``encoded``.

    Attributes:
        writes: All that is written to the buffers, of which it keeps a copy.
        sums: The results of staircase codes.
        job: That of the frame on ``beats``.
        released: Its last beat is being taken.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        beat = data.StructLayout({"data": shape.family.width, "last": 1})
        super().__init__(
            {
                "encoded": In(stream.Signature(shape.job)),
                "writes": In(stream.Signature(shape.write, always_ready=True)),
                "sums": In(stream.Signature(sums_write(shape), always_ready=True)),
                "beats": Out(stream.Signature(beat)),
                "job": Out(shape.job),
                "released": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, beats = Module(), self._shape, self.beats
        m.submodules.segments = segments = Segments(shape)
        m.submodules.packer = packer = Packer(shape.grain, shape.family.width)
        wiring.connect(m, packer.beats, wiring.flipped(beats))

        job, is_busy = Signal(shape.job, reset_less=True), Signal()
        starts = delayed(m, self.encoded.valid & ~is_busy, "starts", reset=True)
        m.d.comb += [self.job.eq(job), segments.job.eq(job), segments.start.eq(starts)]
        m.d.comb += self.encoded.ready.eq(~is_busy)
        m.d.comb += self.released.eq(beats.valid & beats.ready & beats.p.last)
        m.d.sync += is_busy.eq(Mux(is_busy, ~self.released, self.encoded.valid))
        with m.If(~is_busy):
            m.d.sync += job.eq(self.encoded.p)

        advance = packer.pieces.ready
        is_counted, place, counted = self._count(m, segments.output, advance)
        grains = []
        sources = [("words", GrainMemory, self.writes), ("check_sums", SumsMemory, self.sums)]
        for name, kind, writes in sources[: 2 if shape.lines else 1]:
            m.submodules[name] = memory = kind(shape)
            wiring.connect(m, wiring.flipped(writes), memory.writes)
            m.d.comb += [memory.advance.eq(advance), memory.place.eq(place)]
            m.d.comb += memory.buffer.eq(job.buffer)
            grains.append(memory.grain)
        with m.If(advance):
            self._cut(m, is_counted, counted, grains, packer.pieces)
        return m

    def _count(
        self, m: Module, segments: stream.Interface, advance: Value
    ) -> tuple[Value, Value, data.View]:
        """Returns whether there is a grain, its place, and what is to be done with it."""
        low = self._shape.grain_bits
        segment, has_segment = Signal.like(segments.p, reset_less=True), Signal()
        is_final = Signal(reset_less=True)
        m.d.comb += segments.ready.eq(advance & (~has_segment | is_final))
        place = segment.first[low:]
        with m.If(segments.ready):
            m.d.sync += [has_segment.eq(segments.valid), segment.eq(segments.p)]
            m.d.sync += is_final.eq(segments.p.first[low:] == segments.p.last[low:])
        with m.Elif(advance):
            m.d.sync += segment.first.eq((place + 1).shift_left(low))
            m.d.sync += is_final.eq(place + 1 == segment.last[low:])
        counted = bundle(
            m,
            "counted",
            first_lane=segment.first[:low],
            last_lane=segment.last[:low] | (~is_final).replicate(low),
            in_sums=segment.in_sums,
            ends=segment.ends & is_final,
        )
        return has_segment, place, counted

    def _cut(
        self,
        m: Module,
        is_counted: Value,
        counted: data.View,
        grains: list[Value],
        pieces: stream.Interface,
    ) -> None:
        """The registers of the later stages, from the ``grains`` of the buffers and of any sums."""
        grain = self._shape.grain
        is_masked = later(m, is_counted, GRAIN_DELAY + 1, "valid", reset=True)
        read = later(m, counted, GRAIN_DELAY, "read")
        masked = delayed(m, read, "masked")
        up_to_last = ~(Const(-2, grain) << read.last_lane)[:grain]
        lanes = delayed(m, up_to_last, "lanes")
        bits = delayed(m, Mux(read.in_sums, grains[-1], grains[0]) & up_to_last, "bits")
        if self._shape.lines:
            carry = Signal()
            running = Cat(bits[: lane + 1].xor() ^ carry for lane in range(grain))
            with m.If(is_masked):
                m.d.sync += carry.eq(masked.in_sums & ~masked.ends & running[-1])
            bits = Mux(masked.in_sums, running & lanes, bits)
        m.d.sync += [
            pieces.valid.eq(is_masked),
            pieces.p.bits.eq(bits >> masked.first_lane),
            pieces.p.count.eq(masked.last_lane - masked.first_lane + 1),
            pieces.p.last.eq(masked.ends),
        ]
