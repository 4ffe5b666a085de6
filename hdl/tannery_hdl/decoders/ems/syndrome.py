"""Whether the decisions make a codeword."""

from amaranth import Cat, Module, Signal
from amaranth.lib.wiring import In, Out

from ...logic import Part, delayed, delays, multiply, ram, widened
from .shape import Shape

READ_CYCLES = 2


class Syndrome(Part):
    """Keeps the decisions, and tests them against an ``entry`` of the program in each clock.

    Attributes:
        decided: ``decision`` is that of ``symbol``.
        clear: Begin anew.
        value: The decision of an entry's symbol, `READ_CYCLES` after the entry.
        done: `delay` cycles after the final entry that was ``valid``. ``failed`` then holds.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            5,
            decided=In(1),
            symbol=In(range(shape.symbols)),
            decision=In(shape.field.bits),
            clear=In(1),
            valid=In(1),
            entry=In(shape.entry_layout),
            value=Out(shape.field.bits),
            done=Out(1),
            failed=Out(1),
        )

    def elaborate(self, platform: object) -> Module:
        m, field, entry = Module(), self._shape.field, self.entry
        decisions = ram(m, "decisions", field.bits, self._shape.symbols)
        read, write = decisions.read_port(), decisions.write_port()
        m.d.comb += [
            write.en.eq(self.decided),
            write.addr.eq(self.symbol),
            write.data.eq(self.decision),
            read.addr.eq(entry.symbol),
        ]
        label = delays(m, widened(entry.label, field.bits), READ_CYCLES, "label")[-1]
        m.d.comb += self.value.eq(delayed(m, read.data, "value_read"))
        term = delayed(m, multiply(m, field, self.value, label, "term"), "term")
        valid, total = delays(m, self.valid, self.delay, "valid", reset=True), Signal(field.bits)
        # The sum runs on from check to check, since a satisfied one leaves it 0.
        with m.If(valid[3]):
            m.d.sync += total.eq(total ^ term)
        with m.If(valid[4] & delays(m, entry.last, 4, "last")[-1] & total.any()):
            m.d.sync += self.failed.eq(1)
        with m.If(self.clear):
            m.d.sync += Cat(total, self.failed).eq(0)
        m.d.comb += self.done.eq(valid[-1] & delays(m, entry.final, self.delay, "final")[-1])
        return m
