"""Which frame runs which step next, and when a frame has ended.

Each frame that is being decoded has a *context*. Frames get the contexts in turn, and give them up
in the same order. The contexts take turns at the check nodes, a `Step` each, so that one frame's
layers fill the cycles in which another's would wait for their beliefs.

No iteration is begun on a guess. With early stopping, the next begins once the present one is known
to have met a failed check or changed a decision, which is mostly long before its end.

```text
starting a frame:   Idle ──► Look ──► Find ──► Enter ──► Idle
giving a command:   Pick ──► Fetch ──► Read ──► Offer ──► Pick
```
"""

from typing import NamedTuple

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....logic import any_of, delayed, lookup, row_of, table, tight_layout, wire
from .shape import CONTEXTS, Shape

START_CYCLES, COMMAND_CYCLES = 4, 4


class _Start(NamedTuple):
    """What a code's frames begin with. A correction is given by its index."""

    directory: int
    fewest_rows: int
    quarters_log2: int
    least_rows: int
    correction: int
    correction_for_fewer_rows: int


def job_layout(shape: Shape) -> data.StructLayout:
    """A frame to decode, whose words lie in the ring from ``base`` on."""
    family = shape.family
    return data.StructLayout(
        {
            "code": range(len(family.codes)),
            "rows": range(max(member.rows for member in family.members) + 1),
            "iterations": range(family.iterations + 1),
            "base": range(shape.ring_words),
        }
    )


def outcome_layout(shape: Shape) -> data.StructLayout:
    """How a frame ended: whether its word satisfies every check, and after how many iterations."""
    return data.StructLayout({"success": 1, "iterations": range(shape.family.iterations + 1)})


def _place_layout(shape: Shape) -> data.StructLayout:
    """What stays the same for a frame. Its messages lie from the start of ``quarter`` on."""
    job, task = job_layout(shape), shape.task_layout
    fields = {"code": job["code"], "base": job["base"], "correction": task["correction"]}
    shapes = {name: field.shape for name, field in fields.items()}
    return data.StructLayout({**shapes, "quarter": range(CONTEXTS)})


def command_layout(shape: Shape) -> data.StructLayout:
    """A step of one frame.

    In the first iteration there are no old messages. A syndrome pass, ``is_test``, has none at all.
    An iteration ``may_stop`` its frame, unless it is the last anyway.
    """
    flags = dict.fromkeys(("is_first", "is_test", "may_stop", "ends_pass"), 1)
    step, place = tight_layout(shape.tables.steps), _place_layout(shape)
    return data.StructLayout({"step": step, "place": place, "context": range(CONTEXTS), **flags})


def report_layout() -> data.StructLayout:
    """What the check nodes found in a write slot: whether it ``failed`` the stop condition."""
    flags = dict.fromkeys(("valid", "failed", "ends_pass", "is_test", "may_stop"), 1)
    return data.StructLayout({"context": range(CONTEXTS), **flags})


class _Context:
    """The registers of one context.

    Attributes:
        is_taken: It has a frame, which ``is_running`` until its last pass has been reported.
        has_steps: Some steps of that frame are still to be given.
        quarters: Those of the messages' memories that the frame holds, a bit each.
        iterations: Those that have been given whole.
        in_doubt: The next iteration waits, until the one before is known to have ``failed``.
        failed: The pass that is being reported has failed the stop condition.
        may_go_on: So has an iteration whose successor has not begun.
    """

    def __init__(self, shape: Shape, number: int) -> None:
        def register(name: str, kind: object = 1) -> Signal:
            return Signal(kind, name=f"context{number}_{name}")

        steps, counts = range(len(shape.tables.steps)), range(shape.family.iterations + 1)
        self.place = register("place", _place_layout(shape))
        self.is_taken, self.is_running = register("is_taken"), register("is_running")
        self.has_steps, self.quarters = register("has_steps"), register("quarters", CONTEXTS)
        self.first_step, self.step = register("first_step", steps), register("step", steps)
        self.limit, self.iterations = register("limit", counts), register("iterations", counts)
        self.in_doubt, self.may_go_on = register("in_doubt"), register("may_go_on")
        self.failed, self.success = register("failed"), register("success")


class Sequencer(wiring.Component):
    """Takes frames, gives their steps as commands, and gives their outcomes in order."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "jobs": In(stream.Signature(job_layout(shape))),
                "commands": Out(stream.Signature(command_layout(shape))),
                "report": In(report_layout()),
                "outcomes": Out(stream.Signature(outcome_layout(shape))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        contexts = [_Context(self._shape, number) for number in range(CONTEXTS)]
        self._give_commands(m, contexts)
        self._take_reports(m, contexts)
        self._give_outcomes(m, contexts)
        self._start_frames(m, contexts)
        return m

    def _starts(self) -> list[_Start]:
        shape, starts = self._shape, []
        for code, (plan, own) in enumerate(zip(shape.plans, shape.arithmetic, strict=True)):
            tables = (tuple(each.magnitudes.tolist()) for each in (own.usual, own.for_fewer_rows))
            starts.append(
                _Start(
                    shape.tables.directory_starts[code],
                    plan.member.fewest_rows,
                    shape.quarters(plan).bit_length() - 1,
                    own.least_rows,
                    *map(shape.corrections.index, tables),
                )
            )
        return starts

    def _start_frames(self, m: Module, contexts: list[_Context]) -> None:
        """A frame waits for the next context, and for the quarters that go with that."""
        job, directory = self.jobs.p, self._shape.tables.directory
        start, newest = row_of(m, "start", self._starts(), job.code), Signal(range(CONTEXTS))
        place = (start.directory + job.rows - start.fewest_rows)[: len(directory).bit_length()]
        first_step = delayed(m, lookup(directory, delayed(m, place, "place")), "first_step")
        is_usual = delayed(m, job.rows >= start.least_rows, "is_usual")
        quarter = delayed(m, (newest << start.quarters_log2)[: len(newest)], "quarter")
        wanted = lookup([(1 << (1 << log2)) - 1 for log2 in range(3)], start.quarters_log2)
        wanted = wire(m, (wanted << quarter)[:CONTEXTS], "wanted")
        held = any_of(Mux(each.is_running, each.quarters, 0) for each in contexts)
        is_taken = Array(each.is_taken for each in contexts)[newest]
        has_room = delayed(m, ~is_taken & ~(held & wanted).any(), "has_room")

        with m.FSM(name="starting"):
            with m.State("Idle"), m.If(self.jobs.valid):
                m.next = "Look"
            with m.State("Look"):
                m.next = "Find"
            with m.State("Find"):
                m.next = "Enter"
            with m.State("Enter"), m.If(has_room):
                m.d.comb += self.jobs.ready.eq(1)
                m.d.sync += newest.eq(newest + 1)
                m.next = "Idle"
        correction = Mux(is_usual, start.correction, start.correction_for_fewer_rows)
        for number, context in enumerate(contexts):
            with m.If(self.jobs.ready & (newest == number)):
                m.d.sync += [
                    context.place.code.eq(job.code),
                    context.place.base.eq(job.base),
                    context.place.correction.eq(correction),
                    context.place.quarter.eq(quarter),
                    context.quarters.eq(wanted),
                    context.first_step.eq(first_step),
                    context.step.eq(first_step),
                    context.limit.eq(job.iterations),
                    *(flag.eq(1) for flag in (context.is_taken, context.is_running)),
                    context.has_steps.eq(1),
                    *(each.eq(0) for each in (context.iterations, context.in_doubt)),
                    context.may_go_on.eq(0),
                ]

    def _give_commands(self, m: Module, contexts: list[_Context]) -> None:
        command, steps = self.commands.p, table(m, "steps", self._shape.tables.steps)
        current = command.context

        def of_current(name: str) -> Value:
            return Array(Value.cast(getattr(each, name)) for each in contexts)[current]

        is_ready = Cat(each.has_steps & (~each.in_doubt | each.may_go_on) for each in contexts)
        # The first context that is ready, going round from the one after the present.
        turns = [
            next((n for n in _round_from(at + 1) if ready >> n & 1), at)
            for ready in range(1 << CONTEXTS)
            for at in range(CONTEXTS)
        ]
        iterations = delayed(m, of_current("iterations"), "iterations")
        limit = delayed(m, of_current("limit"), "limit")
        next_step, is_given = delayed(m, of_current("step") + 1, "next_step"), Signal()
        m.d.comb += steps.addr.eq(of_current("step"))
        m.d.sync += [
            command.step.eq(steps.data),
            command.place.eq(of_current("place")),
            command.is_first.eq(iterations == 0),
            command.is_test.eq(iterations == limit),
            command.may_stop.eq(self._shape.parameters.early_stop & (iterations + 1 != limit)),
        ]
        step = command.step
        m.d.comb += command.ends_pass.eq(Mux(command.is_test, step.ends_test, step.ends_pass))

        with m.FSM(name="commanding"):
            with m.State("Pick"):
                m.d.sync += current.eq(lookup(turns, wire(m, Cat(current, is_ready), "choice")))
                with m.If(is_ready.any()):
                    m.next = "Fetch"
            with m.State("Fetch"):
                m.next = "Read"
            with m.State("Read"):
                m.next = "Offer"
            with m.State("Offer"):
                m.d.comb += self.commands.valid.eq(~command.is_test | (step.turn == 0))
                with m.If(self.commands.ready | ~self.commands.valid):
                    m.d.comb += is_given.eq(1)
                    m.next = "Pick"
        for number, context in enumerate(contexts):
            with m.If(is_given & (current == number)):
                m.d.sync += context.step.eq(Mux(command.ends_pass, context.first_step, next_step))
                m.d.sync += context.in_doubt.eq(command.ends_pass & command.may_stop)
                with m.If(context.in_doubt):
                    m.d.sync += context.may_go_on.eq(0)
                with m.If(command.ends_pass & command.is_test):
                    m.d.sync += context.has_steps.eq(0)
                with m.Elif(command.ends_pass):
                    m.d.sync += context.iterations.eq(iterations + 1)

    def _take_reports(self, m: Module, contexts: list[_Context]) -> None:
        """A pass that fails nowhere has tested one word throughout, which is a codeword."""
        report = self.report
        for number, context in enumerate(contexts):
            with m.If(report.valid & (report.context == number)):
                failed = context.failed | report.failed
                m.d.sync += context.failed.eq(failed & ~report.ends_pass)
                with m.If(report.failed & ~context.failed):
                    m.d.sync += context.may_go_on.eq(1)
                with m.If(report.ends_pass & (report.is_test | report.may_stop & ~failed)):
                    m.d.sync += [context.is_running.eq(0), context.has_steps.eq(0)]
                    m.d.sync += context.success.eq(~failed)

    def _give_outcomes(self, m: Module, contexts: list[_Context]) -> None:
        oldest, outcome = Signal(range(CONTEXTS)), self.outcomes
        for number, context in enumerate(contexts):
            with m.If(oldest == number):
                m.d.comb += [
                    outcome.valid.eq(context.is_taken & ~context.is_running),
                    outcome.p.success.eq(context.success),
                    outcome.p.iterations.eq(context.iterations),
                ]
                with m.If(outcome.valid & outcome.ready):
                    m.d.sync += [context.is_taken.eq(0), oldest.eq(oldest + 1)]


def _round_from(first: int) -> list[int]:
    """Every context once, going round from this one."""
    return [(first + step) % CONTEXTS for step in range(CONTEXTS)]
