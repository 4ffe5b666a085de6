"""Cores in Amaranth's own simulator, which starts quickly enough for property tests."""

import numpy as np
from amaranth import ClockDomain, Module
from amaranth.sim import Simulator


def simulate(part, bench):
    """Run a bench on a part, which gets a clock even if it has no register."""
    m = Module()
    m.domains.sync, m.submodules.part = ClockDomain("sync"), part
    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def stream_through(core, frames, numbers=None):
    """Each frame's output beats, its status words, its latency, and the cycle of its last beat."""
    beats, ends, results, limit, hardware = [], [], [], 0, core.create()
    for frame, number in zip(frames, numbers or [0] * len(frames), strict=True):
        layout, output = core.variant(number).input_format, core.variant(number).output_format
        for index, beat in enumerate(layout.pack(frame), 1):
            controls = core.controls.values(number)
            beats.append({"data": beat, "last": index == layout.beats, **controls})
        limit += core.max_latency + 3 * (layout.beats + output.beats) + 9

    def offer(context):
        context.set(hardware.input.valid, bool(beats))
        if beats:
            context.set(hardware.input.p, beats[0])

    async def bench(context):
        context.set(hardware.output.ready, 1)
        data, status, start, cycle = [], set(), 0, 0
        offer(context)
        sampled = hardware.input.ready, hardware.output.valid, hardware.output.p.as_value()
        async for *_, ready, valid, bits in context.tick().sample(*sampled):
            if ready and beats:
                if beats.pop(0)["last"]:
                    ends.append(cycle)
                offer(context)
            if valid:
                beat = hardware.output.p.shape().from_bits(bits)
                start = start if data else cycle
                data.append(beat.data)
                status.add(beat.status.as_bits())
                if beat.last:
                    results.append((data, status, start - ends[len(results)], cycle))
                    data, status = [], set()
            cycle += 1
            if len(results) == len(frames) or cycle == limit:
                return

    simulator = Simulator(hardware)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return results


def assert_equals_model(core, frames):
    """Returns the model's statuses, the latencies and the cycles at which frames ended."""
    results = stream_through(core, frames)
    words, statuses = core.model(frames)
    assert [result[0] for result in results] == [core.output_format.pack(word) for word in words]
    assert [result[1] for result in results] == [{core.status_word(s)} for s in statuses]
    assert results[0][2] <= core.max_latency
    assert results[0][2] in core.stated_latency(frames[0], statuses[0])
    return statuses, [result[2] for result in results], [result[3] for result in results]


def mixed_frames(core, seed, each=2):
    generator = np.random.default_rng(seed)
    kinds = ("correctable", "uncorrectable", "clean")
    return np.concatenate([core.sample(kind, each, generator) for kind in kinds])
