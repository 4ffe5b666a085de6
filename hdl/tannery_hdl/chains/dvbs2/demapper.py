"""From symbols to LLRs. `metrics.py` has the arithmetic.

| stage      | what is ready                                                          |
| 1          | the rounded sample, and the round's points                             |
| 2, 3       | the products, first by halves of the point's part                      |
| 4          | their sum for each pair                                                |
| 5          | the metric of each slot                                                |
| to `best`  | for each bit and value, the best metric of the round and then of all   |
| best + 1, 2| the differences, and their magnitudes                                  |
| + 3, 4, 5  | those times the gain: divided, multiplied, rounded                     |
| + 6        | the LLRs, in the order of the label                                    |
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream
from amaranth.utils import exact_log2

from tannery_model import Constellation

from ...contract.cost import Cost
from ...contract.streams import Items
from ...logic import count_up, delayed, later, lookup, row_of, wire
from ...parts.credited import QUEUE_CYCLES, queue_memory
from ..stage import Delays, Quantity, Side, Stage, moves, queue_before
from . import metrics
from .labels import label_fields, label_items
from .metrics import EXTRA_BITS, MANTISSA_BITS, METRIC_BITS, MOST_PAIRS, SAMPLE_BITS
from .symbols import PART_BITS, SYMBOL, UNIT_BITS

_METRICS_READY, _SCALING_CYCLES, _OPENING_CYCLES = 5, 6, 3


def _registered(m: Module, value: Value, bits: int, name: str) -> Signal:
    """A signed value one cycle later."""
    register = Signal(signed(bits), name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


class Demapper(Stage):
    """Takes a symbol for each round of its constellation, and gives the LLRs of its label.

    Args:
        choice: A frame's index into the ``constellations``.
        gain: Its `gain_code`.
        symbols: Those of a frame.
    """

    def __init__(
        self,
        constellations: Sequence[Constellation],
        llr_bits: int,
        choice: Quantity,
        gain: Quantity,
        symbols: Quantity,
    ) -> None:
        self._constellations, self._llr_bits = constellations, llr_bits
        self._choice, self._gain, self._symbols = choice, gain, symbols
        self._arrangements = [metrics.arrangement(each) for each in constellations]
        self._widest = max(each.bits for each in constellations)
        self._pairs = min(1 << self._widest - 1, MOST_PAIRS)
        self._rounds = [max(len(each.pairs) // self._pairs, 1) for each in self._arrangements]
        # A tree finds the best of a round, and with several rounds two more stages follow.
        self._best = _METRICS_READY + exact_log2(self._pairs) + 2 * (max(self._rounds) > 1)
        self._delay = self._best + _SCALING_CYCLES
        sides = Side(SYMBOL), Side(label_fields(self._widest, llr_bits))
        super().__init__("demapper", "max-log demapper", sides, [choice, gain, symbols])

    def lengths(self, **controls: int) -> tuple[int, int]:
        return self._symbols.of(controls), self._symbols.of(controls)

    def delays(self, **controls: int) -> Delays:
        rounds, passing = self._rounds[self._choice.of(controls)], self._delay + QUEUE_CYCLES
        waiting = (rounds - 1) * self._symbols.of(controls)
        return Delays(passing + rounds + _OPENING_CYCLES, waiting + passing + _OPENING_CYCLES)

    def transform(self, frames: Items, **controls: int) -> Items:
        constellation, gain = (
            self._constellations[self._choice.of(controls)],
            self._gain.of(controls),
        )
        llrs = [metrics.demapped(frame, constellation, gain, self._llr_bits) for frame in frames]
        return label_items(np.array(llrs), self._llr_bits)

    @property
    def cost(self) -> Cost:
        queue = queue_memory(self.output_format.item_bits + 1, self._delay)
        return self._cost(450 * self._pairs + 250 * self._widest, queue)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        queue = queue_before(m, sink, self._delay)
        # The whole pipeline reads a frame's controls, so it drains before the next one opens.
        is_open, turn = Signal(), Signal(range(max(self._rounds)))
        choice, gain = (
            each.held(m, each.on(source), ~is_open & queue.is_empty)
            for each in (self._choice, self._gain)
        )
        final_turn = Signal.like(turn)
        works = wire(m, is_open & source.valid & queue.has_room, "works")
        m.d.comb += source.ready.eq(is_open & queue.has_room & (turn == final_turn))
        m.d.comb += queue.claims.eq(moves(source))
        with m.If(~is_open):
            m.d.sync += is_open.eq(source.valid & queue.is_empty)
            finals = [rounds - 1 for rounds in self._rounds]
            m.d.sync += final_turn.eq(lookup(finals, self._choice.on(source)))
        with m.Elif(works):
            m.d.sync += count_up(turn, source.ready)
            m.d.sync += is_open.eq(~(source.ready & source.p.last))

        slots = self._metrics(m, source.p.data, choice, turn)
        llrs = [
            self._llr(m, zero, one, gain, f"bit{index}")
            for index, (zero, one) in enumerate(self._best_metrics(m, slots, works, turn))
        ]
        labels = Array(
            Cat(llrs[each.places.index(place)] for place in range(len(each.places)))
            for each in self._arrangements
        )
        m.d.sync += queue.value.data.eq(labels[choice])
        m.d.comb += queue.value.last.eq(later(m, source.p.last, self._delay, "last"))

    def _metrics(self, m: Module, symbol: Value, choice: Value, turn: Value) -> list[Value]:
        """That of each slot of a round, at `_METRICS_READY`."""
        dropped, samples = UNIT_BITS - metrics.FRACTION_BITS, []
        for index, name in enumerate("iq"):
            part = symbol.word_select(index, PART_BITS).as_signed()
            rounded = Signal(signed(PART_BITS - dropped + 1), name=f"{name}_rounded")
            m.d.comb += rounded.eq((part >> dropped) + part[dropped - 1])
            top = rounded[SAMPLE_BITS - 1 :]
            extreme = Cat((~rounded[-1]).replicate(SAMPLE_BITS - 1), rounded[-1])
            clipped = Mux(top.all() | ~top.any(), rounded[:SAMPLE_BITS], extreme)
            samples.append(_registered(m, clipped, SAMPLE_BITS, name))

        slots = []
        for pair in range(self._pairs):
            rows = [
                each.pairs[(own_turn * self._pairs + pair) % len(each.pairs)]
                for each in self._arrangements
                for own_turn in range(1 << len(turn))
            ]
            point = row_of(m, f"point{pair}", rows, Cat(turn, choice))
            real, imaginary = (
                self._product(m, sample, part, f"product{pair}{name}")
                for sample, part, name in zip(
                    samples, (point.real, point.imaginary), "iq", strict=True
                )
            )
            total = real + imaginary + (1 << metrics.DROPPED_BITS - 1) >> metrics.DROPPED_BITS
            along = _registered(m, total, METRIC_BITS, f"along{pair}")
            half_energy = later(m, point.half_energy, 3, f"half_energy{pair}")
            slots.append(_registered(m, along - half_energy, METRIC_BITS, f"metric{pair}"))
            slots.append(_registered(m, -(along + half_energy), METRIC_BITS, f"opposite{pair}"))
        return slots

    def _product(self, m: Module, sample: Value, part: Value, name: str) -> Value:
        """Two cycles later."""
        factor = Signal(signed(8), name=f"{name}_factor")
        m.d.comb += factor.eq(part)
        low = _registered(m, sample * factor[:4], SAMPLE_BITS + 4, f"{name}_low")
        high = _registered(m, sample * factor[4:].as_signed(), SAMPLE_BITS + 4, f"{name}_high")
        return _registered(m, low + (high << 4), SAMPLE_BITS + 7, name)

    def _best_metrics(
        self, m: Module, slots: list[Value], works: Value, turn: Value
    ) -> list[list[Value]]:
        """For each bit in the order of `Arrangement.places`, and for its values 0 and 1."""

        def larger(one: Value, other: Value, name: str) -> Value:
            return _registered(m, Mux(one < other, other, one), METRIC_BITS, name)

        @cache
        def best_of(*numbers: int) -> Value:
            """Splitting by the slot's bit 1 first lets the first two bits share their halves."""
            if len(numbers) == 1:
                return slots[numbers[0]]
            ordered, half = sorted(numbers, key=lambda slot: slot & 2), len(numbers) // 2
            name = f"best_of_{'_'.join(map(str, numbers))}"
            return larger(best_of(*ordered[:half]), best_of(*ordered[half:]), name)

        rules = [lambda s: (s ^ s >> 1) & 1, lambda s: s & 1, lambda s: s >> 2]
        of_round = [
            [best_of(*(s for s in range(len(slots)) if rule(s) == value)) for value in (0, 1)]
            for rule in rules[: self._widest]
        ]
        if not len(turn):
            return of_round

        late_turn = later(m, turn, self._best - 1, "turn")
        is_here = later(m, works, self._best - 1, "is_here")

        def of_all_rounds(metric: Value, counts: Value, is_first: Value, name: str) -> Value:
            best = Signal(signed(METRIC_BITS), name=name, reset_less=True)
            with m.If(counts & (is_first | (best < metric))):
                m.d.sync += best.eq(metric)
            return best

        best = [
            [
                of_all_rounds(
                    _registered(m, metric, METRIC_BITS, f"round_bit{index}_{value}"),
                    is_here,
                    late_turn == 0,
                    f"best_bit{index}_{value}",
                )
                for value, metric in enumerate(both)
            ]
            for index, both in enumerate(of_round)
        ]
        overall = larger(of_round[-1][0], of_round[-1][1], "best_of_round")
        for index, bit in enumerate(late_turn):
            is_first = (late_turn & ~(1 << index)) == 0
            best.append(
                [
                    of_all_rounds(overall, is_here & (bit == v), is_first, f"best_turn{index}_{v}")
                    for v in (0, 1)
                ]
            )
        return best

    def _llr(self, m: Module, zero: Value, one: Value, gain: Value, name: str) -> Value:
        """From the best metrics for a bit's two values, five cycles later."""
        difference = _registered(m, zero - one, METRIC_BITS + 1, f"{name}_difference")
        magnitude = delayed(m, abs(difference)[:METRIC_BITS], f"{name}_magnitude")
        bits, largest = self._llr_bits - 1 + EXTRA_BITS, (1 << self._llr_bits - 1) - 1
        gain = Cat(gain, Const(0, MANTISSA_BITS + metrics.EXPONENT_BITS))
        exponent = gain[MANTISSA_BITS : MANTISSA_BITS + metrics.EXPONENT_BITS]
        shifted = wire(m, magnitude << EXTRA_BITS >> exponent, f"{name}_shifted")
        divided = Mux(shifted[bits:].any(), (1 << bits) - 1, shifted[:bits])
        divided = delayed(m, divided, f"{name}_divided")
        product = divided * Cat(gain[:MANTISSA_BITS], 1) + metrics.ROUNDING
        rounded = delayed(m, product[MANTISSA_BITS + EXTRA_BITS :], f"{name}_rounded")
        clipped = wire(m, Mux(rounded > largest, largest, rounded), f"{name}_clipped")
        is_negative = later(m, difference[-1], 3, f"{name}_is_negative")
        return delayed(m, Mux(is_negative, -clipped, clipped)[: self._llr_bits], f"{name}_llr")
