"""The programmable min-sum core.

```text
           ┌──────────── what is known of each frame ────────────┐
           │                                                     ▼
input ─► intake ─► loader ─► ring of beliefs ─► shifter ─┬─► unloader ─► output
                     │              ▲                    ▼
                     │              └────────────── check nodes
                     │                                 ▲    │ reports
                     └─► sequencer ─► planner ─► issue ┘    │
                             ▲   steps      tasks           │
                             └──────────────────────────────┘
```
"""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered

from ....contract.core import Core
from ....logic import QuietComponent
from ....parts.skid import SkidBuffer
from ....programmable.intake import FrameIntake
from .description import ProgrammableMinSumBlock
from .engine import Engine
from .filler import Filler
from .loader import Loader, loaded_layout
from .shape import CONTEXTS, Shape
from .unloader import Unloader


class ProgrammableMinSumCore(ProgrammableMinSumBlock, Core):
    """Layered min-sum for a family of quasi-cyclic codes, chosen and adjusted frame by frame."""

    def __init__(self, shape: Shape) -> None:
        ProgrammableMinSumBlock.__init__(self, shape, None)
        QuietComponent.__init__(self, self._ports())

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self.shape
        m.submodules.intake = intake = FrameIntake(self.family, self.input_format)
        loader = Loader(shape, Filler(shape, intake.beats.signature))
        wiring.connect(m, wiring.flipped(self.input), intake.input)
        wiring.connect(m, intake.frames, loader.frames)
        m.submodules.skid = skid = SkidBuffer(intake.beats.signature)
        wiring.connect(m, intake.beats, skid.input)
        wiring.connect(m, skid.output, loader.beats)
        decoded = add_decoding(m, shape, loader, self.output_signature)
        wiring.connect(m, decoded, wiring.flipped(self.output))
        return m


def add_decoding(
    m: Module, shape: Shape, loader: Loader, output: stream.Signature
) -> stream.Interface:
    """Add a loader, whose streams the caller feeds, and all behind it. Returns the output."""
    m.submodules.loader = loader
    m.submodules.engine = engine = Engine(shape)
    m.submodules.unloader = unloader = Unloader(shape, output)
    wiring.connect(m, engine.outcomes, unloader.outcomes)

    # It has room for a frame in each context and one in the unloader, so it is never full.
    frames = SyncFIFOBuffered(width=loaded_layout(shape).size, depth=CONTEXTS + 1)
    m.submodules.frames, loaded, job = frames, loader.loaded, engine.jobs
    m.d.comb += [
        job.valid.eq(loaded.valid),
        *(job.p[name].eq(loaded.p.frame[name]) for name in ("code", "rows", "iterations")),
        job.p.base.eq(loaded.p.base),
        loaded.ready.eq(job.ready),
        frames.w_en.eq(job.ready),
        frames.w_data.eq(loaded.p),
        unloader.frames.valid.eq(frames.r_rdy),
        unloader.frames.p.eq(frames.r_data),
        frames.r_en.eq(unloader.frames.ready),
        engine.loads.eq(loader.takes_slot),
        engine.inputs.eq(loader.word),
        engine.unloading.eq(unloader.unloading),
        unloader.decisions.eq(engine.decisions),
        loader.freed.eq(unloader.freed),
    ]
    return unloader.output
