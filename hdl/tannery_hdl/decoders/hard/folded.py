"""What surrounds the pipeline of a decoder that takes one block column a clock."""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value

from tannery_model import Code
from tannery_model.codes.circulants import list_circulants
from tannery_model.decoders.hard import HardParameters

from ...contract.cost import Terms
from ...contract.guard import FrameGuard
from ...contract.interface import Status
from ...contract.streams import Items
from ...logic import count_up, delayed, delays, wire
from ...parts.buffer import FrameBuffer, load_in_order
from ...parts.gearbox import blocks_from, blocks_to, gearbox_latency, gearbox_pause
from ...parts.network import BlockReader
from ...parts.plan import needs_circulants, plan_blocks
from .base import HardCore

SYNDROME_DELAY = 2
Stages = list[Value]  # A signal as it is at each stage.


class Passes(NamedTuple):
    """Where a frame has got to.

    Attributes:
        columns: The column's number.
        valid: Whether a stage holds a column.
        last: Whether that is the last one. At the last stage, the pass ends.
        iteration: 0 in the opening pass.
        running: Whether there is a frame. It is clear for a cycle or more between two.
    """

    columns: Stages
    valid: Stages
    last: Stages
    iteration: Signal
    running: Signal


class Shortcuts(NamedTuple):
    """How a core does without an opening pass, and without the end of its last.

    Attributes:
        is_ready: The channel word's syndrome, which was summed while it loaded, waits to be taken.
        start: A register that is set for one cycle to take it.
        ends_early: The decisions are a codeword, and no column is left in the pipeline.
    """

    is_ready: Value
    start: Signal
    ends_early: Value


class FoldedCore(HardCore):
    """Runs *passes* over the block columns, while one frame loads and another unloads.

    A subclass numbers the stages of its pipeline, from 0 for the column's number.
    """

    architecture = "folded"
    to_speed_up = "a --width of one block"
    _voted: int  # The column's blocks go to the checks' sums.
    _summed: int  # The sums have them.
    _judged: int  # After the last column, whether to stop is known.

    def __init__(self, code: Code, parameters: HardParameters, width: int | None) -> None:
        size = needs_circulants(code, "folded decoder", "parallel")
        super().__init__(code, parameters, size if width is None else width)
        circulants = list_circulants(code.matrix, size)
        self.plan = plan_blocks(circulants, code.m // size, code.n // size, size)
        self._reader = BlockReader(self.plan)
        self._fetched = 1 + self._reader.delay

    @property
    def pass_cycles(self) -> int:
        """Cycles in an iteration."""
        return self.plan.columns + self._judged

    def latency(self, iterations: int) -> int:
        gearboxes = gearbox_latency(self.input_format.lanes, self.plan.size)
        return (iterations + 1) * self.pass_cycles + 3 + gearboxes

    def period(self, iterations: int) -> int:
        """The cycles that a frame takes among others, if the streams keep up."""
        return (iterations + 1) * self.pass_cycles + 1

    @property
    def _streaming_cycles(self) -> int:
        return self.output_format.beats + gearbox_pause(self.output_format.lanes, self.plan.size)

    @property
    def timing(self) -> str:
        streams = f", or up to {self._streaming_cycles} cycles for its beats if that is longer"
        streams *= self._streaming_cycles > self.period(0)
        return (
            f"Latency is up to {self.latency(0)} cycles plus {self.pass_cycles} for each "
            f"iteration, and at most {self.max_latency}. Back to back, a frame takes "
            f"{self.period(0)} cycles plus {self.pass_cycles} for each iteration{streams}."
        )

    def stated_latency(self, frame: Items, status: Status) -> range:
        most = self.latency(status["iterations"])
        return range(most - gearbox_latency(self.input_format.lanes, self.plan.size), most + 1)

    def stated_period(self, status: Status, latency: int) -> int:
        return max(self.period(status["iterations"]), self._streaming_cycles)

    def _network_terms(self, accumulators: int) -> Terms:
        """The LUTs of the control, the reader and so many accumulators."""
        plan, networks = self.plan, 1 + accumulators
        levels = sum(len(slot.levels) for slot in plan.slots)
        links = sum(len(slot.links) for slot in plan.slots)
        return {
            "control": 100 + networks * (levels + links) * plan.columns / 16,
            "shifters": networks * plan.size * levels,
            "links": networks * plan.size * links / 2,
            "checks": networks * self.code.m,
        }

    def _issue(self, m: Module) -> Passes:
        """Step through the columns, whenever `_judge` starts a pass."""
        plan = self.plan
        column, issuing, running = Signal(range(plan.columns)), Signal(), Signal()
        iteration = Signal(range(self.parameters.iterations + 1), reset_less=True)
        valid = delays(m, issuing, self._summed - 1, "valid", reset=True)
        ending = wire(m, issuing & (column == plan.columns - 1), "last")
        last = delays(m, ending, self._judged, "last", reset=True)
        with m.If(issuing):
            m.d.sync += [count_up(column, last[0]), issuing.eq(~last[0])]
        return Passes(delays(m, column, self._voted, "column"), valid, last, iteration, running)

    def _judge(
        self,
        m: Module,
        passes: Passes,
        syndrome: Value,
        channel: FrameBuffer,
        words: FrameBuffer,
        *more_tag: Value,
        rejected: Value | None = None,
        shortcuts: Shortcuts | None = None,
    ) -> Value:
        """Start a frame or a pass, or end the frame. Returns whether a pass left a codeword.

        ``syndrome`` is read when the last column is summed. A word's tag is its status, with
        ``more_tag`` above it. A word that is ``rejected`` when judged fails, whatever its checks.
        """
        _, (issuing, *_), last, iteration, running = passes
        parameters, slack = self.parameters, self._judged - self._summed
        groups = Cat(syndrome[i : i + 32].any() for i in range(0, len(syndrome), 32))
        satisfied = delays(m, ~delayed(m, groups, "failing").any(), slack - 1, "satisfied")[-1]
        exhausted = delayed(m, iteration == parameters.iterations, "exhausted")
        pass_ends = last[self._judged]
        is_ready, start = channel.readable, issuing
        stop = pass_ends & (exhausted | satisfied & parameters.early_stop)
        if shortcuts:
            is_ready, start, ends_early = shortcuts
            # The opening decides nothing, so it cannot end a frame.
            stop = stop & delayed(m, iteration.any(), "has_decided") | ends_early
            satisfied |= ends_early
        stop = wire(m, stop, "stop")
        status = Signal(self.status_layout)
        success = satisfied if rejected is None else satisfied & ~rejected
        m.d.comb += self._set_status(success, channel.tag, into=status, iterations=iteration)
        m.d.comb += words.new_tag.eq(Cat(status, *more_tag))
        m.d.comb += [words.commit.eq(stop), channel.release.eq(stop)]
        with m.If(stop):
            m.d.sync += running.eq(0)
        with m.Elif(pass_ends):
            m.d.sync += [issuing.eq(1), iteration.eq(iteration + 1)]
        with m.Elif(~running & is_ready & words.writable):
            m.d.sync += [start.eq(1), running.eq(1), iteration.eq(0)]
        return satisfied

    def _offer_checks(self, m: Module, checks: Value, summed: Value) -> None:
        """Give the next pass's reader a bit for each check, as they are when ``summed``."""
        size = self.plan.size
        for index, rotation in enumerate(self.plan.rotations):
            row = Signal(size, name=f"parity{index}", reset_less=True)
            # It keeps rotating until the next pass reads it, so it starts that much behind.
            behind = (self._judged - self._summed + 1) * rotation
            early = checks.word_select(index, size).rotate_right(behind)
            m.d.sync += row.eq(Mux(summed, early, row.rotate_left(rotation)))
            m.d.comb += self._reader.rows[index].eq(row)

    def _load(self, m: Module, guard: FrameGuard, channel: FrameBuffer) -> None:
        block = blocks_from(m, guard.output, self.input_format, self.plan.size)
        load_in_order(m, channel, block, block.p.error)

    def _send(self, m: Module, words: FrameBuffer, decision: Value) -> None:
        """Unload a word, whose blocks are the ``decision`` that goes with ``words.read_data``."""
        block = blocks_to(m, self.output, self.output_format, self.plan.size, self.status_layout)
        final = wire(m, words.read_address == self.plan.columns - 1, "final_block")
        m.d.comb += [
            words.read.eq(~block.valid | block.ready),
            words.release.eq(words.read & words.readable & final),
            block.p.data.eq(decision),
        ]
        with m.If(words.read):
            m.d.sync += [
                block.valid.eq(words.readable),
                block.p.last.eq(final),
                block.p.status.eq(words.tag),
            ]
        with m.If(words.read & words.readable):
            m.d.sync += count_up(words.read_address, final)
