"""The check-node unit: it takes rotated words of beliefs, and gives them back updated.

It has the two halves and the arithmetic of the fixed core's, which `../checks.py` describes. Here
every address comes with the task, and `Issue` says when each slot is written back.

| memory    | a row for each                 | holds, for each lane                               |
| --------- | ------------------------------ | -------------------------------------------------- |
| `edges`   | entry and part of a frame      | the message's sign, and whether it had the least q |
| `minima`  | turn and part of a frame       | the check's two least magnitudes                   |
| `waiting` | slot, in each of two halves    | q, until the layer's minima are known              |
| `seeds`   | context and part               | the least magnitude and the sign of a first turn   |

Stages, from `Shape.aligned`, which is A:

| stage | a word that is read                       | a slot that is written back             |
| A - 3 | its old message is asked for              |                                         |
| A     | its beliefs, and that message, expanded   |                                         |
| A + 1 | q, which goes into `waiting`              |                                         |
| A + 2 | q's scaled magnitude                      | its row of `waiting` is asked for       |
| A + 3 | the minima so far                         |                                         |
| A + 4 | after a layer's last word, its result     | that row, and its layer's result        |
| A + 5 |                                           | the new messages, which go into `edges` |
| A + 6 |                                           | the new beliefs                         |
| A + 9 |                                           | its report                              |
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....logic import LUT_RAM_DEPTH, Part, bundle, delayed, delays, later, ram
from ....parts.tall import TallRam
from ..halves import Edge, any_in_two_cycles, checks_so_far, new_beliefs, old_messages
from ..lanes import EDGE, Sum, add, minima_layout, offset_magnitude, scaled_magnitude, sum_or_input
from .issue import slot_layout
from .sequencer import report_layout
from .shape import CONTEXTS, Shape

REPORT_CYCLES = 3  # From a slot's new beliefs to its report.
# Of a task, what its write slot needs.
_KEPT = (
    *("word", "rotation", "edges_row", "minima_row", "lacks_edge", "stores", "is_seeded"),
    *("context", "ends_pass", "is_test", "may_stop"),
)


class CheckNodes(Part):
    """``lanes`` check nodes, with the messages of all running frames.

    Attributes:
        task: At stage 0, like the four that follow. `Issue` describes them.
        beliefs: Those of the task's word, rotated, at `Shape.aligned`. Unused lanes are 0.
        is_loaded: At `Shape.written`, ``new_beliefs`` are to be a loaded word's ``inputs``.
        stores: ``word`` is about to be stored with this ``rotation``. All three come two cycles
            before ``new_beliefs``, which are at `Shape.written`.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape, task = shape, shape.task_layout
        beliefs = data.ArrayLayout(shape.parameters.belief_bits, shape.lanes)
        super().__init__(
            delay=shape.written,
            task=In(task),
            reads=In(1),
            read_slot=In(slot_layout(shape)),
            writes=In(1),
            write_slot=In(slot_layout(shape)),
            beliefs=In(beliefs),
            is_loaded=In(1),
            inputs=In(data.ArrayLayout(shape.parameters.input_bits, shape.lanes)),
            stores=Out(1),
            word=Out(task["word"].shape),
            rotation=Out(task["rotation"].shape),
            new_beliefs=Out(beliefs),
            report=Out(report_layout()),
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, aligned = Module(), self._shape, self._shape.aligned
        edges, minima = (data.ArrayLayout(x, shape.lanes) for x in (EDGE, minima_layout(shape)))
        self._edges = TallRam(m, "edges", edges, CONTEXTS * shape.edges_quarter)
        self._minima = ram(m, "minima", minima, CONTEXTS * shape.minima_quarter)
        # Each list has an entry for each stage.
        self._tasks = delays(m, self.task, aligned + 3, "task")
        self._reads = delays(m, self.reads, aligned + 2, "reads", reset=True)
        self._read_slots = delays(m, self.read_slot, aligned + 2, "read_slot")
        self._writes = delays(m, self.writes, shape.written + 2, "writes", reset=True)
        self._write_slots = delays(m, self.write_slot, aligned + 4, "write_slot")

        pairs = enumerate(zip(self.beliefs, self._fetch_old_messages(m), strict=True))
        q = [add(m, shape, belief, message, f"q{lane}") for lane, (belief, message) in pairs]
        old_decisions = delayed(m, Cat(belief[-1] for belief in self.beliefs), "old_decisions")
        row = self._wait_for_minima(m, q, old_decisions)
        results = self._hold(m, self._find_minima(m, q, old_decisions))
        self._report(m, results, row, self._write_back(m, results, row))
        return m

    def _lacking(self, lacks_edge: Value) -> list[Value]:
        """For each lane, whether it has no edge. That can only be the first."""
        return [lacks_edge.any(), *[Const(0)] * (self._shape.lanes - 1)]

    def _fetch_old_messages(self, m: Module) -> list[data.View]:
        """They are negated, and ready at the stage A."""
        asking, _, fetched = self._tasks[self._shape.aligned - 3 : self._shape.aligned]
        edges, minima = self._edges, self._minima.read_port()
        m.d.comb += [edges.read_address.eq(asking.edges_row), minima.addr.eq(asking.minima_row)]
        has_none = delayed(m, ~self._tasks[self._shape.aligned - 2].has_message, "has_no_message")
        are_zero = [has_none | lacks for lacks in self._lacking(fetched.lacks_edge)]
        return old_messages(m, edges.read_data, minima.data, are_zero)

    def _wait_for_minima(self, m: Module, q: list[Sum], old_decisions: Value) -> data.View:
        """Keep each word in its slot. Returns the row of the slot that is at the stage A + 4."""
        shape, at = self._shape, self._shape.aligned + 1
        kept = {name: self._tasks[at][name] for name in _KEPT}
        widths = {name: len(value) for name, value in kept.items()}
        layout = {"q": self.beliefs.shape(), "old_decisions": shape.lanes, **widths}
        waiting = ram(m, "waiting", data.StructLayout(layout), 1 << slot_layout(shape).size)
        keep, reread = waiting.write_port(), waiting.read_port()
        m.d.comb += [
            keep.en.eq(self._reads[at]),
            keep.addr.eq(self._read_slots[at]),
            keep.data.eq(Cat(*(each.saturated for each in q), old_decisions, *kept.values())),
            reread.addr.eq(self._write_slots[at + 1]),
        ]
        return delayed(m, reread.data, "reread")

    def _magnitude(self, m: Module, correction: Value, q: Sum) -> Value:
        tables, bits = self._shape.corrections, self._shape.magnitude_bits
        offsets = [table.count(0) - 1 for table in tables]
        plain = [tuple(max(size - each, 0) for size in range(1 + (1 << bits))) for each in offsets]
        if tables == plain and all(offsets):
            return offset_magnitude(m, offsets, correction, q.exact, bits)
        return scaled_magnitude(m, tables, correction, q.exact)

    def _find_minima(self, m: Module, q: list[Sum], old_decisions: Value) -> data.View:
        """From the stage A + 1, each lane's result so far at A + 3."""
        shape, at = self._shape, self._shape.aligned + 1
        task, edges = self._tasks[at], []
        for each, decision in zip(q, old_decisions, strict=True):
            edges.append(
                Edge(self._magnitude(m, task.correction, each), each.is_negative, decision)
            )
        edges[0] = edges[0].unless(task.lacks_edge.any(), shape)
        if shape.has_seeds:
            seed = data.StructLayout({"least": shape.magnitude_bits, "negative": 1})
            seeds = ram(m, "seeds", data.ArrayLayout(seed, shape.lanes), LUT_RAM_DEPTH)
            sow, reap = seeds.write_port(), seeds.read_port()
            for lane, kept in enumerate(reap.data):
                magnitude, negative, decision = edges[lane]
                magnitude = Mux(task.is_seed, kept.least, magnitude)
                edges[lane] = Edge(magnitude, Mux(task.is_seed, kept.negative, negative), decision)

        slot, scaled = self._read_slots[at + 1].number, self._tasks[at + 1]
        so_far = checks_so_far(m, shape, edges, slot, self._reads[at + 1], scaled.ends_layer)
        if shape.has_seeds:
            # The first turn's edges come first, so the last of these writes has them all.
            asking, compared = self._tasks[at - 1], self._tasks[at + 2]
            sows = self._reads[at + 1] & ~scaled.is_seeded & ~scaled.has_later_turn
            m.d.comb += [
                reap.addr.eq(Cat(asking.part, asking.context)),
                sow.en.eq(delayed(m, sows, "sows", reset=True)),
                sow.addr.eq(Cat(compared.part, compared.context)),
                sow.data.eq(Cat(Cat(check.minima.least, check.negative) for check in so_far)),
            ]
        return so_far

    def _hold(self, m: Module, so_far: data.View) -> data.View:
        """A layer's result, from the stage A + 4 of its last word until the next layer's."""
        scaled = self._shape.aligned + 2
        ends = self._reads[scaled] & self._tasks[scaled].ends_layer
        held = Signal(so_far.shape(), reset_less=True)
        with m.If(delayed(m, ends, "is_complete", reset=True)):
            m.d.sync += held.eq(so_far)
        return held

    def _write_back(self, m: Module, results: data.View, row: data.View) -> list[Sum]:
        """From a slot's ``row`` at the stage A + 4, its new beliefs at A + 6."""
        shape, at = self._shape, self._shape.aligned + 4
        slot, lacking = self._write_slots[at].number, self._lacking(row.lacks_edge)
        edges, beliefs = new_beliefs(m, shape, results, row.q, slot, lacking)
        keep_minima = self._minima.write_port()
        m.d.comb += [
            self.stores.eq(self._writes[at] & row.stores),
            self.word.eq(row.word),
            self.rotation.eq(row.rotation),
            self.new_beliefs.eq(
                Cat(
                    sum_or_input(m, total, self.is_loaded, item)
                    for total, item in zip(beliefs, self.inputs, strict=True)
                )
            ),
            keep_minima.en.eq(self.stores),
            keep_minima.addr.eq(row.minima_row),
            keep_minima.data.eq(Cat(check.minima for check in results)),
            self._edges.writes.eq(delayed(m, self.stores, "stores_edges", reset=True)),
            self._edges.write_address.eq(delayed(m, row.edges_row, "written_row")),
            self._edges.write_data.eq(delayed(m, edges, "written_edges")),
        ]
        return beliefs

    def _report(self, m: Module, results: data.View, row: data.View, beliefs: list[Sum]) -> None:
        """A slot fails if its layer read a word that fails a check, or if it changes a decision.

        A seeded layer tests nothing. It would find what its first turn did, unless that failed.
        """
        flags = "context", "ends_pass", "is_test", "may_stop"
        known = bundle(m, "known", **{name: row[name] for name in (*flags, "stores", "is_seeded")})
        known = later(m, known, 4, "known")
        old_decisions = later(m, row.old_decisions, 2, "decisions_before")
        changes = Cat(belief.is_negative for belief in beliefs) ^ old_decisions
        changed = any_in_two_cycles(m, changes, "changed")
        unsatisfied = any_in_two_cycles(m, Cat(c.unsatisfied for c in results), "unsatisfied")
        unsatisfied = later(m, unsatisfied, 2, "unsatisfied_later")
        m.d.sync += [
            self.report.valid.eq(self._writes[-1]),
            self.report.failed.eq(changed & known.stores | unsatisfied & ~known.is_seeded.any()),
            *(self.report[name].eq(known[name]) for name in flags),
        ]
