"""The decoder proper: the ring of beliefs, the shifter and the check nodes, under `Issue`."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....logic import LUT_RAM_DEPTH, delayed, delays, later, lookup, ram, wire
from ....parts.sized_shifter import SizedShifter
from .checks import CheckNodes
from .issue import Issue, unloading_layout
from .sequencer import Sequencer, job_layout, outcome_layout
from .shape import BELIEFS_ADDRESSED, BELIEFS_READ, Shape
from .tasks import Planner

_ISSUED = "task", "reads", "read_slot", "writes", "write_slot"


class Engine(wiring.Component):
    """Decodes the frames that lie in its ring, where they follow each other round.

    A word stays in RAM as its last layer left it rotated, and a small RAM beside it says how far.

    Attributes:
        loads: The ring's next word takes the write slot that is at stage 0.
        inputs: That word, at the stage `Shape.written`.
        decisions: Those that ``unloading`` asked for, `Shape.aligned` cycles and one later.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "jobs": In(stream.Signature(job_layout(shape))),
                "outcomes": Out(stream.Signature(outcome_layout(shape))),
                "loads": In(1),
                "inputs": In(data.ArrayLayout(shape.parameters.input_bits, shape.lanes)),
                "unloading": In(unloading_layout(shape)),
                "decisions": Out(shape.lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        m.submodules.sequencer = sequencer = Sequencer(shape)
        m.submodules.planner = planner = Planner(shape)
        m.submodules.issue = issue = Issue(shape)
        m.submodules.checks = checks = CheckNodes(shape)
        wiring.connect(m, wiring.flipped(self.jobs), sequencer.jobs)
        wiring.connect(m, sequencer.outcomes, wiring.flipped(self.outcomes))
        wiring.connect(m, sequencer.commands, planner.commands)
        wiring.connect(m, planner.tasks, issue.tasks)
        m.d.comb += [
            issue.loads.eq(self.loads),
            issue.unloading.eq(self.unloading),
            *(getattr(checks, port).eq(getattr(issue, port)) for port in _ISSUED),
            sequencer.report.eq(checks.report),
            checks.beliefs.eq(self._rotate(m, issue.task, *self._store(m, issue.task, checks))),
            self.decisions.eq(Cat(belief[-1] for belief in checks.beliefs)),
        ]
        return m

    def _store(self, m: Module, task: data.View, checks: CheckNodes) -> tuple[Value, Value]:
        """The task's word at `BELIEFS_READ`, and its present rotation at `BELIEFS_ADDRESSED`."""
        shape, bits = self._shape, self._shape.parameters.belief_bits
        is_deep = shape.ring_words > LUT_RAM_DEPTH
        beliefs = ram(m, "beliefs", shape.lanes * bits, shape.ring_words, block=is_deep)
        rotations = ram(m, "rotations", max(len(task.rotation), 1), shape.ring_words)

        # A word's rotation is written two cycles before its beliefs, as it is read.
        loads = later(m, self.loads, shape.written - BELIEFS_ADDRESSED, "loads", reset=True)
        next_free, note, write = (
            Signal.like(task.word),
            rotations.write_port(),
            beliefs.write_port(),
        )
        m.d.sync += next_free.eq(next_free + loads)
        m.d.comb += [
            note.en.eq(loads | checks.stores),
            note.addr.eq(Mux(loads, next_free, checks.word)),
            note.data.eq(Mux(loads, 0, checks.rotation)),
            write.en.eq(later(m, note.en, BELIEFS_ADDRESSED, "writes", reset=True)),
            write.addr.eq(later(m, note.addr, BELIEFS_ADDRESSED, "written_word")),
            write.data.eq(checks.new_beliefs),
            checks.is_loaded.eq(later(m, loads, BELIEFS_ADDRESSED, "is_loaded")),
            checks.inputs.eq(self.inputs),
        ]

        recall, read = rotations.read_port(), beliefs.read_port()
        m.d.comb += [
            recall.addr.eq(task.word),
            read.addr.eq(later(m, task.word, BELIEFS_ADDRESSED, "read_word")),
        ]
        return delayed(m, read.data, "beliefs_read"), delayed(m, recall.data, "present_rotation")

    def _rotate(self, m: Module, task: data.View, word: Value, present: Value) -> Value:
        """Give the word the task's rotation. Lanes that the code does not use become 0.

        Their messages then stay 0 too, so they never fail a check.
        """
        shape, bits = self._shape, self._shape.parameters.belief_bits
        sizes = delays(m, task.size, shape.aligned - 1, "size")
        wanted = later(m, task.rotation, BELIEFS_ADDRESSED, "wanted_rotation")
        difference = delayed(m, (wanted - present)[: len(wanted) + 1], "difference")
        lanes = delayed(m, lookup(shape.sizes, sizes[BELIEFS_ADDRESSED]), "lanes")
        m.submodules.shifter = shifter = SizedShifter(shape.sizes, bits)
        m.d.comb += [
            shifter.input.eq(word),
            shifter.amount.eq(delayed(m, difference + Mux(difference[-1], lanes, 0), "amount")),
            shifter.size.eq(sizes[BELIEFS_READ]),
        ]
        pieces, start = [], 0
        for index, stop in enumerate(shape.sizes):
            is_unused = delayed(m, sizes[-2] < index, f"is_unused{stop}") if index else 0
            pieces.append(Mux(is_unused, 0, shifter.output[start * bits : stop * bits]))
            start = stop
        return delayed(m, wire(m, Cat(pieces), "rotated"), "aligned")
