"""A cyclic shifter whose size is chosen at run time.

All lanes are rotated first, as if the word filled them. The items that wrapped round then lie at
the top, above a gap that is as wide as the lanes that the word does not use. So they move down:

```text
word of 5 in 8 lanes     a b c d e . . .
rotated by 2             c d e . . . a b
gap of 3 closed          c d e a b . . .
```

Closing takes a level for each bit of the gap, and only in the lanes that some size needs there.
For 5G's sizes in 128 lanes that is 497 multiplexers a bit, beside the rotation's 896.
"""

import math
from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..logic import Part, delayed, delays, drive, later, lookup, wire
from .shifter import CyclicShifter, shifter_delay


def _closing_levels(sizes: Sequence[int]) -> list[tuple[int, int]]:
    """For each level, from the longest move down: how far it moves items, and into how many."""
    lanes = max(sizes)
    unit = math.gcd(*(lanes - size for size in sizes))
    levels = []
    for place in reversed(range(((lanes - min(sizes)) // (unit or 1)).bit_length())):
        step = unit << place
        if moved := [size for size in sizes if (lanes - size) // step % 2]:
            levels.append((step, max(size + (lanes - size) % step for size in moved)))
    return levels


def multiplexers(sizes: Sequence[int]) -> int:
    """Those that a `SizedShifter` has for each bit of an item."""
    return max(sizes) * ceil_log2(max(sizes)) + sum(lanes for _, lanes in _closing_levels(sizes))


def sized_shifter_delay(sizes: Sequence[int]) -> int:
    """The cycles through a `SizedShifter`."""
    return shifter_delay(ceil_log2(max(sizes)) + len(_closing_levels(sizes)))


class SizedShifter(Part):
    """Moves lane ``(i + amount) % sizes[size]`` to lane i. Lanes past the size give anything.

    ``amount`` is below the size, and both come with ``input``. ``output`` is behind some logic.
    """

    def __init__(self, sizes: Sequence[int], item_bits: int) -> None:
        self._sizes, self._item_bits, lanes = sizes, item_bits, max(sizes)
        super().__init__(
            sized_shifter_delay(sizes),
            input=In(lanes * item_bits),
            amount=In(range(lanes)),
            size=In(range(len(sizes))),
            output=Out(lanes * item_bits),
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes, bits, lanes = Module(), self._sizes, self._item_bits, max(self._sizes)
        rotating = len(self.amount)
        steps = [-(bits << level) % (lanes * bits) for level in range(rotating)]
        m.submodules.rotator = rotator = CyclicShifter(lanes * bits, steps)
        amounts = delays(m, self.amount, rotator.delay, "amount")
        m.d.comb += rotator.input.eq(self.input)
        drive(m, rotator.select, (amounts[shifter_delay(i)][i] for i in range(rotating)))

        word: Value = rotator.output
        if closing := _closing_levels(sizes):
            wrapped = delays(
                m, self._wrapped(m, rotator.delay), self.delay - rotator.delay, "wraps"
            )
        for level, (step, reach) in enumerate(closing, rotating):
            stage = shifter_delay(level)
            moves = wire(m, lookup([(lanes - z) // step % 2 for z in sizes], self.size), "moves")
            moves = later(m, moves, stage, f"moves{step}")
            items = [word.word_select(lane, bits) for lane in range(lanes)]
            for lane in range(reach):
                select = wire(
                    m, moves & wrapped[stage - rotator.delay][lane], f"takes{step}_{lane}"
                )
                items[lane] = Mux(select, items[lane + step], items[lane])
            hold = delayed if shifter_delay(level + 1) > stage else wire
            word = hold(m, Cat(items), f"closed{step}")
        m.d.comb += self.output.eq(word)
        return m

    def _wrapped(self, m: Module, stage: int) -> Value:
        """At ``stage``, the lanes from the first that is to hold an item that wrapped round."""
        lanes = max(self._sizes)
        first = (lookup(self._sizes, self.size) - self.amount)[: lanes.bit_length()]
        first = later(m, wire(m, first, "first_wrapped"), max(stage - 1, 0), "first_wrapped")
        from_there = (Const(-1, lanes) << first)[:lanes]
        return (delayed if stage else wire)(m, from_there, "wrapped")
