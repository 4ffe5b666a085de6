"""The block that a row ends with, if nothing else makes its status known from the first beat."""

from typing import Any

import numpy as np
from amaranth import Cat, Module, Signal
from amaranth.lib import fifo, stream, wiring

from .block import Block, Difficulty, Hardware
from .controls import Controls
from .cost import Cost, Memory
from .interface import Status
from .streams import FrameFormat, Items

_QUEUE_CYCLES = 2  # From a beat into the empty queue until it can be read.


class FrameStore(Block):
    """Holds each frame back until its last beat has come, and then gives it unchanged.

    Args:
        frame: The frames that it takes and gives. The hardware goes by ``last``, so any will do.
        most_beats: Those of the longest frame.
    """

    can_fail = False

    def __init__(self, frame: FrameFormat, most_beats: int) -> None:
        self._depth = most_beats + _QUEUE_CYCLES + 1  # So that frames can follow back to back.
        super().__init__("store", frame, frame, Controls(), "", {})

    @property
    def settings(self) -> dict[str, Any]:
        return {}

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        return frames, [{"success": 1} for _ in frames]

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        return self.input_format.random(count, generator)

    @property
    def max_latency(self) -> int:
        return _QUEUE_CYCLES

    @property
    def timing(self) -> str:
        return (
            "The row adds this, so that a frame's status is known from its first beat. It gives a "
            f"frame at most {_QUEUE_CYCLES} cycles after the whole of it has come."
        )

    def stated_period(self, status: Status, latency: int) -> int:
        return self.input_format.beats

    @property
    def frames_inside(self) -> int:
        return _QUEUE_CYCLES + 2

    @property
    def cost(self) -> Cost:
        queue = Memory(self.input_format.beat_bits + 1, self._depth)
        return Cost("store", {"control": 8 * self._depth.bit_length()}, [queue])

    def create(self) -> wiring.Component:
        return Hardware(self, self._add_logic)

    def _add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        arriving, leaving = Cat(source.p.data, source.p.last), Cat(sink.p.data, sink.p.last)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=len(arriving), depth=self._depth)
        whole_frames = Signal(range(self._depth + 1))
        m.d.comb += [
            queue.w_data.eq(arriving),
            queue.w_en.eq(source.valid),
            source.ready.eq(queue.w_rdy),
            leaving.eq(queue.r_data),
            sink.valid.eq(queue.r_rdy & whole_frames.any()),
            queue.r_en.eq(sink.valid & sink.ready),
        ]
        frame_in, frame_out = source.valid & source.ready & source.p.last, queue.r_en & sink.p.last
        m.d.sync += whole_frames.eq(whole_frames + frame_in - frame_out)
