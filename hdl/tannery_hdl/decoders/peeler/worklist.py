"""The checks that are due a visit: first all of them, then those whose symbols have changed."""

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import data, fifo, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from tannery_model.codes.graph import Graph

from ...logic import ram, rom


class Worklist(wiring.Component):
    """A queue in which no check stands twice. Every check of ``graph`` must have an edge.

    Attributes:
        start: Begin a frame.
        changed: A symbol that the present check has changed. Its other checks are queued.
        checks: The ``first`` edge of the next check, and how many ``more`` it has.
        idle: Nothing is queued, or about to be.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        edges, degree = len(graph.labels), int(graph.check_degrees.max())
        self._span = data.StructLayout({"first": range(max(edges, 2)), "more": range(degree)})
        super().__init__(
            {
                "start": In(1),
                "changed": In(stream.Signature(range(len(graph.variable_degrees)))),
                "checks": Out(stream.Signature(self._span)),
                "idle": Out(1),
            }
        )

    def _columns(self, m: Module) -> tuple[memory.ReadPort, memory.ReadPort]:
        """Two ROMs: where each symbol's checks start, and the checks with a mark on the last."""
        graph = self._graph
        slots = np.arange(len(graph.labels))
        last = np.isin(slots + 1, graph.variable_start).tolist()
        entry = data.StructLayout({"check": range(len(graph.check_degrees)), "last": 1})
        pairs = zip(graph.variable_checks.tolist(), last, strict=True)
        return (
            rom(
                m,
                "starts",
                range(max(len(slots), 2)),
                (graph.variable_start[:-1] % len(slots)).tolist(),
            ),
            rom(m, "columns", entry, [{"check": check, "last": end} for check, end in pairs]),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        graph, count = self._graph, len(self._graph.check_degrees)
        extents = zip(graph.check_start.tolist(), graph.check_degrees.tolist(), strict=False)
        spans = rom(m, "spans", self._span, [{"first": s, "more": d - 1} for s, d in extents])
        starts, columns = self._columns(m)

        # A check's flag is cleared as its visit begins, and means nothing before its first visit.
        # If a flag is read as it is cleared, either answer is right: that visit sees the change.
        flags = ram(m, "queued", 1, max(count, 2))
        look, mark = flags.read_port(), flags.write_port()
        head, present, origin, candidate = (
            Signal(range(count), name=name) for name in ("head", "present", "origin", "candidate")
        )
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(
            width=max(len(head), 1), depth=max(count, 2)
        )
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
                m.d.sync += [offering.eq(0), present.eq(head)]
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

        slot, last = Signal.like(starts.data), Signal()
        m.d.comb += [
            starts.addr.eq(self.changed.payload),
            columns.addr.eq(slot),
            look.addr.eq(columns.data.check),
            queue.w_data.eq(candidate),
            walking.eq(~self.changed.ready),
        ]
        with m.FSM():
            with m.State("Wait"):
                m.d.comb += self.changed.ready.eq(1)
                m.d.sync += origin.eq(present)
                with m.If(self.changed.valid):
                    m.next = "Start"
            with m.State("Start"):
                m.d.comb += columns.addr.eq(starts.data)
                m.d.sync += slot.eq(starts.data)
                m.next = "Look"
            with m.State("Look"):
                m.d.sync += [
                    candidate.eq(columns.data.check),
                    last.eq(columns.data.last),
                    slot.eq(slot + 1),
                ]
                m.next = "Push"
            with m.State("Push"):
                m.d.comb += pushing.eq(1)
                still_due = first_pass & (candidate >= visited)
                with m.If((candidate != origin) & ~look.data & ~still_due):
                    m.d.comb += queue.w_en.eq(1)
                    m.d.comb += [mark.addr.eq(candidate), mark.data.eq(1), mark.en.eq(1)]
                with m.If(last):
                    m.next = "Wait"
                with m.Else():
                    m.next = "Look"
        return m
