"""Where in RAM an output frame lies: a list of *segments*, each a run of neighbouring places.

The message is one segment, and so is each parity block. For a staircase code, a segment of parity
is instead the same bit of every block row's sums. Each is cut down to the bits that go out.
"""

from collections.abc import Iterator

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from tannery_model.codes.adjustable import Spans

from ...logic import delayed
from .shape import CodeRow, Shape

SEGMENT_CYCLES = 3


def segments_of(row: CodeRow, spans: Spans, puncture: bool) -> Iterator[range]:
    """What `Segments` goes through, as positions from the start of each. Some may be empty."""
    first, stop = (spans.first_sent, spans.sent_stop) if puncture else (0, spans.bits)
    start = 0
    while start < stop:
        length, limit = row.rows if row.is_staircase else row.size, stop
        if start == spans.message_start:
            length, limit = row.message_bits, min(spans.message_stop, stop) if puncture else stop
        yield range(max(first - start, 0), min(length, limit - start))
        start += length


class Segments(wiring.Component):
    """From ``start``, lists those of a ``job``, which must hold until the last.

    ```text
    Idle ──► Measure ──► Clip ──► Offer ──► Idle, after the last
                ▲                   │
                └───────────────────┘
    ```

    Attributes:
        output: The places of a segment's ``first`` and ``last`` bits. One ``in_sums`` lies in the
            `SumsMemory`, and one that ``ends`` is the frame's last.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        places = dict.fromkeys(("first", "last"), shape.place_bits)
        segment = data.StructLayout({**places, "in_sums": 1, "ends": 1})
        super().__init__(
            {"job": In(shape.job), "start": In(1), "output": Out(stream.Signature(segment))}
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, job, out = Module(), self._shape, self.job, self.output
        # These are positions in the codeword: of the whole segment, and of the part that goes out.
        start, stop, out_start, out_stop, limit = (
            Signal.like(job.stop, reset_less=True, name=name)
            for name in ("start", "stop", "out_start", "out_stop", "limit")
        )
        parity_place = Signal(shape.place_bits, reset_less=True)
        to_place = Signal(shape.place_bits, reset_less=True)
        is_message, ends = Signal(reset_less=True), Signal(reset_less=True)

        is_staircase = job.is_staircase if shape.lines else 0
        parity_bits = Mux(is_staircase, job.rows, job.size)
        pitch = Mux(is_staircase, 1 << shape.row_bits, job.words.shift_left(shape.lane_bits))
        first_result = Mux(is_staircase, 0, job.message_words.shift_left(shape.lane_bits))
        is_cut_short = delayed(m, job.stop < job.message_stop, "is_cut_short")

        with m.If(out.ready):
            m.d.sync += out.valid.eq(0)
        with m.FSM():
            with m.State("Idle"):
                m.d.sync += [start.eq(0), parity_place.eq(first_result)]
                m.d.sync += is_message.eq(job.message_start == 0)
                with m.If(self.start):
                    m.next = "Measure"
            with m.State("Measure"):
                m.d.sync += [
                    stop.eq(start + Mux(is_message, job.message_bits, parity_bits)),
                    limit.eq(Mux(is_message & ~is_cut_short, job.message_stop, job.stop)),
                    to_place.eq(Mux(is_message, 0, parity_place) - start),
                ]
                m.next = "Clip"
            with m.State("Clip"):
                m.d.sync += [
                    out_start.eq(Mux(start < job.first_out, job.first_out, start)),
                    out_stop.eq(Mux(limit < stop, limit, stop)),
                    ends.eq(stop >= job.stop),
                    parity_place.eq(parity_place + Mux(is_message, 0, pitch)),
                ]
                m.next = "Offer"
            with m.State("Offer"), m.If(~out.valid):
                m.d.sync += [
                    out.valid.eq(out_start < out_stop),
                    out.p.first.eq(out_start + to_place),
                    out.p.last.eq(out_stop + to_place - 1),
                    out.p.in_sums.eq(is_staircase & ~is_message),
                    out.p.ends.eq(ends),
                    start.eq(stop),
                    is_message.eq(stop == job.message_start),
                ]
                with m.If(ends):
                    m.next = "Idle"
                with m.Else():
                    m.next = "Measure"
        return m
