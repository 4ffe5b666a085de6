"""Leave items out of a stream, or put constant ones in."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2
from numpy.typing import NDArray

from ..contract.cost import Cost, Memory
from ..contract.streams import FrameFormat
from ..logic import any_of, count_up, delayed, rom, wire


class SpliceStep(NamedTuple):
    """One cycle of work: put a piece of an input beat, or constants, after the items held.

    Attributes:
        held: How many items of the output beat are there already.
        rotation: The lanes by which the input beat is rotated, so that the piece follows them.
        fill: 0 for input, or which constant to put in its place, from 1.
        waits: It needs an input beat to be offered.
        takes: It is the last to need that beat.
        gives: It completes an output beat. What does not fit begins the next.
        last: That beat ends the frame.
    """

    held: int
    rotation: int = 0
    fill: int = 0
    waits: bool = False
    takes: bool = False
    gives: bool = False
    last: bool = False


def _pieces(origins: NDArray[np.intp], lanes: int) -> Iterator[tuple[int, int]]:
    """The start and length of each run of one constant or of one beat's items, a beat at most."""
    before, after = origins[:-1], origins[1:]
    joined = np.where(after < 0, after == before, (after == before + 1) & (after % lanes > 0))
    for start, end in itertools.pairwise(
        [0, *(np.flatnonzero(~joined) + 1).tolist(), len(origins)]
    ):
        yield from ((first, min(lanes, end - first)) for first in range(start, end, lanes))


def plan_steps(origins: NDArray[np.intp], lanes: int, beats: int) -> list[SpliceStep]:
    """The steps that make a frame out of ``beats`` input beats. See `Splice` for ``origins``."""
    final_item = {origin // lanes: origin for origin in origins.tolist() if origin >= 0}
    steps: list[SpliceStep] = []
    beat = held = 0
    for start, count in _pieces(origins, lanes):
        first = int(origins[start])
        if first < 0:
            step = SpliceStep(held, fill=-first, waits=beat < beats)
        else:
            steps += [SpliceStep(held, waits=True, takes=True)] * (first // lanes - beat)
            takes = first + count - 1 == final_item[first // lanes]
            step = SpliceStep(held, (held - first) % lanes, waits=True, takes=takes)
            beat = first // lanes + takes
        held += count
        if start + count == len(origins) and held <= lanes:
            if beat == beats:
                return [*steps, step._replace(gives=True, last=True)]
        elif held >= lanes:
            step, held = step._replace(gives=True), held - lanes
        steps.append(step)
    steps += [SpliceStep(held, waits=True, takes=True)] * (beats - beat)
    return [*steps, SpliceStep(held, gives=True, last=True)]


class Splice:
    """How each frame is made from chosen items of a whole input frame, and from constants.

    Args:
        source, sink: The frames. Their lanes are equal, unless the narrower is a single beat.
        origins: For each output item, its input item, rising; or -1 for the first of ``fills``,
            -2 for the second, and so on.
    """

    def __init__(
        self,
        source: FrameFormat,
        sink: FrameFormat,
        origins: NDArray[np.intp],
        fills: Sequence[int] = (),
    ) -> None:
        self.source, self.sink, self.fills = source, sink, fills
        self.lanes = max(source.lanes, sink.lanes)
        self.steps = plan_steps(origins, self.lanes, source.beats)

    @property
    def lead(self) -> int:
        """Cycles from the first input beat to the first output beat, if neither side pauses."""
        return 1 + next(index for index, step in enumerate(self.steps) if step.gives)

    @property
    def tail(self) -> int:
        """Cycles from the last input beat to the last output beat, if neither side pauses."""
        return 1 + next(index for index, step in enumerate(self.steps[::-1]) if step.takes)

    @property
    def cost(self) -> Cost:
        """Each bit of a beat passes the rotation, and a multiplexer for each of two registers."""
        rotations = len({step.rotation for step in self.steps})
        levels = 2 + min(rotations - 1, ceil_log2(self.lanes))
        logic = {"control": 30, "beats": levels * self.lanes * self.sink.item_bits}
        words = sum(1 for _ in itertools.groupby(self.steps))
        return Cost("splicer", logic, [Memory(6 + 2 * ceil_log2(self.lanes), words, "rom")])


class Splicer(wiring.Component):
    """Carries out a `Splice`.

    It takes a step a clock: one for each input beat or beat of constants, and at most two more
    where a run ends. Like steps share a word of ROM, so a few long runs need little logic at any
    width. The final beat waits for the end of the input frame, so that nothing is left behind it.
    """

    def __init__(self, splice: Splice) -> None:
        self._sink, self._fills = splice.sink, splice.fills
        self._lanes, self._steps = splice.lanes, splice.steps
        self._helds = sorted({step.held for step in self._steps})
        self._rotations = sorted({step.rotation for step in self._steps})
        # A choice among a few fixed rotations is smaller than a barrel shifter.
        self._has_barrel = len(self._rotations) > self._lanes.bit_length()
        super().__init__(
            {"input": In(splice.source.signature()), "output": Out(splice.sink.signature())}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source, sink, bits = self.input, self.output, self._sink.item_bits
        stepping = Signal()
        step = self._program(m, stepping)
        # The ROM's word is stale in the cycle after a reset.
        awake = delayed(m, Const(1), "awake", reset=True)
        free = wire(m, awake & (~step.gives | ~sink.valid | sink.ready), "free")
        m.d.comb += [
            source.ready.eq(free & step.takes),
            stepping.eq(free & (source.valid | ~step.waits)),
        ]

        piece = self._rotated(m, step.rotation)
        for number, item in enumerate(self._fills, 1):
            piece = Mux(step.fill == number, Const(item, bits).replicate(self._lanes), piece)
        piece = wire(m, piece, "piece")
        held = Signal(len(piece), reset_less=True)
        edges = sorted({0, *self._helds, self._lanes})
        spans = ((low, slice(low * bits, high * bits)) for low, high in itertools.pairwise(edges))
        parts = (
            Mux(step.held >= bisect.bisect(self._helds, low), held[span], piece[span])
            for low, span in spans
        )
        joined = wire(m, Cat(parts), "joined")
        used = ((self._sink.items - 1) % self._lanes + 1) * bits

        with m.If(sink.ready):
            m.d.sync += sink.valid.eq(0)
        with m.If(stepping):
            m.d.sync += held.eq(Mux(step.gives, piece, joined))
        with m.If(stepping & step.gives):
            m.d.sync += [
                sink.valid.eq(1),
                sink.p.data.eq(Mux(step.last, joined[:used], joined)),
                sink.p.last.eq(step.last),
            ]
        return m

    def _program(self, m: Module, stepping: Value) -> data.View:
        """The present step. Its ``held``, and with no barrel its ``rotation``, index the lists."""
        words = [
            step._asdict()
            | {
                "held": self._helds.index(step.held),
                "rotation": step.rotation
                if self._has_barrel
                else self._rotations.index(step.rotation),
                "again": len(list(run)) - 1,
            }
            for step, run in itertools.groupby(self._steps)
        ]
        sizes = {name: max(1, *(int(w[name]).bit_length() for w in words)) for name in words[0]}
        layout = data.StructLayout(sizes)
        table = rom(m, "steps", layout.size, [layout.const(word).as_bits() for word in words])
        step = layout(table.data)
        address, done = Signal(len(table.addr)), Signal(sizes["again"])
        final = wire(m, done == step.again, "final")
        m.d.comb += table.addr.eq(Mux(stepping & final, Mux(step.last, 0, address + 1), address))
        m.d.sync += address.eq(table.addr)
        with m.If(stepping):
            m.d.sync += count_up(done, final)
        return step

    def _rotated(self, m: Module, rotation: Value) -> Value:
        bits, beat = self._sink.item_bits, self.input.p.data
        beat = Cat(beat, Const(0, self._lanes * bits - len(beat)))
        if not self._has_barrel:
            return any_of(
                Mux(rotation == index, beat.rotate_left(lanes * bits), 0)
                for index, lanes in enumerate(self._rotations)
            )
        for place in range(ceil_log2(self._rotations[-1] + 1)):
            rotated = Mux(rotation[place], beat.rotate_left(bits << place), beat)
            beat = wire(m, rotated, f"rotated{place}")
        return beat
