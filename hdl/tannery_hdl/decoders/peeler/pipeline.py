"""Savin's rule as a pipeline, which takes an edge a clock and has many checks under way."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from tannery_model import Field
from tannery_model.codes.graph import Graph

from ...logic import Part, any_of, delayed, delays, rom, wire
from .scheduler import change_layout, edge_layout
from .subspaces import basis_of, lowest, moved_by, narrowed, scaled, symbol_layout, unknown_bits

_READ, _FETCHED, _SEEN, _SPELLED = 2, 4, 5, 6  # The first stages; see `CheckPipeline`.


def frame_signature(symbols: int, bits: int) -> wiring.Signature:
    """How a pipeline works on a frame in RAM.

    ``read_data`` follows ``read_address`` by a cycle. ``completed`` is high for a cycle when a
    symbol becomes fully known, and ``contradiction`` when a check cannot be satisfied.
    """
    address, layout = range(max(symbols, 2)), symbol_layout(bits)
    return wiring.Signature(
        {
            "read_address": Out(address),
            "read_data": In(layout),
            "write_address": Out(address),
            "write_data": Out(layout),
            "write_enable": Out(1),
            "completed": Out(1),
            "contradiction": Out(1),
        }
    )


class CheckPipeline(Part):
    """Narrows each symbol of a check by all that the others tell of it. It never waits.

    Checks that are under way may share a symbol. Old knowledge is still true, so a check may go by
    it; but what it makes of a symbol that was written meanwhile is dropped, or that write would be
    undone. Nothing is lost, since the write also calls for another visit.

    With p bits in a symbol and a largest check degree of d:

    | stage    | cycle      | what is ready                                                |
    | asked    | 0          | the edge's number                                            |
    | read     | 2          | its symbol's address                                         |
    | fetched  | 4          | the symbol                                                   |
    | seen     | 5          | its product with the label                                   |
    | spelled  | 6          | the rows in which that is unknown                            |
    | summed   | 7 + d      | the check's sum, and the rows with one unknown and with more |
    | offered  | 8 + d      | the rows in which all the other symbols are known            |
    | chosen   | 9 + d      | a basis of those, each row of which takes a stage            |
    | narrowed | 9 + d + p  | the product, with all those rows known                       |
    | written  | 10 + d + p | the symbol, if it has changed                                |
    | reported | 11 + d + p | ``changed``                                                  |

    Attributes:
        edge: A check's edges must come in successive cycles.
        busy: An edge is past the first stage.
    """

    def __init__(self, graph: Graph, field: Field) -> None:
        self._graph, self._field = graph, field
        self._layout = symbol_layout(field.bits)
        self._summed = _SPELLED + 1 + int(graph.check_degrees.max())
        self._written = self._summed + 3 + field.bits
        super().__init__(
            delay=self._written + 1,
            edge=In(edge_layout(graph)),
            frame=Out(frame_signature(len(graph.variable_degrees), field.bits)),
            changed=Out(stream.Signature(change_layout(graph), always_ready=True)),
            busy=Out(1),
        )

    def elaborate(self, platform: object) -> Module:
        m, frame, written = Module(), self.frame, self._written
        valid = delays(m, self.edge.valid, self.delay, "valid", reset=True)
        entries = self._look_up(m)
        m.d.comb += [
            frame.read_address.eq(entries[_READ].symbol),
            frame.write_address.eq(entries[written].symbol),
            self.busy.eq(Cat(valid[1:]).any()),
        ]
        seen = self._times(m, entries[_FETCHED].label, self._fetch(m), "seen")
        symbol, total, offered = self._scan(m, seen, valid)
        symbol, gained, failed = self._narrow(m, symbol, total, offered)
        result = self._times(m, entries[written - 1].inverse, symbol, "result")

        # An edge is stale if its symbol has been written since it was read.
        stale: Value = Const(0)
        twins = []
        for stage in range(_READ + 1, written):
            entry = entries[stage]
            hit = wire(m, frame.write_enable & (entry.symbol == frame.write_address), f"hit{stage}")
            stale = hit | delayed(m, stale, f"stale{stage}")
            twins.append(hit & valid[stage] & (entry.place == entries[written].place))
        m.d.sync += [
            frame.write_enable.eq(valid[written - 1] & gained & ~stale),
            frame.contradiction.eq(valid[written - 1] & failed),
            frame.completed.eq(frame.write_enable & ~any_of(result.spread).any()),
            self.changed.valid.eq(frame.write_enable),
        ]
        m.d.comb += [
            frame.write_data.eq(result),
            self.changed.p.symbol.eq(entries[self.delay].symbol),
            self.changed.p.place.eq(entries[self.delay].place),
            # A later visit of this very check was made stale, so it needs another as well.
            self.changed.p.again.eq(delayed(m, Cat(twins), "twins").any()),
        ]
        return m

    def _look_up(self, m: Module) -> dict[int, data.View]:
        """The edge's entry in ROM, at each stage from 1 on."""
        graph, field, change = self._graph, self._field, change_layout(self._graph)
        slots = np.argsort(graph.variable_edges)
        columns = {
            "symbol": graph.check_variables,
            "place": slots - graph.variable_start[graph.check_variables],
            "label": graph.labels,
            "inverse": field.inverses[graph.labels],
        }
        shapes = change["symbol"].shape, change["place"].shape, field.bits, field.bits
        layout = data.StructLayout(dict(zip(columns, shapes, strict=True)))
        words = sum(columns[name].astype(np.int64) << place.offset for name, place in layout)
        edges = rom(m, "edges", layout.size, np.asarray(words).tolist())
        m.d.comb += edges.addr.eq(self.edge.index)
        return dict(enumerate(map(layout, delays(m, edges.data, self.delay - 1, "entry")), 1))

    def _times(self, m: Module, label: Value, symbol: data.View, name: str) -> data.View:
        """The product, a cycle later."""
        product = scaled(m, self._field, label if self._field.order > 2 else Const(1), symbol)
        return self._layout(delayed(m, product, name))

    def _fetch(self, m: Module) -> data.View:
        """The fetched symbol. RAM gives nothing sure for one that is written as it is read."""
        frame, cycles = self.frame, _FETCHED - _READ
        collides = frame.write_enable & (frame.read_address == frame.write_address)
        collided = delays(m, collides, cycles, "collided")[-1]
        newer = delays(m, frame.write_data.as_value(), cycles, "newer")[-1]
        stored = delayed(m, frame.read_data.as_value(), "stored")
        return self._layout(wire(m, Mux(collided, newer, stored), "fetched"))

    def _scan(
        self, m: Module, seen: data.View, valid: list[Value]
    ) -> tuple[data.View, Value, Value]:
        """At the offered stage: the product, the check's sum, and the rows that the others know."""
        bits, q, summed = self._field.bits, self._field.order, self._summed
        first = delays(m, self.edge.first, _SPELLED, "first")[-1]
        last = delays(m, self.edge.last, summed, "last")
        symbols = [self._layout(s) for s in delays(m, seen.as_value(), summed + 1 - _SEEN, "seen")]
        unknown = delays(m, unknown_bits(m, seen), summed - _SEEN, "unknown")

        # The sum has each symbol at its ``value``. A row has some unknown symbols, or even several.
        layout = data.StructLayout({"total": bits, "some": q, "several": q})
        tally = Signal(layout, reset_less=True)
        so_far = layout(Mux(first, 0, tally))
        m.d.sync += [
            tally.total.eq(so_far.total ^ symbols[1].value),
            tally.some.eq(so_far.some | unknown[1]),
            tally.several.eq(so_far.several | so_far.some & unknown[1]),
        ]
        # Short checks are tallied while the edges of a long one are still on their way.
        degrees = self._graph.check_degrees
        depth = int(degrees.max() // degrees.min()) + 1
        m.submodules.tallies = tallies = fifo.SyncFIFO(width=layout.size, depth=depth)
        m.d.comb += [
            tallies.w_data.eq(tally),
            tallies.w_en.eq(valid[_SPELLED + 1] & last[_SPELLED + 1]),
            tallies.r_en.eq(valid[summed] & last[summed]),
        ]
        whole = layout(tallies.r_data)
        offered = delayed(m, ~whole.several & (~whole.some | unknown[-1]), "offered")
        return symbols[-1], delayed(m, whole.total, "total"), offered

    def _narrow(
        self, m: Module, seen: data.View, total: Value, offered: Value
    ) -> tuple[data.View, Value, Value]:
        """At the narrowed stage: the product, whether it gained anything, and whether a row failed.

        On the way, the check's sum stands in for the value, since each row must make that zero.
        """
        bits = self._field.bits
        others = delays(m, total ^ seen.value, 1 + bits, "others")[-1]
        symbol = self._layout(delayed(m, Cat(total, seen.spread), "narrowing"))
        gained: Value = Const(0)
        failed: Value = Const(0)
        for index, chosen in enumerate(basis_of(m, offered)):
            row = delays(m, chosen, 1 + index, f"row{index}")[-1]
            moves = wire(m, moved_by(row, symbol), f"moves{index}")
            wrong = wire(m, (row & symbol.value).xor(), f"wrong{index}")
            after = narrowed(m, symbol, moves, lowest(moves), wrong, f"pivot{index}")
            symbol = self._layout(delayed(m, after, f"narrowing{index}"))
            gained = delayed(m, gained | moves.any(), f"gained{index}")
            failed = delayed(m, failed | wrong & ~moves.any(), f"failed{index}")
        return self._layout(Cat(symbol.value ^ others, symbol.spread)), gained, failed
