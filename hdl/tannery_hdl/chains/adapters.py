"""The blocks that put the bits which are not sent into a frame, and take bits out of one."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from amaranth import Module
from amaranth.lib import stream, wiring
from numpy.typing import NDArray

from ..contract.cost import Cost, Memory
from ..contract.streaming import StreamingBlock
from ..contract.streams import FrameFormat, Items
from ..parts.repeater import Repeater
from ..parts.splicer import Splice, Splicer


def _resized(frame: FrameFormat, items: int) -> FrameFormat:
    return dataclasses.replace(frame, items=items, lanes=min(frame.lanes, items))


def _chain(
    m: Module, source: stream.Interface, sink: stream.Interface, **parts: wiring.Component
) -> None:
    """Add parts that each feed the next, between the two streams of a block."""
    beats = wiring.flipped(source)
    for name, part in parts.items():
        m.submodules[name] = part
        wiring.connect(m, beats, part.input)
        beats = part.output
    m.d.comb += [
        sink.valid.eq(beats.valid),
        sink.p.data.eq(beats.p.data),
        sink.p.last.eq(beats.p.last),
        beats.ready.eq(sink.ready),
    ]


class Filler(StreamingBlock):
    """Makes whole frames for the core behind it, with constants for the items that do not come.

    Args:
        whole: The frames that the core takes.
        present: The place in such a frame of each item that comes; rising.
        constants: The items for the other places.
        choices: For each place, the number of its constant, if it needs one.
    """

    def __init__(
        self,
        whole: FrameFormat,
        present: NDArray[np.intp],
        constants: Sequence[int],
        choices: NDArray[np.intp],
    ) -> None:
        super().__init__("filler", _resized(whole, len(present)), whole, delay=1)
        self.present, self._blank = present, np.array(constants, whole.item_type)[choices]
        origins = -1 - choices
        origins[present] = np.arange(len(present))
        self._splice = Splice(self.input_format, whole, origins, constants)

    def transform(self, frames: Items, **controls: int) -> Items:
        whole = np.tile(self._blank, (len(frames), 1))
        whole[:, self.present] = frames
        return whole

    def inverse(self, outputs: Items, generator: np.random.Generator, **controls: int) -> Items:
        return outputs[:, self.present]

    @property
    def max_latency(self) -> int:
        return self._splice.tail

    @property
    def pauses(self) -> int:
        """The steps in which the core gets no beat."""
        return len(self._splice.steps) - self.output_format.beats

    @property
    def cost(self) -> Cost:
        return self._splice.cost

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        _chain(m, source, sink, splicer=Splicer(self._splice))


class Picker(StreamingBlock):
    """Gives only some items of each frame from the core before it.

    Args:
        whole: The frames that the core gives.
        picked: The place in such a frame of each item to give. Where the places stop rising, they
            go round the frame again.
    """

    def __init__(self, whole: FrameFormat, picked: NDArray[np.intp]) -> None:
        super().__init__("picker", whole, _resized(whole, len(picked)), delay=1)
        rounds = np.cumsum(np.diff(picked, prepend=-1) <= 0)
        origins = picked + rounds * whole.beats * whole.lanes
        self._picked, self._repeated_beats, source = picked, 0, whole
        if rounds[-1]:
            self._repeated_beats = int(origins[-1]) // whole.lanes + 1 - whole.beats
            source = _resized(whole, (whole.beats + self._repeated_beats) * whole.lanes)
        self._splice = Splice(source, self.output_format, origins)

    def transform(self, frames: Items, **controls: int) -> Items:
        return frames[:, self._picked]

    @property
    def max_latency(self) -> int:
        # A beat that needs more than the first may have to wait out the repeater's idle cycle.
        lead = self._splice.lead
        return lead + (lead > 1 and self._repeated_beats > 0)

    @property
    def pauses(self) -> int:
        """The steps in which it takes no beat from the core."""
        return len(self._splice.steps) - self.input_format.beats + (self._repeated_beats > 0)

    @property
    def cost(self) -> Cost:
        cost, whole = self._splice.cost, self.input_format
        if not self._repeated_beats:
            return cost
        kept = Memory(whole.beat_bits, min(self._repeated_beats, whole.beats))
        logic = {**cost.logic, "repeater": 30 + whole.beat_bits}
        return cost._replace(logic=logic, memories=[*cost.memories, kept])

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        beats = self._repeated_beats
        repeater = {"repeater": Repeater(self.input_format, beats)} if beats else {}
        _chain(m, source, sink, **repeater, splicer=Splicer(self._splice))
