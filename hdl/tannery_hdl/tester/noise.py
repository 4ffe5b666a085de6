"""The generators of the tester as logic, and `LaneNoise` from them, a beat a clock."""

from abc import ABC, abstractmethod

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from tannery_model.channels.lane_noise import LANES_EACH, SAMPLE_BITS

from ..contract.streams import FrameFormat
from ..logic import delayed, wire
from ..parts.counting import popcount


class Source(wiring.Component, ABC):
    """Makes a decoder's input. What it makes does not depend on backpressure.

    Attributes:
        seeding: Take one bit of each generator's seed from ``seed_bits``. Reset it first.
        run: From the cycle after the last seed bit on, until the next reset.
    """

    _stages = 0  # The registers in `_make`.

    def __init__(self, generators: int, beat_bits: int, **ports: wiring.Member) -> None:
        output = Out(stream.Signature(beat_bits))
        super().__init__(
            {"seeding": In(1), "seed_bits": In(generators), "run": In(1), "output": output, **ports}
        )

    @abstractmethod
    def _make(self, m: Module, samples: Signal, valid: Value, advance: Value) -> Value:
        """A beat from the generators' outputs, by a pipeline that moves with ``advance``."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        output = self.output
        # It reaches every flip-flop, so it is one itself, and a spare beat covers its lateness.
        advance, primed = Signal(), Signal(2 + self._stages)
        spare, spare_valid = Signal(len(output.payload), reset_less=True), Signal()
        items = Signal.like(spare)
        samples = Signal(64 * len(self.seed_bits), reset_less=True)
        entering = delayed(m, Mux(self.seeding, self.seed_bits, 0), "entering")
        drawing = delayed(m, self.run, "drawing", reset=True)

        with m.If(advance):
            for index, bit in enumerate(entering):
                low, high = Signal(64, name=f"low{index}"), Signal(64, name=f"high{index}")
                mixed = low ^ high
                m.d.sync += [
                    low.eq(low.rotate_left(24) ^ mixed ^ mixed.shift_left(16)[:64] ^ bit),
                    high.eq(mixed.rotate_left(37)),
                    samples.word_select(index, 64).eq((low + high)[:64]),
                ]
        made = self._make(m, samples, primed[0], advance)
        with m.If(advance):
            m.d.sync += [items.eq(made), primed.eq(Cat(drawing, primed[:-1]))]

        m.d.comb += [
            output.valid.eq(spare_valid | advance & primed[-1]),
            output.payload.eq(Mux(spare_valid, spare, items)),
        ]
        held = wire(m, output.valid & ~output.ready, "held")
        m.d.sync += [spare_valid.eq(held), advance.eq(self.seeding | self.run & ~held)]
        with m.If(~spare_valid):
            m.d.sync += spare.eq(items)
        return m


class NoiseSource(Source):
    """`LaneNoise`, for a majority or bit-flipping decoder.

    Attributes:
        thresholds: What a sample is compared with.
        output: A beat of items, and above them with ``coins`` a fair random bit for each lane.
    """

    def __init__(self, frame: FrameFormat, levels: int, coins: bool = False) -> None:
        self._frame, self._levels, self._coins = frame, levels, coins
        super().__init__(
            -(-frame.lanes // LANES_EACH),
            frame.beat_bits + coins * frame.lanes,
            thresholds=In(SAMPLE_BITS * (2 * levels - 1)),
        )

    def _make(self, m: Module, samples: Signal, valid: Value, advance: Value) -> Value:
        lanes = [samples.word_select(lane, SAMPLE_BITS) for lane in range(self._frame.lanes)]
        made = Cat(self._item(m, sample, f"lane{index}") for index, sample in enumerate(lanes))
        return Cat(made, *(sample[-1] for sample in lanes)) if self._coins else made

    def _item(self, m: Module, sample: Value, name: str) -> Value:
        middle, level_bits = self._levels - 1, self._frame.item_bits - 1
        thresholds = data.ArrayLayout(SAMPLE_BITS, 2 * middle + 1)(self.thresholds)
        below = wire(m, Cat(sample < threshold for threshold in thresholds), f"{name}_below")
        if middle <= 1:
            return Cat(below[middle], *[below[0] | ~below[-1]] * middle)
        level = popcount(m, [*below[:middle], *~below[middle + 1 :]], f"{name}_level")
        return Cat(below[middle], Mux(level > middle, middle, level)[:level_bits])
