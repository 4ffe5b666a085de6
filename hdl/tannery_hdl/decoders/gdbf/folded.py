"""The folded bit-flipping decoder, for quasi-cyclic codes.

Which bits flip is known only when every column has been seen, so an iteration seems to need two
passes. Here it takes one. A bit is a *candidate* if its energy is the largest so far, and the
checks sum the candidates at once. A column that brings a larger energy clears those sums, and
becomes the *first*. When the pass ends, the candidates from the first column on are the flips, and
the sums are what they do to the syndrome. The word gets its flips when it is next read.
"""

import dataclasses

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from numpy.typing import NDArray

from tannery_model import Code, GdbfParameters, gdbf_parameters
from tannery_model.decoders.gdbf.energies import SHORTENED, Energies

from ...contract.cost import Cost, Memory
from ...logic import delayed, delays, drive, ram, wire
from ...parts.buffer import FrameBuffer, two_frames
from ...parts.network import BlockAccumulator, control
from ..hard.base import lanes_among
from ..hard.folded import SYNDROME_DELAY, FoldedCore, Passes
from .base import GdbfCore
from .energy import Energy, Places
from .largest import PipelinedLargest


class FoldedGdbfCore(GdbfCore, FoldedCore):
    """One block column a clock, with its bits' history in RAM. Results equal the parallel core's.

    A *pass* over the columns takes `pass_cycles`: the columns, and the cycles in which the pipeline
    drains. The first pass finds the channel word's syndrome, and each further one is an iteration.
    One frame loads and another unloads meanwhile. ``width`` defaults to a block.

    | stage    | cycles after the last    | what is ready                                       |
    | issued   |                          | the column's number                                 |
    | fetched  | 1 + `BlockReader.delay`  | its checks, and its words from RAM                  |
    | measured | `Energy.delay`           | its energies                                        |
    | ranked   | `PipelinedLargest.delay` | the largest of them, and the bits that have it      |
    | voted    | 2                        | its candidates                                      |
    | summed   | `BlockAccumulator.delay` | the checks' sums, with this column                  |
    | judged   | 2                        | after the last column: whether to stop              |
    """

    to_shrink = "a code with smaller circulants, or a shorter --momentum"

    def __init__(
        self, code: Code, parameters: GdbfParameters | None = None, width: int | None = None
    ) -> None:
        super().__init__(code, parameters or gdbf_parameters(code), width)
        plan = self.plan
        # A block column has one degree, so that term is added only to its largest energy.
        energies = Energies.of(code, dataclasses.replace(self.parameters, degree_weight=0))
        is_free = (energies.kinds != SHORTENED).reshape(plan.columns, plan.size).any(axis=1)
        spare = len(plan.slots) - np.array(plan.degrees)
        self._offsets = (self.parameters.degree_weight * spare * is_free).tolist()

        self._places = places = Places.of(energies)
        self._energy = Energy(len(plan.slots), plan.size, energies.biases.max(axis=0), places)
        self._largest = PipelinedLargest(plan.size, places.rounds)
        self._sums = BlockAccumulator(plan)
        self._measured = self._fetched + self._energy.delay
        self._ranked = self._measured + self._largest.delay
        self._voted = self._ranked + 2
        self._summed = self._voted + self._sums.delay
        self._judged = self._summed + SYNDROME_DELAY

    @property
    def cost(self) -> Cost:
        size, columns, slots = self.plan.size, self.plan.columns, len(self.plan.slots)
        ages = max(len(self._energy.history) - 1, 1)
        logic = {
            **self._network_terms(accumulators=1),
            "counts": 2 * size * slots,
            "energies": size * (6 + 2 * ages + 5 * self._places.rounds),
        }
        memories = [
            *(two_frames(size * blocks, columns) for blocks in (1, 2)),
            *(Memory(size * blocks, max(columns, 2)) for blocks in (1, ages)),
        ]
        return Cost("folded gdbf", logic, memories, path=slots.bit_length())

    def elaborate(self, platform: object) -> Module:
        m, plan, status_bits = Module(), self.plan, self.status_layout.size
        first = Signal(range(plan.columns + 1), reset_less=True)
        m.submodules.channel = channel = FrameBuffer(plan.size, plan.columns, 1)
        words = FrameBuffer(2 * plan.size, plan.columns, status_bits + len(first))
        m.submodules.words = words
        self._load(m, self._guard_input(m), channel)
        counts = Signal(reset_less=True)
        with m.If(words.read):
            m.d.sync += counts.eq(words.read_address >= words.tag[status_bits:])
        flips = Mux(counts, words.read_data[plan.size :], 0)
        self._send(m, words, words.read_data[: plan.size] ^ flips)

        passes = self._issue(m)
        opening = delayed(m, passes.iteration == 0, "opening")
        candidates = Signal(plan.size, reset_less=True)
        word = self._measure(m, passes, opening, channel, candidates, first)
        *_, word_before, word = delays(m, word, self._voted - self._measured, "word")
        held = Signal(reset_less=True)
        chosen, raised = self._rank(m, passes, ~opening & ~held, first)
        # The opening pass sums the channel word instead. Its `first` is past the last column.
        m.d.sync += candidates.eq(Mux(opening, word_before, chosen))
        m.d.comb += [
            words.write.eq(passes.valid[self._voted]),
            words.write_address.eq(passes.columns[self._voted]),
            words.write_data.eq(Cat(word, candidates)),
        ]

        syndrome = self._sum(m, passes, candidates, raised)
        satisfied = self._judge(m, passes, syndrome, channel, words, first)
        if not self.parameters.early_stop:
            with m.If(passes.last[self._judged]):
                m.d.sync += held.eq(satisfied)
        return m

    def _lanes_except(self, m: Module, bits: NDArray[np.intp], passes: Passes, stage: int) -> Value:
        """The lanes of the column at a stage that hold none of some bits."""
        if not len(bits):
            return ~Const(0, self.plan.size)
        blocks = dataclasses.replace(self.output_format, lanes=self.plan.size)
        return delayed(m, ~lanes_among(bits, blocks, passes.columns[stage - 1]), "lanes")

    def _measure(
        self,
        m: Module,
        passes: Passes,
        opening: Value,
        channel: FrameBuffer,
        candidates: Value,
        first: Value,
    ) -> Value:
        """Make the last pass's flips, and find the energies. Returns the word, when measured."""
        plan, code, fetched = self.plan, self.code, self._fetched
        m.submodules.reader, m.submodules.energy = reader, energy = self._reader, self._energy
        asked, ages = passes.columns[fetched - channel.delay], len(energy.history) - 1
        m.d.comb += [reader.column.eq(passes.columns[0]), channel.read_address.eq(asked)]

        def stored(name: str, value: Value, stage: int) -> Value:
            """What ``value`` was for this column in the last pass."""
            memory = ram(m, name, len(value), max(plan.columns, 2))
            read, write = memory.read_port(), memory.write_port()
            m.d.comb += [read.addr.eq(asked), write.addr.eq(passes.columns[stage])]
            m.d.comb += [write.en.eq(passes.valid[stage]), write.data.eq(value)]
            return read.data

        last_first = Signal.like(first)
        with m.If(passes.last[self._judged]):
            m.d.sync += last_first.eq(first)
        counts = delayed(m, asked >= last_first, "counts")
        flips = Mux(counts, stored("candidates", candidates, self._voted), 0)
        kept = Signal(plan.size * max(ages, 1), reset_less=True)
        older = stored("history", kept, self._measured)
        changed = wire(m, Mux(opening, 0, older[: plan.size] ^ flips), "changed")
        m.d.sync += kept.eq(Mux(opening, 0, Cat(changed, older)))

        drive(m, energy.history, [changed, *(older.word_select(i, plan.size) for i in range(ages))])
        m.d.comb += energy.sent.eq(self._lanes_except(m, code.punctured_bits, passes, fetched))
        for slot, block, port in zip(plan.slots, reader.blocks, energy.unsatisfied, strict=True):
            used = control(m, slot.used, asked)
            m.d.comb += port.eq(delayed(m, Mux(used, block, 0), "unsatisfied"))
        free = self._lanes_except(m, code.shortened_bits, passes, fetched)
        return delayed(m, channel.read_data & free ^ changed, "word")

    def _rank(self, m: Module, passes: Passes, active: Value, first: Signal) -> tuple[Value, Value]:
        """The candidates, a cycle after ranked; and when ranked, whether the column is first."""
        m.submodules.largest = largest = self._largest
        shortened, ranked = self.code.shortened_bits, self._ranked
        free = self._lanes_except(m, shortened, passes, self._measured)
        drive(m, largest.digits, (digit & free for digit in self._energy.digits))
        winners = largest.winners & self._lanes_except(m, shortened, passes, ranked)

        offset = control(m, self._offsets, passes.columns[ranked - 1])
        energy = wire(m, largest.largest.shift_left(self._places.lowest) + offset, "energy")
        so_far = Signal.like(energy, reset_less=True)
        raised = wire(m, active & passes.valid[ranked] & (energy > so_far), "raised")
        with m.If(~passes.running | passes.last[self._judged]):
            m.d.sync += [so_far.eq(0), first.eq(Mux(passes.running, 0, self.plan.columns))]
        with m.Elif(raised):
            m.d.sync += [so_far.eq(energy), first.eq(passes.columns[ranked])]
        reaches = delayed(m, active & (energy >= so_far), "reaches")
        return Mux(reaches, delayed(m, winners, "winners"), 0), raised

    def _sum(self, m: Module, passes: Passes, candidates: Value, raised: Value) -> Value:
        """The syndrome after this pass's flips, which is whole when the last column is summed."""
        m.submodules.sums = sums = self._sums
        drive(m, sums.blocks, [candidates] * len(sums.blocks))
        # The sums are cleared as the column before a new first would be added.
        raised = delays(m, raised, sums.delay - 1, "raised")[-1]
        clear = delayed(m, raised | ~passes.valid[self._summed - 2], "clear")
        m.d.comb += [sums.column.eq(passes.columns[self._voted - 1]), sums.clear.eq(clear)]

        before, summed = Signal(self.code.m, reset_less=True), passes.last[self._summed]
        syndrome = wire(m, before ^ sums.sums, "syndrome")
        with m.If(~passes.running):
            m.d.sync += before.eq(0)
        with m.Elif(summed):
            m.d.sync += before.eq(syndrome)
        self._offer_checks(m, syndrome, summed)
        return syndrome
