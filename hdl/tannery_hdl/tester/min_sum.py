"""The tester of a min-sum decoder."""

from functools import cached_property

import numpy as np
from amaranth import Module, Mux, ResetInserter, Value

from tannery_model import Encoder
from tannery_model.channels import llr_noise
from tannery_model.channels.design_point import design_ebn0
from tannery_model.channels.llr_noise import LlrNoise
from tannery_model.frames import Bits

from ..contract.block import UNCORRECTABLE, Difficulty
from ..contract.streams import Items
from ..decoders.min_sum.core import MinSumCore
from ..logic import delayed, delays
from .base import BaseTester
from .jobs import LlrJobFormat
from .llr_source import LlrSource, read_words


class MinSumTesterCore(BaseTester):
    """Measures the error rate of a min-sum ``decoder`` on `LlrNoise`.

    A belief of 0 decides for 0, so the all-zero word would flatter the decoder. Sums of random
    codewords from a ROM are sent instead.
    """

    to_shrink = "fewer --lanes, or a smaller --width"
    _judging = 3
    decoder: MinSumCore
    jobs: LlrJobFormat

    def __init__(self, decoder: MinSumCore) -> None:
        super().__init__(decoder, decoder.pauses)

    @property
    def summary(self) -> str:
        return f"{self.decoder.summary}; the noise has a width of {self.jobs.lanes}"

    @cached_property
    def words(self) -> Bits:
        """The codewords in the ROM."""
        return Encoder(self.code).encode(llr_noise.sent_messages(self.code))

    def _job_format(self, frame_bits: int) -> LlrJobFormat:
        frame = self.decoder.input_format
        return LlrJobFormat(frame.lanes, frame.item_bits, frame_bits)

    def _frames(self, noise: LlrNoise, count: int) -> tuple[Bits, Items]:
        sent = noise.sent(count, self.words)
        inputs = noise.received(sent, self.code).astype(np.int16)
        return sent, (inputs % len(noise.table)).astype(np.uint16)

    def _sample_noise(self, difficulty: Difficulty, key: int) -> LlrNoise:
        rate, parameters = self.code.rate, self.decoder.parameters
        below = {"clean": -3, "correctable": 2} | dict.fromkeys(UNCORRECTABLE, 8)
        ebn0, scale = design_ebn0(rate) - below[difficulty], parameters.input_scale
        counts = llr_noise.input_counts("awgn", ebn0, rate, scale, parameters.largest_input)
        table = llr_noise.alias_table(counts, parameters.input_bits)
        return LlrNoise.keyed(self.jobs.lanes, table, str(key)).from_frame(key, self.code.bits)

    def _source(self, m: Module, fields: Value, beat: Value) -> LlrSource:
        noise = LlrSource(self.decoder.input_format, self.code, self.words)
        m.d.comb += [noise.first_word.eq(fields), noise.entry.eq(beat[-len(noise.entry) :])]
        return noise

    def _wrong_bits(self, m: Module, fields: Value, clear: Value) -> Value:
        out_of, lanes, reader = self.decoder.output, self.jobs.lanes, Module()
        m.submodules.sent = ResetInserter(clear)(reader)
        counted = self.code.information_bits
        beat = read_words(reader, self.words, counted, lanes, fields, out_of.valid)
        beat = delayed(m, beat, "sent_beat")
        wrong = (delays(m, out_of.p.data, 2, "decoded")[-1] ^ beat[::2]) & beat[1::2]
        return delayed(m, Mux(delays(m, out_of.valid, 2, "arrived")[-1], wrong, 0), "counted")
