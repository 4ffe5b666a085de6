"""The variable nodes of one block column. Each value has a bit for each node.

Degree and margins change from clock to clock here, so votes are counted in binary and compared
with a number, where the parallel core builds each threshold into its logic.
"""

from amaranth import Const, Module
from amaranth.lib.wiring import In, Out

from ...logic import Part, delayed, drive, later, wire
from ...parts.counting import count_columns
from .votes import by_level


class ColumnVotes(Part):
    """Gives the ``flips`` of each edge, and the ``decision``.

    Args:
        lead: The cycles by which the levels and the ``thresholds`` come before the other inputs.
            With 1, each node has its threshold in a register of its own.

    Attributes:
        against: For each edge, whether its check node disagrees with the channel bit.
        received: The channel bits, and then the bits of their levels, lowest first.
        thresholds: For each level, the degree plus the margin plus one. Half of it is the number
            of votes that flip a message. The decision needs one more if it is odd.
        split: A cycle before the flips, the nodes whose votes flip only some of their edges.
    """

    def __init__(self, degree: int, nodes: int, levels: int, delay: int = 1, lead: int = 0) -> None:
        self.lead = lead
        super().__init__(
            delay=delay,
            against=In(nodes).array(degree),
            received=In(nodes).array(1 + (levels - 1).bit_length()),
            thresholds=In(degree.bit_length() + 1).array(levels),
            flips=Out(nodes).array(degree),
            decision=Out(nodes),
            split=Out(nodes),
        )

    def elaborate(self, platform: object) -> Module:
        m, nodes, (bits, *levels) = Module(), len(self.decision), self.received
        thresholds = [
            later(
                m, wire(m, by_level(levels, digits, nodes), f"threshold{place}"), self.lead, "own"
            )
            for place, digits in enumerate(zip(*self.thresholds, strict=True))
        ]
        counts = count_columns(m, self.against, "votes")
        # A longer delay puts its registers between the count and the comparison.
        counts, against, (bits, odd, *needed) = (
            [later(m, value, self.delay - 1, "counted") for value in values]
            for values in (counts, self.against, [bits, *thresholds])
        )
        above, enough = Const(0, nodes), ~Const(0, nodes)
        for place, (have, need) in enumerate(zip(counts, needed, strict=True)):
            above = wire(m, have & ~need | above & (have | ~need), f"above{place}")
            enough = wire(m, have & ~need | enough & (have | ~need), f"enough{place}")
        drive(m, self.flips, (delayed(m, above | enough & ~own, "flip") for own in against))
        m.d.comb += self.decision.eq(delayed(m, bits ^ (above | enough & ~odd), "decided"))
        m.d.comb += self.split.eq(enough & ~above)
        return m
