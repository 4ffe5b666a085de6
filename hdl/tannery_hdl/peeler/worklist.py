"""The checks that are due a visit: first all of them, then those whose symbols have changed."""

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from tannery_model.graph import Graph

from ..logic import ram, rom


class Worklist(wiring.Component):
    """A queue in which no check stands twice. Every check of ``graph`` must have an edge.

    Attributes:
        start: Begin a frame.
        changed: An edge whose symbol has changed. Its other checks are queued, two cycles each.
        checks: The ``first`` edge of the next check, and how many ``more`` it has.
        idle: Nothing is queued, or about to be.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        edges, degree = len(graph.labels), int(graph.check_degrees.max())
        self._span = data.StructLayout({"first": range(edges), "more": range(degree)})
        super().__init__(
            {
                "start": In(1),
                "changed": In(stream.Signature(range(edges))),
                "checks": Out(stream.Signature(self._span)),
                "idle": Out(1),
            }
        )

    def _rings(self) -> list[dict[str, int]]:
        """For each edge, the next edge round its symbol, and that one's check."""
        graph, used = self._graph, self._graph.variable_degrees > 0
        following = np.arange(1, len(graph.labels) + 1)
        following[graph.variable_start[1:][used] - 1] = graph.variable_start[:-1][used]
        slots = following[np.argsort(graph.variable_edges)]
        pairs = zip(
            graph.variable_edges[slots].tolist(), graph.variable_checks[slots].tolist(), strict=True
        )
        return [{"edge": edge, "check": check} for edge, check in pairs]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        graph, count = self._graph, len(self._graph.check_degrees)
        extents = zip(graph.check_start.tolist(), graph.check_degrees.tolist(), strict=False)
        spans = rom(m, "spans", self._span, [{"first": s, "more": d - 1} for s, d in extents])
        link = data.StructLayout({"edge": range(len(graph.labels)), "check": range(count)})
        rings = rom(m, "rings", link, self._rings())

        # A check's flag is cleared as its visit begins, and means nothing before its first visit.
        # If a flag is read as it is cleared, either answer is right: that visit sees the change.
        flags = ram(m, "queued", 1, max(count, 2))
        look, mark = flags.read_port(), flags.write_port()
        head, candidate = Signal(range(count)), Signal(range(count))
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=len(head), depth=max(count, 2))
        visited, first_pass = Signal(range(count)), Signal()
        fetching, offering, pushing, walking = Signal(), Signal(), Signal(), Signal()

        m.d.comb += [
            spans.addr.eq(head),
            self.checks.payload.eq(spans.data),
            self.checks.valid.eq(offering & ~pushing),
            self.idle.eq(~(first_pass | fetching | offering | walking | queue.level.any())),
        ]
        with m.If(offering):
            with m.If(self.checks.valid & self.checks.ready):
                m.d.comb += [mark.addr.eq(head), mark.en.eq(1)]
                m.d.sync += offering.eq(0)
                with m.If(first_pass):
                    m.d.sync += [visited.eq(visited + 1), first_pass.eq(visited != count - 1)]
        with m.Elif(fetching):
            m.d.sync += [fetching.eq(0), offering.eq(1)]
        with m.Elif(first_pass):
            m.d.sync += [head.eq(visited), fetching.eq(1)]
        with m.Else():
            m.d.comb += queue.r_en.eq(1)
            m.d.sync += [head.eq(queue.r_data), fetching.eq(queue.r_rdy)]
        with m.If(self.start):
            m.d.sync += [first_pass.eq(1), visited.eq(0)]

        origin, edge = Signal.like(self.changed.payload), Signal.like(self.changed.payload)
        m.d.comb += [
            look.addr.eq(rings.data.check),
            rings.addr.eq(edge),
            queue.w_data.eq(candidate),
        ]
        with m.If(~walking):
            m.d.comb += [self.changed.ready.eq(1), rings.addr.eq(self.changed.payload)]
            m.d.sync += [origin.eq(self.changed.payload), walking.eq(self.changed.valid)]
        with m.Elif(~pushing):
            m.d.sync += [edge.eq(rings.data.edge), candidate.eq(rings.data.check), pushing.eq(1)]
        with m.Else():
            m.d.sync += [pushing.eq(0), walking.eq(edge != origin)]
            with m.If((edge != origin) & ~look.data & ~(first_pass & (candidate >= visited))):
                m.d.comb += [
                    queue.w_en.eq(1),
                    mark.addr.eq(candidate),
                    mark.data.eq(1),
                    mark.en.eq(1),
                ]
        return m
