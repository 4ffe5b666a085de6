"""What the majority decoders and ``gdbf`` share: their cores, their tester and some advice."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import tannery_model as model

from .declaration import Choices, Chosen, CoreOptions, NoisePoint, TesterKind

if TYPE_CHECKING:
    from tannery_hdl import Core, Resources
    from tannery_hdl.fitting.hard import HardDesign
    from tannery_model.channels.lane_noise import LaneNoise
    from tannery_model.decoders.hard import HardParameters


_BUSY_BEATS, _WIDEST = 8, 256
SHAPE_DEFAULTS = {
    "architecture": Chosen("the first, if it fits"),
    "width": Chosen("8, or a block if folded"),
    "tester": False,
    "puncture": False,
    "message": False,
}


def core_for(design: "HardDesign", settings: CoreOptions, device: "Resources | None") -> "Core":
    """The parallel or folded core that the `SHAPE_DEFAULTS` among the settings ask for."""
    make = design.in_tester if settings.tester else design.core
    return make(settings.architecture, settings.width, device)


def _tester_noise(
    parameters: "HardParameters", lanes: int, point: NoisePoint, key: str
) -> "LaneNoise":
    from tannery_model.channels.lane_noise import LaneNoise, channel_thresholds

    return LaneNoise.keyed(lanes, channel_thresholds(*point, parameters.boundaries), key)


def _tester_frames(
    parameters: "HardParameters", code: "model.Code", noises: Sequence["LaneNoise"]
) -> "model.Frames":
    import numpy as np

    from tannery_model.decoders.hard import representative_frames

    frames = (noise.received(1, code) for noise in noises)
    signs, levels = map(np.concatenate, zip(*frames, strict=True))
    return representative_frames(parameters, signs, levels)


# These decoders treat 0 and 1 alike, so the all-zero word stands for any.
HARD_TESTER = TesterKind(_tester_noise, _tester_frames, "zero")


def hard_choices(name: str, channels: tuple[str, ...], *decodings: dict[str, Any]) -> Choices:
    """For `explore`: both architectures, and the parallel one also with streams that keep up."""

    def shapes(code: "model.Code", device: "Resources") -> list[dict[str, Any]]:
        wide = min(-(-code.bits // _BUSY_BEATS), _WIDEST)
        parallel = {"architecture": "parallel"}
        return [{"architecture": "folded"}, parallel, parallel | {"width": wide}]

    return Choices(name, channels, lambda *_: [{}, *decodings], shapes, errors=200)


def folded_instead(core: "Core") -> dict[str, str]:
    """The settings that fold a parallel core, if its code allows that."""
    from tannery_model.codes.structure import circulant_size_of

    can_fold = core.settings["architecture"] == "parallel" and circulant_size_of(core.code)
    return {"architecture": "folded"} if can_fold else {}


def advice_on_images(name: str, code: "model.Code", *_: object) -> Iterator[str]:
    """A code over GF(q) is decoded on its binary image, which has many 4-cycles."""
    if code.q > 2:
        yield (
            f"the short cycles of a binary image mislead {name}, which can leave a frame worse "
            "than it came; ems decodes far better"
        )
