"""A check's results, back to its symbols: the new messages, and the decisions."""

from amaranth import Cat, Module, Signal
from amaranth.lib.wiring import In, Out

from ...logic import delayed, delays, lookup, multiply
from .shape import Shape, Stage
from .sorter import each_value


class WriteBack(Stage):
    """Takes a cost a clock.

    | stage | what is ready                                                        |
    | 2     | the word that has it, and where its edge leads                       |
    | 3     | the cost, and the symbol's value                                     |
    | 4     | the cost, scaled and offset, on its way to ``messages``              |
    | 5     | the belief: that, plus what the check heard                          |
    | 6     | the value with the least belief                                      |

    Attributes:
        decided: ``decision`` is that of ``symbol``.
    """

    reads, writes = ("outputs", "heard", "targets"), ("messages",)

    def __init__(self, shape: Shape) -> None:
        super().__init__(
            shape,
            6,
            last_edge=In(shape.edge_bits),
            decided=Out(1),
            symbol=Out(range(shape.symbols)),
            decision=Out(shape.field.bits),
        )

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        parameters = shape.parameters
        running, value, edge = each_value(m, self, shape.field.bits)
        values = delays(m, value, 4, "value")
        m.d.comb += [
            self.outputs.addr.eq(Cat(value[shape.lane_bits :], edge, self.bank)),
            self.heard.addr.eq(Cat(values[2], delays(m, edge, 2, "edge")[-1], self.bank)),
            self.targets.addr.eq(Cat(edge, self.bank)),
        ]
        word = self.outputs.data.shape()(delayed(m, self.outputs.data.as_value(), "word"))
        target = self.targets.data.shape()(delayed(m, self.targets.data.as_value(), "target"))
        found = delayed(m, word[values[2][: shape.lane_bits]], "found")
        spelt = delays(m, multiply(m, shape.field, target.inverse, values[2], "spelt"), 3, "spelt")
        cost = delayed(m, lookup(parameters.corrections.tolist(), found), "cost")
        belief = delayed(m, cost + delayed(m, self.heard.data, "heard"), "belief")

        valid = delays(m, running, 2, "valid", reset=True)[-1]
        is_real = delays(m, valid & target.inverse.any(), 4, "is_real", reset=True)
        ends = delays(m, running & value.all(), self.delay, "ends", reset=True)[-1]
        least = Signal.like(belief, reset_less=True)
        with m.If(delayed(m, ~values[4].any(), "opens") | (belief < least)):
            m.d.sync += [least.eq(belief), self.decision.eq(spelt[3])]
        m.d.comb += [
            self.messages.en.eq(is_real[2]),
            self.messages.addr.eq(Cat(spelt[2], delays(m, target.slot, 2, "slot")[-1])),
            self.messages.data.eq(cost),
            self.decided.eq(ends & is_real[4]),
            self.symbol.eq(delays(m, target.symbol, 4, "symbol")[-1]),
            self.done.eq(ends & delays(m, edge == self.last_edge, self.delay, "last")[-1]),
        ]
        return m
