"""One decoder: it holds two frames of LLRs, works on the older, and holds two results."""

from itertools import accumulate

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...logic import Part, any_of, count_up, delayed, delays, is_marked, lookup, table, wire
from ...parts.buffer import FrameBuffer, load_in_order
from ...parts.success import HeardCounter, any_one, shortened_lanes
from .pipeline import Pipeline
from .shape import Shape
from .syndrome import READ_CYCLES, Syndrome
from .variable_node import llr_layout

OUTPUT_CYCLES = 3  # For a symbol. Decoding takes far longer, so no ready has to cross the device.
_FETCH_CYCLES = 2  # From the program counter to its entry.


class Engine(Part):
    """Takes a frame's hard decisions, and then tests and iterates in turn.

    Attributes:
        llrs: A symbol a beat. The tag counts on the last.
        results: A symbol a beat.
    """

    def __init__(self, shape: Shape, spram: bool) -> None:
        self._shape, self._pipeline, self._syndrome = shape, Pipeline(shape, spram), Syndrome(shape)
        super().__init__(
            0,
            llrs=In(shape.tags.tagged(llr_layout(shape))),
            results=Out(shape.tags.decoded(shape.field.bits)),
        )

    def test_cycles(self, number: int) -> int:
        """Of a test of the decisions, for the code of that number."""
        return 1 + _FETCH_CYCLES + len(self._shape.programs[number].entries) + self._syndrome.delay

    def iteration_cycles(self, number: int) -> int:
        """With the test that follows it."""
        iteration = self._pipeline.cycles(self._shape.programs[number])
        return 2 + _FETCH_CYCLES + iteration + self.test_cycles(number)

    def frame_cycles(self, number: int) -> int:
        """Of a frame that takes no iteration, until the engine is free for the next."""
        return 2 + self._shape.codes[number].n + self.test_cycles(number)

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        parameters, outcome = shape.parameters, Signal(shape.tags.outcome)
        m.submodules.pipeline, m.submodules.syndrome = pipeline, syndrome = (
            self._pipeline,
            self._syndrome,
        )
        waiting, leaving = self._load(m), self._unload(m)

        layout, sizes = shape.entry_layout, [len(program.entries) for program in shape.programs]
        program = table(m, "program", shape.entries)
        entry, counter = layout(delayed(m, program.data, "entry")), Signal(len(program.addr))
        filling, testing, symbol = Signal(), Signal(), Signal(range(shape.symbols))
        rewind, restart = Signal(), Signal()
        with m.If(rewind):
            m.d.sync += counter.eq(lookup([0, *accumulate(sizes[:-1])], outcome.tag.code))
        with m.Elif(pipeline.advance | testing):
            m.d.sync += counter.eq(counter + 1)
        with m.If(delays(m, syndrome.clear, _FETCH_CYCLES, "fetched", reset=True)[-1]):
            m.d.sync += syndrome.valid.eq(1)
        with m.Elif(entry.final):
            m.d.sync += syndrome.valid.eq(0)

        llrs = pipeline.llrs.shape()(waiting.read_data)
        was_filling = delayed(m, filling, "was_filling", reset=True)
        decided = delayed(m, was_filling | pipeline.decided, "decided", reset=True)
        where = delayed(m, Mux(was_filling, delayed(m, symbol, "filled"), pipeline.symbol), "where")
        signs = Cat(llr.sign for llr in llrs)
        decision = delayed(m, Mux(was_filling, signs, pipeline.decision), "decision")
        m.d.comb += [
            program.addr.eq(counter),
            waiting.read_address.eq(Mux(filling, symbol, pipeline.asked)),
            pipeline.start.eq(delays(m, restart, _FETCH_CYCLES, "started", reset=True)[-1]),
            pipeline.entry.eq(entry),
            pipeline.llrs.eq(llrs),
            syndrome.entry.eq(entry),
            Cat(syndrome.decided, syndrome.symbol, syndrome.decision).eq(
                Cat(decided, where, decision)
            ),
            Cat(leaving.write, leaving.write_address, leaving.write_data).eq(
                Cat(decided, where, decision)
            ),
            leaving.new_tag.eq(outcome),
        ]
        m.d.sync += pipeline.first.eq(outcome.iterations == 1)
        is_spent = delayed(m, outcome.iterations == parameters.iterations, "is_spent")
        rejected = self._judge(m, outcome.tag.code, llrs, was_filling, symbol, leaving.commit)

        with m.FSM():
            with m.State("Idle"):
                m.d.sync += [outcome.tag.eq(waiting.tag), outcome.iterations.eq(0)]
                with m.If(waiting.readable & leaving.writable):
                    m.next = "Fill"
            with m.State("Fill"):
                is_last = wire(m, symbol == self._last_symbol(outcome.tag), "is_last")
                m.d.comb += filling.eq(1)
                m.d.sync += count_up(symbol, is_last)
                with m.If(is_last):
                    m.next = "Rewind"
            with m.State("Rewind"):
                m.d.comb += [rewind.eq(1), syndrome.clear.eq(1)]
                m.next = "Test"
            with m.State("Test"):
                m.d.comb += testing.eq(1)
                m.d.sync += outcome.success.eq(~syndrome.failed & ~rejected)
                with m.If(syndrome.done):
                    m.next = "Restart"
                    with m.If(is_spent | ~syndrome.failed & parameters.early_stop):
                        m.next = "Finish"
            with m.State("Restart"):
                m.d.comb += rewind.eq(1)
                m.d.sync += [restart.eq(1), outcome.iterations.eq(outcome.iterations + 1)]
                m.next = "Iterate"
            with m.State("Iterate"):
                m.d.sync += restart.eq(0)
                with m.If(pipeline.done):
                    m.next = "Rewind"
            with m.State("Finish"):
                m.d.comb += [waiting.release.eq(1), leaving.commit.eq(1)]
                m.next = "Idle"
        return m

    def _judge(
        self, m: Module, number: Value, llrs: data.View, filling: Value, asked: Value, done: Value
    ) -> Value:
        """Whether the word fails by the `SuccessRule`, at the end of a test.

        While ``filling``, the ``llrs`` are those of the symbol that was ``asked`` a cycle earlier.
        """
        codes, syndrome, bits = self._shape.codes, self._syndrome, self._shape.field.bits
        first_bits = [np.arange(0, code.bits, bits)[:, None] for code in codes]

        def is_shortened(symbol: Value) -> Value:
            return delayed(m, shortened_lanes(codes, first_bits, number, symbol), "is_shortened")

        m.submodules.heard = counter = HeardCounter(bits, codes)
        fills_shortened = is_shortened(asked)
        m.d.comb += [
            counter.valid.eq(filling),
            counter.heard.eq(Mux(fills_shortened, 0, Cat(llr.size.any() for llr in llrs))),
            counter.number.eq(number),
            counter.clear.eq(done),
        ]

        if not any(code.shortened for code in codes):
            return counter.too_few

        tested = delays(m, syndrome.valid, READ_CYCLES, "tested", reset=True)[-1]
        symbol = delays(m, syndrome.entry.symbol, READ_CYCLES - 1, "tested_symbol")[-1]
        tests_shortened = tested & is_shortened(symbol)
        has_one = any_one(m, "one_in_shortened", syndrome.value, tests_shortened, syndrome.clear)
        # A test never reads a symbol that is in no check. Its decision stays that of its LLRs.
        unchecked = [
            (number == own) & is_marked(code.graph.variable_degrees == 0, asked)
            for own, code in enumerate(codes)
            if not code.graph.variable_degrees.all()
        ]
        if unchecked:
            is_final = filling & fills_shortened & delayed(m, any_of(unchecked), "unchecked")
            has_one |= any_one(m, "one_in_unchecked", Cat(x.sign for x in llrs), is_final, done)
        return counter.too_few | has_one

    def _last_symbol(self, tag: data.View) -> Signal:
        return lookup([code.n - 1 for code in self._shape.codes], tag.code)

    def _load(self, m: Module) -> FrameBuffer:
        shape = self._shape
        waiting = FrameBuffer(llr_layout(shape).size, shape.symbols, shape.tags.tag)
        m.submodules.waiting = waiting
        load_in_order(m, waiting, self.llrs, self.llrs.p.tag)
        return waiting

    def _unload(self, m: Module) -> FrameBuffer:
        shape, beats = self._shape, self.results
        leaving = FrameBuffer(shape.field.bits, shape.symbols, shape.tags.outcome)
        m.submodules.leaving = leaving
        fetched, taken = Signal(), wire(m, beats.valid & beats.ready, "taken")
        is_last = leaving.read_address == self._last_symbol(beats.p.outcome.tag)
        m.d.sync += [
            fetched.eq(leaving.readable),
            beats.valid.eq(fetched),
            beats.p.data.eq(leaving.read_data),
            beats.p.last.eq(is_last),
        ]
        m.d.comb += [beats.p.outcome.eq(leaving.tag), leaving.release.eq(taken & beats.p.last)]
        with m.If(taken):
            m.d.sync += [
                Cat(fetched, beats.valid).eq(0),
                count_up(leaving.read_address, beats.p.last),
            ]
        return leaving
