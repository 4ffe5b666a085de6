"""What surrounds the graph of a fully parallel decoder."""

import math
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
from amaranth import Cat, Module, Signal, Value

from tannery_model import Code, InputError
from tannery_model.codes.circulants import list_circulants
from tannery_model.codes.structure import circulant_size_of
from tannery_model.decoders.hard import HardParameters

from ...contract.cost import Cost
from ...contract.guard import FrameGuard
from ...contract.interface import Status
from ...contract.streams import Items
from ...logic import count_up, wire
from .base import HardCore

MAX_EDGES = 40_000
_START_DELAY, _DELIVERY_DELAY = 1, 2
_BEATS_ON_A_BUS = 12  # A bus takes less wire than a shift register, but an enable for each beat.


def node_levels(image: Code) -> float:
    """About the levels of LUTs in the largest variable node."""
    return math.log2(image.graph.variable_degrees.max() + 1)


def _long_wires(image: Code) -> int:
    """The edges of a binary code, less the share that small cyclic shifts keep short.

    With all shifts in a small part of the lifting size, the graph lies along a ring.
    """
    edges, size = image.matrix.nnz, circulant_size_of(image)
    if size is None:
        return edges
    shifts = np.unique([circulant.shift for circulant in list_circulants(image.matrix, size)])
    widest_gap = int(np.diff(shifts, append=shifts[:1] + size).max(initial=1))
    return min(edges, 2 * edges * (size - widest_gap + 1) // size)


class ParallelCore(HardCore):
    """Holds three frames at once: one loading, one decoding and one unloading.

    Attributes:
        cycles_per_iteration: What an iteration adds to the latency.
        busy_beats: With a frame in so many beats, the decoder seldom waits for the streams.
    """

    architecture = "parallel"
    cycles_per_iteration = 1
    busy_beats: ClassVar[int]
    _overhead: int  # From the start of a frame that is a codeword, to the decision to stop.

    def __init__(self, code: Code, parameters: HardParameters, width: int | None) -> None:
        super().__init__(code, parameters, min(8, code.bits) if width is None else width)
        if self.image.matrix.nnz > MAX_EDGES:
            raise InputError(
                f"a fully parallel decoder for {self.image.matrix.nnz:,} edges is past the limit "
                f"of {MAX_EDGES:,}; a binary quasi-cyclic code can have --architecture folded"
            )
        self.long_wires = _long_wires(self.image)

    @staticmethod
    @abstractmethod
    def _cost_of(image: Code, parameters: Any) -> Cost:
        """The `cost` for a binary code."""

    @property
    def cost(self) -> Cost:
        return self._cost_of(self.image, self.parameters)

    @classmethod
    def estimate_lut4(cls, code: Code, parameters: Any) -> int:
        """About how many LUT4 the core takes on no FPGA in particular: the sum of its `cost`."""
        return round(sum(cls._cost_of(code.binary_image(), parameters).logic.values()))

    def latency(self, iterations: int) -> int:
        decoding = self._overhead + self.cycles_per_iteration * iterations
        return _START_DELAY + decoding + _DELIVERY_DELAY

    @property
    def pauses(self) -> int:
        return 0

    @property
    def timing(self) -> str:
        times = f"{self.cycles_per_iteration} times " * (self.cycles_per_iteration > 1)
        return (
            f"Latency is {times}the iterations plus {self.latency(0)} cycles, and at most "
            f"{self.max_latency}. Back to back, a frame takes the longer of {times}its iterations "
            f"plus {self.latency(0) - _DELIVERY_DELAY} cycles and {self.output_format.beats + 1} "
            "cycles."
        )

    def stated_latency(self, frame: Items, status: Status) -> range:
        cycles = self.latency(status["iterations"])
        return range(cycles, cycles + 1)

    def stated_period(self, status: Status, latency: int) -> int:
        decoding = self.latency(status["iterations"]) - _DELIVERY_DELAY
        return max(decoding, self.output_format.beats + 1)

    def _load(
        self, m: Module, guard: FrameGuard, items: Value, start: Signal
    ) -> tuple[Value, Value]:
        """Take a frame in. Returns whether one is whole next cycle, and its framing error."""
        frame, beat = self.input_format, guard.output
        loading = Signal(frame.beats * frame.beat_bits, reset_less=True)
        full, misframed = Signal(), Signal(reset_less=True)
        accepted = wire(m, beat.valid & beat.ready, "accepted")
        full_next = wire(m, (full & ~start) | (accepted & beat.p.last), "full_next")
        m.d.comb += [beat.ready.eq(~full | start), items.eq(loading)]
        m.d.sync += full.eq(full_next)
        with m.If(accepted):
            m.d.sync += misframed.eq(beat.p.error)
        if frame.beats > _BEATS_ON_A_BUS:
            with m.If(accepted):
                m.d.sync += loading.eq(Cat(loading[frame.beat_bits :], beat.p.data))
        else:
            for index in range(frame.beats):
                with m.If(beat.ready & (guard.index == index)):
                    m.d.sync += loading.word_select(index, frame.beat_bits).eq(beat.p.data)
        return full_next, misframed

    def _hand_over(
        self,
        m: Module,
        word: Value,
        finishing: Value,
        full_next: Value,
        start: Signal,
        running: Signal,
        deliver: Signal,
    ) -> Value:
        """Drive ``deliver`` and ``start``. Returns the next cycle's ``start``.

        ``word`` must hold from the cycle after ``finishing`` up to that of ``start``.
        """
        done = Signal()
        free_next = self._send(m, word, deliver)
        deliver_next = wire(m, (finishing | done) & free_next, "deliver_next")
        start_next = wire(m, full_next & (deliver_next | ~(start | running | done)), "start_next")
        m.d.sync += [
            done.eq((finishing | done) & ~free_next),
            deliver.eq(deliver_next),
            start.eq(start_next),
        ]
        return start_next

    def _send(self, m: Module, word: Value, deliver: Signal) -> Value:
        """Shift a word out. Returns whether the shifter is free next cycle."""
        output, frame = self.output, self.output_format
        shifter = Signal(frame.items, name="unloading", reset_less=True)
        index = Signal(range(frame.beats))
        sent = wire(m, output.valid & output.ready, "sent")
        valid_next = wire(m, deliver | (output.valid & ~(sent & output.p.last)), "valid_next")
        m.d.comb += [output.p.data.eq(shifter), output.p.last.eq(index == frame.beats - 1)]
        m.d.sync += output.valid.eq(valid_next)
        with m.If(deliver):
            m.d.sync += shifter.eq(word)
        with m.Elif(sent):
            m.d.sync += [shifter.eq(shifter[frame.lanes :]), count_up(index, output.p.last)]
        return ~valid_next
