"""The cocotb bench for every core. It plays ``job.json`` and records ``seen.json``.

The simulator imports this file on its own, without the rest of Tannery, so that it starts at once.
It enforces the rules of the handshake. Data and timing are judged by whoever wrote the job.
"""

import itertools
import json
import random
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import First, RisingEdge, Timer

PERIOD_NS = 10
PAYLOAD = "m_axis_tdata", "m_axis_tlast", "m_axis_tuser"
DOZE_AFTER = 24  # Cycles without a beat, after which the bench only waits for the core to stir.


class Breach(Exception):
    """The core broke a rule, and the scenario cannot go on."""


def stalls(seed: int | None, frame_beats: int) -> Iterator[bool]:
    """Short hiccups, and now and then a stall long enough to fill or drain the whole core."""
    if seed is None:
        yield from itertools.repeat(False)
    generator = random.Random(seed)
    while True:
        long = generator.random() * frame_beats < 0.3
        yield from [True] * generator.randint(1, 3 * frame_beats + 40 if long else 3)
        yield from [False] * generator.randint(1, 5)


def now() -> int:
    return int(get_sim_time("ns")) // PERIOD_NS


def read(dut: Any, port: str, when: str = "") -> int:
    try:
        return int(str(getattr(dut, port).value), 2)
    except ValueError:
        raise Breach(f"{port} is unknown{when}") from None


def lengths(job: dict[str, Any], traffic: dict[str, Any], side: str) -> list[int]:
    """The beats that each frame should have on one side, by the controls on its first beat."""
    words = (frame[0] >> job["data_bits"] for frame in traffic["frames"])
    return [job["lengths"][str(word)][side] for word in words]


class Source:
    """Drives ``s_axis``, and notes when each frame's first and last beats were taken."""

    def __init__(self, dut: Any, job: dict[str, Any], traffic: dict[str, Any]) -> None:
        self.dut, self.lengths = dut, lengths(job, traffic, "input")
        self.alone, self.data_bits = traffic["alone"], job["data_bits"]
        self.user = dut.s_axis_tuser if job["has_controls"] else None
        self.waiting = deque(
            (beat, index, index == len(frame) - 1)
            for frame in traffic["frames"]
            for index, beat in enumerate(frame)
        )
        self.stalls = stalls(traffic["stall_seed"], job["usual_beats"])
        self.garbage = random.Random(job["seed"]) if traffic["garbage"] else None
        self.stray_lasts = random.Random(job["seed"]) if job["is_unframed"] else None
        self.valid = self.paused = False
        self.begun: list[int] = []
        self.whole: list[int] = []
        dut.s_axis_tvalid.value = 0

    def drive(self, frames_out: int) -> None:
        dut, stall, was_valid = self.dut, next(self.stalls), self.valid
        due = bool(self.waiting)
        if due and self.alone and self.waiting[0][1] == 0:
            due = frames_out == len(self.begun)
        self.valid, self.paused = due and not stall, due and stall
        if self.valid != was_valid:
            dut.s_axis_tvalid.value = int(self.valid)
        if self.valid:
            beat, _, last = self.waiting[0]
            if self.stray_lasts:
                last = self.stray_lasts.random() < 0.01
            number, data = divmod(beat, 1 << self.data_bits)
            dut.s_axis_tdata.value, dut.s_axis_tlast.value = data, int(last)
            if self.user is not None:
                self.user.value = number
        elif self.garbage:
            dut.s_axis_tdata.value = self.garbage.getrandbits(len(dut.s_axis_tdata))
            dut.s_axis_tlast.value = self.garbage.getrandbits(1)
            if self.user is not None:
                self.user.value = self.garbage.getrandbits(len(self.user))

    def taken(self) -> None:
        _, index, last = self.waiting.popleft()
        if index == 0:
            self.begun.append(now())
        # Where tlast is late, the frame is whole without it.
        final = self.lengths[len(self.begun) - 1] - 1
        if len(self.whole) < len(self.begun) and (last or index == final):
            self.whole.append(now())


class Sink:
    """Drives ``m_axis_tready``, and collects frames."""

    def __init__(self, dut: Any, job: dict[str, Any], traffic: dict[str, Any]) -> None:
        self.dut, self.linger = dut, job["linger"]
        self.lengths = lengths(job, traffic, "output")
        self.manner, seed = traffic["sink"], traffic["stall_seed"]
        self.stalls = stalls(None if seed is None else seed + 1, job["usual_beats"])
        self.ready = False
        self.held: list[int] | None = None
        self.beats: list[list[int]] = []
        self.offered: list[int] = []
        self.frames: list[dict[str, Any]] = []
        dut.m_axis_tready.value = 0

    def drive(self, quiet: int) -> None:
        if self.manner == "blocked" and self.held and quiet >= self.linger:
            self.manner = "eager"
        willing = self.manner == "eager" or (self.manner == "waiting" and self.held is not None)
        ready = not next(self.stalls) and willing
        if ready != self.ready:
            self.dut.m_axis_tready.value, self.ready = int(ready), ready

    def sample(self, frames_in: int) -> bool:
        """Returns whether a beat moved."""
        if not read(self.dut, "m_axis_tvalid"):
            if self.held:
                raise Breach("m_axis_tvalid fell before its beat was taken")
            return False
        if len(self.frames) >= frames_in:
            raise Breach("more came out than went in")
        beat = [read(self.dut, port) for port in PAYLOAD]
        if self.held and beat != self.held:
            port = next(p for p, a, b in zip(PAYLOAD, beat, self.held, strict=True) if a != b)
            raise Breach(f"{port} changed under backpressure")
        if len(self.offered) == len(self.frames):
            self.offered.append(now())
        self.held = None if self.ready else beat
        if self.ready:
            self._keep(beat)
        return self.ready

    def _keep(self, beat: list[int]) -> None:
        self.beats.append(beat)
        count, last = len(self.beats), beat[1]
        length = self.lengths[len(self.frames)]
        if last != (count == length):
            raise Breach(f"m_axis_tlast is {last} on beat {count} of {length}")
        if last:
            data, _, status = zip(*self.beats, strict=True)
            self.frames.append(
                {"beats": data, "status": status, "start": self.offered[-1], "end": now()}
            )
            self.beats = []


class Traffic:
    """Frames on their way through the core."""

    def __init__(self, dut: Any, job: dict[str, Any], traffic: dict[str, Any]) -> None:
        self.dut, self.patience, self.edge = dut, job["patience"], RisingEdge(dut.clk)
        self.source, self.sink = Source(dut, job, traffic), Sink(dut, job, traffic)
        self.moved, self.refused = now(), False

    async def step(self, deadline: int) -> None:
        """A cycle; or while the core is busy or empty, all those until it stirs or ``deadline``."""
        dut, source, sink = self.dut, self.source, self.sink
        cycle = now()
        quiet = cycle - self.moved
        if quiet > self.patience:
            raise Breach(self._stuck())
        if not self.refused:
            source.drive(len(sink.frames))
        sink.drive(quiet)
        stuck = self.refused or not (source.valid or source.paused)
        cycles = min(deadline - cycle, self.patience - quiet)
        if quiet > DOZE_AFTER and stuck and not sink.held and cycles > 1:
            await self._doze(cycles)
        await self.edge
        ready = read(dut, "s_axis_tready")
        if sink.sample(len(source.whole)):
            self.moved = now()
        self.refused = source.valid and not ready
        if source.valid and ready:
            source.taken()
            self.moved = now()

    async def _doze(self, cycles: int) -> None:
        # What the last edge and the bench's own writes bring about must show first.
        await Timer(1, "ns")
        valid, ready = self.dut.m_axis_tvalid, self.dut.s_axis_tready
        if str(valid.value) == "0" and str(ready.value) in ("0" if self.refused else "01"):
            alarm = Timer((cycles - 1) * PERIOD_NS, "ns")
            await First(valid.value_change, ready.value_change, alarm)

    def _stuck(self) -> str:
        owed = len(self.source.whole) > len(self.sink.frames)
        what = "no frame came" if owed else "the core took no beat"
        waits = "" if self.sink.ready else " while m_axis_tready was low"
        rule = "; m_axis_tvalid must not wait for it" if owed and waits else ""
        return f"{what} for {self.patience} cycles{waits}{rule}"

    async def run_for(self, cycles: int) -> None:
        deadline = now() + cycles
        while now() < deadline:
            await self.step(deadline)


async def reset(dut: Any, cycles: int = 1) -> None:
    """The reset is synchronous, so the outputs count from its first edge on."""
    dut.rst.value, dut.s_axis_tvalid.value = 1, 0
    for cycle in range(cycles):
        await RisingEdge(dut.clk)
        if cycle and read(dut, "m_axis_tvalid", " during reset"):
            raise Breach("m_axis_tvalid is high during reset")
    dut.rst.value = 0
    await Timer(1, "ns")
    for port in ("s_axis_tready", *PAYLOAD):
        read(dut, port, " after reset")
    if read(dut, "m_axis_tvalid", " after reset"):
        raise Breach("m_axis_tvalid is high after reset")


async def cut_off(dut: Any, job: dict[str, Any], cut: dict[str, Any]) -> None:
    traffic = Traffic(dut, job, cut["traffic"])
    while cut["from_output"] and not traffic.sink.offered:
        await traffic.step(now() + job["patience"])
    await traffic.run_for(cut["after"])
    await reset(dut, cut["cycles"])


async def play(dut: Any, job: dict[str, Any], scenario: dict[str, Any]) -> dict[str, Any]:
    traffic, breach = None, None
    try:
        await reset(dut)
        if scenario["reset"]:
            await cut_off(dut, job, scenario["reset"])
        traffic = Traffic(dut, job, scenario["traffic"])
        count = len(scenario["traffic"]["frames"])
        while traffic.source.waiting or len(traffic.sink.frames) < count:
            await traffic.step(now() + job["patience"])
        await traffic.run_for(min(job["patience"], 1000))
    except Breach as error:
        breach = str(error)
    if traffic is None:
        return {"breach": breach, "frames": []}
    times = zip(traffic.sink.frames, traffic.source.begun, traffic.source.whole, strict=False)
    frames = [frame | {"begun": begun, "whole": whole} for frame, begun, whole in times]
    return {"breach": breach, "frames": frames}


@cocotb.test()
async def play_job(dut: Any) -> None:
    job = json.loads(Path("job.json").read_text())
    for port in (dut.s_axis_tdata, dut.s_axis_tlast, dut.m_axis_tready):
        port.value = 0
    if job["has_controls"]:
        dut.s_axis_tuser.value = 0
    Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    seen = [await play(dut, job, scenario) for scenario in job["scenarios"]]
    Path("seen.json").write_text(json.dumps(seen))
