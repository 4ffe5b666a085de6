"""Tells a column-layered decoder that the rest of its pass can change nothing.

A variable node is *split* if it flips some of its messages and not others. Suppose that no node
was split at its last update, and that every check's parity is even. Then each node's messages equal
its decision, so the decisions are a codeword, and every check agrees with every node. With margins
small enough that unanimous checks always win, later columns only repeat themselves. Ending the pass
there gives the word and the iteration count that the whole pass would have given.
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from tannery_model import Schedule

from ...logic import Part, delayed, later

_GROUP = 16  # Two levels of LUT4.


def unanimous_below(schedule: Schedule, least_degree: int, checks: int) -> int:
    """The count of unsatisfied checks below which a node always follows unanimous ones."""
    starts = 0, *schedule.breakpoints
    steps = zip(starts, schedule.margins, strict=True)
    return next((start for start, row in steps if max(row) > least_degree - 2), checks + 1)


class Settling(Part):
    """Watches the columns go by.

    Args:
        delay: The cycles from a column's ``split`` to the ``is_even`` that includes it; 2 or more.

    Attributes:
        split: While ``valid``, the nodes of a column that may be split.
        is_even: Every check's parity is.
        restart: Forget the columns so far.
        is_settled: A cycle after ``is_even``, if no node of any column was split by then.
    """

    def __init__(self, nodes: int, columns: int, delay: int) -> None:
        self._columns = columns
        ports = {name: In(1) for name in ("valid", "is_even", "restart")}
        super().__init__(delay, split=In(nodes), is_settled=Out(1), **ports)

    def elaborate(self, platform: object) -> Module:
        m, starts = Module(), range(0, len(self.split), _GROUP)
        groups = delayed(m, Cat(self.split[i : i + _GROUP].any() for i in starts), "groups")
        is_split = later(m, groups.any(), self.delay - 2, "is_split")
        arrives = self.valid
        for cycle in range(self.delay - 1):
            arrives = delayed(m, arrives & ~self.restart, f"arrives{cycle}", reset=True)
        # The columns that must still come without a split node.
        wanted = Signal(range(self._columns + 1), init=self._columns)
        with m.If(self.restart | arrives & is_split):
            m.d.sync += wanted.eq(self._columns)
        with m.Elif(arrives):
            m.d.sync += wanted.eq(Mux(wanted.any(), wanted - 1, 0))
        m.d.sync += self.is_settled.eq(~wanted.any() & self.is_even & ~self.restart)
        return m
