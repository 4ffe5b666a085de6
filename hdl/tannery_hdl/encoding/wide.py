"""The wide encoder, for binary quasi-cyclic codes."""

from collections import defaultdict

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value

from tannery_model import Code, InputError
from tannery_model.codes.circulants import list_circulants
from tannery_model.codes.structure import circulant_size_of

from ..contract.interface import Status
from ..logic import any_of, count_up, delayed, delays, drive, lookup, wire
from ..parts.buffer import FrameBuffer
from ..parts.gearbox import blocks_from, blocks_to, gearbox_latency, gearbox_pause
from ..parts.network import BlockAccumulator
from ..parts.plan import needs_circulants, plan_blocks
from .base import EncodingCore
from .solver import ParitySolver, plan_recurrence


def suits(code: Code) -> bool:
    """Whether the code is binary and quasi-cyclic, with its message as early as can be."""
    return not code.shortened and code.message_at is None and bool(circulant_size_of(code))


class WideEncoderCore(EncodingCore):
    """Takes and gives a block a clock. Dependent rows are allowed. ``width`` defaults to a block.

    The message's syndrome is summed as it arrives. While the message goes out again from RAM, a
    shift register finds the parity from the syndrome, and the next message arrives. Latency is a
    few cycles, and a frame takes about `frame_cycles`.

    | stage  | cycles after the last    | what is ready                             |
    | taken  |                          | a message block, and its column's number  |
    | held   | 1                        | the block, in a register                  |
    | summed | `BlockAccumulator.delay` | the syndrome, with this block             |
    | solved | `ParitySolver.delay`     | after the last block: the parity          |
    """

    architecture = "wide"
    to_shrink = "--architecture serial"
    to_speed_up = "a --width of one block"

    def __init__(self, code: Code, width: int | None = None) -> None:
        size = needs_circulants(code, "wide encoder", "serial")
        if not suits(code):
            raise InputError(
                "the wide encoder takes no shortened bits, and no message that was placed; "
                "use --architecture block or serial"
            )
        super().__init__(code, max(min(size, code.k), 1) if width is None else width)
        # A block holds message bits first, and then parity bits.
        blocks = code.information_positions // size
        self._message_bits = np.bincount(blocks, minlength=code.n // size).tolist()
        sources = np.flatnonzero(self._message_bits).tolist()
        circulants = [
            circulant._replace(column=sources.index(circulant.column))
            for circulant in list_circulants(code.matrix, size)
            if circulant.column in sources
        ]
        self.plan = plan_blocks(circulants, code.m // size, len(sources), size)
        self._before_parity = int(code.parity_positions[0]) // size
        self.recurrence = plan_recurrence(code, size, max(self._before_parity - 1, 1))
        self._syndrome = BlockAccumulator(self.plan)
        self._solver = ParitySolver(self.recurrence, size)

    @property
    def frame_cycles(self) -> int:
        """Cycles for a frame, back to back, with a block in each beat."""
        wait = max(self._solver.delay - self._before_parity, 0)
        return max(len(self._message_bits) + wait, self.plan.columns + self._syndrome.delay)

    @property
    def _period(self) -> int:
        """`frame_cycles`, and what a beat of another width than a block may add."""
        output = self.output_format
        further_beats = max(output.beats - len(self._message_bits), 0)
        return self.frame_cycles + further_beats + gearbox_pause(output.lanes, self.plan.size)

    @property
    def max_latency(self) -> int:
        plan, lanes = self.plan, self.input_format.lanes
        # The last beat may hold the ends of several blocks, and the first may need parity.
        latency = 3 + sum(bits < plan.size for bits in self._message_bits if bits)
        if lanes > self._before_parity * plan.size:
            latency += self._syndrome.delay + self._solver.delay
        return latency + gearbox_latency(lanes, plan.size)

    @property
    def timing(self) -> str:
        return (
            f"Latency is at most {self.max_latency} cycles. Back to back, a frame takes "
            f"at most {self._period} cycles."
        )

    def stated_period(self, status: Status, latency: int) -> int:
        return self._period

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, steps = self.plan, self.recurrence.steps
        m.submodules.messages = messages = FrameBuffer(plan.size, plan.columns, 1)
        summing, start = Signal(), Signal()
        column, block, accepted = self._load(m, messages, ~summing)

        m.submodules.syndrome, m.submodules.solver = syndrome, solver = self._syndrome, self._solver
        add = delays(m, accepted, syndrome.delay, "add", reset=True)[-1]
        ends = delays(m, messages.commit, syndrome.delay, "ends", reset=True)[-1]
        # The sums are cleared as they are handed over, and so must also be after a reset.
        clear = Signal(init=1)
        drive(m, syndrome.blocks, [delayed(m, block, "block")] * len(plan.slots))
        m.d.comb += [syndrome.column.eq(column), syndrome.clear.eq(clear), syndrome.add.eq(add)]

        summed, solving, solved = Signal(), Signal(), Signal()
        step = Signal(range(steps))
        m.d.comb += solver.syndrome.eq(syndrome.sums)
        m.d.comb += [solver.start.eq(start), solver.step.eq(solving)]
        self._send(m, messages, solver.state, solved)
        free = ~start & ~solving & (~solved | messages.release)
        start_next = wire(m, (summed | ends) & free, "start_next")
        solving_ends = wire(m, solving & (step == steps - 1), "solving_ends")
        m.d.sync += [
            start.eq(start_next),
            clear.eq(start_next),
            summing.eq((summing | messages.commit) & ~start_next),
            summed.eq((summed | ends) & ~start_next),
            solving.eq(start | solving & ~solving_ends),
            solved.eq(solving_ends | solved & ~messages.release),
        ]
        with m.If(solving):
            m.d.sync += count_up(step, solving_ends)
        return m

    def _load(self, m: Module, messages: FrameBuffer, free: Value) -> tuple[Value, Value, Value]:
        """Split the message into its blocks. Returns a block's number, its bits, and its strobe."""
        size, column = self.plan.size, messages.write_address
        beat = blocks_from(m, self._guard_input(m).output, self.input_format, size)
        lengths = [bits for bits in self._message_bits if bits]
        ends = np.cumsum(lengths)
        beats = ((ends - 1) // size).tolist()
        finishes_beat = [a != b for a, b in zip(beats, [*beats[1:], None], strict=True)]

        # A block ends in the present beat, but may begin in the one before.
        before = Signal(size, reset_less=True)
        window = wire(m, Cat(before, beat.p.data), "window")
        spans: dict[tuple[int, int], list[bool]] = defaultdict(lambda: [False] * len(lengths))
        for index, (length, end) in enumerate(zip(lengths, ends.tolist(), strict=True)):
            stop = (end - 1) % size + 1 + size
            spans[stop - length, stop][index] = True
        pieces = (Mux(lookup(used, column), window[a:b], 0) for (a, b), used in spans.items())

        room = wire(m, free & messages.writable, "room")
        final = wire(m, column == len(lengths) - 1, "final_block")
        m.d.comb += [
            beat.ready.eq(room & lookup(finishes_beat, column)),
            messages.write.eq(room & beat.valid),
            messages.write_data.eq(any_of(pieces)),
            messages.commit.eq(messages.write & final),
            messages.new_tag.eq(beat.p.error),
        ]
        with m.If(messages.write):
            m.d.sync += count_up(column, final)
        with m.If(beat.valid & beat.ready):
            m.d.sync += before.eq(beat.p.data)
        return column, messages.write_data, messages.write

    def _send(self, m: Module, messages: FrameBuffer, state: Value, solved: Value) -> None:
        size, lengths = self.plan.size, self._message_bits
        block = blocks_to(m, self.output, self.output_format, size, self.status_layout)
        column = Signal(range(len(lengths)), name="send_column")
        final = wire(m, column == len(lengths) - 1, "final_column")
        has_message = wire(m, lookup([bits > 0 for bits in lengths], column), "has_message")

        # Flags that follow the counter from flip-flops, since each reaches a whole block.
        mixed = [index for index, bits in enumerate(lengths) if bits < size]
        at = {index: Signal(init=index == 0, name=f"at_column{index}") for index in mixed}
        early = Signal(init=self._before_parity > 0)
        ready = wire(m, messages.readable & (solved | early & ~final), "block_ready")
        parity, from_ram = Signal(size, reset_less=True), Signal(reset_less=True)
        parts = []
        for index in mixed:
            first = int(np.flatnonzero(self.recurrence.positions // size == index)[0])
            bits = Cat(Const(0, lengths[index]), state[first : first + size - lengths[index]])
            parts.append(Mux(at[index], bits, 0))

        m.d.comb += [
            messages.read.eq(~block.valid | block.ready),
            messages.release.eq(messages.read & ready & final),
            block.p.data.eq(Mux(from_ram, messages.read_data, 0) | parity),
        ]
        with m.If(messages.read):
            m.d.sync += [block.valid.eq(ready), block.p.last.eq(final)]
            m.d.sync += [parity.eq(any_of(parts)), from_ram.eq(has_message)]
            m.d.sync += self._set_status(1, messages.tag, into=block.p.status)
        with m.If(messages.read & ready):
            address = messages.read_address
            m.d.sync += [count_up(column, final), address.eq(Mux(final, 0, address + has_message))]
            m.d.sync += [
                flag.eq(column == (index - 1) % len(lengths)) for index, flag in at.items()
            ]
            if self._before_parity:
                m.d.sync += early.eq(final | early & (column != self._before_parity - 1))
