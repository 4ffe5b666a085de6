"""From sums of soft bits, whose scale never changes, to the inputs that suit a frame's rate."""

from collections.abc import Sequence

import numpy as np
from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream

from ...contract.cost import Cost
from ...contract.streams import Items
from ...logic import later
from ...parts.credited import QUEUE_CYCLES, queue_memory
from ..stage import Delays, Quantity, Side, Stage, moves, queue_before
from .accumulator import LANES, SOFT_BITS
from .recovery import SOFT, signed_soft

SOFT_SCALE = 8  # The steps of a soft bit for one unit of LLR.
_FRACTION_BITS, _DELAY = 5, 2


def _times(value: Value, factor: int) -> Value:
    """A product with a constant. Synthesis would not see that 14 is 16 - 2."""
    above = 1 << factor.bit_length()
    if (above - factor).bit_count() == 1:
        return value.shift_left(factor.bit_length()) - value * (above - factor)
    return value * factor


class Scaler(Stage):
    """Multiplies by a fraction, rounds halves up, and saturates.

    Args:
        scales: The decoder's steps for one unit of LLR, which count to the nearest quarter.
        choice: A frame's index into those.
    """

    frames_held = 8

    def __init__(
        self, scales: Sequence[float], llr_bits: int, choice: Quantity, length: Quantity
    ) -> None:
        self._factors = [
            max(round(each * (1 << _FRACTION_BITS) / SOFT_SCALE), 1) for each in scales
        ]
        self._largest, self._choice, self._length = (1 << llr_bits - 1) - 1, choice, length
        sides = Side(SOFT, LANES), Side((("llr", llr_bits),), LANES)
        super().__init__("scaler", "scaling to the decoder's inputs", sides, [choice, length])

    def lengths(self, **controls: int) -> tuple[int, int]:
        return self._length.of(controls), self._length.of(controls)

    def delays(self, **controls: int) -> Delays:
        return Delays(_DELAY + QUEUE_CYCLES)

    def transform(self, frames: Items, **controls: int) -> Items:
        products = signed_soft(frames).astype(np.int32) * self._factors[self._choice.of(controls)]
        rounded = products + (1 << _FRACTION_BITS - 1) >> _FRACTION_BITS
        return np.asarray(rounded.clip(-self._largest, self._largest))

    @property
    def cost(self) -> Cost:
        queue = queue_memory(self.output_format.beat_bits + 1, _DELAY)
        return self._cost(LANES * (15 + 12 * len(self._factors)), queue)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        queue, largest, llrs = queue_before(m, sink, _DELAY), self._largest, []
        m.d.comb += [source.ready.eq(queue.has_room), queue.claims.eq(moves(source))]
        bits = SOFT_BITS + max(max(self._factors).bit_length() - _FRACTION_BITS, 0) + 1
        for lane in range(LANES):
            soft = source.p.data.word_select(lane, SOFT_BITS).as_signed()
            products = Array(
                _times(soft, factor) + (1 << _FRACTION_BITS - 1) >> _FRACTION_BITS
                for factor in self._factors
            )
            rounded = Signal(signed(bits), name=f"rounded{lane}", reset_less=True)
            m.d.sync += rounded.eq(products[self._choice.on(source)])
            width = self.output_format.item_bits
            top = rounded[width - 1 :]
            fits = (top.all() | ~top.any()) & (rounded != -largest - 1)
            llrs.append(Mux(fits, rounded, Mux(rounded[-1], -largest, largest))[:width])
        m.d.sync += queue.value.data.eq(Cat(llrs))
        m.d.comb += queue.value.last.eq(later(m, source.p.last, _DELAY, "last"))
