"""The column-layered majority decoder: a folded one that needs fewer passes."""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value

from tannery_model import Code, InputError, MajorityParameters

from ...contract.cost import Cost
from ...contract.guard import FrameGuard
from ...contract.interface import Status
from ...contract.streams import Items
from ...logic import any_of, count_up, delayed, delays, drive, kept, later, wire
from ...parts.buffer import FrameBuffer
from ...parts.gearbox import blocks_from, gearbox_latency
from ...parts.network import BlockAccumulator, RunningParities
from ..hard.folded import Passes, Shortcuts
from .folded import FoldedMajorityCore
from .settling import Settling, unanimous_below

_WIRE_AN_EDGE = 200  # In tiles of an ECP5, as placed for the optical code.


class Opening(NamedTuple):
    """The first two fields of `Shortcuts`."""

    is_ready: Signal
    start: Signal


def _set_at_reset(m: Module, value: Value, name: str) -> Signal:
    """A flag one cycle later."""
    flag = Signal(init=1, name=name)
    m.d.sync += flag.eq(value)
    return flag


class LayeredMajorityCore(FoldedMajorityCore):
    """A `FoldedMajorityCore` for parameters with `ColumnLayers`, whose stages it shares.

    It saves passes in three ways. The checks' parities take each column's changes as they come, so
    later columns of the same pass gain from them. The last pass ends when `Settling` says so. And
    the channel word's syndrome is summed while the frame loads, so the opening pass shrinks to its
    last few stages:

    | stage  | cycles after the last       | what is ready                                 |
    | loaded |                             | the frame's last block is taken               |
    | ready  | `_cycles_to_ready`          | its syndrome, which waits for the decoder     |
    | summed | 2, once the decoder is free | the parities; the next frame can load         |
    | judged | as in any pass              | the margins of the first iteration            |
    """

    to_speed_up = "a --layer-delay that is one longer"
    _hears_before_the_guard, _threshold_lead = True, 1

    def __init__(
        self, code: Code, parameters: MajorityParameters, width: int | None = None
    ) -> None:
        super().__init__(code, parameters, width)
        if not self.plan.depth:
            self.expected_wire_length = _WIRE_AN_EDGE * self.plan.size * len(self.plan.slots)
        self._lag = self._summed - 1
        self._cycles_to_ready = self._syndrome.delay + self._lag + 1
        self._opening_cycles = 3 + self._judged - self._summed
        # It needs the count of unsatisfied checks, and only a whole pass tests the shortened bits.
        can_settle = self._adaptive and parameters.early_stop and not code.shortened
        below = unanimous_below(parameters.schedule, min(self.plan.degrees), code.m)
        self._settles_below = below if can_settle else 0

    def _cycles_for_votes(self) -> int:
        """All of the layers' delay that the rest of the loop does not need."""
        layers, needed = self.parameters.layers, self._fetched + self._syndrome.delay
        if layers is None or layers.size != self.plan.size:
            raise InputError(f"this core needs parameters with layers of {self.plan.size} columns")
        if layers.delay <= needed:
            raise InputError(f"the core of this code needs --layer-delay {needed + 1} or more")
        return layers.delay - needed

    @property
    def cost(self) -> Cost:
        flooding = super().cost
        changes = self.plan.size * len(self.plan.slots)
        logic = {**flooding.logic, **self._network_terms(accumulators=3)}
        return flooding._replace(logic=logic | {"votes": logic["votes"] + changes})

    def latency(self, iterations: int) -> int:
        gearboxes = gearbox_latency(self.input_format.lanes, self.plan.size)
        opening = self._cycles_to_ready + self._opening_cycles + 1
        return opening + iterations * self.pass_cycles + gearboxes

    @property
    def _streaming_cycles(self) -> int:
        """The input pauses while a frame's syndrome is finished and handed over."""
        return super()._streaming_cycles + self._cycles_to_ready + 1

    def period(self, iterations: int) -> int:
        return self._opening_cycles + iterations * self.pass_cycles

    def stated_latency(self, frame: Items, status: Status) -> range:
        whole = super().stated_latency(frame, status)
        may_end_early = self._settles_below and status["iterations"] > 1
        return range(whole.start - self.pass_cycles, whole.stop) if may_end_early else whole

    @property
    def timing(self) -> str:
        early = " The last iteration ends early once no message can change."
        return super().timing + early * bool(self._settles_below)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        guard, channel, words = self._add_buffers(m)
        opening, first_parities = self._load_and_sum(m, guard, channel)
        self._send(m, words, words.read_data)

        passes = self._with_opening(m, self._issue(m), opening)
        position = self._schedule_position(passes.iteration)
        self._set_thresholds(m, passes.columns[self._fetched - 1], position, Const(0))
        ends_early = self._watch_for_settling(m, passes, position)
        stored = self._stored_flips(m, passes)
        # These two reset thousands of registers, and an inverter on the way would be slow.
        will_idle = ~passes.valid[self._fetched - 1] | ends_early
        is_idle = _set_at_reset(m, will_idle, "is_idle")
        # In the first iteration, the RAM still holds the flips of the frame before.
        forgets = _set_at_reset(m, will_idle | (passes.iteration == 1), "forgets")
        old_flips = [flips & ~forgets.replicate(len(flips)) for flips in stored]
        self._vote(m, channel, passes.columns, old_flips, is_idle)
        # Written so, the same mask becomes a register's reset, and takes no LUT.
        parities = self._follow_changes(m, passes, [Mux(forgets, 0, own) for own in stored])
        m.d.comb += [parities.load.eq(opening.start), parities.loaded.eq(first_parities)]
        self._sum(m, words, passes)
        rejected = self._rejected(m, guard, channel, passes)
        syndrome, shortcuts = self._syndrome.sums, Shortcuts(*opening, ends_early)
        self._judge(m, passes, syndrome, channel, words, rejected=rejected, shortcuts=shortcuts)
        self._count_unsatisfied(m, Cat(parities.rows), passes, position)
        return m

    def _load_and_sum(
        self, m: Module, guard: FrameGuard, channel: FrameBuffer
    ) -> tuple[Opening, Value]:
        """Load a frame and sum its syndrome. The next frame waits until that has been taken."""
        opening, is_held = Opening(Signal(name="is_ready"), Signal(name="start")), Signal()
        block = blocks_from(m, guard.output, self.input_format, self.plan.size)
        m.d.comb += block.ready.eq(channel.writable & ~is_held)
        is_taken, column = (
            wire(m, block.valid & block.ready, "is_taken"),
            Signal.like(channel.write_address),
        )
        with m.If(is_taken):
            m.d.sync += count_up(column, block.p.last)
        ended = delays(m, is_taken & block.p.last, self._cycles_to_ready - 1, "loaded", reset=True)
        written = delays(m, is_taken, self._syndrome.delay, "written", reset=True)
        # The RAMs lie all over the device, so their write port has a cycle to itself.
        m.d.comb += [
            channel.write.eq(written[1]),
            channel.write_address.eq(delayed(m, column, "loaded_column")),
            channel.write_data.eq(delayed(m, block.p.data, "loaded_block")),
            channel.commit.eq(ended[1]),
            channel.new_tag.eq(delayed(m, block.p.error, "misframed")),
        ]

        m.submodules.channel_syndrome = sums = BlockAccumulator(self.plan)
        bits = Mux(is_held, 0, block.p.data[:: self.input_format.item_bits])
        drive(m, sums.blocks, [delayed(m, bits, "loaded_bits")] * len(self.plan.slots))
        # `RunningParities` wants some empty columns after the last.
        adds = any_of([written[sums.delay - 1], *ended[sums.delay : sums.delay + self._lag]])
        is_stale = Signal(init=1)  # The sums have no reset of their own.
        m.d.comb += [
            sums.column.eq(column),
            sums.add.eq(delayed(m, adds, "adds", reset=True)),
            sums.clear.eq(is_stale),
        ]
        m.d.sync += [
            opening.start.eq(0),
            is_stale.eq(opening.start),
            is_held.eq(is_held & ~opening.start | ended[0]),
            opening.is_ready.eq(opening.is_ready & ~opening.start | ended[-1]),
        ]
        return opening, sums.sums

    def _stored_flips(self, m: Module, passes: Passes) -> list[Value]:
        """Keep the new flips, and give each slot's old ones when they are fetched.

        A variable node's flips lie side by side in the word, so that each block RAM serves a few
        nodes nearby.
        """
        word, fetched = self._add_flips(m, passes)
        slots = len(self.plan.slots)
        drive(m, (word[slot::slots] for slot in range(slots)), self._votes.flips)
        return [fetched[slot::slots] for slot in range(slots)]

    def _watch_for_settling(self, m: Module, passes: Passes, position: Signal) -> Value:
        """Whether to end the frame now, before its pass has ended."""
        if not self._settles_below:
            return Const(0)
        delay = self._syndrome.delay + self._counter.delay
        m.submodules.settling = settling = Settling(self.plan.size, self.plan.columns, delay)
        m.d.comb += [
            settling.split.eq(delayed(m, self._votes.split, "split")),
            settling.valid.eq(passes.valid[self._voted]),
            settling.is_even.eq(~self._counter.count.any()),
            settling.restart.eq(~passes.running),
        ]
        # Once the last column is issued, the pass is left to end by itself.
        may_end = passes.valid[0] & (position < self._settles_below)
        ends = Signal(name="ends_early")
        m.d.sync += ends.eq(settling.is_settled & may_end & ~ends)
        with m.If(ends):
            in_flight = *passes.valid, *passes.last[1:], passes.columns[0]
            m.d.sync += [stage.eq(0) for stage in in_flight if isinstance(stage, Signal)]
        return ends

    def _with_opening(self, m: Module, passes: Passes, opening: Opening) -> Passes:
        """Let an opening go through the last stages, as the end of a pass does."""
        before = passes.last[: self._summed - 1]
        ending = passes.last[self._summed - 1] | opening.start
        after = delays(m, ending, self._judged - self._summed + 1, "ending", reset=True)
        return passes._replace(last=before + after)

    def _follow_changes(self, m: Module, passes: Passes, old_flips: list[Value]) -> RunningParities:
        """The checks' parities, which take each message that has changed."""
        pause = self._judged - self._summed + 2
        m.submodules.parities = parities = RunningParities(self.plan, self._lag, pause)
        for index, (old, new) in enumerate(zip(old_flips, self._votes.flips, strict=True)):
            old = later(m, old, self._voted - self._fetched, f"old_flips{index}")
            m.d.comb += parities.blocks[index].eq(kept(m, old ^ new, f"changes{index}"))
        m.d.comb += [
            parities.column.eq(passes.columns[self._voted - 1]),
            parities.rewind.eq(passes.last[self._summed]),
        ]
        drive(m, self._reader.rows, parities.rows)
        return parities
