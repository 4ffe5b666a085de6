"""The decoder proper: the beliefs, the shifter and the check nodes, under the program's control."""

from itertools import accumulate

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...logic import LUT_RAM_DEPTH, bundle, delayed, delays, drive, later, lookup, ram, table, wire
from ...parts.shifter import CyclicShifter, shifter_delay
from ...parts.success import HeardCounter, any_one, shortened_lanes
from .checks import CheckNodes
from .shape import BELIEFS_READ, Shape

FETCH_CYCLES = 2  # From the program counter to stage 0.
_JUDGING_CYCLES = 2  # From ``done`` to ``rejected``. The output buffer offers a beat no sooner.


def word_signature(shape: Shape) -> stream.Signature:
    """A frame's inputs, a word a beat."""
    return shape.tags.tagged(data.ArrayLayout(shape.parameters.input_bits, shape.lanes))


class Engine(wiring.Component):
    """Loads a frame, iterates, and hands its decisions over, a word a clock.

    An iteration starts before the stop condition of the one before is known, and is dropped if that
    holds. After the last that is allowed, a syndrome pass finds whether the word is a codeword.

    ```text
    Load ──► Start ──► Iterate ──► Wait ──► Unload ──► Load
        last word    stop condition,   room    last word
                     or syndrome pass
    ```

    Attributes:
        room: The decisions of a frame can be taken.
        decided: ``decisions`` are those of ``word``.
        done: With the last of them, and ``outcome``.
        rejected: Two cycles later: the word fails by the `SuccessRule`, whatever ``outcome`` said.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "words": In(word_signature(shape)),
                "room": In(1),
                "decided": Out(1),
                "word": Out(range(shape.words)),
                "decisions": Out(shape.lanes),
                "done": Out(1),
                "outcome": Out(shape.tags.outcome),
                "rejected": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        parameters, words, outcome = shape.parameters, self.words, self.outcome
        halt, start, unload = Signal(), Signal(), Signal()
        checks = CheckNodes(shape)
        m.submodules.checks = ResetInserter(halt)(checks)
        width, is_deep = shape.lanes * parameters.belief_bits, shape.words > LUT_RAM_DEPTH
        beliefs = ram(m, "beliefs", width, shape.words, block=is_deep)
        read, write = beliefs.read_port(), beliefs.write_port()

        shift, unloading = self._sequence(m, checks, start, unload, halt)
        instruction = checks.task.instruction
        m.d.comb += read.addr.eq(instruction.word)
        aligned = self._rotate(m, delayed(m, read.data, "beliefs_read"), shift)
        asked = bundle(m, "asked", word=instruction.word, is_last=instruction.ends_pass)
        *_, upcoming, unloaded = delays(m, asked, shape.aligned, "unloaded")
        m.d.comb += [
            checks.beliefs.eq(aligned),
            self.decided.eq(delays(m, unloading, shape.aligned, "decided", reset=True)[-1]),
            self.word.eq(unloaded.word),
            self.decisions.eq(Cat(belief[-1] for belief in checks.beliefs)),
            self.done.eq(self.decided & unloaded.is_last),
        ]

        taken, address = wire(m, words.valid & words.ready, "taken"), Signal(range(shape.words))
        loading = delayed(m, taken, "loading", reset=True)
        inputs = delayed(m, words.p.data, "inputs")
        widened = Cat(
            Cat(item, item[-1].replicate(parameters.belief_bits - len(item))) for item in inputs
        )
        m.d.comb += [
            write.en.eq(loading | checks.write & ~halt),
            write.addr.eq(Mux(loading, delayed(m, address, "load_address"), checks.word)),
            write.data.eq(Mux(loading, widened, checks.new_beliefs.as_value())),
        ]

        self._judge(m, inputs, loading, address, upcoming.word)

        m.d.sync += halt.eq(0)
        with m.FSM():
            with m.State("Load"):
                m.d.comb += words.ready.eq(1)
                with m.If(words.valid):
                    m.d.sync += [address.eq(address + 1), outcome.tag.eq(words.p.tag)]
                    with m.If(words.p.last):
                        m.next = "Start"
            with m.State("Start"):
                m.d.comb += start.eq(1)
                m.d.sync += [address.eq(0), outcome.iterations.eq(0)]
                m.next = "Iterate"
            with m.State("Iterate"):
                # An iteration that is the last anyway is followed by the syndrome pass, whatever it
                # found, so that the latency follows from the count alone.
                is_early = parameters.early_stop and outcome.iterations != parameters.iterations - 1
                with m.If(checks.ends):
                    m.d.sync += [
                        outcome.success.eq(checks.may_stop),
                        outcome.iterations.eq(outcome.iterations + ~checks.was_syndrome_pass),
                    ]
                    with m.If(checks.was_syndrome_pass | is_early & checks.may_stop):
                        m.d.sync += halt.eq(1)
                        m.next = "Wait"
            with m.State("Wait"):
                m.d.comb += unload.eq(self.room)
                with m.If(self.room):
                    m.next = "Unload"
            with m.State("Unload"):
                with m.If(self.done):
                    m.next = "Load"
        return m

    def _judge(
        self, m: Module, inputs: data.View, loading: Value, next_in: Value, next_out: Value
    ) -> None:
        """Drive ``rejected``. ``next_in`` and ``next_out`` name the next cycle's words."""
        shape, number = self._shape, self.outcome.tag.code
        words = [layers.bits for layers in shape.layers]
        judged = delays(m, self.done, _JUDGING_CYCLES, "judged", reset=True)[-1]

        m.submodules.heard = counter = HeardCounter(shape.lanes, shape.codes)
        ignored = shortened_lanes(shape.codes, words, self.words.p.tag.code, next_in)
        m.d.comb += [
            counter.valid.eq(loading),
            counter.heard.eq(Cat(item.any() for item in inputs) & ~delayed(m, ignored, "ignored")),
            counter.number.eq(number),
            counter.clear.eq(judged),
        ]
        rejected = counter.too_few
        if any(code.shortened for code in shape.codes):
            lanes = delayed(m, shortened_lanes(shape.codes, words, number, next_out), "shortened")
            rejected |= any_one(m, "one_in_shortened", self.decisions & lanes, self.decided, judged)
        m.d.comb += self.rejected.eq(judged & rejected)

    def _sequence(
        self, m: Module, checks: CheckNodes, start: Value, unload: Value, halt: Value
    ) -> tuple[Value, Value]:
        """Give the check nodes their tasks. Returns stage 0's shift, and whether it unloads."""
        shape, limit = self._shape, self._shape.parameters.iterations
        layout, code = shape.instruction_layout, self.outcome.tag.code
        program = table(m, "program", shape.instructions)
        lengths = [n for p in shape.programs for n in (len(p.iteration), len(p.unloading))]
        bounds = [0, *accumulate(lengths)]
        firsts, unloads = lookup(bounds[:-1:2], code), lookup(bounds[1::2], code)
        ends = [
            delayed(m, lookup([at - 1 for at in bounds[i::2]], code), f"end{i}") for i in (1, 2)
        ]

        counter, begun = Signal(len(program.addr)), Signal(range(limit + 1))
        iterating, unloading, first = Signal(), Signal(), Signal()
        syndrome_pass = wire(m, begun == limit, "syndrome_pass")
        m.d.comb += program.addr.eq(counter)
        with m.If(iterating | unloading):
            m.d.sync += counter.eq(counter + 1)
        with m.If(start):
            m.d.sync += [iterating.eq(1), first.eq(1), begun.eq(0), counter.eq(firsts)]
        with m.Elif(unload):
            m.d.sync += [iterating.eq(0), unloading.eq(1), first.eq(0), counter.eq(unloads)]
        with m.Elif(halt):
            m.d.sync += iterating.eq(0)
        with m.Elif(iterating & (counter == ends[0])):
            m.d.sync += [
                iterating.eq(~syndrome_pass),
                first.eq(0),
                begun.eq(begun + 1),
                counter.eq(firsts),
            ]
        with m.Elif(counter == ends[1]):
            m.d.sync += unloading.eq(0)

        instruction = layout(delayed(m, program.data, "instruction"))
        kind = later(
            m, bundle(m, "kind", first=first, syndrome=syndrome_pass), FETCH_CYCLES, "kind"
        )
        fetched = iterating
        for stage in range(FETCH_CYCLES):
            fetched = delayed(m, fetched & ~halt, f"fetched{stage}", reset=True)
        m.d.comb += [
            checks.valid.eq(fetched & instruction.read),
            checks.task.instruction.eq(instruction),
            checks.task.first_iteration.eq(kind.first),
            checks.task.syndrome_pass.eq(kind.syndrome),
        ]
        shift = Signal(shape.shift_levels)
        m.d.comb += shift.eq(Mux(kind.first, instruction.first_shift, instruction.shift))
        return shift, delays(m, unloading, FETCH_CYCLES, "unloading", reset=True)[-1]

    def _rotate(self, m: Module, word: Value, shift: Value) -> Value:
        """Move lane ``i + shift`` to lane i, from `BELIEFS_READ` to `Shape.aligned`."""
        shape, size = self._shape, len(word)
        steps = [-(size // shape.lanes << level) % size for level in range(shape.shift_levels)]
        m.submodules.shifter = shifter = CyclicShifter(size, steps)
        shifts = delays(m, shift, shape.aligned, "shift")
        m.d.comb += shifter.input.eq(word)
        selects = (
            shifts[BELIEFS_READ + shifter_delay(level)][level] for level in range(len(steps))
        )
        drive(m, shifter.select, selects)
        return delayed(m, shifter.output, "aligned")
