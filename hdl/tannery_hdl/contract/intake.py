"""An input that reads a frame's controls, works out its length from them, and repairs it."""

from abc import abstractmethod
from collections.abc import Collection

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .controls import Controls
from .guard import pad_or_drop
from .streams import FrameFormat


def intake_cycles(settling_cycles: int) -> int:
    """The most from taking a frame's first beat to offering its descriptor, and its beat after."""
    return 2 * (settling_cycles + 1) + 2


class SettlingIntake(wiring.Component):
    """Gives each frame as a descriptor on ``frames``, and then as just the right ``beats``.

    It does what a `FrameGuard` does, for lengths that must be worked out. The first beat waits in
    a register meanwhile, so how soon that is taken does not depend on its controls.

    ```text
    Idle ──► Settle ──► Describe ──► Pass ──► Idle
              ▲   │ the controls name nothing: they become 0
              └───┘
    ```

    Args:
        frame: The format of any input frame.
        descriptor: What a subclass works out from the controls, in `_describe`.
        settling_cycles: From a control word to the last register that follows from it.
        kept: Controls that stay as they came, even if the word names nothing.

    Attributes:
        frames: A descriptor for each frame. It holds only while it is offered.
        beats: The last of a frame has ``error`` if the frame's length or controls were wrong.
    """

    def __init__(
        self,
        controls: Controls,
        frame: FrameFormat,
        descriptor: data.StructLayout,
        settling_cycles: int,
        kept: Collection[str] = (),
    ) -> None:
        self._controls, self._frame = controls, frame
        self._settling_cycles, self._kept = settling_cycles, kept
        super().__init__(
            {
                "input": In(frame.signature(**controls.widths)),
                "frames": Out(stream.Signature(descriptor)),
                "beats": Out(frame.signature(error=1)),
            }
        )

    @abstractmethod
    def _describe(self, m: Module, controls: data.View) -> tuple[Value, Value]:
        """Drive the descriptor. Returns whether the controls name nothing, and the items."""

    def elaborate(self, platform: object) -> Module:
        m, source, width = Module(), self.input, self._frame.lanes
        held = self._frame.signature().create(path=("held",))
        controls = Signal(data.StructLayout(self._controls.widths))
        next_is_first, is_first = Signal(init=1), Signal()
        # A first beat waits for the register to be empty, which keeps `ready` out of the controls.
        m.d.comb += source.ready.eq(~held.valid | held.ready & ~next_is_first)
        with m.If(~held.valid | held.ready):
            m.d.sync += held.valid.eq(source.valid & source.ready)
            m.d.sync += [held.p.data.eq(source.p.data), held.p.last.eq(source.p.last)]
        with m.If(source.valid & source.ready):
            m.d.sync += next_is_first.eq(source.p.last)
        with m.If(~held.valid):
            m.d.sync += is_first.eq(next_is_first)
            with m.If(next_is_first & source.valid):
                m.d.sync += controls.eq(self._controls.word_in(source.p))
        with m.Elif(held.ready):
            m.d.sync += is_first.eq(0)

        names_nothing, length = self._describe(m, controls)
        repaired, final = self._frame.signature().create(path=("repaired",)), Signal()
        is_misframed = pad_or_drop(m, held, repaired, final)
        named_nothing, items_left = Signal(), Signal.like(length)
        m.d.comb += [
            self.beats.p.data.eq(repaired.p.data),
            self.beats.p.last.eq(final),
            self.beats.p.error.eq(is_misframed | named_nothing),
        ]

        settled = Signal(range(self._settling_cycles + 1))
        with m.FSM():
            with m.State("Idle"):
                m.d.sync += [named_nothing.eq(0), settled.eq(0)]
                with m.If(held.valid & is_first):
                    m.next = "Settle"
            with m.State("Settle"):
                m.d.sync += settled.eq(settled + 1)
                with m.If((settled == self._settling_cycles) & names_nothing):
                    cleared = (name for name in self._controls.fields if name not in self._kept)
                    m.d.sync += [controls[name].eq(0) for name in cleared]
                    m.d.sync += [named_nothing.eq(1), settled.eq(0)]
                with m.Elif(settled == self._settling_cycles):
                    m.next = "Describe"
            with m.State("Describe"):
                m.d.comb += self.frames.valid.eq(1)
                m.d.sync += [items_left.eq(length), final.eq(length <= width)]
                with m.If(self.frames.ready):
                    m.next = "Pass"
            with m.State("Pass"):
                m.d.comb += [
                    self.beats.valid.eq(repaired.valid),
                    repaired.ready.eq(self.beats.ready),
                ]
                with m.If(repaired.valid & self.beats.ready):
                    m.d.sync += [
                        items_left.eq(items_left - width),
                        final.eq(items_left <= 2 * width),
                    ]
                    with m.If(final):
                        m.next = "Idle"
        return m
