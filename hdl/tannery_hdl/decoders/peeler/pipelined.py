"""The pipelined peeler: an edge a clock in each lane, while other frames load and unload."""

from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from scipy import sparse

from tannery_model import Code, InputError
from tannery_model.codes.graph import Graph

from ...contract.cost import Cost, Memory, Terms, Traffic
from ...contract.interface import Status
from ...logic import any_of, wire
from .base import PeelingCore
from .pipeline import CheckPipeline
from .scheduler import Scheduler, change_layout
from .store import FrameStore, address_of
from .subspaces import symbol_layout

MAX_LANES = 8
_VISIT_CYCLES = 2  # The most that the scheduler loses on a visit.


class PipelinedPeelerCore(PeelingCore):
    """Gives the results of `PeelerCore`, with ``width`` symbols a beat, several times as fast.

    Frames are dealt out to the ``lanes`` in turn. Each lane has a `Scheduler`, a `CheckPipeline`,
    whose docstrings have the tables of stages, and two stores. It solves the frame in one store,
    while the other is unloaded and loaded again.
    """

    architecture = "pipelined"
    to_shrink = "fewer --lanes, a smaller --width, or --architecture serial"

    def __init__(self, code: Code, width: int = 1, lanes: int = 1) -> None:
        if not 1 <= lanes <= MAX_LANES:
            raise InputError(f"the peeler takes 1 to {MAX_LANES} lanes, not {lanes}")
        super().__init__(code, width)
        self.lanes, checks = lanes, self._checks
        # The graph knows each symbol by its address in a store.
        addresses = np.array([address_of(symbol, width) for symbol in range(code.n)])
        entries = checks.data, addresses[checks.indices], checks.indptr
        self._graph = Graph.of(sparse.csr_array(entries, (checks.shape[0], addresses[-1] + 1)))
        # Each change completes one of a symbol's p dimensions, and one of a check's.
        self._most_changes = code.field.bits * min(checks.shape)

    def _parts(self) -> tuple[Scheduler, CheckPipeline]:
        graph = self._graph
        return Scheduler(graph, self._most_changes), CheckPipeline(graph, self.code.field)

    @property
    def settings(self) -> dict[str, Any]:
        return super().settings | {"lanes": self.lanes}

    @property
    def max_latency(self) -> int:
        # At worst the pipeline runs empty for each change, and all the symbol's checks follow it.
        graph, bits = self._graph, self.code.field.bits
        turnaround = sum(part.delay for part in self._parts())
        visits = graph.check_degrees + _VISIT_CYCLES
        changes = turnaround + np.bincount(graph.check_variables, 1 + visits[graph.edge_checks])
        dearest = np.sort(changes)[-(self._most_changes // bits) :]
        return int(visits.sum()) + turnaround + bits * int(dearest.sum())

    @property
    def timing(self) -> str:
        beats, lanes = self.input_format.beats, self.lanes
        frames = "a frame takes" if lanes == 1 else f"{lanes} frames take"
        return (
            f"Latency depends on the erasures, and is never above {self.max_latency} cycles. The "
            f"core holds {2 * lanes} frames, and solves {lanes} while the others are loaded and "
            f"unloaded. Back to back, with a latency of L each, {frames} on average no more than "
            f"the largest of L, L / 2 + {beats} and {lanes * beats} cycles."
        )

    def _shared_period(self, latency: int, lanes: int) -> int:
        beats = self.input_format.beats
        wait = max(latency, beats - -latency // 2)
        return max(beats, -(-wait // lanes))

    def stated_period(self, status: Status, latency: int) -> int:
        # Lanes finish in bursts, so a mean over two frames may have a whole wait in it.
        return self._shared_period(latency, min(self.lanes, 2))

    @property
    def worst_period(self) -> float:
        return self._shared_period(self.max_latency, self.lanes)

    @property
    def cost(self) -> Cost:
        code, bits, layout = self.code, self.code.field.bits, self.input_format
        symbol, change = symbol_layout(bits).size, change_layout(self._graph)
        stages = self._parts()[1].delay
        lane = {
            "control": 24 * code.n.bit_length(),
            "hazards": stages * code.n.bit_length(),
            "symbols": 4 * bits**3,
            "rows": 3 * code.q * bits,
            "stores": 4 * layout.lanes * symbol,
        }
        memories = [
            *[Memory(symbol, layout.beats)] * 2 * layout.lanes,
            *self._graph_memories(change["place"].width + 2 * bits * (bits > 1), 0),
            Memory(change.size, self._most_changes),
        ]
        logic = {name: self.lanes * lut4 for name, lut4 in lane.items()}
        waiting = (symbol + code.q) * int(self._graph.check_degrees.max())
        registers = self.lanes * (stages * (change.size + 2 * bits) + waiting)
        return Cost("pipelined peeler", logic, memories * self.lanes, bits / 2, registers)

    def frame_terms(self, traffic: Traffic) -> Terms:
        # Where few checks are due, the pipeline runs empty for each of the model's iterations.
        draining = (
            sum(part.delay for part in self._parts()) * float(np.mean(traffic.iterations)) / 2
        )
        terms = self._visit_terms(traffic, 0) | {"draining": draining}
        if sum(terms.values()) < self.lanes * self.input_format.beats:
            return {"stated": self.input_format.beats}
        return {name: cycles / self.lanes for name, cycles in terms.items()}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat, output = self._guard_input(m).output, self.output
        stores = [FrameStore(self.input_format, self.code.shortened) for _ in range(2 * self.lanes)]
        loading, sending = (
            Signal(len(stores), init=1, name=name) for name in ("loading", "sending")
        )
        for index, store in enumerate(stores):
            m.submodules[f"store{index}"] = store
            m.d.comb += [
                store.input.p.eq(beat.p),
                store.input.valid.eq(beat.valid & loading[index]),
                store.output.ready.eq(output.ready & sending[index]),
            ]
        for lane in range(self.lanes):
            self._solve(m, lane, *stores[lane :: self.lanes])

        offers = (Mux(sending[i], store.output.p, 0) for i, store in enumerate(stores))
        offer = stores[0].output.p.shape()(wire(m, any_of(offers), "offer"))
        outcome = offer.outcome
        m.d.comb += [
            beat.ready.eq((loading & Cat(store.input.ready for store in stores)).any()),
            output.valid.eq((sending & Cat(store.output.valid for store in stores)).any()),
            output.p.data.eq(offer.data),
            output.p.last.eq(offer.last),
            *self._report(
                outcome.misframed,
                outcome.incomplete,
                outcome.inconsistent,
                outcome.one_in_shortened,
            ),
        ]
        for turn, stream in ((loading, beat), (sending, output)):
            with m.If(stream.valid & stream.ready & stream.p.last):
                m.d.sync += turn.eq(turn.rotate_left(1))
        return m

    def _solve(self, m: Module, lane: int, even: FrameStore, odd: FrameStore) -> None:
        """A lane, which takes its two stores in turn."""
        scheduler, pipeline = self._parts()
        m.submodules[f"scheduler{lane}"], m.submodules[f"pipeline{lane}"] = scheduler, pipeline
        wiring.connect(m, pipeline.changed, scheduler.changed)
        is_odd, solving, solved = (Signal(name=f"{n}{lane}") for n in ("odd", "solving", "solved"))
        busy = wire(m, scheduler.busy | pipeline.busy, f"busy{lane}")
        m.d.comb += [
            pipeline.edge.eq(scheduler.edge),
            scheduler.start.eq(Mux(is_odd, odd.loaded, even.loaded) & ~solving & ~solved),
            pipeline.frame.read_data.eq(Mux(is_odd, odd.frame.read_data, even.frame.read_data)),
        ]
        m.d.sync += [
            solving.eq(scheduler.start | busy),
            solved.eq(solving & ~busy),
            is_odd.eq(is_odd ^ solved),
        ]
        frame = pipeline.frame
        for store, has_turn in ((even, ~is_odd), (odd, is_odd)):
            m.d.comb += [
                store.frame.read_address.eq(frame.read_address),
                store.frame.write_address.eq(frame.write_address),
                store.frame.write_data.eq(frame.write_data),
                store.frame.write_enable.eq(frame.write_enable & has_turn),
                store.frame.completed.eq(frame.completed & has_turn),
                store.frame.contradiction.eq(frame.contradiction & has_turn),
                store.solved.eq(solved & has_turn),
            ]
