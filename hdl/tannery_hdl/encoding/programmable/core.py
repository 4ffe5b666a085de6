"""The programmable encoder core."""

from collections.abc import Sequence

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring

from tannery_model import Code

from ...contract.core import Core
from ...logic import QuietComponent
from ...parts.skid import SkidBuffer
from ...programmable.family import Family
from ...programmable.intake import FrameIntake
from .description import ProgrammableEncoderBlock
from .engine import Engine
from .loader import Loader
from .memories import WindowMemory
from .sender import Sender
from .shape import Shape

_DEFAULT_WIDTH = 8


class ProgrammableEncoderCore(ProgrammableEncoderBlock, Core):
    """Encodes each frame with the code, the block rows and the counts that its controls name.

    ```text
    input ──► intake ──► loader ── job ──► engine ── job ──► sender ──► output
                           │               ▲   │               ▲
                           └──► buffers ───┘   │ results       │
                                 ▲   └─────────┼───────────────┤
                                 └─────────────┴──► sums ──────┘
    ```

    Args:
        codes: By their numbers. Each is binary and quasi-cyclic, with its message in one run of
            whole blocks.
        width: The bits in a beat: by default 8, or those of the shortest message.
        puncture: Whether an output frame is only the bits that are sent.
    """

    def __init__(
        self, codes: Sequence[Code], width: int | None = None, puncture: bool = False
    ) -> None:
        if width is None:
            width = min(_DEFAULT_WIDTH, *(max(code.k, 1) for code in codes))
        super().__init__(Shape(Family(codes, width, is_encoder=True, puncture=puncture)))
        QuietComponent.__init__(self, self._ports())

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self.shape
        m.submodules.intake = intake = FrameIntake(self.family, self.input_format)
        m.submodules.loader = loader = Loader(
            shape, intake.frames.signature, intake.beats.signature
        )
        m.submodules.buffers = buffers = WindowMemory(shape)
        m.submodules.engine = engine = Engine(shape)
        m.submodules.sender = sender = Sender(shape)
        wiring.connect(m, wiring.flipped(self.input), intake.input)
        wiring.connect(m, intake.frames, loader.frames)
        wiring.connect(m, intake.beats, loader.beats)
        wiring.connect(m, loader.jobs, engine.loaded)
        wiring.connect(m, engine.encoded, sender.encoded)
        wiring.connect(m, engine.sums, sender.sums)
        m.d.comb += [buffers.place.eq(engine.place), engine.window.eq(buffers.window)]
        m.d.comb += loader.released.eq(sender.released)

        # The buffers have one write port, and the engine's pipeline cannot wait for it.
        write, writes = Signal(shape.write, reset_less=True), Signal()
        is_result = engine.writes.valid
        m.d.comb += loader.writes.ready.eq(~is_result)
        m.d.sync += writes.eq(is_result | loader.writes.valid)
        m.d.sync += write.eq(Mux(is_result, engine.writes.p, loader.writes.p))
        for port in buffers.writes, sender.writes:
            m.d.comb += [port.valid.eq(writes), port.p.eq(write)]
        self._give(m, sender)
        return m

    def _give(self, m: Module, sender: Sender) -> None:
        """Put the sender's beats on ``output``, with their status.

        They pass a skid buffer, so that ``ready`` need not reach every stage of the sender at once.
        """
        m.submodules.skid = skid = SkidBuffer(self.output_signature)
        beats, job, offered = sender.beats, sender.job, skid.input
        echoed = {name: job[name] for name in self._echoed}
        m.d.comb += [
            offered.valid.eq(beats.valid),
            offered.p.data.eq(beats.p.data),
            offered.p.last.eq(beats.p.last),
            *self._set_status(1, job.is_misframed, into=offered.p.status, **echoed),
            beats.ready.eq(offered.ready),
        ]
        wiring.connect(m, skid.output, wiring.flipped(self.output))
