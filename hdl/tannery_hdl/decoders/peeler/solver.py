"""The serial peeler's solver: Savin's rule at one check, for all q - 1 of its rows at once.

A symbol of GF(2^p) has q - 1 *extended bits*: bit k is the parity of ``k & symbol``. A check says
that the sum of its symbols, each times its label, is 0. That is one binary *row* for each k: the
extended bits k of those products sum to 0. A row with no unknown bit must hold, or the frame is
inconsistent. A row with one unknown bit gives that bit. Vectors of rows have q bits, so that row k
is bit k. Row 0 is the empty sum, and is always known.

A partly known symbol is a ``value`` plus any sum of its ``spread`` vectors (see `subspaces.py`). To
learn one more of its extended bits is to *narrow* it: the spread loses a dimension.

A *visit* to a check has two parts. What a symbol learns from this check is of no use to the
check's other symbols, so one visit is enough.

1. The *scan* reads the check's symbols, one a cycle. For each row it finds whether any bit is
   unknown, whether just one is, and which edge that one is on: the row's *owner*.
2. Each owner is read again, narrowed by each row that it owns, and written back. The `Worklist`
   then queues that symbol's other checks.

| state  | does                                         | then                                     |
| ------ | -------------------------------------------- | ---------------------------------------- |
| Idle   | waits for ``start``                          | Next                                     |
| Next   | takes a check from the worklist              | Scan; Idle if none is left               |
| Scan   | asks for an edge in each cycle               | Drain                                    |
| Drain  | waits for the last edge to be counted        | Judge                                    |
| Judge  | tests the rows that are wholly known         | Fetch if a row has an owner; else Next   |
| Fetch  | waits for the first owner                    | Mark                                     |
| Mark   | marks the rows that it owns, and lacks       | Choose                                   |
| Choose | picks one of those                           | Test; Write if there is none             |
| Test   | finds how the symbol must change             | Narrow                                   |
| Narrow | changes it                                   | Mark                                     |
| Write  | writes it back                               | Mark with the next owner; else Next      |
"""

from enum import IntEnum

from amaranth import Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tannery_model import Field
from tannery_model.codes.graph import Graph

from ...logic import delayed, delays, later, rom, wire
from .subspaces import (
    extended,
    index_planes,
    lowest,
    moved_by,
    narrowed,
    pick,
    scaled,
    symbol_layout,
    unknown_bits,
)
from .worklist import Worklist

# For the core's bound on its latency. A visit takes at most the first, and a cycle for each edge.
# Each dimension that a symbol gains adds at most the second, and two for each check of its own.
VISIT_CYCLES, NARROWING_CYCLES = 18, 9


class _Stage(IntEnum):
    """What is ready, in cycles after an edge's number was asked for."""

    LOOKED_UP = 1  # Its entry of the ROM, so its symbol is asked for.
    FETCHED = 3  # The symbol, and its product with the label.
    IN_HAND = 4  # Both are in registers.
    MARKED = 5  # The rows in which that product is unknown.


class _Hand:
    """The registers for the symbol that is being worked on.

    Attributes:
        symbol, address: As it lies in the RAM, and where. These are the solver's write port.
        product: The symbol times its label, which is how the check sees it.
        unknown_rows: A bit for each row in which the product is unknown. While the symbol is
            narrowed, only rows with just one unknown bit are marked.
    """

    def __init__(self, symbol: data.View, address: Signal, q: int) -> None:
        self.symbol, self.address = symbol, address
        self.product = Signal(symbol.shape(), reset_less=True)
        self.unknown_rows = Signal(q, reset_less=True)


class _Rows:
    """The registers for the check that is being visited. Each vector has a bit for each row.

    Attributes:
        total: The check's sum, with each symbol at its ``value``.
        any_unknown: Some symbol is unknown in the row.
        one_unknown: Just one is.
        owner_planes: Plane i has bit i of the place in the check of the row's first unknown symbol.
    """

    def __init__(self, field: Field, place_bits: int) -> None:
        q = field.order
        self.total = Signal(field.bits, reset_less=True)
        self.any_unknown = Signal(q, reset_less=True)
        self.one_unknown = Signal(q, reset_less=True)
        self.owner_planes = [
            Signal(q, name=f"owner{i}", reset_less=True) for i in range(place_bits)
        ]

    def clear(self) -> list[object]:
        """The statements that begin a visit."""
        return [self.total.eq(0), self.any_unknown.eq(0), self.one_unknown.eq(0)]

    def count(self, unknown: Value) -> list[object]:
        """The statements that count one more unknown bit in each of the marked rows."""
        stays_one, becomes_one = self.one_unknown & ~unknown, unknown & ~self.any_unknown
        return [
            self.one_unknown.eq(stays_one | becomes_one),
            self.any_unknown.eq(self.any_unknown | unknown),
        ]

    def note_owner(self, place: Value) -> list[object]:
        """The statements that give this place to every row that has had no unknown bit so far."""
        taken = self.any_unknown
        return [
            plane.eq(plane & taken | bit.replicate(len(plane)) & ~taken)
            for plane, bit in zip(self.owner_planes, place, strict=True)
        ]


class Solver(wiring.Component):
    """Works on a RAM of symbols, from ``start`` until ``done``.

    Attributes:
        read_address: ``read_data`` must follow a cycle later.
        learned: High for a cycle for each dimension that is gained.
        contradiction: High for a cycle when a fully known row fails.
    """

    def __init__(self, graph: Graph, field: Field) -> None:
        self._graph, self._field = graph, field
        self._layout, self._symbols = symbol_layout(field.bits), range(len(graph.variable_degrees))
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "read_address": Out(self._symbols),
                "read_data": In(self._layout),
                "write_address": Out(self._symbols),
                "write_data": Out(self._layout),
                "write_enable": Out(1),
                "learned": Out(1),
                "contradiction": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, field = Module(), self._field
        m.submodules.worklist = worklist = Worklist(self._graph)
        m.d.comb += [worklist.start.eq(self.start), worklist.changed.payload.eq(self.write_address)]

        # The check has the edges from `first` to `first + more`. The one at `place` is asked for.
        check = Signal.like(worklist.checks.payload, reset_less=True)
        place = Signal.like(check.more)
        hand, rows = (
            _Hand(self.write_data, self.write_address, field.order),
            _Rows(field, len(place)),
        )
        take_in_hand = self._fetch(
            m, wire(m, (check.first + place)[: len(check.first)], "edge"), hand
        )
        unknown_in_hand = wire(m, unknown_bits(m, hand.product), "unknown_in_hand")

        scanning, marked_place = Signal(), Signal.like(place)
        is_scanned = delays(m, scanning, _Stage.MARKED, "is_scanned", reset=True)
        asks_last_edge = scanning & (place == check.more)
        scan_ends = later(m, asks_last_edge, _Stage.MARKED, "scan_ends", reset=True)
        with m.If(is_scanned[_Stage.FETCHED]):
            m.d.sync += take_in_hand
        with m.If(is_scanned[_Stage.IN_HAND]):
            m.d.sync += hand.unknown_rows.eq(unknown_in_hand)
            m.d.sync += rows.total.eq(rows.total ^ hand.product.value)
        with m.If(is_scanned[_Stage.MARKED]):
            m.d.sync += [*rows.count(hand.unknown_rows), *rows.note_owner(marked_place)]
            m.d.sync += marked_place.eq(marked_place + 1)

        # Each is of one row among those that are marked; any will do.
        next_owner = pick(m, rows.one_unknown, rows.owner_planes, "owner")
        next_row = pick(m, hand.unknown_rows, index_planes(field.bits), "row")
        failing_rows = wire(m, extended(m, rows.total, "total") & ~rows.any_unknown, "failing_rows")
        row, has_next_owner = Signal(field.bits, reset_less=True), Signal()
        test_row, narrow = self._narrowing(m, row, hand, rows)
        waited = Signal(range(_Stage.FETCHED + 1))  # It overflows to 0 as the wait ends.

        m.d.sync += self.contradiction.eq(0)
        with m.FSM():
            with m.State("Idle"):
                with m.If(self.start):
                    m.next = "Next"
            with m.State("Next"):
                m.d.comb += [worklist.checks.ready.eq(1), self.done.eq(worklist.idle)]
                m.d.sync += [check.eq(worklist.checks.payload), *rows.clear()]
                m.d.sync += [place.eq(0), marked_place.eq(0)]
                with m.If(worklist.checks.valid):
                    m.next = "Scan"
                with m.Elif(worklist.idle):
                    m.next = "Idle"
            with m.State("Scan"):
                m.d.comb += scanning.eq(1)
                m.d.sync += place.eq(place + 1)
                with m.If(place == check.more):
                    m.next = "Drain"
            with m.State("Drain"):
                with m.If(scan_ends):
                    m.next = "Judge"
            with m.State("Judge"):
                m.d.sync += [
                    self.contradiction.eq(failing_rows.any()),
                    place.eq(next_owner),
                    hand.unknown_rows.eq(0),
                ]
                with m.If(rows.one_unknown.any()):
                    m.next = "Fetch"
                with m.Else():
                    m.next = "Next"
            with m.State("Fetch"):
                m.d.sync += [*take_in_hand, waited.eq(waited + 1)]
                with m.If(waited == _Stage.FETCHED):
                    m.next = "Mark"
            with m.State("Mark"):
                # A row with one unknown bit, in which this symbol is unknown, is its own. After the
                # first round its rows have left `one_unknown`, and are only among the marked ones.
                candidates = rows.one_unknown | hand.unknown_rows
                m.d.sync += hand.unknown_rows.eq(unknown_in_hand & candidates)
                m.next = "Choose"
            with m.State("Choose"):
                # Counting the symbol's rows a second time takes them out of `one_unknown`, which
                # then has only the rows of the owners that are still to come.
                m.d.sync += [*rows.count(hand.unknown_rows), row.eq(next_row)]
                with m.If(hand.unknown_rows.any()):
                    m.next = "Test"
                with m.Else():
                    m.next = "Write"
            with m.State("Test"):
                m.d.sync += test_row
                # The next owner is asked for now, and "Write" is at least `FETCHED` cycles away.
                m.d.sync += [place.eq(next_owner), has_next_owner.eq(rows.one_unknown.any())]
                m.next = "Narrow"
            with m.State("Narrow"):
                m.d.comb += self.learned.eq(1)
                m.d.sync += narrow
                m.next = "Mark"
            with m.State("Write"):
                m.d.comb += [self.write_enable.eq(1), worklist.changed.valid.eq(1)]
                with m.If(worklist.changed.ready & has_next_owner):
                    m.d.sync += take_in_hand
                    m.next = "Mark"
                with m.Elif(worklist.changed.ready):
                    m.next = "Next"
        return m

    def _fetch(self, m: Module, edge: Value, hand: _Hand) -> list[object]:
        """The statements that take an edge's symbol in hand, once it is `FETCHED`."""
        graph = self._graph
        layout = data.StructLayout({"symbol": self._symbols, "label": self._field.bits})
        pairs = zip(graph.check_variables.tolist(), graph.labels.tolist(), strict=True)
        edges = rom(m, "edges", layout, [{"symbol": s, "label": label} for s, label in pairs])
        m.d.comb += [edges.addr.eq(edge), self.read_address.eq(edges.data.symbol)]
        entry = later(m, edges.data, _Stage.FETCHED - _Stage.LOOKED_UP, "entry")
        symbol = delayed(m, self.read_data, "fetched")
        label = entry.label if self._field.order > 2 else Const(1)
        return [
            hand.symbol.eq(symbol),
            hand.product.eq(scaled(m, self._field, label, symbol)),
            hand.address.eq(entry.symbol),
        ]

    def _narrowing(
        self, m: Module, row: Value, hand: _Hand, rows: _Rows
    ) -> tuple[list[object], list[object]]:
        """The statements of the two cycles in which the symbol in hand learns its bit of ``row``.

        The first finds which spread vectors change that bit, takes one of them as the pivot, and
        tests whether the row holds with the symbol at its present value. The second adds the pivot
        to each of those vectors, so that none changes the bit; and to the value, if the row failed.
        The label is linear, so the same sums narrow the symbol and its product.
        """
        changing, pivot = (
            Signal(self._field.bits, name=name, reset_less=True) for name in ("changing", "pivot")
        )
        row_fails = Signal()
        found = wire(m, moved_by(row, hand.product), "found_changing")
        test = [changing.eq(found), pivot.eq(lowest(found)), row_fails.eq((row & rows.total).xor())]

        symbol = narrowed(m, hand.symbol, changing, pivot, row_fails, "symbol_pivot")
        product = narrowed(m, hand.product, changing, pivot, row_fails, "product_pivot")
        product = self._layout(wire(m, product, "narrowed_product"))
        narrow = [
            hand.symbol.eq(symbol),
            hand.product.eq(product),
            rows.total.eq(rows.total ^ hand.product.value ^ product.value),
        ]
        return test, narrow
