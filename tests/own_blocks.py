"""Blocks as a user writes them, from the public names alone."""

import numpy as np
from amaranth import Mux, Signal

import tannery


class Scaler(tannery.StreamingBlock):
    """Makes signed 24-bit samples into a decoder's LLRs: shifted right, and then saturated."""

    def __init__(self, llrs):
        self.largest = (1 << llrs.item_bits - 1) - 1
        samples = tannery.FrameFormat(llrs.items, (("sample", 24),), llrs.lanes)
        shift = tannery.Control(19, "the bits to drop from each sample")
        super().__init__("scaler", samples, llrs, delay=1, controls={"shift": shift})

    def transform(self, frames, shift):
        signed = (frames.astype(np.int64) ^ 1 << 23) - (1 << 23)
        return np.clip(signed >> shift, -self.largest, self.largest)

    def inverse(self, outputs, generator, shift):
        signed = (outputs.astype(np.int64) ^ self.largest + 1) - (self.largest + 1)
        return signed << shift | generator.integers(0, 1 << shift, outputs.shape)

    def add_logic(self, m, source, sink):
        m.d.comb += source.ready.eq(~sink.valid | sink.ready)
        with m.If(source.ready):
            m.d.sync += [sink.valid.eq(source.valid), sink.p.last.eq(source.p.last)]
            for lane in range(self.input_format.lanes):
                value = source.p.data.word_select(lane, 24).as_signed() >> source.p.shift
                llr = Mux(value > self.largest, self.largest, value)
                llr = Mux(value < -self.largest, -self.largest, llr)
                m.d.sync += sink.p.data.word_select(lane, self.output_format.item_bits).eq(llr)


class Checksum(tannery.StreamingBlock):
    """Passes on frames of 1 to 3 items with no delay. One succeeds if its low two bits XOR to 0."""

    def __init__(self, item_bits):
        frame = tannery.FrameFormat(1, (("word", item_bits),))
        super().__init__(
            "checksum",
            frame,
            frame,
            controls={"more": tannery.Control(3, "the items after the first", sets_length=True)},
            item_meanings={"word": "anything"},
            success="the sum is 0",
            status={"sum": tannery.StatusField(2, "the XOR of the items' low bits")},
        )

    def lengths(self, more):
        return 1 + more, 1 + more

    def transform(self, frames, more):
        return frames

    def status_of(self, frames, more):
        sums = np.bitwise_xor.reduce(frames, axis=1) & 3
        return [{"success": total == 0, "sum": total} for total in sums]

    def add_logic(self, m, source, sink):
        earlier = Signal(2)
        total = earlier ^ source.p.data[:2]
        m.d.comb += [
            sink.valid.eq(source.valid),
            sink.p.data.eq(source.p.data),
            sink.p.last.eq(source.p.last),
            sink.p.status.sum.eq(total),
            sink.p.status.success.eq(total == 0),
            source.ready.eq(sink.ready),
        ]
        with m.If(source.valid & source.ready):
            m.d.sync += earlier.eq(Mux(source.p.last, 0, total))
