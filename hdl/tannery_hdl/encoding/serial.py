"""The recursive encoder: a multiplier for each lane, which run the model's plan from ROM."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory, ReadPort, WritePort
from amaranth.utils import ceil_log2

from tannery_model import Code, InputError

from ..contract.interface import Status
from ..contract.streams import Items
from ..logic import count_up, delayed, delays, multiply, ram, rom, wire, xor_of
from .base import EncodingCore
from .terms import STORE_DELAY, Word, schedule_terms

MAX_TERMS, MAX_LANES = 1_000_000, 16
_FETCHED, _READ, _MULTIPLIED = 1, 2, STORE_DELAY  # The stages of a word; see `EncoderCore`.
_HANDOVER = 3  # Cycles to start on a loaded frame, and to offer its first symbol.


class RomTooLargeError(InputError):
    """The code needs more than `MAX_TERMS` terms."""


class _Flags(NamedTuple):
    """A bit for each bank of the RAM, as a frame goes through."""

    taken: Signal
    loaded: Signal
    encoded: Signal
    misframed: Signal


class EncoderCore(EncodingCore):
    """Encodes any code over any field, a symbol a beat, in logic that does not grow with n.

    It runs a word of up to ``lanes`` terms a cycle, and its latency is the number of words plus 6.
    The RAM has a bank for each of two frames, so that one is loaded or unloaded while the other is
    computed. With several lanes it gets four banks, and a multiplier that feeds a result straight
    back into the next step, each only if that raises the throughput.

    | stage      | cycle | what is ready                                             |
    | issued     | 0     | the word's number                                         |
    | fetched    | 1     | the word, from ROM                                        |
    | read       | 2     | each lane's slot, from its copy of the RAM                |
    | multiplied | 3     | the products, which are added, and stored if a step ends  |
    """

    architecture = "serial"
    to_shrink = "a code whose last columns are nearer to triangular, which needs less ROM"

    def __init__(self, code: Code, lanes: int = 1) -> None:
        if not 1 <= lanes <= MAX_LANES:
            raise InputError(f"the serial encoder takes 1 to {MAX_LANES} lanes, not {lanes}")
        super().__init__(code, width=1)
        if len(self.encoder.plan.sources) > MAX_TERMS:
            raise RomTooLargeError(
                f"the encoder needs a ROM of {len(self.encoder.plan.sources):,} terms, past the "
                f"limit of {MAX_TERMS:,}; use a code whose last columns are nearly triangular"
            )
        self.lanes, self._slot_bits = lanes, ceil_log2(self.encoder.plan.slots)
        feedbacks, banks = ((False,), (2,)) if lanes == 1 else ((False, True), (2, 4))
        programs = [schedule_terms(self.encoder.plan, lanes, feedback) for feedback in feedbacks]
        # Of equally quick designs, the first is the smallest.
        designs = [(words, count) for words in programs for count in banks]
        self.words, self._banks = min(designs, key=lambda design: self._period(*design))
        if lanes > 1:
            self.to_shrink = "fewer --lanes"

    def _period(self, words: list[Word], banks: int) -> int:
        # Loading gives way to each store, and a frame keeps its bank until it is out.
        n, loading = self.code.n, self.code.k + len(self.encoder.plan.targets)
        stay = loading + len(words) + _MULTIPLIED + _HANDOVER + n
        return max(len(words), loading, n, -(-(stay - (banks - 2) * n) // 2))

    @property
    def settings(self) -> dict[str, Any]:
        # One lane goes unnamed, since a board must be recognised whichever release built it.
        return super().settings | ({"lanes": self.lanes} if self.lanes > 1 else {})

    @property
    def max_latency(self) -> int:
        return len(self.words) + _MULTIPLIED + _HANDOVER

    @property
    def frame_cycles(self) -> int:
        """The most cycles for a frame, back to back, as a mean over two."""
        return self._period(self.words, self._banks)

    @property
    def pauses(self) -> int:
        return 0

    @property
    def timing(self) -> str:
        return (
            f"Latency is always {self.max_latency} cycles. The core holds {self._banks} frames at "
            f"once, so back to back a frame takes at most {self.frame_cycles} cycles on average."
        )

    def stated_latency(self, frame: Items, status: Status) -> range:
        return range(self.max_latency, self.max_latency + 1)

    def stated_period(self, status: Status, latency: int) -> int:
        return self.frame_cycles

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slots = ram(m, "slots", self.code.field.bits, self._banks << self._slot_bits)
        write = slots.write_port()
        flags = _Flags(*(Signal(self._banks, name=name) for name in _Flags._fields))
        storing_next = self._compute(m, slots, write, flags)
        self._load(m, write, storing_next, flags)
        self._send(m, slots.read_port(), flags)
        return m

    def _load(self, m: Module, write: WritePort, storing_next: Value, flags: _Flags) -> None:
        taken, loaded, _, misframed = flags
        guard, bank = self._guard_input(m), Signal(range(self._banks), name="load_bank")
        beat = guard.output
        m.d.comb += beat.ready.eq(~taken.bit_select(bank, 1) & ~storing_next)
        accepted = wire(m, beat.valid & beat.ready, "accepted")
        with m.If(accepted & beat.p.last):
            m.d.sync += [
                taken.bit_select(bank, 1).eq(1),
                loaded.bit_select(bank, 1).eq(1),
                misframed.bit_select(bank, 1).eq(beat.p.error),
                bank.eq(bank + 1),
            ]

        positions = self.code.information_positions.tolist()
        slot = Signal(self._slot_bits, reset_less=True)
        if positions == list(range(self.code.k)):
            m.d.sync += slot.eq(guard.index)
        else:
            table = rom(m, "positions", self._slot_bits, positions)
            m.d.comb += [table.addr.eq(guard.index), slot.eq(table.data)]
        address = Cat(slot, delayed(m, bank, "symbol_bank"))
        symbol = delayed(m, beat.p.data, "symbol")
        with m.If(delayed(m, accepted, "symbol_valid", reset=True)):
            m.d.comb += [write.en.eq(1), write.addr.eq(address), write.data.eq(symbol)]

    def _program(self, m: Module) -> tuple[Value, data.View]:
        """The ROM of words: its address, and the word a cycle later."""
        bits, slot_bits = self.code.field.bits, self._slot_bits
        term = data.StructLayout({"source": slot_bits, "factor": bits})
        feedback_bits = bits if any(word.feedback for word in self.words) else 0
        layout = data.StructLayout(
            {"terms": data.ArrayLayout(term, self.lanes), "closes": 1, "feedback": feedback_bits}
        )
        # As integers, since `layout.const` would take minutes for the longest programs.
        contents = [
            sum((t.source | t.factor << slot_bits) << i * term.size for i, t in enumerate(terms))
            | (closes | feedback << 1) << layout["closes"].offset
            for terms, closes, feedback in self.words
        ]
        program = rom(m, "terms", layout.size, contents)
        return program.addr, layout(program.data)

    def _compute(self, m: Module, slots: Memory, write: WritePort, flags: _Flags) -> Value:
        """Fetch a word, read its slots, multiply, add. Returns whether the next cycle stores."""
        _, loaded, encoded, _ = flags
        field, plan, words = self.code.field, self.encoder.plan, self.words
        address, word = self._program(m)
        targets = rom(m, "targets", self._slot_bits, plan.targets.tolist())

        counter, step = Signal(range(len(words))), Signal(range(len(plan.targets)))
        running, bank = Signal(), Signal(range(self._banks), name="work_bank")
        ending = wire(m, running & (counter == len(words) - 1), "ending")
        m.d.comb += [address.eq(counter), targets.addr.eq(step)]
        with m.If(running):
            m.d.sync += count_up(counter, ending)
        with m.If(ending):
            m.d.sync += [
                loaded.bit_select(bank, 1).eq(0),
                running.eq(loaded.rotate_right(1).bit_select(bank, 1)),
                bank.eq(bank + 1),
            ]
        with m.Else():
            m.d.sync += running.eq(loaded.bit_select(bank, 1))

        banks = delays(m, bank, _MULTIPLIED, "bank", reset=True)
        endings = delays(m, ending, _MULTIPLIED, "ending", reset=True)
        fetched = delayed(m, running, "fetched", reset=True)
        closing = delayed(m, fetched & word.closes, "closing", reset=True)
        with m.If(closing):
            m.d.sync += count_up(step, endings[_READ])
        storing = delayed(m, closing, "storing", reset=True)

        products: list[Value] = []
        for lane, term in enumerate(word.terms):
            read = slots.read_port()
            m.d.comb += read.addr.eq(Cat(term.source, banks[_FETCHED]))
            factor = delayed(m, Mux(fetched, term.factor, 0), f"factor{lane}", reset=True)
            product = multiply(m, field, read.data, factor, f"product{lane}")
            products.append(delayed(m, product, f"product{lane}", reset=True))

        total, result = Signal(field.bits), Signal(field.bits)
        m.d.sync += total.eq(Mux(storing, 0, total ^ xor_of(products)))
        if len(word.feedback):
            # Only a word that closes has this term, so it need not go through the total.
            factor = delays(m, word.feedback, _MULTIPLIED - _FETCHED, "feedback")[-1]
            previous = Signal(field.bits, reset_less=True)
            products.append(multiply(m, field, previous, factor, "fed_back"))
            with m.If(storing):
                m.d.sync += previous.eq(result)
        m.d.comb += [
            result.eq(total ^ xor_of(products)),
            write.en.eq(storing),
            write.addr.eq(Cat(targets.data, banks[_MULTIPLIED])),
            write.data.eq(result),
        ]
        with m.If(endings[_MULTIPLIED]):
            m.d.sync += encoded.bit_select(banks[_MULTIPLIED], 1).eq(1)
        return closing

    def _send(self, m: Module, read: ReadPort, flags: _Flags) -> None:
        taken, _, encoded, misframed = flags
        output, bank = self.output, Signal(range(self._banks), name="send_bank")
        index = Signal(self._slot_bits)
        advance = wire(m, ~output.valid | output.ready, "advance")
        waiting = wire(m, encoded.bit_select(bank, 1), "waiting")
        final = wire(m, index == self.code.n - 1, "final_symbol")
        m.d.comb += [
            read.addr.eq(Cat(index, bank)),
            read.en.eq(advance),
            output.p.data.eq(read.data),
        ]
        with m.If(advance):
            m.d.sync += [output.valid.eq(waiting), output.p.last.eq(final)]
            m.d.sync += self._set_status(1, misframed.bit_select(bank, 1))
            with m.If(waiting):
                m.d.sync += count_up(index, final)
            with m.If(waiting & final):
                m.d.sync += [
                    taken.bit_select(bank, 1).eq(0),
                    encoded.bit_select(bank, 1).eq(0),
                    bank.eq(bank + 1),
                ]
