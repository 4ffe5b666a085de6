"""The block encoder: one cyclic shifter that runs a program from ROM, on blocks in RAM."""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.memory import ReadPort, WritePort
from amaranth.utils import ceil_log2

from tannery_model import Code, InputError
from tannery_model.codes.structure import circulant_size_of
from tannery_model.encoding.block_sums import (
    MOST_BLOCK_ROWS,
    BlockSum,
    message_blocks,
    plan_program,
)

from ..contract.interface import Status
from ..logic import count_up, delayed, delays, lookup, ram, rom, wire
from ..parts.gearbox import blocks_from, blocks_to, gearbox_latency, gearbox_pause
from ..parts.plan import needs_circulants
from ..parts.shifter import CyclicShifter, shifter_delay
from .base import EncodingCore

_FETCHED, _READ, _HELD = 1, 2, 3  # The first stages of a term; see `BlockEncoderCore`.
_HANDOVER = 3  # Cycles to start on a loaded frame, and to offer its first block.


class Term(NamedTuple):
    """One cycle of work: add a rotated slot if ``adds``, and store the sum if ``closes``."""

    source: int = 0
    shift: int = 0
    adds: bool = False
    closes: bool = False


class _Halves(NamedTuple):
    """Flags with a bit for each half of the RAM, as a frame goes through."""

    taken: Signal
    loaded: Signal
    encoded: Signal
    misframed: Signal


def suits(code: Code) -> bool:
    """Whether the code is binary and quasi-cyclic, with its message and parity in whole blocks."""
    size = circulant_size_of(code)
    return bool(size and code.m <= MOST_BLOCK_ROWS * size and message_blocks(code, size))


def schedule_terms(steps: list[BlockSum], delay: int) -> list[Term]:
    """The steps a term a cycle, with idle terms while a result is ``delay`` cycles on its way."""
    terms: list[Term] = []
    ready: dict[int, int] = {}
    for target, sources in steps:
        for source, shift in sorted(sources, key=lambda term: ready.get(term[0], 0)):
            terms += [Term()] * (ready.get(source, 0) - len(terms))
            terms.append(Term(source, shift, adds=True))
        terms.append((terms.pop() if sources else Term())._replace(closes=True))
        ready[target] = len(terms) - 1 + delay
    return terms


class BlockEncoderCore(EncodingCore):
    """Works through a circulant a clock, in logic that grows only with the size of a block.

    ``width`` defaults to a block. The RAM holds two frames, so that one is loaded or unloaded
    while the other is computed, and a frame takes about a cycle for each of `terms`.

    | stage   | cycle               | what is ready                                 |
    | issued  | 0                   | the term's number                             |
    | fetched | 1                   | the term, from ROM                            |
    | read    | 2                   | its block, from RAM                           |
    | held    | 3                   | the block, in a register                      |
    | rotated | 3 + `shifter_delay` | the block, out of the shifter                 |
    | summed  | one more            | the sum, which is stored if a step ends there |
    """

    architecture = "block"
    to_shrink = "a code with smaller circulants, or --architecture serial"
    to_speed_up = "a --width of one block"

    def __init__(self, code: Code, width: int | None = None) -> None:
        self.size = size = needs_circulants(code, "block encoder", "serial")
        super().__init__(code, max(min(size, code.k), 1) if width is None else width)
        if not suits(code):
            raise InputError(
                f"the block encoder needs the message and the parity in whole blocks of {size} "
                f"bits, and at most {MOST_BLOCK_ROWS} block rows; use --architecture serial"
            )
        self._message = message_blocks(code, size) or []
        self._steps = plan_program(code, size, self._message)
        self._levels = ceil_log2(size)
        self._summed = _HELD + shifter_delay(self._levels) + 1
        self.terms = schedule_terms(self._steps, self._summed)
        self._slot_bits = ceil_log2(len(self._message) + len(self._steps))

    @property
    def max_latency(self) -> int:
        gearboxes = gearbox_latency(self.input_format.lanes, self.size)
        return len(self.terms) + self._summed + _HANDOVER + gearboxes

    @property
    def frame_cycles(self) -> int:
        """The most cycles for a frame, back to back, as a mean over two."""
        # Loading gives way to each store, and a frame keeps its half of the RAM until it is out.
        pause = gearbox_pause(self.input_format.lanes, self.size)
        loading = max(self.input_format.beats, len(self._message)) + len(self._steps) + pause
        sending = max(self.output_format.beats, self.code.n // self.size) + pause
        stay = loading + self.max_latency + sending
        return max(len(self.terms), loading, sending, -(-stay // 2))

    @property
    def timing(self) -> str:
        return (
            f"Latency is at most {self.max_latency} cycles. Two frames are in the core at once, so "
            f"back to back a frame takes at most {self.frame_cycles} cycles on average."
        )

    def stated_period(self, status: Status, latency: int) -> int:
        return self.frame_cycles

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slots = ram(m, "slots", self.size, 2 << self._slot_bits)
        write = slots.write_port()
        halves = _Halves(*(Signal(2, name=name) for name in _Halves._fields))
        storing = self._compute(m, slots.read_port(), write, halves)
        self._load(m, write, storing, halves)
        self._send(m, slots.read_port(), halves)
        return m

    def _load(self, m: Module, write: WritePort, storing: Value, halves: _Halves) -> None:
        beat = blocks_from(m, self._guard_input(m).output, self.input_format, self.size)
        bank, index = Signal(name="load_bank"), Signal(range(len(self._message)))
        slot = Signal(self._slot_bits, name="load_slot")
        # Shortened bits may follow the message in its last block, where the lanes are spare.
        tail = (self.code.k - 1) % self.size + 1
        block = Cat(beat.p.data[:tail], Mux(beat.p.last, 0, beat.p.data[tail:]))
        m.d.comb += [
            beat.ready.eq(~halves.taken.bit_select(bank, 1) & ~storing),
            slot.eq(lookup(self._message, index)),
        ]
        accepted = wire(m, beat.valid & beat.ready, "accepted")
        with m.If(~storing):
            m.d.comb += [write.en.eq(accepted), write.addr.eq(Cat(slot, bank))]
            m.d.comb += write.data.eq(block)
        with m.If(accepted):
            m.d.sync += count_up(index, beat.p.last)
        with m.If(accepted & beat.p.last):
            m.d.sync += [
                halves.taken.bit_select(bank, 1).eq(1),
                halves.loaded.bit_select(bank, 1).eq(1),
                halves.misframed.bit_select(bank, 1).eq(beat.p.error),
                bank.eq(~bank),
            ]

    def _issue(self, m: Module, counter: Signal, loaded: Signal) -> tuple[Value, Value, Value]:
        """Count through the terms of each loaded half. Returns: running, at the end, the half."""
        running, bank = Signal(), Signal(name="work_bank")
        ending = wire(m, running & (counter == len(self.terms) - 1), "ending")
        with m.If(running):
            m.d.sync += count_up(counter, ending)
        m.d.sync += running.eq(loaded.bit_select(bank ^ ending, 1))
        with m.If(ending):
            m.d.sync += [loaded.bit_select(bank, 1).eq(0), bank.eq(~bank)]
        return running, ending, bank

    def _compute(self, m: Module, read: ReadPort, write: WritePort, halves: _Halves) -> Value:
        """Fetch a term, read its block, rotate, add. Returns whether this cycle stores."""
        slot_bits, levels, summed = self._slot_bits, self._levels, self._summed
        words = [
            t.source | (t.shift | (t.adds | t.closes << 1) << levels) << slot_bits
            for t in self.terms
        ]
        program = rom(m, "terms", slot_bits + levels + 2, words)
        counter = Signal(range(len(words)))
        running, ending, bank = self._issue(m, counter, halves.loaded)
        banks = delays(m, bank, summed, "bank", reset=True)
        endings = delays(m, ending, summed, "ending", reset=True)
        fetched = delayed(m, running, "fetched", reset=True)
        adding = delayed(m, fetched & program.data[-2], "adding", reset=True)
        closes = fetched & program.data[-1]
        *_, closing, storing = delays(m, closes, summed - _FETCHED, "closes", reset=True)
        shifts = delays(m, program.data[slot_bits:-2], summed - _READ, "shift")[_HELD - _FETCHED :]
        m.d.comb += program.addr.eq(counter)
        m.d.comb += read.addr.eq(Cat(program.data[:slot_bits], banks[_FETCHED]))

        shifter = CyclicShifter(self.size, [1 << level for level in range(levels)])
        m.submodules.shifter = shifter
        m.d.comb += shifter.input.eq(delayed(m, Mux(adding, read.data, 0), "held"))
        m.d.comb += [bit.eq(shifts[shifter_delay(i)][i]) for i, bit in enumerate(shifter.select)]

        # A reset leaves blocks in the shifter, so the sum is cleared until a frame's terms arrive.
        total = Signal(self.size, reset_less=True)
        active = delays(m, fetched, summed - _FETCHED - 1, "active", reset=True)[-1]
        continues = delayed(m, active & ~closing, "continues", reset=True)
        m.d.sync += total.eq(Mux(continues, total, 0) ^ shifter.output)

        targets = rom(m, "targets", slot_bits, [step.target for step in self._steps])
        step = Signal(range(len(self._steps)))
        m.d.comb += [targets.addr.eq(step), write.en.eq(1), write.data.eq(total)]
        m.d.comb += write.addr.eq(Cat(targets.data, banks[summed]))
        with m.If(closing):
            m.d.sync += count_up(step, endings[summed - 1])
        with m.If(endings[summed]):
            m.d.sync += halves.encoded.bit_select(banks[summed], 1).eq(1)
        return storing

    def _send(self, m: Module, read: ReadPort, halves: _Halves) -> None:
        block = blocks_to(m, self.output, self.output_format, self.size, self.status_layout)
        bank, index = Signal(name="send_bank"), Signal(self._slot_bits)
        advance = wire(m, ~block.valid | block.ready, "advance")
        waiting = wire(m, halves.encoded.bit_select(bank, 1), "waiting")
        final = wire(m, index == self.code.n // self.size - 1, "final_block")
        m.d.comb += [read.addr.eq(Cat(index, bank)), read.en.eq(advance)]
        m.d.comb += block.p.data.eq(read.data)
        with m.If(advance):
            misframed = halves.misframed.bit_select(bank, 1)
            m.d.sync += [block.valid.eq(waiting), block.p.last.eq(final)]
            m.d.sync += self._set_status(1, misframed, into=block.p.status)
        with m.If(advance & waiting):
            m.d.sync += count_up(index, final)
        with m.If(advance & waiting & final):
            m.d.sync += [
                halves.taken.bit_select(bank, 1).eq(0),
                halves.encoded.bit_select(bank, 1).eq(0),
                bank.eq(~bank),
            ]
