"""The fully parallel majority decoder."""

from amaranth import Cat, Module, Signal, Value

from tannery_model import Code, InputError, MajorityParameters

from ..logic import count_up, delayed, wire
from .base import MajorityCore
from .network import Network

MAX_EDGES = 40_000
_CHECKS_IN_ONE_CYCLE = 64  # Past this, finding that all checks hold gets a cycle of its own.


class ParallelMajorityCore(MajorityCore):
    """A node in logic for every node of the graph: an iteration a clock, ``width`` bits a beat.

    Three frames are in the core at once: one loading, one decoding and one unloading. `latency`
    is the iterations plus a few cycles. Back to back, a frame takes the longer of its latency
    less two and its beats plus one.
    """

    architecture = "parallel"
    to_shrink = "a shorter code, fewer levels or fixed --margins"
    to_speed_up = "--count-delay 1 or fixed --margins"

    def __init__(
        self, code: Code, parameters: MajorityParameters | None = None, width: int | None = None
    ) -> None:
        width = min(8, code.bits) if width is None else width
        super().__init__(code, parameters or MajorityParameters(), width)
        if self.image.matrix.nnz > MAX_EDGES:
            raise InputError(
                f"a fully parallel decoder for {self.image.matrix.nnz:,} edges is past the limit "
                f"of {MAX_EDGES:,}"
            )
        self._check_delay = int(self.image.m > _CHECKS_IN_ONE_CYCLE)
        self._warm_up = self.parameters.schedule.count_delay

    def latency(self, iterations: int) -> int:
        """Cycles from an idle core's last input beat to its first output beat."""
        return iterations + self._warm_up + self._check_delay + 4

    @property
    def max_latency(self) -> int:
        return self.latency(self.parameters.iterations)

    @property
    def timing(self) -> str:
        return (
            f"Latency is the iterations plus {self.latency(0)} cycles, and at most "
            f"{self.max_latency}. Back to back, a frame takes the longer of its iterations plus "
            f"{self.latency(0) - 2} cycles and {self.output_format.beats + 1} cycles."
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self.parameters
        lead = self._warm_up + self._check_delay

        # These reach thousands of flip-flops each, so they are decided a cycle ahead.
        start, clear, deliver, running = Signal(), Signal(), Signal(), Signal()
        # The iteration whose checks are in; negative while the pipeline fills.
        age = Signal(range(-3, parameters.iterations + 1), reset_less=True)

        m.submodules.network = network = Network(self.image, parameters.schedule, len(age) + 2)
        full_next, misframed = self._load(m, network.items, start)
        m.d.comb += [
            network.load.eq(start),
            network.clear.eq(clear),
            network.next_iteration.eq(1),
        ]
        with m.If(~start):
            m.d.comb += network.next_iteration.eq(age + self._check_delay + 2)

        failing, corrections = network.syndrome, network.corrections
        if self._check_delay:
            groups = range(0, len(failing), 16)
            failing = delayed(m, Cat(failing[i : i + 16].any() for i in groups), "failing")
            corrections = delayed(m, corrections, "checked")
        satisfied = wire(m, ~failing.any(), "satisfied")
        stop = (age == parameters.iterations) | (satisfied & (age >= 0) & parameters.early_stop)
        finishing = wire(m, running & stop, "finishing")

        result = Signal(self.image.n, reset_less=True)
        success, result_misframed, done = Signal(reset_less=True), Signal(reset_less=True), Signal()
        with m.If(running):
            m.d.sync += [result.eq(corrections), success.eq(satisfied)]
        with m.If(start):
            m.d.sync += [running.eq(1), age.eq(-lead), result_misframed.eq(misframed)]
        with m.Elif(finishing):
            m.d.sync += running.eq(0)
        with m.Elif(running):
            m.d.sync += age.eq(age + 1)

        with m.If(deliver):
            m.d.sync += self._set_status(success, result_misframed, iterations=age)
        free_next = self._send(m, result ^ network.channel, deliver)
        deliver_next = wire(m, (finishing | done) & free_next, "deliver_next")
        start_next = wire(m, full_next & (deliver_next | ~(start | running | done)), "start_next")
        m.d.sync += [
            done.eq((finishing | done) & ~free_next),
            deliver.eq(deliver_next),
            start.eq(start_next),
            clear.eq(start_next | (start & self._warm_up)),
        ]
        return m

    def _load(self, m: Module, items: Value, start: Signal) -> tuple[Value, Value]:
        """Shift a frame in. Returns whether one is whole next cycle, and its framing error."""
        beat, frame = self._guard_input(m).output, self.input_format
        shifter = Signal(frame.beats * frame.beat_bits, name="loading", reset_less=True)
        full, misframed = Signal(), Signal(reset_less=True)
        accepted = wire(m, beat.valid & beat.ready, "accepted")
        full_next = wire(m, (full & ~start) | (accepted & beat.p.last), "full_next")
        m.d.comb += [beat.ready.eq(~full | start), items.eq(shifter)]
        m.d.sync += full.eq(full_next)
        with m.If(accepted):
            m.d.sync += [
                shifter.eq(Cat(shifter[frame.beat_bits :], beat.p.data)),
                misframed.eq(beat.p.error),
            ]
        return full_next, misframed

    def _send(self, m: Module, word: Value, deliver: Signal) -> Value:
        """Shift a word out. Returns whether the shifter is free next cycle."""
        output, frame = self.output, self.output_format
        shifter = Signal(frame.items, name="unloading", reset_less=True)
        index = Signal(range(frame.beats))
        sent = wire(m, output.valid & output.ready, "sent")
        valid_next = wire(m, deliver | (output.valid & ~(sent & output.p.last)), "valid_next")
        m.d.comb += [output.p.data.eq(shifter), output.p.last.eq(index == frame.beats - 1)]
        m.d.sync += output.valid.eq(valid_next)
        with m.If(deliver):
            m.d.sync += shifter.eq(word)
        with m.Elif(sent):
            m.d.sync += [shifter.eq(shifter[frame.lanes :]), count_up(index, output.p.last)]
        return ~valid_next
