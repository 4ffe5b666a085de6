"""Two blocks side by side, of which each frame passes through one."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream

from ...contract.block import Block
from ...contract.streams import Items
from ..stage import Delays, Quantity, Side, Stage, moves


class Either(Stage):
    """A frame for the other block waits until the one in use is empty, which keeps their order.

    Args:
        usual: It takes the frame's ``code``, if that is one of its own.
        other: It has no controls, and takes the frames of any higher code.
    """

    holds_frames = True
    frames_held = 4

    def __init__(self, name: str, summary: str, usual: Block, other: Block, code: Quantity) -> None:
        self._usual, self._other, self._code = usual, other, code
        self._own_codes = usual.controls.fields["code"].values
        taken, given = (Side(f.fields, f.lanes) for f in (usual.input_format, usual.output_format))
        super().__init__(name, summary, (taken, given), [code])

    def _chosen(self, controls: dict[str, int]) -> Block:
        code = self._code.of(controls)
        return self._usual.variant(code) if code < self._own_codes else self._other

    def lengths(self, **controls: int) -> tuple[int, int]:
        block = self._chosen(controls)
        return block.input_format.items, block.output_format.items

    def delays(self, **controls: int) -> Delays:
        block = self._chosen(controls)
        return Delays(block.max_latency, block.pauses + 2)

    def transform(self, frames: Items, **controls: int) -> Items:
        return self._chosen(controls).model(frames)[0]

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        m.submodules.usual = usual = self._usual.create()
        m.submodules.other = other = self._other.create()
        uses_other, whole_frames = Signal(), Signal(range(self.frames_held + 1))
        wants_other = self._code.on(source) >= self._own_codes
        with m.If(source.valid & (whole_frames == 0)):
            m.d.sync += uses_other.eq(wants_other)
        frame_in, frame_out = (moves(each) & each.p.last for each in (source, sink))
        m.d.sync += whole_frames.eq(whole_frames + frame_in - frame_out)
        is_open = (uses_other == wants_other) & (whole_frames != self.frames_held)
        for block, is_used in ((usual, ~uses_other), (other, uses_other)):
            m.d.comb += [
                block.input.valid.eq(source.valid & is_open & is_used),
                block.input.p.data.eq(source.p.data),
                block.input.p.last.eq(source.p.last),
                block.output.ready.eq(sink.ready),
            ]
        m.d.comb += [
            usual.input.p.code.eq(self._code.on(source)),
            source.ready.eq(is_open & Mux(uses_other, other.input.ready, usual.input.ready)),
            sink.valid.eq(usual.output.valid | other.output.valid),
            sink.p.data.eq(Mux(uses_other, other.output.p.data, usual.output.p.data)),
            sink.p.last.eq(Mux(uses_other, other.output.p.last, usual.output.p.last)),
        ]
