"""Sends a frame's decisions from the strided memory, once it has looked at the shortened ones.

```text
Idle ──► Measure ──► Begin ──► Read ──► Drain ──► Idle
            ▲                             │
            └─────────────────────────────┘ after the shortened bits, those that go out
```

The memory cannot wait, so reads are made only while the queue behind it has room for them.
"""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ....logic import bundle, delayed, later
from ....programmable.intake import descriptor_layout
from .shape import Shape

_QUEUE_DEPTH = 16


def job_layout(shape: Shape) -> data.StructLayout:
    """A frame whose decisions lie in the memory from ``offset`` on."""
    frame = descriptor_layout(shape.family)
    return data.StructLayout(
        {
            "frame": frame,
            "offset": shape.output_banks.position_bits,
            "iterations": frame["iterations"].shape,
            "success": 1,
            "error": 1,
        }
    )


def run_cycles(shape: Shape) -> int:
    """What each of a frame's two runs of reads takes beyond its beats."""
    return shape.output_banks.read_delay + 6


class Sender(wiring.Component):
    """Gives the output stream.

    Attributes:
        bits: Those of the memory, its `Banks.read_delay` after ``position``.
    """

    def __init__(self, shape: Shape, output: stream.Signature) -> None:
        self._shape, banks = shape, shape.output_banks
        super().__init__(
            {
                "jobs": In(stream.Signature(job_layout(shape))),
                "position": Out(banks.position_bits),
                "bits": In(banks.width),
                "output": Out(output),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, width = Module(), self._shape, len(self.bits)
        job, delay = Signal(job_layout(shape)), shape.output_banks.read_delay
        frame, is_sending = job.frame, Signal()
        first, stop = (
            (frame.message_start, frame.message_stop) if shape.family.message else (0, frame.bits)
        )
        left, is_final, reads = Signal.like(self.position), Signal(), Signal()

        spare = Const(-1, width) << left[: width.bit_length()]
        lanes = Mux(reads, Mux(is_final, ~spare[:width], Const(-1, width)), 0)
        asked = bundle(m, "asked", valid=reads, last=reads & is_final, lanes=lanes)
        asked = later(m, asked, delay, "asked", reset=True)
        found = bundle(m, "found", valid=asked.valid, last=asked.last, bits=self.bits & asked.lanes)
        found = delayed(m, found, "found", reset=True)
        with m.If(~is_sending & found.bits.any()):
            m.d.sync += job.success.eq(0)
        has_room = self._queue(m, job, found, is_sending, reads)

        with m.FSM():
            with m.State("Idle"):
                m.d.comb += self.jobs.ready.eq(1)
                m.d.sync += [job.eq(self.jobs.p), is_sending.eq(0)]
                with m.If(self.jobs.valid):
                    m.next = "Measure"
            with m.State("Measure"):
                start = Mux(is_sending, first, frame.shortened_start)
                m.d.sync += self.position.eq(job.offset + start)
                m.d.sync += left.eq(Mux(is_sending, stop, frame.shortened_stop) - start)
                m.next = "Begin"
            with m.State("Begin"):
                m.d.sync += is_final.eq(left <= width)
                m.next = "Read"
            with m.State("Read"), m.If(has_room | ~is_sending):
                m.d.comb += reads.eq(1)
                m.d.sync += [self.position.eq(self.position + width), left.eq(left - width)]
                m.d.sync += is_final.eq(left <= 2 * width)
                with m.If(is_final):
                    m.next = "Drain"
            with m.State("Drain"), m.If(found.last):
                m.d.sync += is_sending.eq(1)
                with m.If(is_sending):
                    m.next = "Idle"
                with m.Else():
                    m.next = "Measure"
        return m

    def _queue(
        self, m: Module, job: data.View, found: data.View, is_sending: Signal, reads: Signal
    ) -> Signal:
        """Put the beats that were ``found`` on the output. Returns whether more may be read."""
        out, beat = self.output, Signal(self.output.p.shape())
        m.submodules.queue = queue = SyncFIFOBuffered(
            width=beat.shape().size, depth=_QUEUE_DEPTH + 1
        )
        status = {
            "success": job.success & ~job.error,
            "framing_error": job.error,
            "iterations": job.iterations,
            "code": job.frame.code,
            "id": job.frame.id,
        }
        m.d.comb += [
            beat.data.eq(found.bits),
            beat.last.eq(found.last),
            *(beat.status[name].eq(status[name]) for name, _ in beat.status.shape()),
            queue.w_en.eq(found.valid & is_sending),
            queue.w_data.eq(Cat(beat)),
            out.valid.eq(queue.r_rdy),
            out.p.eq(queue.r_data),
            queue.r_en.eq(out.ready),
        ]
        # Beats that have been read and not taken. The flag is a cycle old, and leaves room.
        ahead, has_room = Signal(range(_QUEUE_DEPTH + 2)), Signal()
        m.d.sync += ahead.eq(ahead + (reads & is_sending) - (out.valid & out.ready))
        m.d.sync += has_room.eq(ahead < _QUEUE_DEPTH)
        return has_room
