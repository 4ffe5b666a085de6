"""The logic that turns whatever a source sends into frames of the right length."""

from collections.abc import Sequence

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..logic import count_up, wire
from .controls import Controls
from .streams import FrameFormat


def pad_or_drop(m: Module, source: stream.Interface, sink: stream.Interface, final: Value) -> Value:
    """Pass beats on, so that each frame ends with the beat on ``sink`` that is ``final``.

    Returns, for that beat, whether the frame had to be padded or cut.
    """
    padding, dropping = Signal(), Signal()
    m.d.comb += [
        sink.valid.eq(padding | (source.valid & ~dropping)),
        sink.p.data.eq(Mux(padding, 0, source.p.data)),
        sink.p.last.eq(final),
        source.ready.eq(dropping | (sink.ready & ~padding)),
    ]
    with m.If(sink.valid & sink.ready):
        m.d.sync += [
            padding.eq(~final & (padding | source.p.last)),
            dropping.eq(final & ~padding & ~source.p.last),
        ]
    with m.If(dropping & source.valid & source.p.last):
        m.d.sync += dropping.eq(0)
    return padding | ~source.p.last


class FrameGuard(wiring.Component):
    """Makes every frame the right length, so that a core never loses its place. No latency.

    After an early ``last`` it adds zero beats. Without ``last`` on the final beat, it drops beats
    up to and including the next ``last``. Either way the frame's final beat has ``error`` set.

    Both streams have a field for each of the ``controls``. On ``output`` they are the same on all
    beats of a frame. Controls that name nothing become 0, and set ``error`` too.

    Args:
        frames: The format for each of the `Controls.length_words`.

    Attributes:
        index: The number of the beat on ``output``, from 0.
    """

    def __init__(self, *frames: FrameFormat, controls: Controls | None = None) -> None:
        self._controls = controls = controls or Controls()
        self._lengths = [frame.beats for frame in frames]
        super().__init__(
            {
                "input": In(frames[0].signature(**controls.widths)),
                "output": Out(frames[0].signature(error=1, **controls.widths)),
                "index": Out(range(max(self._lengths))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sink, beats = self.output, self._lengths[0]
        final = Signal(init=beats == 1)
        error = pad_or_drop(m, self.input, sink, final)
        if self._controls.bits:
            error |= self._count_by_controls(m, final)
        elif beats > 1:
            with m.If(sink.valid & sink.ready):
                m.d.sync += [
                    self.index.eq(Mux(final, 0, self.index + 1)),
                    final.eq(self.index == beats - 2),
                ]
        m.d.comb += sink.p.error.eq(error)
        return m

    def _count_by_controls(self, m: Module, final: Signal) -> Value:
        """Drive ``final`` and the frame's controls. Returns whether they name nothing."""
        controls, sink, lengths = self._controls, self.output, self._lengths
        offered = controls.word_in(self.input.p)
        is_unknown = wire(m, controls.names_nothing(offered), "is_unknown")
        chosen = wire(m, Mux(is_unknown, 0, offered), "chosen")
        is_first, held, was_unknown = Signal(init=1), Signal.like(chosen), Signal()

        def where_length(entries: Sequence[int], word: Value) -> Value:
            return controls.by_length([int(entry) for entry in entries], word)

        # From the second beat on, `final` comes from a register, which is set a beat ahead.
        next_is_final = Signal()
        has_one_beat = where_length([beats == 1 for beats in lengths], chosen)
        has_two_beats = where_length([beats == 2 for beats in lengths], chosen)
        last_but_one = where_length([max(beats - 2, 0) for beats in lengths], held)
        m.d.comb += [
            controls.word_in(sink.p).eq(Mux(is_first, chosen, held)),
            final.eq(Mux(is_first, has_one_beat, next_is_final)),
        ]
        with m.If(sink.valid & sink.ready):
            m.d.sync += [
                is_first.eq(final),
                count_up(self.index, final),
                next_is_final.eq(self.index == last_but_one),
            ]
            with m.If(is_first):
                m.d.sync += [
                    held.eq(chosen),
                    was_unknown.eq(is_unknown),
                    next_is_final.eq(has_two_beats),
                ]
        return Mux(is_first, is_unknown, was_unknown)
