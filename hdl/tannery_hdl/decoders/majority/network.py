"""The whole Tanner graph as logic, an iteration a clock.

An edge stores its message XOR the channel bit (its *flip*), and a check the parity of its channel
bits. Starting a frame then only clears the flips, and the channel bits stay out of the loop.

Routing congestion limits such a decoder. So the channel bits have no wires to the check nodes:
they go through those that test the decision, in the cycle after they are loaded.
"""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from tannery_model import Code, Schedule

from ...logic import Part, any_of, delayed, drive, wire
from ...parts.counting import popcount
from .thresholds import ThresholdSchedule
from .votes import Votes


class Network(Part):
    """Variable and check nodes for a binary code.

    Attributes:
        items: A frame: each bit with its level above it.
        load: Take ``items``.
        clear: Go back to iteration 0. It must be set with ``load``, and in the cycle after.
        next_iteration: The iteration that the next cycle computes.
        word: The decision, `delay` cycles after its iteration was computed.
        syndrome: That of ``word``.
    """

    delay = 2

    def __init__(self, code: Code, schedule: Schedule, iteration_bits: int) -> None:
        self._code, self._schedule = code, schedule
        self._item_bits = 1 + (schedule.levels - 1).bit_length()
        super().__init__(
            self.delay,
            items=In(code.n * self._item_bits),
            load=In(1),
            clear=In(1),
            next_iteration=In(iteration_bits),
            word=Out(code.n),
            syndrome=Out(code.m),
        )

    def _parities(self, bits: Sequence[Value]) -> Value:
        """The XOR over each check of a bit for each edge."""
        graph = self._code.graph
        return Cat(Cat(bits[graph.edges_of(check)]).xor() for check in range(self._code.m))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, graph, schedule = self._code, self._code.graph, self._schedule

        items = Signal(data.ArrayLayout(self._item_bits, code.n), reset_less=True)
        channel_parity = Signal(code.m, reset_less=True)
        incoming = wire(m, self.items[:: self._item_bits], "incoming")
        with m.If(self.load):
            m.d.sync += items.eq(self.items)
        with m.If(delayed(m, self.load, "loaded")):
            m.d.sync += channel_parity.eq(self.syndrome)

        # Nodes of one degree are built together, with a register for their first edges, and so on.
        groups = {
            degree: np.flatnonzero(graph.variable_degrees == degree)
            for degree in np.unique(graph.variable_degrees).tolist()
        }
        flips = {}
        on_edge: dict[int, Value] = {}
        for degree, nodes in groups.items():
            names = (f"flips{degree}_{i}" for i in range(degree))
            flips[degree] = [Signal(len(nodes), name=name, reset_less=True) for name in names]
            for i, register in enumerate(flips[degree]):
                edges = graph.variable_edges[graph.variable_start[nodes] + i]
                on_edge.update(zip(edges.tolist(), register, strict=True))
        flipped = self._parities([on_edge[edge] for edge in sorted(on_edge)])
        parity = wire(m, channel_parity ^ flipped, "parity")

        adaptive = schedule.follows == "unsatisfied" and schedule.breakpoints
        position = popcount(m, parity, "unsatisfied") if adaptive else self.next_iteration
        votes = {degree: Votes(degree, len(nodes), schedule) for degree, nodes in groups.items()}
        needs = (flag for group in votes.values() for flag in group.needs)
        delay = schedule.count_delay if adaptive else 1
        thresholds = ThresholdSchedule(schedule.breakpoints, needs, len(position), delay)
        m.submodules.thresholds = thresholds
        m.d.comb += thresholds.position.eq(position)

        corrections: dict[int, Value] = {}
        for degree, nodes in groups.items():
            m.submodules[f"degree{degree}"] = group = votes[degree]
            for i, own in enumerate(flips[degree]):
                checks = graph.variable_checks[graph.variable_start[nodes] + i].tolist()
                m.d.comb += group.against[i].eq(Cat(parity[check] for check in checks) ^ own)
                m.d.sync += own.eq(Mux(self.clear, 0, group.flips[i]))
            for bit, level in enumerate(group.levels, 1):
                m.d.comb += level.eq(Cat(items[node][bit] for node in nodes.tolist()))
            drive(m, group.flags, map(thresholds.value, group.needs))
            decided = self._decide(m, group, flips[degree], f"decided{degree}")
            corrections.update(zip(nodes.tolist(), decided, strict=True))

        decision = items.as_value()[:: self._item_bits] ^ Cat(corrections[v] for v in range(code.n))
        m.d.comb += self.word.eq(delayed(m, Mux(self.load, incoming, decision), "decision"))
        on_edges = [self.word[variable] for variable in graph.check_variables.tolist()]
        m.d.comb += self.syndrome.eq(self._parities(on_edges))
        return m

    def _decide(self, m: Module, votes: Votes, flips: list[Signal], name: str) -> Value:
        """The flips of the decisions, in step with those of the messages."""
        # With one fixed threshold the decision follows from the messages, and needs no register.
        if len(votes.to_send) == len(votes.to_decide) == 1 and not votes.needs:
            same = votes.to_send.keys() == votes.to_decide.keys()
            return wire(m, any_of(flips) if same else ~any_of(~flip for flip in flips), name)
        return delayed(m, Mux(self.clear, 0, votes.correction), name)
