"""The sizes of one engine of an extended min-sum core, and the memories between its stages."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from amaranth import Shape as BitShape
from amaranth.lib import data, memory
from amaranth.lib.wiring import In, Member, Out
from amaranth.utils import ceil_log2

from tannery_model import Code, EmsParameters
from tannery_model.decoders.ems.parameters import LARGEST_SUM
from tannery_model.decoders.ems.schedule import check_steps

from ...contract.cost import Memory
from ...logic import LUT_RAM_DEPTH, Part, tight_layout
from ..soft.tags import Tags
from .program import Edge, plan_program


class Store(NamedTuple):
    """A RAM."""

    shape: Any
    depth: int

    @property
    def width(self) -> int:
        """Of a word."""
        return int(BitShape.cast(self.shape).width)


class Shape:
    """What the stages of one engine agree on. `Engine` has their table.

    A *word* is ``lanes`` costs of a message. Stores between stages have a bank for each check in
    flight, and are addressed from the lowest bit up by value or word, by edge, and by bank.
    """

    def __init__(self, codes: Sequence[Code], parameters: EmsParameters, lanes: int) -> None:
        self.codes, self.parameters, self.lanes = codes, parameters, lanes
        self.field, self.symbols = codes[0].field, max(code.n for code in codes)
        self.tags = Tags(len(codes), parameters.iterations)
        self.programs = [plan_program(code) for code in codes]
        self.degrees = sorted({len(check) for p in self.programs for check in p.checks} - {0})
        self.words, self.lane_bits = self.field.order // lanes, ceil_log2(lanes)
        self.edge_bits = ceil_log2(self.degrees[-1])
        self.slots = max(program.slots for program in self.programs)
        self.entries: list[Edge] = [edge for p in self.programs for edge in p.entries]
        self.entry_layout = tight_layout(self.entries)
        self.most_messages = 1 + max(edge.last_message for edge in self.entries)
        steps = (step for degree in self.degrees for step in check_steps(degree))
        self.partials = 1 + max(step.target * step.to_partial for step in steps)

    @cached_property
    def stores(self) -> dict[str, Store]:
        """Those that one stage writes and another reads, by name."""
        p, q, bits = self.parameters, self.field.order, self.field.bits
        edges, cost = 1 << self.edge_bits, p.cost_bits
        largest_sum = bits * p.largest_input + self.most_messages * int(p.corrections[-1])
        total = range(1 + min(max(largest_sum, p.largest_cost), LARGEST_SUM))
        word = data.ArrayLayout(cost, self.lanes)
        target = {"symbol": range(self.symbols), "slot": range(self.slots), "inverse": bits}
        listed = data.StructLayout({"cost": cost, "value": bits})
        return {
            "messages": Store(cost, self.slots * q),
            "sums": Store(total, 2 * edges * q),
            "minima": Store(total, 2 * edges),
            "targets": Store(data.StructLayout(target), 4 * edges),
            "inputs": Store(word, 2 * edges * self.words),
            "lists": Store(listed, 2 * edges << ceil_log2(p.list_length)),
            "heard": Store(cost, 4 * edges * q),
            "outputs": Store(word, 2 * edges * self.words),
        }

    @property
    def memories(self) -> dict[str, Store]:
        """All that an engine has."""
        bits, two_frames = self.field.bits, 2 << ceil_log2(self.symbols)
        return self.stores | {
            "partials": Store(self.stores["inputs"].shape, self.partials * self.words),
            "program": Store(self.entry_layout, len(self.entries)),
            "llrs": Store(bits * self.parameters.input_bits, two_frames),
            "decisions": Store(bits, self.symbols),
            "results": Store(bits, two_frames),
        }

    def memory_needs(self, spram: bool) -> list[Memory]:
        """`memories`, each with where it has to lie."""
        deep = (name for name, store in self.stores.items() if store.depth > LUT_RAM_DEPTH)
        kinds: dict[str, Any] = dict.fromkeys(deep, "block") | {"program": "rom"}
        kinds |= {"messages": "large"} if spram else {}
        return [Memory(s.width, s.depth, kinds.get(n, "ram")) for n, s in self.memories.items()]


class Stage(Part):
    """Works on one check at a time, with a port on each store that it ``reads`` or ``writes``.

    Attributes:
        start: Its work takes the next cycles. The other inputs hold until it is done.
        bank: Counts the checks.
        done: `delay` cycles after the last cycle of its work, with its last write.
    """

    reads: tuple[str, ...]
    writes: tuple[str, ...]

    def __init__(self, shape: Shape, delay: int, **ports: Member) -> None:
        self._shape = shape
        for names, kind in ((self.reads, memory.ReadPort), (self.writes, memory.WritePort)):
            for name in names:
                store = shape.stores[name]
                ports[name] = In(
                    kind.Signature(addr_width=ceil_log2(store.depth), shape=store.shape)
                )
        super().__init__(delay, start=In(1), bank=In(2), done=Out(1), **ports)

    def cycles(self, check: Sequence[Edge]) -> int:
        """Of its work on a check."""
        return len(check) * self._shape.field.order
