"""The cocotb bench for every core. It plays ``job.json`` and records ``seen.json``.

The simulator imports this file on its own, without the rest of Tannery, so that it starts at once.
The comparison with the model is made by whoever wrote the job.
"""

import json
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import convert
from cocotb.triggers import ClockCycles, RisingEdge, SimTimeoutError, Timer, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

PERIOD_NS = 10


def stalls(seed: int, frame_beats: int) -> Iterator[bool]:
    """Short hiccups, and now and then a stall long enough to fill or drain the whole core."""
    generator = random.Random(seed)
    while True:
        long = generator.random() * frame_beats < 0.3
        yield from [True] * generator.randint(1, 3 * frame_beats + 40 if long else 3)
        yield from [False] * generator.randint(1, 5)


def cycle_of(time: int) -> int:
    return int(convert(time, "step", to="ns") // PERIOD_NS)


class Bench:
    """Drives one core through cocotbext-axi."""

    def __init__(self, dut: Any, patience: int) -> None:
        self.dut, self.patience = dut, patience
        self.faults: list[str] = []
        self.source, self.sink = (
            side(AxiStreamBus.from_prefix(dut, prefix), dut.clk, dut.rst, byte_lanes=1)
            for side, prefix in ((AxiStreamSource, "s_axis"), (AxiStreamSink, "m_axis"))
        )

    async def reset(self) -> None:
        self.dut.rst.value = 1
        await RisingEdge(self.dut.clk)
        self.source.clear()
        self.sink.clear()
        self.dut.rst.value = 0

    async def watch_stalled_output(self) -> None:
        dut, held = self.dut, None
        ports = dut.m_axis_tvalid, dut.m_axis_tdata, dut.m_axis_tlast, dut.m_axis_tuser
        while True:
            await RisingEdge(dut.clk)
            stalled = dut.m_axis_tvalid.value == 1 and dut.m_axis_tready.value == 0
            now = [str(port.value) for port in ports] if stalled or held else None
            if held and now != held:
                self.faults.append("the output changed while it was stalled")
                return
            held = now if stalled else None

    async def check_known(self) -> None:
        await RisingEdge(self.dut.clk)
        for name in (
            "s_axis_tready",
            "m_axis_tvalid",
            "m_axis_tdata",
            "m_axis_tlast",
            "m_axis_tuser",
        ):
            if set(str(getattr(self.dut, name).value)) - {"0", "1"}:
                self.faults.append(f"{name} is unknown after reset")

    async def play(self, scenario: dict[str, Any]) -> dict[str, Any]:
        self.faults = []
        frames, received = scenario["frames"], []
        sent: list[AxiStreamFrame] = []
        await self.reset()
        await self.check_known()
        if scenario["reset_after"] is not None:
            for beats in frames[::-1] * 2:
                self.source.send_nowait(AxiStreamFrame(beats))
            await ClockCycles(self.dut.clk, scenario["reset_after"])
            await self.reset()

        watcher = None
        if scenario["stall_seed"] is not None:
            for offset, side in enumerate((self.source, self.sink)):
                side.set_pause_generator(stalls(scenario["stall_seed"] + offset, len(frames[0])))
            watcher = cocotb.start_soon(self.watch_stalled_output())
        for beats in frames:
            self.source.send_nowait(AxiStreamFrame(beats, tx_complete=sent.append))
        try:
            for _ in frames:
                frame = self.sink.recv(compact=False)
                received.append(await with_timeout(frame, self.patience * PERIOD_NS, "ns"))
        except SimTimeoutError:
            self.faults.append(f"no frame came for {self.patience} cycles")
        for side in (self.source, self.sink):
            side.clear_pause_generator()
            side.pause = False
        if watcher:
            watcher.cancel()

        await Timer(min(self.patience, 1000) * PERIOD_NS + 1, "ns")
        if not self.faults and not (self.sink.empty() and self.sink.idle()):
            self.faults.append("more came out than went in")
        return {
            "faults": self.faults,
            # The source notes a beat as it offers it, an edge before an idle core takes it.
            "sent": [cycle_of(frame.sim_time_end) + 1 for frame in sent],
            "frames": [
                {
                    "beats": list(frame.tdata),
                    "status": list(frame.tuser),
                    "start": cycle_of(frame.sim_time_start),
                    "end": cycle_of(frame.sim_time_end),
                }
                for frame in received
            ],
        }


@cocotb.test()
async def play_job(dut: Any) -> None:
    job = json.loads(Path("job.json").read_text())
    dut.rst.value = 1
    bench = Bench(dut, job["patience"])
    Clock(dut.clk, PERIOD_NS, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 2)
    seen = [await bench.play(scenario) for scenario in job["scenarios"]]
    Path("seen.json").write_text(json.dumps(seen))
