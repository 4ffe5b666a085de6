"""From sums to a check's inputs: normalised, gathered into words, and their least costs listed."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from ...logic import count_up, delayed, delays, less, wire
from .shape import Shape, Stage


def each_value(m: Module, stage: Stage, bits: int) -> tuple[Signal, Signal, Signal]:
    """Count through the values of each edge, after ``start``. Returns running, value and edge."""
    running, value, edge = Signal(), Signal(bits), Signal(len(stage.last_edge))
    is_last = delayed(m, edge == stage.last_edge, "is_last")
    with m.If(running):
        m.d.sync += value.eq(value + 1)
        with m.If(value.all()):
            m.d.sync += [count_up(edge, is_last), running.eq(~is_last)]
    with m.If(stage.start):
        m.d.sync += running.eq(1)
    return running, value, edge


class Sorter(Stage):
    """Takes a sum a clock.

    | stage   | what is ready                                                        |
    | 2       | the sum, and its edge's least                                        |
    | 4       | the cost: their difference, saturated, on its way to ``heard``       |
    | 5       | the word and the sorted list that have it                            |
    | `delay` | after an edge's last value, the list's last entry                    |
    """

    reads, writes = ("sums", "minima"), ("inputs", "lists", "heard")

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape, 5 + shape.parameters.list_length, last_edge=In(shape.edge_bits))

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        cost_bits, length = shape.parameters.cost_bits, shape.parameters.list_length
        running, value, edge = each_value(m, self, shape.field.bits)
        valid = delays(m, running, 5, "valid", reset=True)
        values, edges = delays(m, value, 5, "value"), delays(m, edge, 5, "edge")
        total, least = delayed(m, self.sums.data, "total"), delayed(m, self.minima.data, "least")
        excess = delayed(m, (total - least)[: len(total)], "excess")
        cost = delayed(m, Mux(excess[cost_bits:].any(), -1, excess)[:cost_bits], "cost")
        word = Signal(cost_bits * shape.lanes, reset_less=True)
        m.d.sync += word.eq(Cat(word[cost_bits:], cost))
        m.d.comb += [
            self.sums.addr.eq(Cat(value, edge, self.bank)),
            self.minima.addr.eq(Cat(edge, self.bank)),
            self.heard.en.eq(valid[4]),
            self.heard.addr.eq(Cat(values[4], edges[4], self.bank)),
            self.heard.data.eq(cost),
            self.inputs.en.eq(valid[5] & values[5][: shape.lane_bits].all()),
            self.inputs.addr.eq(Cat(values[5][shape.lane_bits :], edges[5], self.bank)),
            self.inputs.data.eq(word),
        ]

        cells = _sorted(m, cost, values[4], delayed(m, ~values[3].any(), "opens"), length)
        # The list leaves from a copy, so that the next edge need not wait.
        copy, leaving = Signal(len(cells), reset_less=True), self.lists.en
        rank, its_edge = Signal(range(length)), Signal.like(edge)
        is_last = wire(m, rank == length - 1, "is_last_rank")
        m.d.sync += copy.eq(Cat(copy[len(cells) // length :], copy[-len(cells) // length :]))
        with m.If(leaving):
            m.d.sync += [count_up(rank, is_last), leaving.eq(~is_last)]
        with m.If(delayed(m, valid[4] & values[4].all(), "sorted", reset=True)):
            m.d.sync += [copy.eq(cells), leaving.eq(1), its_edge.eq(edges[5])]
        m.d.comb += [
            self.lists.addr.eq(Cat(rank, its_edge, self.bank)),
            self.lists.data.eq(copy),
            self.done.eq(leaving & is_last & (its_edge == self.last_edge)),
        ]
        return m


def _sorted(m: Module, cost: Value, value: Value, opens: Value, length: int) -> Value:
    """A cycle later, the least costs since ``opens`` with their values. Of equals, the earliest."""
    layout = data.StructLayout({"cost": len(cost), "value": len(value)})
    cells = [Signal(layout, name=f"cell{rank}", reset_less=True) for rank in range(length)]
    filled = Signal(length, reset_less=True)
    m.d.sync += filled.eq(Mux(opens, 1, Cat(1, filled)))
    gives_way = [
        wire(m, opens | ~filled[rank] | less(cost, cell.cost), f"gives_way{rank}")
        for rank, cell in enumerate(cells)
    ]
    for rank, cell in enumerate(cells):
        new = Cat(cost, value)
        with m.If(gives_way[rank]):
            m.d.sync += cell.eq(Mux(gives_way[rank - 1], cells[rank - 1], new) if rank else new)
    return Cat(cells)
