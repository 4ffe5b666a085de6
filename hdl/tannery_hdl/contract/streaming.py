"""The simplest kind of block to write: one that works on a frame as its beats go by."""

import dataclasses
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import stream, wiring

from tannery_model import InputError

from .block import UNCORRECTABLE, Block, Difficulty, Hardware
from .controls import Control, Controls
from .interface import Status, StatusField
from .streams import FrameFormat, Items


class _WithControls(Block):
    """The model and the timing of a `StreamingBlock`, for some values of its controls."""

    stands_alone = holds_frames = False
    _block: "StreamingBlock"
    _values: dict[str, int]

    @property
    def settings(self) -> dict[str, Any]:
        return {}

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        transformed, own = self._block.results(frames, **self._values)
        outputs = np.asarray(transformed)
        wanted = len(frames), self.output_format.items
        if outputs.shape != wanted or outputs.dtype.kind not in "biuO":
            raise InputError(
                f"the transform of {self.name} must give integers in the shape {wanted}, "
                f"not {outputs.dtype} in {outputs.shape}"
            )
        statuses = [{"success": 1} | {k: int(v) for k, v in status.items()} for status in own]
        fields = self.status_fields.keys() - {"framing_error"}
        if len(statuses) != len(frames) or any(status.keys() != fields for status in statuses):
            raise InputError(
                f"the status_of of {self.name} must give {', '.join(sorted(fields))} for each frame"
            )
        for name, value in (pair for status in statuses for pair in status.items()):
            if not 0 <= value < 1 << (bits := self.status_fields[name].bits):
                raise InputError(
                    f"the status {name} of {self.name} is {value}, past its {bits} bits"
                )
        return _as_items(outputs, self.output_format), statuses

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        if difficulty not in UNCORRECTABLE:
            frames = self.frames_giving(self.output_format.random(count, generator), generator)
            if frames is not None:
                return frames
        return self.input_format.random(count, generator)

    def frames_giving(self, outputs: Items, generator: np.random.Generator) -> Items | None:
        frames = self._block.inverse(outputs, generator, **self._values)
        return None if frames is None else _as_items(np.asarray(frames), self.input_format)

    @property
    def pauses(self) -> int:
        """While only its longer side moves a beat, the other one waits."""
        return abs(self.input_format.beats - self.output_format.beats) + self._block.stalls

    @property
    def max_latency(self) -> int:
        return self._block.delay + self.pauses

    @property
    def frames_inside(self) -> int:
        shortest = min(min(v.input_format.beats, v.output_format.beats) for v in self.variants)
        return 2 + max(self._block.delay - 1, 0) // shortest

    @property
    def timing(self) -> str:
        return (
            f"In cycles, it adds at most {self.max_latency} to the latency, and {self.pauses} to "
            "the time for a frame."
        )


def _as_items(values: Items, layout: FrameFormat) -> Items:
    """Any integers as the stream carries them, so that the next block's model sees the same."""
    return np.asarray(values.astype(layout.item_type) & (1 << layout.item_bits) - 1)


class Variant(_WithControls):
    """A `StreamingBlock` as the frames of one control word find it."""

    def __init__(self, block: "StreamingBlock", number: int) -> None:
        self._block, self._values, self.number = block, block.controls.values(number), number
        self.item_meanings, self.can_fail = block.item_meanings, block.can_fail
        success, _, *others = block.status_fields.items()
        formats = block._formats_for(number)
        super().__init__(block.name, *formats, block.controls, success[1].meaning, dict(others))


class StreamingBlock(_WithControls):
    """A block that leaves the hard parts of the stream contract to the `Row` round it.

    It gets only frames of the right length, and controls that are in range and the same on every
    beat. Its status counts on a frame's last output beat alone. In return it gives no beat of a
    frame before the first is offered to it, and not the last before the cycle in which it takes the
    last. `verify`, `to_verilog` and `build` put a lone one in a row by itself.

    Args:
        name: For messages, and for the names of Verilog modules.
        input_format: The frames that it takes. `lengths` may make their length vary.
        output_format: The frames that it gives.
        delay: The cycles that a beat takes to pass through it.
        stalls: The cycles that a frame takes beyond the beats of its longer side.
        controls: Each is a field of the input's beats, and a keyword argument of the methods.
        success: What that flag of the status means, if the block can clear it.
        status: Further fields of the status.
        item_meanings: For the data sheet, what each field of an item means.
    """

    def __init__(
        self,
        name: str,
        input_format: FrameFormat,
        output_format: FrameFormat,
        *,
        delay: int = 0,
        stalls: int = 0,
        controls: Mapping[str, Control] | None = None,
        success: str | None = None,
        status: Mapping[str, StatusField] | None = None,
        item_meanings: Mapping[str, str] | None = None,
    ) -> None:
        self.delay, self.stalls, self.item_meanings = delay, stalls, item_meanings or {}
        self.can_fail = success is not None
        meaning = success or "the frame was well formed"
        super().__init__(
            name, input_format, output_format, Controls(controls), meaning, status or {}
        )
        self._block, self._values = self, self.controls.values(0)

    @abstractmethod
    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        """Put the hardware in ``m``. It takes beats from ``source``, and gives them to ``sink``."""

    @abstractmethod
    def transform(self, frames: Items, **controls: int) -> Items:
        """The model: the output frames for some input frames that all have these controls."""

    def status_of(self, frames: Items, **controls: int) -> list[Status]:
        """For each input frame, the fields of the status that the block drives."""
        return [{} for _ in frames]

    def results(self, frames: Items, **controls: int) -> tuple[Items, list[Status]]:
        """Both of those. A block that finds them in the same work overrides this too."""
        return self.transform(frames, **controls), self.status_of(frames, **controls)

    def lengths(self, **controls: int) -> tuple[int, int]:
        """The items in an input frame and in an output frame, if a control sets them."""
        return self.input_format.items, self.output_format.items

    def inverse(
        self, outputs: Items, generator: np.random.Generator, **controls: int
    ) -> Items | None:
        """Input frames whose `transform` is about ``outputs``, if the block can tell.

        Without it, a decoder behind the block is tested on noise alone.
        """
        return None

    def create(self) -> wiring.Component:
        return Hardware(self, self.add_logic)

    def _variant(self, number: int) -> Block:
        return Variant(self, number) if self.controls.bits else self

    def _formats_for(self, number: int) -> tuple[FrameFormat, FrameFormat]:
        def lengths_for(word: int) -> tuple[int, ...]:
            return tuple(self.lengths(**self.controls.values(word)))

        taken, given = lengths = lengths_for(number)
        if lengths != lengths_for(self.controls.length_word_of(number)):
            raise InputError(
                f"the lengths of {self.name} depend on a control that lacks sets_length=True"
            )
        if number == 0 and lengths != (self.input_format.items, self.output_format.items):
            raise InputError(f"the formats of {self.name} must have its lengths for controls of 0")
        return (
            dataclasses.replace(self.input_format, items=taken),
            dataclasses.replace(self.output_format, items=given),
        )
