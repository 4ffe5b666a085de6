"""The check-node unit: it takes rotated words of beliefs, and gives them back updated.

A *layer* is a check in each lane. Its edges come one *word* a clock: a belief for each lane. No new
message is known until all have come, so the unit has two halves that work on different layers:

```text
         reading                                          writing

beliefs ──► (-) ──► q ──► scaled |q| ──► two minima ──► new message ──► (+) ──► new beliefs
             ▲      │                                        │           ▲
             │      └─────────────► `waiting` ───────────────┼───────────┘
        old message ◄─────────── `edges`, `minima` ◄─────────┘
```

`halves.py` has the arithmetic, and `program.py` the order of the words. The stages of
the two halves are in `_Reading` and `_Writing`. The memories are:

| memory    | a row for each               | holds, for each lane                                |
| --------- | ---------------------------- | --------------------------------------------------- |
| `edges`   | word that an iteration reads | the message's sign, and whether it had the least q  |
| `minima`  | layer                        | the check's two least magnitudes                    |
| `waiting` | slot, in each of two halves  | q, until the layer's minima are known               |

A word's *slot* is its place in `waiting`. The slots are written back from the highest down, so the
program can put first the words that the next layer needs soonest. The program numbers a layer's
slots from 0 without gaps, and stalls so that no layer ends before the last one's writes have.

Where a block of the matrix has several circulants, a word comes more than once in a layer. The
program then repeats the layer. Each repeat reads all the words, and works out every q and the
minima anew. But it *stores* (updates) only its own words; the others have a slot number past the
highest. A word's message is kept in the rows of the repeat that stores it, which lie ``to_edges``
and ``to_minima`` rows from the present ones: before them if that repeat has already run.
"""

from enum import IntEnum
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...logic import Part, bundle, delayed, delays, later, ram, wire
from .halves import Edge, any_in_two_cycles, checks_so_far, new_beliefs, old_messages
from .lanes import EDGE, Sum, add, minima_layout, scaled_magnitude
from .shape import Shape


class _Reading(NamedTuple):
    """The stages of a word that is read, in cycles after its address goes to the belief RAM."""

    addressed: int  # Its rows of `edges` and `minima` are asked for.
    fetched: int  # They come out of the RAMs.
    registered: int  # They are in registers.
    aligned: int  # The old messages are expanded, and the beliefs come out of the shifter.
    subtracted: int  # q is ready, and goes into `waiting`.
    scaled: int  # Its scaled magnitude is ready.
    compared: int  # The minima so far include it.

    @classmethod
    def of(cls, shape: Shape) -> "_Reading":
        """The shifter sets ``aligned``, and the messages are fetched just in time for it."""
        return cls(*range(shape.aligned - 3, shape.aligned + 4))


class _Writing(IntEnum):
    """The stages of a slot that is written back.

    A layer's first slot is `ADDRESSED` as its last word is ``scaled``. So that slot is `REREAD` one
    cycle after ``compared``, which is just when the layer's minima are held.
    """

    ADDRESSED = 0  # Its row of `waiting` is asked for.
    REREAD = 2  # That row is in a register.
    EXPANDED = 3  # The new messages are ready, and go into `edges`.
    ADDED = 4  # The new beliefs are ready, and go out.
    TESTED = 6  # Whether any lane had a failed check or a changed decision is known.


def task_layout(shape: Shape) -> data.StructLayout:
    """An instruction of the program, and the kind of pass that it belongs to.

    In the ``first_iteration`` there are no old messages. A ``syndrome_pass`` has no messages at
    all: it leaves the beliefs as they are, and only tells whether they make a codeword.
    """
    flags = {"first_iteration": 1, "syndrome_pass": 1}
    return data.StructLayout({"instruction": shape.instruction_layout, **flags})


class CheckNodes(Part):
    """``lanes`` check nodes, with their messages.

    Attributes:
        task: At stage 0. It counts only with ``valid``.
        beliefs: Those of that task's word, rotated, at the stage `Shape.aligned`.
        write: Whether ``new_beliefs`` go to ``word``.
        ends: Two cycles after the last write of a pass. The next two count only then.
        may_stop: The stop condition: the pass found every check satisfied, and changed no decision.
        was_syndrome_pass: The kind of that pass.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape, self._at = shape, _Reading.of(shape)
        beliefs = data.ArrayLayout(shape.parameters.belief_bits, shape.lanes)
        super().__init__(
            delay=shape.write_latency,
            task=In(task_layout(shape)),
            valid=In(1),
            beliefs=In(beliefs),
            write=Out(1),
            word=Out(range(shape.words)),
            new_beliefs=Out(beliefs),
            ends=Out(1),
            may_stop=Out(1),
            was_syndrome_pass=Out(1),
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, at = Module(), self._shape, self._at
        self._add_memories(m)
        # Each list has an entry for each stage of reading.
        self._tasks = delays(m, self.task, at.compared, "task")
        self._valid = delays(m, self.valid, at.compared, "valid", reset=True)

        edges_row, negated_messages = self._fetch_old_messages(m)
        pairs = enumerate(zip(self.beliefs, negated_messages, strict=True))
        q = [add(m, shape, belief, message, f"q{lane}") for lane, (belief, message) in pairs]
        old_decisions = delayed(m, Cat(belief[-1] for belief in self.beliefs), "old_decisions")
        edges_row = later(m, edges_row, at.subtracted - at.addressed, "edges_row")

        writing, slot, row = self._wait_for_minima(m, q, old_decisions, edges_row)
        checks = self._find_minima(m, q, old_decisions)
        valid = delays(m, writing, _Writing.TESTED, "writing", reset=True)
        slots = delays(m, slot, _Writing.TESTED, "slot")
        beliefs = self._write_back(m, checks, row, valid, slots[_Writing.REREAD])
        self._test_stop_condition(m, checks, row, beliefs, valid, slots[_Writing.TESTED])
        return m

    def _add_memories(self, m: Module) -> None:
        shape, fields = self._shape, self._shape.instruction_layout
        reads = max(program.reads for program in shape.programs)
        layers = max(program.layers for program in shape.programs)
        self._edges = ram(m, "edges", data.ArrayLayout(EDGE, shape.lanes), reads)
        self._minima = ram(m, "minima", data.ArrayLayout(minima_layout(shape), shape.lanes), layers)
        waiting_row = {
            "q": self.beliefs.shape(),
            "old_decisions": shape.lanes,
            "word": fields["word"].shape,
            "edges_row": range(reads),
            "absent": fields["absent"].shape,
        }
        self._waiting = ram(m, "waiting", data.StructLayout(waiting_row), 2 << fields["slot"].width)

    def _lacking(self, absent: Value) -> list[Value]:
        """For each lane, whether it has no edge. ``absent`` has bits only where that can be so."""
        bits = dict(zip(self._shape.absent_lanes, absent, strict=False))
        return [bits.get(lane, Const(0)) for lane in range(self._shape.lanes)]

    def _fetch_old_messages(self, m: Module) -> tuple[Value, list[data.View]]:
        """The word's own row of ``edges`` when ``addressed``; its negated messages when aligned."""
        at, tasks = self._at, self._tasks
        instruction = tasks[at.addressed].instruction
        edges, minima = self._edges.read_port(), self._minima.read_port()
        edges_row, layer = Signal(len(edges.addr)), Signal(len(minima.addr))
        with m.If(self._valid[at.addressed]):
            m.d.sync += [
                edges_row.eq(Mux(instruction.ends_pass, 0, edges_row + 1)),
                layer.eq(Mux(instruction.ends_pass, 0, layer + instruction.ends_layer)),
            ]
        m.d.comb += [
            edges.addr.eq(edges_row + instruction.to_edges),
            minima.addr.eq(layer + instruction.to_minima),
        ]

        # In the first iteration the RAMs still hold the last frame's messages. The exception is a
        # word that an earlier repeat of this layer has stored, whose offset is negative.
        task = tasks[at.fetched]
        is_stale = task.first_iteration & (task.instruction.to_minima >= 0)
        has_no_messages = delayed(m, task.syndrome_pass | is_stale, "has_no_messages")
        absent = tasks[at.registered].instruction.absent
        are_zero = [has_no_messages | lacks for lacks in self._lacking(absent)]
        return edges_row, old_messages(m, edges.data, minima.data, are_zero)

    def _wait_for_minima(
        self, m: Module, q: list[Sum], old_decisions: Value, edges_row: Value
    ) -> tuple[Value, data.View, data.View]:
        """Keep each word in ``waiting``, and once its layer has ended, read the slots out again.

        The arguments are those of the stage ``subtracted``. Returns whether a slot is `ADDRESSED`,
        what is known of it then, and its row at the stage `REREAD`.
        """
        task, valid = self._tasks[self._at.subtracted], self._valid[self._at.subtracted]
        instruction, keep = task.instruction, self._waiting.write_port()
        filling_half, stored = Signal(), Signal(len(instruction.slot))
        m.d.comb += [
            keep.en.eq(valid & instruction.store),
            keep.addr.eq(Cat(instruction.slot, filling_half)),
            keep.data.q.eq(Cat(each.saturated for each in q)),
            keep.data.old_decisions.eq(old_decisions),
            keep.data.word.eq(instruction.word),
            keep.data.edges_row.eq(edges_row),
            keep.data.absent.eq(instruction.absent),
        ]
        layer_ends = wire(m, valid & instruction.ends_layer, "layer_ends")
        with m.If(layer_ends):
            m.d.sync += [filling_half.eq(~filling_half), stored.eq(0)]
        with m.Elif(keep.en):
            m.d.sync += stored.eq(stored + 1)

        writing, slot, emptying_half = Signal(), Signal.like(stored), Signal()
        is_last_layer, syndrome_pass = Signal(reset_less=True), Signal(reset_less=True)
        # `stored` counts the words before this one, so it is one too high unless this is stored.
        highest_slot = stored - ~instruction.store
        with m.If(layer_ends):
            m.d.sync += [
                writing.eq(1),
                slot.eq(highest_slot),
                emptying_half.eq(filling_half),
                is_last_layer.eq(instruction.ends_pass),
                syndrome_pass.eq(task.syndrome_pass),
            ]
        with m.Elif(writing):
            m.d.sync += [writing.eq(slot.any()), slot.eq(slot - 1)]
        reread = self._waiting.read_port()
        m.d.comb += reread.addr.eq(Cat(slot, emptying_half))
        ends_pass = is_last_layer & ~slot.any()
        known = bundle(m, "emptied", number=slot, syndrome_pass=syndrome_pass, ends_pass=ends_pass)
        return writing, known, delayed(m, reread.data, "reread")

    def _find_minima(self, m: Module, q: list[Sum], old_decisions: Value) -> data.View:
        """Each lane's result for a layer, held from a cycle after ``compared`` until the next's.

        The arguments are those of the stage ``subtracted``.
        """
        shape, at = self._shape, self._at
        instruction, valid = self._tasks[at.scaled].instruction, self._valid[at.scaled]
        lacking, edges = self._lacking(self._tasks[at.subtracted].instruction.absent), []
        for each, decision, is_absent in zip(q, old_decisions, lacking, strict=True):
            magnitude = scaled_magnitude(
                m, [shape.parameters.magnitudes.tolist()], Cat(), each.exact
            )
            edges.append(Edge(magnitude, each.is_negative, decision).unless(is_absent, shape))
        so_far = checks_so_far(m, shape, edges, instruction.slot, valid, instruction.ends_layer)

        is_complete = delayed(m, valid & instruction.ends_layer, "is_complete", reset=True)
        held = Signal(so_far.shape(), reset_less=True)
        with m.If(is_complete):
            m.d.sync += held.eq(so_far)
        self._keep_minima(m, held, delayed(m, is_complete, "newly_held", reset=True))
        return held

    def _keep_minima(self, m: Module, held: data.View, newly_held: Value) -> None:
        """Write each layer's minima to its row, for the next iteration."""
        keep = self._minima.write_port()
        was_last = delayed(m, self._tasks[self._at.compared].instruction.ends_pass, "was_last")
        layer = Signal(len(keep.addr))
        m.d.comb += [
            keep.en.eq(newly_held),
            keep.addr.eq(layer),
            keep.data.eq(Cat(check.minima for check in held)),
        ]
        with m.If(newly_held):
            m.d.sync += layer.eq(Mux(was_last, 0, layer + 1))

    def _write_back(
        self, m: Module, checks: data.View, row: data.View, valid: list[Value], slot: data.View
    ) -> list[Sum]:
        """From a ``slot`` and its ``row`` when `REREAD`, the new beliefs at the stage `ADDED`."""
        are_zero = [slot.syndrome_pass | lacks for lacks in self._lacking(row.absent)]
        edges, beliefs = new_beliefs(m, self._shape, checks, row.q, slot.number, are_zero)
        keep = self._edges.write_port()
        m.d.comb += [
            keep.en.eq(valid[_Writing.EXPANDED]),
            keep.addr.eq(delayed(m, row.edges_row, "written_row")),
            keep.data.eq(delayed(m, edges, "written_edges")),
            self.write.eq(valid[_Writing.ADDED]),
            self.word.eq(later(m, row.word, _Writing.ADDED - _Writing.REREAD, "word")),
            self.new_beliefs.eq(Cat(belief.saturated for belief in beliefs)),
        ]
        return beliefs

    def _test_stop_condition(
        self,
        m: Module,
        checks: data.View,
        row: data.View,
        beliefs: list[Sum],
        valid: list[Value],
        slot: data.View,
    ) -> None:
        """Drive ``ends`` and ``may_stop``, given the ``slot`` that is at the stage `TESTED`.

        Each layer tests the decisions that it read. If none failed and none changed a decision,
        then all tested the same word, which is therefore a codeword.
        """
        to_added = _Writing.ADDED - _Writing.REREAD
        old_decisions = later(m, row.old_decisions, to_added, "decisions_before")
        changes = Cat(belief.is_negative for belief in beliefs) ^ old_decisions
        any_changed = any_in_two_cycles(m, changes, "any_changed")
        unsatisfied = any_in_two_cycles(m, Cat(c.unsatisfied for c in checks), "unsatisfied")
        any_unsatisfied = later(m, unsatisfied, to_added, "any_unsatisfied")

        failed_earlier = Signal()  # For some slot of this pass before the present one.
        failed = failed_earlier | valid[_Writing.TESTED] & (any_unsatisfied | any_changed)
        m.d.sync += failed_earlier.eq(failed & ~self.ends)
        m.d.comb += [
            self.ends.eq(valid[_Writing.TESTED] & slot.ends_pass),
            self.may_stop.eq(~failed),
            self.was_syndrome_pass.eq(slot.syndrome_pass),
        ]
