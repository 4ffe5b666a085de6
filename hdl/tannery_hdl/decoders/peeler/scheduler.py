"""Keeps a pipeline fed with the edges of every check that is due a visit."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, stream
from amaranth.lib.wiring import In, Out

from tannery_model.codes.graph import Graph, Indices

from ...logic import Part, count_up, delayed, delays, ram, rom, wire

_LOOKED, _JUDGED, _PUSHED = 2, 3, 4  # The stages of a changed symbol's check; see `Scheduler`.


def edge_layout(graph: Graph) -> data.StructLayout:
    """An edge that is asked for, and whether it is the ``first`` or the ``last`` of its check."""
    edges = range(max(len(graph.labels), 2))
    return data.StructLayout({"valid": 1, "index": edges, "first": 1, "last": 1})


def change_layout(graph: Graph) -> data.StructLayout:
    """A ``symbol`` that was changed by the check at ``place`` among its own.

    Its other checks are then due a visit, and with ``again`` that one is too.
    """
    symbols, places = len(graph.variable_degrees), int(graph.variable_degrees.max())
    return data.StructLayout(
        {"symbol": range(max(symbols, 2)), "place": range(max(places, 2)), "again": 1}
    )


def _queue(width: int, entries: int) -> fifo.SyncFIFOBuffered:
    """Takes so many entries back to back. Its depth includes a register that fills late."""
    return fifo.SyncFIFOBuffered(width=width, depth=entries + 1)


class _Walker(Part):
    """Counts through the edges of each node that it is given, one a cycle and with no gaps.

    Attributes:
        node: Taken, with ``new_tag``, when ``wanted`` and ``ready`` are set. It must have edges.
        index: While ``valid``, runs from ``starts[node]`` on, as ``offset`` does from 0.
        busy: A node is in hand.
    """

    def __init__(self, starts: Indices, tag_bits: int = 0) -> None:
        self._starts = starts
        super().__init__(
            delay=2,
            wanted=In(1),
            ready=Out(1),
            node=In(range(max(len(starts) - 1, 2))),
            new_tag=In(tag_bits),
            valid=Out(1),
            index=Out(range(max(int(starts[-1]), 2))),
            offset=Out(range(max(int(np.diff(starts).max()), 2))),
            first=Out(1),
            last=Out(1),
            tag=Out(tag_bits),
            busy=Out(1),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = data.StructLayout({"start": len(self.index), "more": len(self.offset)})
        extents = zip(self._starts.tolist(), np.diff(self._starts).tolist(), strict=False)
        spans = rom(
            m, "spans", layout, [{"start": s, "more": d - 1} if d else {} for s, d in extents]
        )
        offered, offered_tag = Signal(), Signal.like(self.tag, reset_less=True)
        left = Signal.like(self.offset, reset_less=True)
        free = wire(m, ~self.valid | self.last, "free")
        m.d.comb += [
            self.ready.eq(~offered | free),
            self.busy.eq(offered | self.valid),
            spans.addr.eq(self.node),
            spans.en.eq(self.ready),
        ]
        with m.If(self.ready):
            m.d.sync += [offered.eq(self.wanted), offered_tag.eq(self.new_tag)]
        m.d.sync += self.first.eq(free)
        with m.If(free):
            m.d.sync += [self.valid.eq(offered), self.tag.eq(offered_tag)]
            m.d.sync += [self.index.eq(spans.data.start), self.offset.eq(0)]
            m.d.sync += [left.eq(spans.data.more), self.last.eq(spans.data.more == 0)]
        with m.Else():
            m.d.sync += [self.index.eq(self.index + 1), self.offset.eq(self.offset + 1)]
            m.d.sync += [left.eq(left - 1), self.last.eq(left == 1)]
        return m


class Scheduler(Part):
    """Asks for the edges of all the checks, and then of those whose symbols have changed.

    No check stands twice in its queue, but one may be queued again while its visit is under way.
    Every check of ``graph`` must have an edge. It never holds up a change, as it has room for the
    ``most_changes`` of a whole frame. `delay` runs from a change to its first edge.

    | stage of a changed symbol's check | cycle | what is ready                       |
    | asked                             | 0     | its place in the ROM of columns     |
    | looked                            | 2     | its number, to look up its flag     |
    | judged                            | 3     | whether it is due a visit already   |
    | pushed                            | 4     | if not, it is queued and flagged    |

    Attributes:
        start: Begin a frame.
        busy: An edge is asked for, or may yet be. It follows ``start`` and ``changed`` by a cycle.
    """

    def __init__(self, graph: Graph, most_changes: int) -> None:
        self._graph, self._most_changes = graph, most_changes
        change = change_layout(graph)
        self._rows, self._columns = (
            _Walker(graph.check_start),
            _Walker(graph.variable_start, change.size),
        )
        queues = 2 + 3  # That of changes, and that of checks with its head.
        super().__init__(
            delay=queues + self._columns.delay + _PUSHED + self._rows.delay,
            start=In(1),
            changed=In(stream.Signature(change, always_ready=True)),
            edge=Out(edge_layout(graph)),
            busy=Out(1),
        )

    def elaborate(self, platform: object) -> Module:
        m, count = Module(), len(self._graph.check_degrees)
        m.submodules.rows = rows = self._rows
        m.d.comb += [self.edge[name].eq(getattr(rows, name)) for name, _ in self.edge.shape()]
        m.submodules.queue = queue = _queue(len(rows.node), count)
        head, has_head = Signal.like(rows.node, reset_less=True), Signal()
        visited, first_pass, pushing = Signal.like(rows.node), Signal(), Signal()

        # A check's flag is cleared as it is issued, and means nothing before its first visit.
        # If a flag is read as it is cleared, either answer is right: that visit sees the change.
        flags = ram(m, "queued", 1, max(count, 2))
        look, mark = flags.read_port(), flags.write_port()
        checks, wanted, walking = self._checks_of_changes(m)
        still_due = first_pass & (checks[_LOOKED] >= visited)
        judging = delayed(m, wanted & ~still_due, "judging", reset=True)
        # The two checks ahead have set their flags too late to be seen.
        pushed, earlier = delayed(m, pushing, "pushed"), delayed(m, checks[_PUSHED], "earlier")
        ahead = pushing & (checks[_JUDGED] == checks[_PUSHED]) | pushed & (
            checks[_JUDGED] == earlier
        )
        m.d.sync += pushing.eq(judging & ~look.data & ~ahead)

        issued = wire(m, rows.wanted & rows.ready, "issued")
        waiting = first_pass | has_head
        m.d.comb += [
            rows.wanted.eq(waiting & ~pushing),  # The flags have one write port.
            rows.node.eq(Mux(first_pass, visited, head)),
            look.addr.eq(checks[_LOOKED]),
            mark.en.eq(issued | pushing),
            mark.addr.eq(Mux(pushing, checks[_PUSHED], rows.node)),
            mark.data.eq(pushing),
            queue.w_en.eq(pushing),
            queue.w_data.eq(checks[_PUSHED]),
            queue.r_en.eq(~has_head),
            self.busy.eq(Cat(walking, judging, pushing, queue.level, waiting, rows.busy).any()),
        ]
        with m.If(~has_head):
            m.d.sync += [head.eq(queue.r_data), has_head.eq(queue.r_rdy)]
        with m.Elif(issued & ~first_pass):
            m.d.sync += has_head.eq(0)
        with m.If(issued & first_pass):
            final = wire(m, visited == count - 1, "final_check")
            m.d.sync += [count_up(visited, final), first_pass.eq(~final)]
        with m.If(self.start):
            m.d.sync += first_pass.eq(1)
        return m

    def _checks_of_changes(self, m: Module) -> tuple[list[Value], Value, Value]:
        """The check at each stage, whether the looked one is due, and whether more may follow."""
        layout = self.changed.payload.shape()
        m.submodules.columns = columns = self._columns
        m.submodules.changes = changes = _queue(layout.size, self._most_changes)
        table = rom(m, "checks", len(self._rows.node), self._graph.variable_checks.tolist())
        m.d.comb += [
            changes.w_en.eq(self.changed.valid),
            changes.w_data.eq(self.changed.payload),
            changes.r_en.eq(columns.ready),
            columns.wanted.eq(changes.r_rdy),
            columns.node.eq(layout(changes.r_data).symbol),
            columns.new_tag.eq(changes.r_data),
            table.addr.eq(columns.index),
        ]
        change = layout(columns.tag)
        due = columns.valid & (change.again | (columns.offset != change.place))
        wanted = delays(m, due, _LOOKED, "wanted", reset=True)
        checks = [columns.index, *delays(m, table.data, _PUSHED - 1, "check")]
        return checks, wanted[_LOOKED], Cat(changes.level, columns.busy, *wanted[1:]).any()
