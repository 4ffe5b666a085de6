"""The peeler: Savin's erasure decoder, with its state and matrix in block RAM."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal

from tannery_model import Code
from tannery_model.codes.graph import Graph

from ...contract.cost import Cost, Memory, Terms, Traffic
from ...contract.interface import Status
from ...logic import any_of, count_up, delayed, ram, wire
from ...parts.counting import popcount
from .base import PeelingCore
from .solver import NARROWING_CYCLES, VISIT_CYCLES, Solver
from .store import writes_one
from .subspaces import received, symbol_layout


class PeelerCore(PeelingCore):
    """`SimplexDecoder` run to a standstill, a symbol and its erasure mask a beat.

    Erased bits are ignored on input and zero on output. An inconsistent frame comes out all erased.
    Logic grows with q but not with n. One frame is in the core at a time, and its latency depends
    on the erasures, up to `max_latency`, which is linear in n. `Solver` has the table of stages.
    """

    architecture = "serial"
    to_shrink = "a shorter code or a smaller field"

    def __init__(self, code: Code) -> None:
        super().__init__(code, width=1)
        self._graph = Graph.of(self._checks)

    @property
    def max_latency(self) -> int:
        # A check is visited once, and again at most once for each dimension its symbols gain.
        bits, checks = self.code.field.bits, self._graph.check_degrees.astype(int)
        visits = (1 + bits * checks) @ (checks + VISIT_CYCLES)
        narrowing = bits * (NARROWING_CYCLES * self.code.n + 2 * int(checks.sum()))
        return int(visits) + narrowing + 10

    @property
    def timing(self) -> str:
        return (
            f"Latency depends on the erasures, and is never above {self.max_latency} cycles. The "
            f"core holds one frame, so loading and unloading add {2 * self.code.n} cycles to each."
        )

    def stated_period(self, status: Status, latency: int) -> int:
        return latency + 2 * self.code.n

    @property
    def cost(self) -> Cost:
        code, bits = self.code, self.code.field.bits
        logic = {
            "control": 34 * code.n.bit_length(),
            "symbols": 20 * bits**2 + bits**3,
            "rows": 1.5 * code.q * bits,
        }
        symbols = Memory(symbol_layout(bits).size, code.n)
        memories = [symbols, *self._graph_memories(bits * (bits > 1), 1)]
        return Cost("serial peeler", logic, memories, path=bits / 2)

    def frame_terms(self, traffic: Traffic) -> Terms:
        narrowing = NARROWING_CYCLES / 2 * traffic.erased * self.code.bits
        visits = self._visit_terms(traffic, VISIT_CYCLES // 2)
        return visits | {"narrowing": narrowing, "streams": 2 * self.code.n}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, bits, output = self.code, self.code.field.bits, self.output
        layout = symbol_layout(bits)
        symbols = ram(m, "symbols", layout, max(code.n, 2))
        read, write = symbols.read_port(), symbols.write_port()
        m.submodules.solver = solver = Solver(self._graph, code.field)
        guard = self._guard_input(m)
        beat = guard.output

        erased = beat.p.data[bits:]
        accepted = wire(m, beat.valid & beat.ready, "accepted")
        gaps = delayed(m, Mux(accepted, popcount(m, erased, "gaps"), 0), "new_gaps", reset=True)
        missing, inconsistent, misframed = Signal(range(code.bits + 1)), Signal(), Signal()
        m.d.sync += missing.eq(missing + gaps - solver.learned)
        with m.If(solver.contradiction):
            m.d.sync += inconsistent.eq(1)
        one_in_shortened = Signal()
        with m.If(writes_one(m, write, np.isin(np.arange(code.n), code.shortened))):
            m.d.sync += one_in_shortened.eq(1)

        index, reading, sent_all = Signal(range(code.n)), Signal(), Signal()
        advance = wire(m, ~output.valid | output.ready, "advance")
        open_bits = wire(m, any_of(read.data.spread) | inconsistent.replicate(bits), "open_bits")
        final = wire(m, index == code.n - 1, "final_symbol")
        m.d.comb += [
            solver.read_data.eq(read.data),
            read.addr.eq(solver.read_address),
            write.addr.eq(Mux(beat.ready, guard.index, solver.write_address)),
            write.data.eq(Mux(beat.ready, received(beat.p.data), solver.write_data)),
            write.en.eq(accepted | solver.write_enable),
        ]
        with m.If(advance):
            m.d.sync += [
                output.valid.eq(reading),
                output.p.last.eq(sent_all),
                output.p.data.eq(Cat(read.data.value & ~open_bits, open_bits)),
                reading.eq(0),
            ]
            m.d.sync += self._report(misframed, missing.any(), inconsistent, one_in_shortened)

        with m.FSM():
            with m.State("Load"):
                m.d.comb += beat.ready.eq(1)
                m.d.sync += misframed.eq(beat.p.error)
                with m.If(beat.valid & beat.p.last):
                    m.next = "Start"
            with m.State("Start"):
                m.d.comb += solver.start.eq(1)
                m.next = "Solve"
            with m.State("Solve"):
                with m.If(solver.done):
                    m.next = "Send"
            with m.State("Send"):
                m.d.comb += [read.addr.eq(index), read.en.eq(advance)]
                with m.If(advance & sent_all):
                    m.d.sync += Cat(sent_all, missing, inconsistent, one_in_shortened).eq(0)
                    m.next = "Load"
                with m.Elif(advance):
                    m.d.sync += [reading.eq(1), sent_all.eq(final), count_up(index, final)]
        return m
