"""A threshold schedule in hardware."""

from collections.abc import Iterable, Sequence

from amaranth import Const, Module, Value
from amaranth.lib.wiring import In, Out

from ...logic import Part, any_of, delays, wire

Flag = tuple[bool, ...]  # A bit's value at each step of a schedule.


class ThresholdSchedule(Part):
    """Gives ``flags`` for the step that ``position``, an iteration or a syndrome weight, is in.

    ``starts`` say where each step after the first begins.
    """

    def __init__(self, starts: Sequence[int], flags: Iterable[Flag], bits: int, delay: int) -> None:
        self._starts = starts
        self._flags = [flag for flag in dict.fromkeys(flags) if len(set(flag)) > 1]
        super().__init__(delay, position=In(bits), flags=Out(1).array(len(self._flags)))

    def value(self, flag: Flag) -> Value:
        """The output for one of the flags, or a constant if it never changes."""
        return self.flags[self._flags.index(flag)] if flag in self._flags else Const(flag[0])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        passed = (wire(m, self.position >= start, f"from_{start}") for start in self._starts)
        reached = [Const(1), *passed, Const(0)]
        for flag, port in zip(self._flags, self.flags, strict=True):
            edges = [at for at, a, b in zip(reached, (0, *flag), (*flag, 0), strict=True) if a != b]
            runs = (start & ~end for start, end in zip(edges[::2], edges[1::2], strict=True))
            m.d.comb += port.eq(delays(m, any_of(runs), self.delay, "flag")[-1])
        return m
