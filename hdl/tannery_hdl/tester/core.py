"""The tester of a majority or bit-flipping decoder."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value

from tannery_model.channels.design_point import design_ebn0
from tannery_model.channels.lane_noise import LaneNoise, channel_thresholds
from tannery_model.frames import Bits

from ..contract.block import UNCORRECTABLE, Difficulty
from ..contract.streams import Items
from ..decoders.hard.base import HardCore, lanes_among
from ..logic import count_up, delayed, wire
from .base import BaseTester
from .jobs import JobFormat
from .noise import NoiseSource


class TesterCore(BaseTester):
    """Measures the error rate of a majority or bit-flipping ``decoder`` on `LaneNoise`.

    It sends the all-zero word, which is exact here: such a decoder treats 0 and 1 alike.
    """

    to_shrink = "a smaller --width"
    decoder: HardCore
    jobs: JobFormat

    def __init__(self, decoder: HardCore) -> None:
        super().__init__(decoder)

    def _job_format(self, frame_bits: int) -> JobFormat:
        decoder = self.decoder
        return JobFormat(decoder.input_format.lanes, decoder.parameters.levels, frame_bits)

    def _frames(self, noise: LaneNoise, count: int) -> tuple[Bits, Items]:
        bits, levels = noise.received(count, self.code)
        return np.zeros_like(bits), (bits | levels << 1).astype(np.uint16)

    def _sample_noise(self, difficulty: Difficulty, key: int) -> LaneNoise:
        rate, boundaries = self.code.rate, self.decoder.parameters.boundaries
        below = {"clean": -0.5, "correctable": 0} | dict.fromkeys(UNCORRECTABLE, 4)
        ebn0 = design_ebn0(rate) - below[difficulty]
        thresholds = channel_thresholds("awgn", ebn0, rate, boundaries)
        return LaneNoise.keyed(self.jobs.lanes, thresholds, str(key))

    def _source(self, m: Module, fields: Value, beat: Value) -> NoiseSource:
        noise = NoiseSource(self.decoder.input_format, self.jobs.levels, bool(self.code.punctured))
        m.d.comb += noise.thresholds.eq(fields)
        return noise

    def _received(self, m: Module, noise: Value, beat: Value) -> Value:
        """A beat of noise as in `LaneNoise.received`."""
        code, layout = self.code, self.decoder.input_format
        if code.is_sent_whole:
            return noise
        bits = self.decoder.output_format
        punctured = wire(m, lanes_among(code.punctured_bits, bits, beat), "punctured")
        shortened = wire(m, lanes_among(code.shortened_bits, bits, beat), "shortened")
        items = []
        for lane in range(layout.lanes):
            item = noise.word_select(lane, layout.item_bits)
            if code.punctured:
                item = Mux(punctured[lane], noise[layout.beat_bits + lane], item)
            items.append(Mux(shortened[lane], self.decoder.zero_item, item))
        return Cat(items)

    def _wrong_bits(self, m: Module, fields: Value, clear: Value) -> Value:
        out_of, seen = self.decoder.output, Signal(range(self.decoder.output_format.beats))
        with m.If(out_of.valid):
            m.d.sync += count_up(seen, out_of.p.last)
        with m.If(clear):
            m.d.sync += seen.eq(0)
        mask = lanes_among(self.code.information_bits, self.decoder.output_format, seen)
        return delayed(m, Mux(out_of.valid, out_of.p.data & mask, 0), "counted")
