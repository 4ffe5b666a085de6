"""No core depends on a memory word that is read in the cycle in which it is written.

Simulators give the old word, but a block RAM may give anything. Here such a read gives the old
word with every bit inverted.
"""

import numpy as np
import pytest
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import Fragment
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

import tannery_hdl as hdl
from accumulating import accumulate_code
from families import staircase_core
from streaming import mixed_frames
from tannery_design import peg_code, qc_code
from tannery_hdl.logic import ram
from tannery_model import Code, EmsParameters, Field
from tannery_sim import Settings, make_core

BINARY, SYMBOLS = qc_code(3, 5, 5), peg_code(8, {2: 0.5, 3: 0.5}, {4: 1}, field=4)
TWO_CHECKS = Code([[1, 2, 3, 0], [0, 3, 1, 2]], Field(4))
SHORT_LISTS = EmsParameters(iterations=2, list_length=2)


def made(name, code=BINARY, **settings):
    return lambda: make_core(name, code, Settings(**settings))


CORES = {
    "serial encoder": lambda: hdl.EncoderCore(SYMBOLS),
    "serial encoder with lanes": lambda: hdl.EncoderCore(SYMBOLS, lanes=2),
    "wide encoder": lambda: hdl.WideEncoderCore(BINARY),
    "block encoder": lambda: hdl.BlockEncoderCore(Code(np.tile(np.eye(4), 3), circulant_size=4)),
    "accumulate encoder": lambda: hdl.AccumulateEncoderCore(accumulate_code(8, 3, 2)),
    "repeated bits": made("encoder", SYMBOLS.replace(repeated=21), puncture=True),
    "folded majority": made("bsqc", architecture="folded", iterations=2),
    "layered majority": made("bsqc", layer_delay=5, iterations=2),
    "folded gdbf": made("gdbf", architecture="folded", iterations=3),
    "min-sum": made("min-sum", lanes=1, iterations=2),
    "min-sum with no buffer": made("min-sum", lanes=5, buffer=False, iterations=2),
    "programmable min-sum": staircase_core,
    "ems": lambda: hdl.EmsCore(SYMBOLS, SHORT_LISTS),
    "ems with single-port RAM": lambda: hdl.EmsCore(TWO_CHECKS, SHORT_LISTS, lanes=1, spram=True),
    "peeler": lambda: hdl.PeelerCore(SYMBOLS),
    "pipelined peeler": lambda: hdl.PipelinedPeelerCore(SYMBOLS, width=2),
    "tester": made("gallager-b", tester=True, iterations=2),
    "min-sum tester": made("min-sum", qc_code(2, 3, 3, girth=4), tester=True, iterations=1),
}


def spoil_collisions(monkeypatch):
    """Have every memory that is elaborated from now on give a wrong word in a collision."""
    plain = Memory.elaborate

    def elaborate(memory, platform):
        m = Module()
        for read in memory.read_ports:
            if read.domain == "comb":
                continue  # That is a LUT RAM, whose word changes only at the clock edge.
            writes = [port for port in memory.write_ports if port not in read.transparent_for]
            collided, seen = Signal(), Value.cast(read.data)
            with m.If(read.en):
                hits = (write.en.any() & (write.addr == read.addr) for write in writes)
                m.d[read.domain] += collided.eq(Cat(hits).any())
            read.data = Signal.like(seen)  # The memory drives this, and its user keeps `seen`.
            m.d.comb += seen.eq(Mux(collided, ~read.data, read.data))
        m.submodules.memory = plain(memory, platform)
        return m

    monkeypatch.setattr(Memory, "elaborate", elaborate)


def equals_model(core):
    """Over frames at full speed, and then over more with pauses and backpressure."""
    generator, frames = np.random.default_rng(1), mixed_frames(core, seed=1, each=1)
    frames = np.concatenate([frames, frames[::-1]])
    layout, wanted, seen = core.input_format, [], []
    beats = [
        {"data": beat, "last": index == layout.beats}
        for frame in frames
        for index, beat in enumerate(layout.pack(frame), 1)
    ]
    for word, status in zip(*core.model(frames), strict=True):
        wanted += [(beat, core.status_word(status)) for beat in core.output_format.pack(word)]
    limit = len(frames) * core.max_latency + 10 * (len(beats) + len(wanted))

    async def bench(context):
        sent, is_offered = 0, False
        for _ in range(limit):
            is_offered |= sent < len(beats) and (2 * sent < len(beats) or generator.random() < 0.6)
            is_wanted = 2 * len(seen) < len(wanted) or generator.random() < 0.4
            context.set(core.input.valid, is_offered)
            context.set(core.output.ready, is_wanted)
            if is_offered:
                context.set(core.input.p, beats[sent])
            sampled = core.input.ready, core.output.valid, core.output.p
            *_, ready, valid, beat = await context.tick().sample(*sampled)
            if is_offered and ready:
                sent, is_offered = sent + 1, False
            if is_wanted and valid:
                seen.append((beat.data, beat.status.as_bits()))
            if len(seen) == len(wanted):
                return

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return seen == wanted


@pytest.mark.parametrize("name", CORES)
def test_a_core_equals_its_model_when_collisions_are_spoilt(monkeypatch, name):
    spoil_collisions(monkeypatch)
    assert equals_model(CORES[name]())


def test_every_other_kind_of_core_has_no_memory(monkeypatch):
    exported = (getattr(hdl, name) for name in hdl.__all__)
    kinds = {kind for kind in exported if isinstance(kind, type) and issubclass(kind, hdl.Core)}
    others = kinds - {hdl.Core, *(type(make()) for make in CORES.values())}
    assert others == {hdl.ParallelMajorityCore, hdl.ParallelGdbfCore}
    monkeypatch.setattr(Memory, "write_port", None)
    for kind in others:
        Fragment.get(kind(BINARY), None)


class Dependent(hdl.EncoderCore):
    """It reads a zero while it writes it again, and stalls its output if it gets anything else."""

    def elaborate(self, platform):
        m = super().elaborate(platform)
        zeros = ram(m, "zeros", 1, 2)
        m.d.comb += zeros.write_port().en.eq(1)
        with m.If(zeros.read_port().data):
            m.d.sync += self.output.valid.eq(0)
        return m


def test_a_core_that_depends_on_a_collision_is_caught(monkeypatch):
    assert equals_model(Dependent(TWO_CHECKS))
    spoil_collisions(monkeypatch)
    assert not equals_model(Dependent(TWO_CHECKS))
