"""The folded majority decoder, for quasi-cyclic codes."""

import dataclasses
from itertools import chain

from amaranth import Cat, Module, Mux, Signal, Value

from tannery_model import Code, InputError, MajorityParameters, gallager_b_parameters

from ...contract.cost import Cost, Memory
from ...contract.guard import FrameGuard
from ...logic import delayed, delays, drive, later, lookup, ram
from ...parts.buffer import FrameBuffer, two_frames
from ...parts.counting import OnesCounter
from ...parts.network import BlockAccumulator, control
from ...parts.success import any_one
from ..hard.base import lanes_among
from ..hard.folded import SYNDROME_DELAY, FoldedCore, Passes, Stages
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
    _threshold_lead = 0  # See `ColumnVotes`.

    def __init__(
        self, code: Code, parameters: MajorityParameters | None = None, width: int | None = None
    ) -> None:
        super().__init__(code, parameters or gallager_b_parameters(code), width)
        schedule = self.parameters.schedule
        self._adaptive = schedule.follows == "unsatisfied" and bool(schedule.breakpoints)

        plan, levels = self.plan, self.parameters.levels
        self._counter, self._syndrome = OnesCounter(code.m), BlockAccumulator(plan)
        self._votes = ColumnVotes(
            len(plan.slots), plan.size, levels, self._cycles_for_votes(), self._threshold_lead
        )
        self._voted = self._fetched + 1 + self._votes.delay
        self._summed = self._voted + self._syndrome.delay
        self._judged = self._summed + max(SYNDROME_DELAY, self._adaptive * self._counter.delay)

    def _cycles_for_votes(self) -> int:
        if self.parameters.layers:
            raise InputError("parameters with layers need a LayeredMajorityCore")
        return 1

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
        guard, channel, words = self._add_buffers(m)
        self._load(m, guard, channel)
        self._send(m, words, words.read_data)

        columns, _, last, iteration, _ = passes = self._issue(m)
        position = self._schedule_position(iteration)
        self._set_thresholds(m, columns[self._fetched - 1], position, iteration == 0)
        m.submodules.parity = parity = BlockAccumulator(self.plan)
        self._offer_checks(m, parity.sums, last[self._summed])
        new_flips, word = self._add_flips(m, passes)
        m.d.comb += new_flips.eq(Cat(self._votes.flips))
        slots = range(len(self.plan.slots))
        self._vote(m, channel, columns, [word.word_select(slot, self.plan.size) for slot in slots])
        bits = later(m, self._votes.received[0], self._votes.delay, "bits")
        drive(m, parity.blocks, (flip ^ bits for flip in self._votes.flips))
        self._sum(m, words, passes, parity)
        rejected = self._rejected(m, guard, channel, passes)
        self._judge(m, passes, self._syndrome.sums, channel, words, rejected=rejected)
        self._count_unsatisfied(m, parity.sums, passes, position)
        return m

    def _add_buffers(self, m: Module) -> tuple[FrameGuard, FrameBuffer, FrameBuffer]:
        """The input's guard, the received frames, and the decided words."""
        plan = self.plan
        block_bits = plan.size * self.input_format.item_bits
        m.submodules.channel = channel = FrameBuffer(block_bits, plan.columns, 1)
        m.submodules.words = words = FrameBuffer(plan.size, plan.columns, self.status_layout.size)
        return self._guard_input(m), channel, words

    def _schedule_position(self, iteration: Signal) -> Signal:
        """What selects the margins. `_count_unsatisfied` drives it if they are adaptive."""
        if not self._adaptive:
            return iteration
        return Signal(range(self.code.m + 1), name="position", reset_less=True)

    def _count_unsatisfied(self, m: Module, checks: Value, passes: Passes, into: Signal) -> None:
        """For adaptive margins, count the parities that are odd when the last column is summed."""
        if not self._adaptive:
            return
        m.submodules.unsatisfied = counter = self._counter
        m.d.comb += counter.bits.eq(checks)
        count = later(m, counter.count, self._judged - self._summed - counter.delay, "count")
        older = Signal.like(into)
        use_older = passes.iteration.any() & self.parameters.schedule.count_delay
        with m.If(passes.last[self._judged]):
            m.d.sync += [older.eq(count), into.eq(Mux(use_older, older, count))]

    def _rejected(
        self, m: Module, guard: FrameGuard, channel: FrameBuffer, passes: Passes
    ) -> Value:
        """Whether the word that is judged must fail, though it may satisfy every check."""
        rejected = self._watch_for_empty(m, guard, channel.release)
        if self._fails_empty_frames:
            rejected = delayed(m, rejected, "empty")
        if self.code.shortened:
            judged = passes.last[self._judged]
            rejected |= self._one_in_shortened(m, passes.columns, passes.valid, judged)
        return rejected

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
        delay = 1 - self._votes.lead
        steps = ThresholdSchedule(schedule.breakpoints, chain(*margins), len(position), delay)
        m.submodules.thresholds = steps
        m.d.comb += steps.position.eq(position)
        degrees = self.plan.degrees
        degree = control(m, degrees, column) if delay else lookup(degrees, column)
        opening = delays(m, opening, steps.delay, "opening")[-1]
        totals = (degree + Mux(opening, most, Cat(map(steps.value, x))) + 1 for x in margins)
        drive(m, self._votes.thresholds, (delayed(m, total, "threshold") for total in totals))

    def _add_flips(self, m: Module, passes: Passes) -> tuple[Value, Value]:
        """The RAM of the messages: the word that is voted, and the word that is fetched.

        As in the parallel core, an edge stores its message XOR the channel bit.
        """
        plan = self.plan
        stored = ram(m, "flips", plan.size * len(plan.slots), max(plan.columns, 2))
        read, write = stored.read_port(), stored.write_port()
        m.d.comb += write.en.eq(passes.valid[self._voted])
        m.d.comb += write.addr.eq(passes.columns[self._voted])
        m.d.comb += read.addr.eq(passes.columns[self._fetched - 1])
        return write.data, read.data

    def _vote(
        self,
        m: Module,
        channel: FrameBuffer,
        columns: Stages,
        old_flips: list[Value],
        is_idle: Value | None = None,
    ) -> None:
        """From the reader's parities to the new messages. While ``is_idle``, nothing flips."""
        plan, item_bits = self.plan, self.input_format.item_bits
        m.submodules.reader, m.submodules.votes = reader, votes = self._reader, self._votes
        asked = columns[self._fetched - channel.delay]
        m.d.comb += [reader.column.eq(columns[0]), channel.read_address.eq(asked)]
        for index, slot in enumerate(plan.slots):
            against = Mux(control(m, slot.used, asked), reader.blocks[index] ^ old_flips[index], 0)
            against = against if is_idle is None else Mux(is_idle, 0, against)
            m.d.comb += votes.against[index].eq(delayed(m, against, f"against{index}"))
        bits, *levels = (channel.read_data[place::item_bits] for place in range(item_bits))
        levels = [later(m, plane, 1 - votes.lead, "level") for plane in levels]
        drive(m, votes.received, [delayed(m, bits, "received"), *levels])

    def _sum(self, m: Module, words: FrameBuffer, passes: Passes, *more: BlockAccumulator) -> None:
        """Store the decision and find its syndrome. ``more`` accumulators run in step with that."""
        m.submodules.syndrome = self._syndrome
        votes, voted, columns, valid = self._votes, self._voted, passes.columns, passes.valid
        drive(m, self._syndrome.blocks, [votes.decision] * len(votes.flips))
        idle = delayed(m, ~valid[self._summed - 2], "idle")
        for accumulator in (*more, self._syndrome):
            m.d.comb += [accumulator.column.eq(columns[voted - 1]), accumulator.clear.eq(idle)]
        m.d.comb += [
            words.write.eq(valid[voted]),
            words.write_address.eq(columns[voted]),
            words.write_data.eq(votes.decision),
        ]
