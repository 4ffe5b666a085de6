"""The LDPC decoder, with the de-interleaver in its input memory.

A de-interleaver of its own would take 22 block RAMs, which the largest ECP5 does not have beside
the decoder. But the decoder's input is already a `StridedMemory`, for the sake of the parity's
order. A label's LLRs are written to it at once, a column's length apart. The first column can be
read as it grows, which frees the places that the end of the last one needs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring

from ...contract.block import Block
from ...contract.cost import Cost
from ...contract.interface import Status, StatusField
from ...contract.streams import Items
from ...decoders.min_sum.programmable.core import ProgrammableMinSumCore, add_decoding
from ...decoders.min_sum.programmable.filler import Filler
from ...decoders.min_sum.programmable.loader import Loader
from ...decoders.min_sum.programmable.shape import CONTEXTS, Shape, Writes
from ...logic import delayed, lookup, row_of
from ...parts.skid import SkidBuffer
from ..stage import BIT, Delays, Quantity, Side, Stage, moves
from .labels import label_fields, label_llrs


class Spread(NamedTuple):
    """Where the bits of the labels lie in a codeword.

    Attributes:
        columns: For each bit of a label, its column. Without an interleaver these are 0 and 1.
        stride: From one column to the next.
        advance: From one label to the next.
    """

    columns: tuple[int, ...]
    stride: int
    advance: int

    @classmethod
    def of(cls, columns: Sequence[int], label_bits: int, word_bits: int) -> "Spread":
        """For an interleaver with these ``columns``, of which QPSK's has only one."""
        if len(columns) == 1:
            return cls(tuple(range(label_bits)), 1, label_bits)
        return cls(tuple(columns), word_bits // label_bits, 1)

    @property
    def reach(self) -> int:
        """From a label's first position to its last."""
        return self.stride * (len(self.columns) - 1)


def writes_for(spreads: Sequence[Spread]) -> Writes:
    """What the decoder's memory has to allow."""
    return Writes(tuple(sorted({each.stride for each in spreads})), max(s.reach for s in spreads))


class _Row(NamedTuple):
    """What the filler looks up for a `Spread`."""

    stride: int
    lanes: int
    advance: int
    room: int


class _SpreadingFiller(Filler):
    """Writes a label a clock. Its beats have ``spread``, the index of the frame's."""

    def __init__(self, shape: Shape, beats: stream.Signature, spreads: Sequence[Spread]) -> None:
        self._spreads = spreads
        super().__init__(shape, beats)

    def elaborate(self, platform: object) -> Module:
        m, shape, beats = Module(), self._shape, self.beats
        banks, spread = shape.input_banks, Signal.like(beats.p.spread)
        rows = [
            _Row(
                shape.writes.strides.index(each.stride),
                (1 << len(each.columns)) - 1,
                each.advance,
                # The comparison with it is two cycles old.
                banks.capacity - each.reach - 2 * banks.width,
            )
            for each in self._spreads
        ]
        row, base = row_of(m, "row", rows, spread), Signal.like(self.position)
        limit = delayed(m, self.released + row.room, "limit")
        has_room = delayed(m, base <= limit, "has_room")
        llrs = [beats.p.data.word_select(lane, banks.item_bits) for lane in range(banks.width)]
        by_column = Array(
            Cat(llrs[each.columns.index(column)] for column in range(len(each.columns)))
            for each in self._spreads
        )
        m.d.sync += [
            self.position.eq(base),
            self.stride.eq(row.stride),
            self.lanes.eq(Mux(moves(beats), row.lanes, 0)),
            self.items.eq(by_column[spread]),
        ]
        self._count_heard(m, Const(1))

        with m.FSM():
            with m.State("Idle"):
                m.d.comb += self.is_idle.eq(1)
                m.d.sync += base.eq(0)
                with m.If(self.start):
                    m.d.sync += self.filled.eq(0)
                    m.next = "Choose"
            with m.State("Choose"):
                m.d.sync += spread.eq(beats.p.spread)
                with m.If(beats.valid):
                    m.next = "Look up"
            with m.State("Look up"):
                m.next = "Write"
            with m.State("Write"):
                m.d.comb += beats.ready.eq(has_room)
                with m.If(moves(beats)):
                    m.d.sync += base.eq(base + row.advance)
                    m.d.sync += self.filled.eq(Mux(beats.p.last, self.frame.bits, base))
                    with m.If(beats.p.last):
                        m.next = "Idle"
        return m


class DeinterleavingDecoder(Stage):
    """Takes the LLRs of a label in each beat, and gives the message of the LDPC code.

    Args:
        core: It gives the message, and has the `writes_for` the ``spreads``.
        spread: A frame's index into those.
        code: Its number in the core.
        iterations: Its limit, or 0 for the highest.
    """

    holds_frames = True
    frames_at_once, frames_held = CONTEXTS, 2 * CONTEXTS

    def __init__(
        self,
        core: ProgrammableMinSumCore,
        spreads: Sequence[Spread],
        spread: Quantity,
        code: Quantity,
        iterations: Quantity,
    ) -> None:
        self._core, self._spreads = core, spreads
        self._spread, self._code, self._iterations = spread, code, iterations
        self._llr_bits = core.input_format.item_bits
        labels = label_fields(max(len(each.columns) for each in spreads), self._llr_bits)
        super().__init__(
            "ldpc",
            "de-interleaver (5.3.3) and min-sum decoder",
            (Side(labels), Side(BIT, core.family.width)),
            [spread, code, iterations],
            iterations=core.status_fields["iterations"],
            codeword=StatusField(1, "the LDPC decoder ended on a codeword"),
        )

    def _decoder(self, controls: dict[str, int]) -> Block:
        own = {"code": self._code.of(controls), "iterations": self._iterations.of(controls)}
        word = self._core.controls.word(**{name: value for name, value in own.items() if value})
        return self._core.variant_for(word)

    def lengths(self, **controls: int) -> tuple[int, int]:
        spans = self._core.family.members[self._code.of(controls)].spans
        return spans.bits // len(self._spreads[self._spread.of(controls)].columns), spans.message

    def delays(self, **controls: int) -> Delays:
        decoder = self._decoder(controls)
        return Delays(decoder.max_latency, decoder.pauses)

    def interference(self, status: Status, **controls: int) -> int:
        return self._decoder(controls).stated_interference(status)

    def results(self, frames: Items, **controls: int) -> tuple[Items, list[Status]]:
        columns, stride, advance = self._spreads[self._spread.of(controls)]
        places = advance * np.arange(frames.shape[1])[:, None] + stride * np.array(columns)
        words = np.empty((len(frames), places.size), np.uint16)
        words[:, places] = label_llrs(frames, len(columns), self._llr_bits)
        messages, statuses = self._decoder(controls).model(words)
        return messages, [
            {"iterations": s["iterations"], "codeword": s["success"]} for s in statuses
        ]

    def transform(self, frames: Items, **controls: int) -> Items:
        return self.results(frames, **controls)[0]

    @property
    def cost(self) -> Cost:
        return self._core.cost

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        core, shape = self._core, self._core.shape
        beats = self.input_format.signature(spread=range(len(self._spreads)))
        loader = Loader(shape, _SpreadingFiller(shape, beats, self._spreads))
        m.submodules.skid = skid = SkidBuffer(beats)
        wiring.connect(m, skid.output, loader.beats)
        decoded = add_decoding(m, shape, loader, core.output_signature)

        # The loader is told of a frame first, a cycle after its controls have been looked up.
        is_described, frame = Signal(), loader.frames.p
        code, limit = self._code.on(source), self._iterations.on(source)
        spans = row_of(m, "spans", [member.spans for member in core.family.members], code)
        rows = lookup([member.rows for member in core.family.members], code)
        m.d.comb += [frame[name].eq(spans[name]) for name, _ in spans.shape()]
        m.d.sync += [
            frame.code.eq(code),
            frame.rows.eq(rows),
            frame.iterations.eq(Mux(limit == 0, core.family.iterations, limit)),
            loader.frames.valid.eq(source.valid & ~is_described & ~moves(loader.frames)),
        ]
        with m.If(moves(loader.frames)):
            m.d.sync += is_described.eq(1)
        with m.If(moves(source) & source.p.last):
            m.d.sync += is_described.eq(0)
        m.d.comb += [
            skid.input.valid.eq(source.valid & is_described),
            skid.input.p.data.eq(source.p.data),
            skid.input.p.last.eq(source.p.last),
            skid.input.p.spread.eq(self._spread.on(source)),
            source.ready.eq(skid.input.ready & is_described),
            sink.valid.eq(decoded.valid),
            sink.p.data.eq(decoded.p.data),
            sink.p.last.eq(decoded.p.last),
            sink.p.status.iterations.eq(decoded.p.status.iterations),
            sink.p.status.codeword.eq(decoded.p.status.success),
            decoded.ready.eq(sink.ready),
        ]
