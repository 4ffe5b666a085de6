"""`LlrNoise` as logic, a beat a clock."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In
from numpy.typing import NDArray

from tannery_model import Code
from tannery_model.channels.llr_noise import LANES_EACH, SAMPLE_BITS, WORD_BITS
from tannery_model.frames import Bits

from ..contract.streams import FrameFormat
from ..logic import count_up, ram, rom
from .noise import Source


def read_words(
    m: Module, words: Bits, marked: NDArray[np.intp], lanes: int, first: Value, step: Value
) -> Value:
    """The beats of `LlrNoise.sent` from the ``first`` word, each in the cycle after its ``step``.

    A lane has two bits: the word's, and whether that is one of those ``marked``.
    """
    count, bits = words.shape
    layout = FrameFormat(bits, (("words", count), ("marked", 1)), lanes)
    items = (1 << np.arange(count + 1)) @ np.vstack([words, np.isin(np.arange(bits), marked)])
    port = rom(m, "words", layout.beat_bits, layout.pack(items))
    beat, final = Signal(range(layout.beats)), Signal(init=layout.beats == 1)
    turn, picks = Signal(count - 1), Signal(count - 1)
    m.d.comb += [port.addr.eq(beat), port.en.eq(step)]
    with m.If(step):
        m.d.sync += [count_up(beat, final), turn.eq(turn + final), picks.eq(first + turn)]
        if layout.beats > 1:
            m.d.sync += final.eq(beat == layout.beats - 2)
    stored = (port.data.word_select(lane, count + 1) for lane in range(lanes))
    return Cat(Cat(item[0] ^ (item[1:-1] & picks).xor(), item[-1]) for item in stored)


class LlrSource(Source):
    """`LlrNoise` on ``words``, for a soft decoder. Each lane has its own copy of the table.

    Attributes:
        entry: While seeding, the table's next entry.
        first_word: As in `LlrNoise`.
    """

    _stages = 3

    def __init__(self, frame: FrameFormat, code: Code, words: Bits) -> None:
        self._frame, self._code, self._words = frame, code, words
        generators = -(-frame.lanes // LANES_EACH)
        super().__init__(
            generators, frame.beat_bits, entry=In(SAMPLE_BITS), first_word=In(WORD_BITS)
        )

    def _make(self, m: Module, samples: Signal, valid: Value, advance: Value) -> Value:
        frame, code, bits = self._frame, self._code, self._frame.item_bits

        def later(value: Value, name: str) -> Signal:
            register = Signal(len(value), name=name, reset_less=True)
            with m.If(advance):
                m.d.sync += register.eq(value)
            return register

        # A bit that is not sent is marked, and has a 1 if it is shortened.
        words = self._words.copy()
        unsent = np.concatenate([code.punctured_bits, code.shortened_bits])
        words[:, unsent] = 0
        words[0, code.shortened_bits] = 1
        beat = read_words(m, words, unsent, frame.lanes, self.first_word, valid & advance)
        beat = later(later(beat, "sent2"), "sent3")

        address, items = Signal(bits), []
        with m.If(self.seeding):
            m.d.sync += address.eq(address + 1)
        for lane in range(frame.lanes):
            table = ram(m, f"table{lane}", SAMPLE_BITS, 1 << bits)
            write, read = table.write_port(), table.read_port()
            sample = samples.word_select(lane, SAMPLE_BITS)
            m.d.comb += [
                write.en.eq(self.seeding),
                write.addr.eq(address),
                write.data.eq(self.entry),
                read.en.eq(advance),
                read.addr.eq(sample[-bits:]),
            ]
            # A block RAM's output is too late for a long comparison, so each half is compared.
            sample, entry = later(sample, f"sample{lane}"), read.data
            low, high = slice(SAMPLE_BITS // 2 - 2), slice(SAMPLE_BITS // 2 - 2, -bits)
            halves = sample[low] < entry[low], sample[high] < entry[high]
            low_less, less, same = later(Cat(*halves, sample[high] == entry[high]), f"order{lane}")
            own, alias = later(sample[-bits:], f"own{lane}"), later(entry[-bits:], f"alias{lane}")
            drawn = later(Mux(less | same & low_less, own, alias), f"drawn{lane}")
            one, marked = beat.word_select(lane, 2)
            known = one.replicate(bits - 1)
            items.append(Mux(marked, known, Mux(one, -drawn, drawn))[:bits])
        return Cat(items)
