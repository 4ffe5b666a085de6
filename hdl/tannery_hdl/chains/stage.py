"""`Stage`: a step of a chain's core, and the `Quantity`s by which it works on a frame."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from amaranth import Const, Module, Signal, Value
from amaranth.lib import data, stream

from ..contract.block import Block
from ..contract.controls import Control, Controls
from ..contract.cost import Cost, Memory
from ..contract.interface import Status, StatusField
from ..contract.streaming import StreamingBlock, Variant
from ..contract.streams import FrameFormat
from ..logic import later
from ..parts.credited import CreditedQueue

Fields = tuple[tuple[str, int], ...]
BIT: Fields = (("bit", 1),)
BYTE: Fields = (("byte", 8),)


class Quantity(NamedTuple):
    """A number that follows from a frame's controls, such as a length or the index of a polynomial.

    It is a control of each stage that uses it, unless it ``is_fixed`` at its ``most``.
    """

    name: str
    most: int
    is_fixed: bool = False

    def of(self, controls: Mapping[str, int]) -> int:
        """Its value in the model."""
        return self.most if self.is_fixed else controls[self.name]

    def on(self, source: stream.Interface) -> Value:
        """Its value for the beat that a stream offers."""
        return Const(self.most) if self.is_fixed else source.p[self.name]

    def held(self, m: Module, value: Value, when: Value) -> Value:
        """A register that takes its ``value``, ``when`` that is high."""
        if self.is_fixed:
            return Const(self.most)
        register = Signal(len(value), name=self.name, reset_less=True)
        with m.If(when):
            m.d.sync += register.eq(value)
        return register


ZERO = Quantity("zero", 0, is_fixed=True)


class Side(NamedTuple):
    """The items on one stream of a stage, and how many make a beat."""

    fields: Fields
    lanes: int = 1

    def frame(self, items: int) -> FrameFormat:
        """With controls of 0, a length may come out as less than a beat. No such frame is sent."""
        return FrameFormat(max(items, self.lanes), self.fields, self.lanes)


class Delays(NamedTuple):
    """A stage's `Timed.max_latency` and `Timed.pauses`, for one frame."""

    latency: int = 0
    pauses: int = 0


class _Quantities(Controls):
    """Any of them may set a length, and the chain's intake has repaired the frames already."""

    lists_lengths = False

    def length_word_of(self, word: int) -> int:
        return word


class Stage(StreamingBlock):
    """A streaming block whose lengths and timing follow from `Quantity`s.

    Args:
        quantities: Those that it uses.
        success: What that flag of the status means, if the stage can clear it.
        status: Further fields of the status.

    Attributes:
        summary: What it does, for the data sheet.
        frames_held: The most frames that are inside it at once.
    """

    frames_held = 2

    def __init__(
        self,
        name: str,
        summary: str,
        sides: tuple[Side, Side],
        quantities: Iterable[Quantity],
        success: str | None = None,
        **status: StatusField,
    ) -> None:
        self._summary, self._sides = summary, sides
        fields = {q.name: Control(max(q.most, 1) + 1, q.name) for q in quantities if not q.is_fixed}
        super().__init__(
            name, *self._formats(dict.fromkeys(fields, 0)), success=success, status=status
        )
        self.controls = _Quantities(fields) if fields else Controls()
        self._values = self.controls.values(0)

    @abstractmethod
    def lengths(self, **controls: int) -> tuple[int, int]:
        """The items in an input frame and in an output frame."""

    def delays(self, **controls: int) -> Delays:
        """Both are 0 for a stage that only changes the beats as they pass."""
        return Delays()

    def interference(self, status: Status, **controls: int) -> int:
        """As `Timed.stated_interference`."""
        return 0

    @property
    def summary(self) -> str:
        return self._summary

    @property
    def frames_inside(self) -> int:
        return self.frames_held

    def _cost(self, lut4: float, *memories: Memory) -> Cost:
        return Cost(self.name, {"logic": lut4}, memories)

    def _formats(self, values: Mapping[str, int]) -> tuple[FrameFormat, FrameFormat]:
        taken, given = self.lengths(**values)
        return self._sides[0].frame(taken), self._sides[1].frame(given)

    def _formats_for(self, number: int) -> tuple[FrameFormat, FrameFormat]:
        return self._formats(self.controls.values(number))

    def _variant(self, number: int) -> Block:
        return _StageVariant(self, number)


class _StageVariant(Variant):
    """A `Stage` as the frames of one control word find it."""

    _block: Stage

    def __init__(self, stage: Stage, number: int) -> None:
        super().__init__(stage, number)
        self.holds_frames, self.frames_at_once = stage.holds_frames, stage.frames_at_once

    @cached_property
    def _delays(self) -> Delays:
        return self._block.delays(**self._values)

    @property
    def max_latency(self) -> int:
        return self._delays.latency

    @property
    def pauses(self) -> int:
        return self._delays.pauses

    def stated_interference(self, status: Status) -> int:
        return self._block.interference(status, **self._values)

    def stated_period(self, status: Status, latency: int) -> int:
        """As if nothing overlapped."""
        beats = self.input_format.beats + self.output_format.beats
        return beats + self.max_latency + 2 * self.pauses

    @property
    def cost(self) -> Cost:
        return self._block.cost


def pass_on(m: Module, source: stream.Interface, sink: stream.Interface, beat: Value) -> None:
    """Give each of the source's beats at once, with other data."""
    m.d.comb += [
        sink.valid.eq(source.valid),
        sink.p.data.eq(beat),
        sink.p.last.eq(source.p.last),
        source.ready.eq(sink.ready),
    ]


def queue_before(m: Module, sink: stream.Interface, delay: int) -> CreditedQueue:
    """End a pipeline in a queue that feeds the ``sink``. Its value has ``data`` and ``last``."""
    layout = data.StructLayout({"data": len(sink.p.data), "last": 1})
    m.submodules.queue = queue = CreditedQueue(layout, delay)
    m.d.comb += [
        queue.arrives.eq(later(m, queue.claims, delay, "arrives", reset=True)),
        sink.valid.eq(queue.output.valid),
        sink.p.data.eq(queue.output.p.data),
        sink.p.last.eq(queue.output.p.last),
        queue.output.ready.eq(sink.ready),
    ]
    return queue


def moves(beats: Any) -> Value:
    """Whether a beat moves on a stream in this cycle."""
    return beats.valid & beats.ready


def whole_beats(items: int, lanes: int) -> int:
    """The beats that so many items take."""
    return -(-items // lanes)
