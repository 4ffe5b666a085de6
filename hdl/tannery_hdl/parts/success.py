"""The parts with which a core follows the model's `SuccessRule`.

They only watch a core's data go by, so they change neither its words nor its timing.
"""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from tannery_model import Code

from ..logic import Part, any_of, delayed, delays, lanes_marked, lookup
from .counting import OnesCounter

_GROUP = 16  # Two levels of LUT4.


def shortened_lanes(
    codes: Sequence[Code], words: Sequence[NDArray[np.intp]], number: Value, word: Value
) -> Value:
    """The lanes that hold a shortened bit, in one ``word`` of the code with this ``number``.

    For each code, ``words`` has a row for each word, with the code bit in each lane.
    """
    masks = [Const(0, words[0].shape[1])]
    for own, (code, bits) in enumerate(zip(codes, words, strict=True)):
        if code.shortened:
            mask = lanes_marked(np.isin(bits, code.shortened_bits), word)
            masks.append(Mux(number == own, mask, 0) if len(codes) > 1 else mask)
    return any_of(masks)


class AnyOne(Part):
    """``found`` is whether any of ``bits`` was 1 while ``valid``, up to `delay` cycles ago.

    ``clear`` forgets what ``found`` shows in that cycle, but not the bits still on their way.
    """

    def __init__(self, width: int) -> None:
        super().__init__(2, valid=In(1), bits=In(width), clear=In(1), found=Out(1))

    def elaborate(self, platform: object) -> Module:
        m, starts = Module(), range(0, len(self.bits), _GROUP)
        groups = delayed(m, Cat(self.bits[i : i + _GROUP].any() for i in starts), "groups")
        arrived = delayed(m, self.valid, "arrived", reset=True)
        m.d.sync += self.found.eq(self.found & ~self.clear | arrived & groups.any())
        return m


def any_one(m: Module, name: str, bits: Value, valid: Value, clear: Value) -> Value:
    """Add an `AnyOne`, and return its ``found``."""
    m.submodules[name] = part = AnyOne(len(bits))
    m.d.comb += [part.bits.eq(bits), part.valid.eq(valid), part.clear.eq(clear)]
    return part.found


class HeardCounter(Part):
    """Whether a frame has ``too_few`` heard bits for its word to be believed.

    Attributes:
        heard: While ``valid``, the lanes whose input is not 0, and is of no shortened bit.
        number: While ``valid``, that of the frame's code.
        too_few: It holds from `delay` cycles after a frame's last word, up to ``clear``.
    """

    def __init__(self, lanes: int, codes: Sequence[Code]) -> None:
        self._ones = OnesCounter(lanes)
        self._most = max(code.bits for code in codes)
        self._least = [len(code.information_bits) for code in codes]
        super().__init__(
            1 + self._ones.delay + 2,
            valid=In(1),
            heard=In(lanes),
            number=In(range(len(codes))),
            clear=In(1),
            too_few=Out(1),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ones = ones = self._ones
        number, total = Signal.like(self.number), Signal(range(self._most + 1))
        m.d.comb += ones.bits.eq(delayed(m, self.heard, "heard"))
        counted = delays(m, self.valid, 1 + ones.delay, "counted", reset=True)[-1]
        with m.If(self.valid):
            m.d.sync += number.eq(self.number)
        with m.If(self.clear):
            m.d.sync += total.eq(0)
        with m.Elif(counted):
            m.d.sync += total.eq(total + ones.count)
        m.d.sync += self.too_few.eq(total < delayed(m, lookup(self._least, number), "least"))
        return m


class EmptyFrames(Part):
    """Watches a core's input, and remembers for up to four frames whether nothing was heard.

    Attributes:
        heard: The lanes that carry information, in a beat that is ``taken`` and is no padding.
        empty: For the oldest frame, from `delay` cycles after its ``last`` beat up to ``release``.
    """

    def __init__(self, lanes: int) -> None:
        flags = {name: In(1) for name in ("taken", "is_padding", "last", "release")}
        super().__init__(3, heard=In(lanes), empty=Out(1), **flags)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ended = delays(m, self.taken & self.last, self.delay - 1, "ended", reset=True)[-1]
        found = any_one(m, "any_heard", self.heard, self.taken & ~self.is_padding, ended)
        flags, newest, oldest = Signal(4, reset_less=True), Signal(2), Signal(2)
        with m.If(ended):
            m.d.sync += [flags.bit_select(newest, 1).eq(~found), newest.eq(newest + 1)]
        with m.If(self.release):
            m.d.sync += oldest.eq(oldest + 1)
        m.d.comb += self.empty.eq(flags.bit_select(oldest, 1))
        return m
