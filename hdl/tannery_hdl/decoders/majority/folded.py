"""The folded majority decoder, for quasi-cyclic codes."""

import dataclasses
from itertools import chain

from amaranth import Cat, Module, Mux, Signal, Value

from tannery_model import Code, MajorityParameters, gallager_b_parameters

from ...contract.cost import Cost, Memory
from ...logic import delayed, delays, drive, ram
from ...parts.buffer import FrameBuffer, two_frames
from ...parts.counting import OnesCounter
from ...parts.network import BlockAccumulator, control
from ...parts.success import any_one
from ..hard.base import lanes_among
from ..hard.folded import SYNDROME_DELAY, FoldedCore, Stages
from .base import MajorityCore
from .column import ColumnVotes
from .thresholds import ThresholdSchedule


class FoldedMajorityCore(MajorityCore, FoldedCore):
    """One block column a clock, with its messages in RAM. Results equal the parallel core's.

    A *pass* over the columns takes `pass_cycles`: the columns, and a few cycles in which the
    pipeline drains. The first pass finds the channel word's syndrome, and each further one is an
    iteration. One frame loads and another unloads meanwhile. ``width`` defaults to a block.

    | stage   | cycles after the last        | what is ready                                 |
    | issued  |                              | the column's number                           |
    | fetched | 1 + `BlockReader.delay`      | its checks' parities, and its words from RAM  |
    | voted   | 1 + `ColumnVotes.delay`      | its new messages and its decision             |
    | summed  | `BlockAccumulator.delay`     | the checks' sums, with this column            |
    | judged  | 2, or `OnesCounter.delay`    | after the last column: whether to stop        |
    """

    to_shrink = "a code with smaller circulants, or fixed --margins"

    def __init__(
        self, code: Code, parameters: MajorityParameters | None = None, width: int | None = None
    ) -> None:
        super().__init__(code, parameters or gallager_b_parameters(code), width)
        schedule = self.parameters.schedule
        self._adaptive = schedule.follows == "unsatisfied" and bool(schedule.breakpoints)

        self._counter = OnesCounter(code.m)
        self._votes = ColumnVotes(len(self.plan.slots), self.plan.size, self.parameters.levels)
        self._parity, self._syndrome = BlockAccumulator(self.plan), BlockAccumulator(self.plan)
        self._voted = self._fetched + 1 + self._votes.delay
        self._summed = self._voted + self._parity.delay
        self._judged = self._summed + max(SYNDROME_DELAY, self._adaptive * self._counter.delay)

    @property
    def cost(self) -> Cost:
        size, columns, slots = self.plan.size, self.plan.columns, len(self.plan.slots)
        logic = {
            **self._network_terms(accumulators=2),
            "votes": 4 * size * slots,
            "thresholds": size * (1 + self.level_bits) * slots.bit_length(),
            "syndrome weight": 2 * self.code.m * self._adaptive,
        }
        memories = [
            two_frames(size * self.input_format.item_bits, columns),
            two_frames(size, columns),
            Memory(size * slots, max(columns, 2)),
        ]
        return Cost("folded majority", logic, memories, path=slots.bit_length())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, parameters = self.plan, self.parameters
        block_bits = plan.size * self.input_format.item_bits
        m.submodules.channel = channel = FrameBuffer(block_bits, plan.columns, 1)
        m.submodules.words = words = FrameBuffer(plan.size, plan.columns, self.status_layout.size)
        guard = self._guard_input(m)
        self._load(m, guard, channel)
        self._send(m, words, words.read_data)

        columns, valid, last, iteration, _ = passes = self._issue(m)
        position = Signal(range(self.code.m + 1), reset_less=True) if self._adaptive else iteration
        self._set_thresholds(m, columns[self._fetched - 1], position, iteration == 0)
        self._vote(m, channel, columns, valid[self._voted], last[self._summed])
        self._sum(m, words, columns, valid)
        rejected = self._watch_for_empty(m, guard, channel.release)
        if self._fails_empty_frames:
            rejected = delayed(m, rejected, "empty")
        if self.code.shortened:
            rejected |= self._one_in_shortened(m, columns, valid, last[self._judged])
        self._judge(m, passes, self._syndrome.sums, channel, words, rejected=rejected)

        if self._adaptive:
            m.submodules.unsatisfied = counter = self._counter
            m.d.comb += counter.bits.eq(self._parity.sums)
            slack = self._judged - self._summed
            count = delays(m, counter.count, slack - counter.delay, "count")[-1]
            older = Signal.like(position)
            use_older = iteration.any() & parameters.schedule.count_delay
            with m.If(last[self._judged]):
                m.d.sync += [older.eq(count), position.eq(Mux(use_older, older, count))]
        return m

    def _one_in_shortened(self, m: Module, columns: Stages, valid: Stages, judged: Value) -> Value:
        """Whether the pass decided for 1 in a shortened bit, when it is ``judged``."""
        blocks = dataclasses.replace(self.output_format, lanes=self.plan.size)
        lanes = lanes_among(self.code.shortened_bits, blocks, columns[self._voted - 1])
        ones = self._votes.decision & delayed(m, lanes, "shortened")
        return any_one(m, "one_in_shortened", ones, valid[self._voted], judged)

    def _set_thresholds(self, m: Module, column: Value, position: Value, opening: Value) -> None:
        """What the votes are compared with. In the opening pass no bit can flip."""
        schedule, most = self.parameters.schedule, len(self.plan.slots)
        places = range(most.bit_length())
        margins = [
            [tuple(bool(min(margin, most) >> place & 1) for margin in level) for place in places]
            for level in zip(*schedule.margins, strict=True)
        ]
        steps = ThresholdSchedule(schedule.breakpoints, chain(*margins), len(position), delay=1)
        m.submodules.thresholds = steps
        m.d.comb += steps.position.eq(position)
        degree = control(m, self.plan.degrees, column)
        opening = delays(m, opening, steps.delay, "opening")[-1]
        totals = (degree + Mux(opening, most, Cat(map(steps.value, x))) + 1 for x in margins)
        drive(m, self._votes.thresholds, (delayed(m, total, "threshold") for total in totals))

    def _vote(
        self, m: Module, channel: FrameBuffer, columns: Stages, voted: Value, summed: Value
    ) -> None:
        """From the last pass's parities, which are whole when ``summed``, to the new messages."""
        plan, size, item_bits = self.plan, self.plan.size, self.input_format.item_bits
        m.submodules.reader, m.submodules.votes = reader, votes = self._reader, self._votes
        self._offer_checks(m, self._parity.sums, summed)

        # As in the parallel core, an edge stores its message XOR the channel bit.
        stored = ram(m, "flips", size * len(plan.slots), max(plan.columns, 2))
        read, write = stored.read_port(), stored.write_port()
        asked = columns[self._fetched - channel.delay]
        m.d.comb += reader.column.eq(columns[0])
        m.d.comb += [read.addr.eq(asked), channel.read_address.eq(asked)]
        m.d.comb += [write.en.eq(voted), write.addr.eq(columns[self._voted])]
        m.d.comb += write.data.eq(Cat(votes.flips))
        for index, slot in enumerate(plan.slots):
            reply = reader.blocks[index] ^ read.data.word_select(index, size)
            against = Mux(control(m, slot.used, asked), reply, 0)
            m.d.comb += votes.against[index].eq(delayed(m, against, f"against{index}"))
        planes = (channel.read_data[place::item_bits] for place in range(item_bits))
        drive(m, votes.received, (delayed(m, plane, "received") for plane in planes))

    def _sum(self, m: Module, words: FrameBuffer, columns: Stages, valid: Stages) -> None:
        """Store the decision, and find the checks' parities of it and of the new messages."""
        m.submodules.parity, m.submodules.syndrome = sums = self._parity, self._syndrome
        votes, voted = self._votes, self._voted
        bits = delays(m, votes.received[0], votes.delay, "bits")[-1]
        drive(m, self._parity.blocks, (flip ^ bits for flip in votes.flips))
        drive(m, self._syndrome.blocks, [votes.decision] * len(votes.flips))
        idle = delayed(m, ~valid[self._summed - 2], "idle")
        for accumulator in sums:
            m.d.comb += [accumulator.column.eq(columns[voted - 1]), accumulator.clear.eq(idle)]
        m.d.comb += [
            words.write.eq(valid[voted]),
            words.write_address.eq(columns[voted]),
            words.write_data.eq(votes.decision),
        ]
