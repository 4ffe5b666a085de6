"""The BCH decoder as a stage.

```text
Load ──► Test ──► Locate ──► Search ──► Judge ──► Send ──► Drain ──► Load
           └── every remainder is 0 ────────────────▲
```

A frame's status is on all its beats, so the word waits in RAM until its errors are known.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream

from tannery_model.chains.bch import Bch, generator_of, minimal_polynomial

from ....contract.cost import Cost, Memory
from ....contract.interface import Status, StatusField
from ....contract.streams import Items
from ....logic import any_of, delayed, later, lookup, ram, widened
from ....parts.credited import QUEUE_CYCLES
from ...stage import BIT, Delays, Quantity, Side, Stage, moves, queue_before
from ...stages.parity import LANES, divider
from .fields import degree_of
from .locator import Locator, locator_cycles
from .search import Search, search_cycles

_SETTLING_CYCLES = 4  # From a word's last byte until its weight and its remainders are tested.
_READ_CYCLES = 2


class BchCode(NamedTuple):
    """The codes of any length over one field that correct ``t`` bits."""

    primitive: int
    t: int

    @property
    def generator(self) -> int:
        """Their generator polynomial."""
        return generator_of(self.primitive, self.t)

    @property
    def parity_bits(self) -> int:
        """Its degree."""
        return self.generator.bit_length() - 1


class BchDecoder(Stage):
    """Corrects up to t bits of a word, and gives its message. With more, that stays as it came.

    A word within t bits of the zero word fails too. No scrambled frame is all zeros, and it is
    what the LDPC decoder makes of silence.

    Args:
        choice: A frame's index into the ``codes``.
        bits: Those of its word. They and the parity are whole bytes.
    """

    holds_frames = True

    def __init__(self, codes: Sequence[BchCode], choice: Quantity, bits: Quantity) -> None:
        self._codes, self._choice, self._bits = codes, choice, bits
        self._primitives = sorted({code.primitive for code in codes})
        self._most_t, self._most_bytes = max(code.t for code in codes), bits.most // LANES
        super().__init__(
            "bch",
            "BCH decoder (5.3.1)",
            (Side(BIT, LANES), Side(BIT, LANES)),
            [choice, bits],
            "the BCH code holds, and the word is not all zeros",
            corrected=StatusField(self._most_t.bit_length(), "the bits that BCH corrected"),
        )

    def lengths(self, **controls: int) -> tuple[int, int]:
        bits = self._bits.of(controls)
        return bits, bits - self._codes[self._choice.of(controls)].parity_bits

    def delays(self, **controls: int) -> Delays:
        t, bits = self._codes[self._choice.of(controls)].t, max(map(degree_of, self._primitives))
        correcting = locator_cycles(t, self._most_t, bits)
        correcting += search_cycles(self._bits.of(controls) // LANES, bits)
        passing = _SETTLING_CYCLES + _READ_CYCLES + QUEUE_CYCLES + 4
        return Delays(correcting + passing, passing)

    def results(self, frames: Items, **controls: int) -> tuple[Items, list[Status]]:
        primitive, t = self._codes[self._choice.of(controls)]
        messages, holds, corrected = Bch("", "", primitive, t, frames.shape[1]).decode(
            frames.astype(np.uint8)
        )
        assert holds is not None
        assert corrected is not None
        pairs = zip(holds[:, 0] & (frames.sum(axis=1) > t), corrected, strict=True)
        return messages, [{"success": success, "corrected": count} for success, count in pairs]

    def transform(self, frames: Items, **controls: int) -> Items:
        return self.results(frames, **controls)[0]

    @property
    def cost(self) -> Cost:
        logic = 800 + 75 * self._most_t * len(self._primitives)
        return self._cost(logic, Memory(LANES, self._most_bytes))

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        m.submodules.locator = locator = Locator(self._primitives, self._most_t)
        m.submodules.search = search = Search(self._primitives, self._most_t, self._most_bytes)
        queue, word = queue_before(m, sink, _READ_CYCLES), ram(m, "word", LANES, self._most_bytes)
        choice = self._choice.held(m, self._choice.on(source), moves(source))
        codes, place, last_byte = self._codes, Signal.like(search.place), search.last_byte

        def by_code(name: str, values: list[int]) -> Value:
            found = lookup(values, choice)
            return delayed(m, found, name) if len(set(values)) > 1 else found

        field = by_code("field", [self._primitives.index(code.primitive) for code in codes])
        t = by_code("t", [code.t for code in codes])
        parity_bytes = by_code("parity_bytes", [code.parity_bits // LANES for code in codes])
        last_of_message = delayed(m, (last_byte - parity_bytes)[: len(place)], "last_of_message")
        m.d.comb += [
            locator.field.eq(field),
            locator.t.eq(t),
            search.field.eq(field),
            search.loads.eq(locator.gives),
            search.coefficient.eq(locator.coefficient),
            search.start.eq(locator.is_done),
        ]

        arrived = delayed(m, moves(source), "arrived", reset=True)
        byte, write = delayed(m, source.p.data, "byte"), word.write_port()
        m.d.comb += [write.en.eq(arrived), write.addr.eq(last_byte), write.data.eq(byte)]
        clears, waited = Signal(), Signal(range(_SETTLING_CYCLES))
        has_errors = self._divide(m, byte, arrived, clears, locator)
        is_near_zero = self._weigh(m, byte, arrived, clears) <= t
        holds, status = Signal(), sink.p.status
        m.d.sync += status.success.eq(holds & ~is_near_zero)
        mask = self._errors(m, search, place, queue.claims, holds, clears)
        read = word.read_port()
        m.d.comb += [
            read.addr.eq(place),
            queue.value.data.eq(delayed(m, read.data, "read") ^ later(m, mask, 2, "mask")),
            queue.value.last.eq(later(m, place == last_of_message, _READ_CYCLES, "last")),
        ]

        with m.FSM():
            with m.State("Load"):
                m.d.comb += source.ready.eq(1)
                with m.If(source.valid):
                    m.d.sync += [last_byte.eq(place), place.eq(place + 1)]
                    with m.If(source.p.last):
                        m.next = "Test"
            with m.State("Test"):
                m.d.sync += [waited.eq(waited + 1), place.eq(0)]
                m.d.sync += [holds.eq(1), status.corrected.eq(0)]
                with m.If(waited == _SETTLING_CYCLES - 1):
                    m.d.comb += locator.start.eq(has_errors)
                    m.d.sync += waited.eq(0)
                    m.next = "Send"
                    with m.If(has_errors):
                        m.next = "Correct"
            with m.State("Correct"), m.If(search.is_done):
                m.next = "Judge"
            with m.State("Judge"):
                is_explained = (search.roots == locator.degree) & (locator.degree <= t)
                m.d.sync += holds.eq(is_explained)
                m.d.sync += status.corrected.eq(Mux(is_explained, search.roots, 0))
                m.next = "Send"
            with m.State("Send"):
                m.d.comb += queue.claims.eq(queue.has_room)
                with m.If(queue.has_room):
                    m.d.sync += place.eq(place + 1)
                    with m.If(place == last_of_message):
                        m.next = "Drain"
            with m.State("Drain"):
                m.d.sync += place.eq(0)
                with m.If(queue.is_empty):
                    m.d.comb += clears.eq(1)
                    m.next = "Load"

    def _divide(
        self, m: Module, byte: Value, arrived: Value, clears: Value, locator: Locator
    ) -> Value:
        """Give the locator the word's remainders. Returns whether one that counts is not 0."""
        restarts, by_field, flags = delayed(m, clears, "restarts"), [], []
        for primitive in self._primitives:
            remainders = []
            for power in range(1, 2 * self._most_t, 2):
                part = divider(minimal_polynomial(primitive, power), is_reflected=False)
                m.submodules[f"divider{degree_of(primitive)}_{power}"] = part
                m.d.comb += [part.start.eq(restarts), part.valid.eq(arrived), part.data.eq(byte)]
                remainders.append(widened(part.crc, len(locator.coefficient)))
            by_field.append(Cat(remainders))
        m.d.comb += locator.remainders.eq(Array(by_field)[locator.field])
        for index, remainder in enumerate(locator.remainders):
            flags.append(delayed(m, remainder.any() & (index < locator.t), f"is_wrong{index}"))
        return delayed(m, any_of(flags), "has_errors")

    def _weigh(self, m: Module, byte: Value, arrived: Value, clears: Value) -> Value:
        """The ones in the word, counted until they are more than any t."""
        weight = Signal(max(self._most_t, LANES).bit_length() + 1)
        ones = delayed(m, Mux(arrived, sum(byte), 0)[:4], "ones", reset=True)
        with m.If(clears):
            m.d.sync += weight.eq(0)
        with m.Elif(~weight[-1]):
            m.d.sync += weight.eq(weight + ones)
        return weight

    def _errors(
        self, m: Module, search: Search, place: Value, reads: Value, holds: Value, clears: Value
    ) -> Value:
        """Those of the byte at ``place``. They were found backwards, so they wait on a stack."""
        entry = data.StructLayout({"place": len(place), "mask": LANES})
        m.submodules.stack = stack = memory.Memory(shape=entry, depth=self._most_t + 1, init=[])
        push, top = stack.write_port(), stack.read_port(domain="comb")
        height = Signal(range(self._most_t + 1))
        is_due = holds & (height != 0) & (top.data.place == place)
        m.d.comb += [
            push.en.eq(search.found),
            push.addr.eq(height + 1),
            push.data.eq(Cat(search.place, search.mask)),
            top.addr.eq(height),
        ]
        with m.If(clears):
            m.d.sync += height.eq(0)
        with m.Elif(search.found):
            m.d.sync += height.eq(height + 1)
        with m.Elif(reads & is_due):
            m.d.sync += height.eq(height - 1)
        return Mux(is_due, top.data.mask, 0)
