"""The check node: `check_steps` as a microprogram, on ``lanes`` costs a clock."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from tannery_model.decoders.ems.schedule import check_steps

from ...logic import count_up, delayed, delays, lookup, ram, table, tight_layout, widened, wire
from .program import Edge
from .shape import Shape, Stage

_LEVELS_AT_ONCE = 2


class _Line(NamedTuple):
    """An `ElementaryStep` in ROM."""

    edge: int
    source: int
    from_partial: bool
    target: int
    to_partial: bool
    last: bool


class CheckNode(Stage):
    """Each word of a step's result takes an *opening* clock, and one for each entry of the list.

    An entry adds its cost to the source, permuted by its value. The opening clock takes the listed
    edge's whole input instead, permuted by the source's best value.

    | stage       | what is ready                                                  |
    | 2           | the list's entry                                               |
    | 3           | the permutation: its high bits choose the word that is read    |
    | 5           | that word                                                      |
    | `delay` - 2 | the word, with its lanes permuted by the low bits              |
    | `delay` - 1 | plus the entry's cost                                          |
    | `delay`     | the least so far                                               |
    """

    reads, writes = ("inputs", "lists"), ("outputs",)

    def __init__(self, shape: Shape) -> None:
        delay = 7 + -(-shape.lane_bits // _LEVELS_AT_ONCE)
        self._pause = delay - 5  # Until a partial result can be read.
        super().__init__(shape, delay, last_edge=In(shape.edge_bits))

    def cycles(self, check: Sequence[Edge]) -> int:
        each = 1 + self._shape.words * (1 + self._shape.parameters.list_length)
        return sum(each + self._pause * step.to_partial for step in check_steps(len(check)))

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        size, edge_bits = shape.memories["partials"], shape.edge_bits
        partials = ram(m, "partials", size.shape, size.depth)
        read, write = partials.read_port(), partials.write_port()
        layout, clock, working, rank = self._sequence(m)
        at = [layout(each) for each in delays(m, clock, self.delay, "clock")]

        def source(stage: int) -> Value:
            return widened(at[stage].line.source, edge_bits)

        listed = Mux(at[0].opens, source(0), at[0].line.edge)[:edge_bits]
        m.d.comb += self.lists.addr.eq(Cat(rank, listed, self.bank))
        entry = self.lists.data.shape()(delayed(m, self.lists.data.as_value(), "entry"))
        bests = Array(Signal.like(entry.value, name=f"best{n}") for n in range(shape.partials))
        is_known = at[2].opens & at[2].line.from_partial
        shift = delayed(m, Mux(is_known, bests[at[2].line.source], entry.value), "shift")
        cost = delayed(m, Mux(at[2].opens, 0, entry.cost), "cost")
        valid = delays(m, working, self.delay, "valid", reset=True)
        # The opening clock has the source's best value, and the next has the listed edge's.
        source_best = delayed(m, shift, "source_best")
        with m.If(valid[3] & at[4].opens & ~at[3].opens & at[3].line.to_partial):
            m.d.sync += bests[at[3].line.target].eq(shift ^ source_best)

        word = wire(m, at[3].word ^ shift[shape.lane_bits :], "word")
        whole = Mux(at[3].opens, at[3].line.edge, source(3))[:edge_bits]
        m.d.comb += [
            self.inputs.addr.eq(Cat(word, whole, self.bank)),
            read.addr.eq(Cat(word, at[3].line.source)),
        ]
        is_partial = delayed(m, at[3].line.from_partial & ~at[3].opens, "is_partial")
        costs = delayed(m, Mux(is_partial, read.data, self.inputs.data), "costs")
        lanes = _permuted(m, list(size.shape(costs)), delays(m, shift, 2, "low")[-1])

        cost = delays(m, cost, self.delay - 5, "added")[-1]
        least = Signal(size.shape, reset_less=True)
        for index, lane in enumerate(lanes):
            total = delayed(m, lane + cost, f"total{index}")
            with m.If(at[-2].opens | (total < least[index])):
                m.d.sync += least[index].eq(total)
        line, closes = at[-1].line, valid[-1] & at[-1].closes
        target = widened(line.target, edge_bits)
        m.d.comb += [
            write.en.eq(closes & line.to_partial),
            write.addr.eq(Cat(at[-1].word, target)),
            write.data.eq(least),
            self.outputs.en.eq(closes & ~line.to_partial),
            self.outputs.addr.eq(Cat(at[-1].word, target, self.bank)),
            self.outputs.data.eq(least),
            self.done.eq(closes & at[-1].word.all() & line.last),
        ]
        return m

    def _sequence(self, m: Module) -> tuple[data.StructLayout, Value, Value, Value]:
        """Stage 0: a clock's layout and value, whether it counts, and its rank in the list."""
        shape, length = self._shape, self._shape.parameters.list_length
        runs = [check_steps(degree) for degree in shape.degrees]
        lines = [_Line(*step, n == len(run)) for run in runs for n, step in enumerate(run, 1)]
        kind, steps = tight_layout(lines), table(m, "steps", lines)
        starts = dict(zip(shape.degrees, accumulate(map(len, runs), initial=0), strict=False))
        by_last_edge = [starts.get(edge + 1, 0) for edge in range(shape.degrees[-1])]

        layout = data.StructLayout(
            {"line": kind, "word": range(shape.words), "opens": 1, "closes": 1}
        )
        clock, rank, working = Signal(layout), Signal(range(length)), Signal()
        counter, pause = Signal(len(steps.addr)), Signal(range(self._pause))
        word, opens = Signal(range(shape.words)), Signal(init=1)
        m.d.comb += [
            steps.addr.eq(counter),
            clock.line.eq(steps.data),
            clock.word.eq(word),
            clock.opens.eq(opens),
            clock.closes.eq(~opens & (rank == length - 1)),
        ]
        with m.FSM():
            with m.State("Idle"):
                m.d.sync += counter.eq(lookup(by_last_edge, self.last_edge))
                with m.If(self.start):
                    m.next = "Fetch"
            with m.State("Fetch"):
                m.next = "Work"
            with m.State("Work"):
                m.d.comb += working.eq(1)
                m.d.sync += opens.eq(clock.closes)
                with m.If(~opens):
                    m.d.sync += count_up(rank, clock.closes)
                with m.If(clock.closes):
                    m.d.sync += word.eq(word + 1)
                with m.If(clock.closes & word.all()):
                    m.d.sync += counter.eq(counter + 1)
                    m.next = "Fetch"
                    with m.If(clock.line.last):
                        m.next = "Idle"
                    with m.If(clock.line.to_partial):
                        m.next = "Pause"
            with m.State("Pause"):
                m.d.sync += count_up(pause, pause == self._pause - 1)
                with m.If(pause == self._pause - 1):
                    m.next = "Fetch"
        return layout, clock.as_value(), working, rank


def _permuted(m: Module, lanes: list[Value], shift: Value) -> list[Value]:
    """Lane i gets lane ``i ^ shift``, with a register after every few bits of ``shift``."""
    levels = (len(lanes) - 1).bit_length()
    for level in range(levels):
        is_held = level == levels - 1 or (level + 1) % _LEVELS_AT_ONCE == 0
        hold = delayed if is_held else wire
        swapped = (Mux(shift[level], lanes[i ^ 1 << level], lane) for i, lane in enumerate(lanes))
        lanes = [hold(m, lane, f"level{level}_{i}") for i, lane in enumerate(swapped)]
        shift = delayed(m, shift, f"low_after{level}") if is_held else shift
    return lanes
