"""The variable node's vote, for many nodes at once: each value has a bit for each node.

Votes are counted in unary, by halves, and only as far as a threshold asks. Equal counts are built
once, so the messages of a node share most of their logic.
"""

from collections.abc import Sequence

from amaranth import Const, Module, Value
from amaranth.lib.wiring import In, Out

from tannery_model import Schedule
from tannery_model.decoders.majority.parameters import votes_to_flip

from ...logic import Part, any_of, drive, wire
from .thresholds import Flag

# For each number of votes, a flag for each level: whether that many are enough. None is "always".
Thresholds = dict[int, list[Flag] | None]


class Votes(Part):
    """The variable nodes of one degree, as logic with no register.

    Attributes:
        against: For each edge, whether its check node disagrees with the channel bit.
        levels: The bits of the nodes' levels, lowest first.
        flags: The present values of `needs`, from a `ThresholdSchedule`.
        flips: For each edge, whether the other edges' votes reach the threshold.
        correction: Whether all the votes reach the decision's threshold.
    """

    def __init__(self, degree: int, nodes: int, schedule: Schedule) -> None:
        self._nodes = nodes
        self.to_send, self.to_decide = (_thresholds(schedule, n) for n in (degree - 1, degree))
        tables = *self.to_send.values(), *self.to_decide.values()
        self.needs = list(dict.fromkeys(flag for table in tables for flag in table or ()))
        super().__init__(
            delay=0,
            against=In(nodes).array(degree),
            levels=In(nodes).array((schedule.levels - 1).bit_length()),
            flags=In(1).array(len(self.needs)),
            flips=Out(nodes).array(degree),
            correction=Out(nodes),
        )

    def elaborate(self, platform: object) -> Module:
        m = self._m = Module()
        self._built: dict[tuple[int, int, int, int | None], Value] = {}
        to_send, degree = self._applies(self.to_send), len(self.against)
        if degree <= 4 and len(to_send) <= 1:
            drive(m, self.flips, (self._reach(to_send, without=edge) for edge in range(degree)))
        else:
            enough = wire(m, self._reach(to_send), "enough")
            spare = wire(m, self._reach(to_send, extra=1), "spare")
            drive(m, self.flips, (spare | (enough & ~own) for own in self.against))
        m.d.comb += self.correction.eq(self._reach(self._applies(self.to_decide)))
        return m

    def _applies(self, thresholds: Thresholds) -> list[tuple[int, Value | None]]:
        """Each number of votes, with the nodes for which it is enough now."""

        def nodes(table: list[Flag]) -> Value:
            choices = [self.flags[self.needs.index(flag)] for flag in table]
            return wire(self._m, by_level(self.levels, choices, self._nodes), "applies")

        return [(votes, nodes(table) if table else None) for votes, table in thresholds.items()]

    def _at_least(self, votes: int, low: int, high: int, without: int | None) -> Value | None:
        """Whether ``votes`` of the edges from ``low`` to ``high`` are set. None is "always"."""
        without = without if without is not None and low <= without < high else None
        if votes <= 0:
            return None
        if votes > high - low - (without is not None):
            return Const(0, self._nodes)
        if high - low == 1:
            return self.against[low]
        key = votes, low, high, without
        if key not in self._built:
            middle = (low + high) // 2
            ways = []
            for left in range(max(0, votes - (high - middle)), min(votes, middle - low) + 1):
                halves = (
                    self._at_least(left, low, middle, without),
                    self._at_least(votes - left, middle, high, without),
                )
                if not any(isinstance(half, Const) for half in halves):
                    ways.append(_both(*halves))
            self._built[key] = wire(self._m, any_of(ways), f"count{len(self._built)}")
        return self._built[key]

    def _reach(
        self, applies: list[tuple[int, Value | None]], extra: int = 0, without: int | None = None
    ) -> Value:
        """The nodes whose votes reach their threshold plus ``extra``, leaving out one edge."""
        edges = len(self.against)
        ways = (_both(self._at_least(n + extra, 0, edges, without), nodes) for n, nodes in applies)
        return any_of([Const(0, self._nodes), *ways])


def _both(left: Value | None, right: Value | None) -> Value:
    return right if left is None else left if right is None else left & right


def by_level(levels: Sequence[Value], choices: Sequence[Value], nodes: int) -> Value:
    """For each node the single bit ``choices[level]``, given its level's bits, lowest first."""
    padded = [*choices, *[choices[-1]] * ((1 << len(levels)) - len(choices))]
    options = [choice.replicate(nodes) for choice in padded]
    for bit in levels:
        options = [
            bit & odd | ~bit & even for even, odd in zip(options[::2], options[1::2], strict=True)
        ]
    return options[0]


def _thresholds(schedule: Schedule, voters: int) -> Thresholds:
    """The thresholds that a schedule can call for, and that so many ``voters`` can reach."""
    levels = zip(*schedule.margins, strict=True)
    needed = [[max(votes_to_flip(voters, margin), 1) for margin in level] for level in levels]
    distinct = sorted({votes for level in needed for votes in level})
    return {
        votes: None if votes == distinct[-1] else [tuple(n <= votes for n in row) for row in needed]
        for votes in distinct
        if votes <= voters
    }
