"""The encoder cores."""

from typing import TYPE_CHECKING

from .declaration import Chosen, CoreKind, CoreOptions

if TYPE_CHECKING:
    from tannery_hdl import Core, Resources
    from tannery_model import Code


def _core(code: "Code", settings: CoreOptions, device: "Resources | None") -> "Core":
    from tannery_hdl.fitting.encoders import encoder_core

    lut4 = device.lut4 if device else None
    return encoder_core(code, settings.architecture, settings.width, lut4, settings.lanes)


def _smaller(core: "Core") -> dict[str, str | None]:
    from tannery_hdl.fitting.encoders import smaller_encoder

    architecture = smaller_encoder(core)
    # The others have no lanes, so naming the option keeps a user's own --lanes from being lost.
    return {"architecture": architecture, "lanes": None} if architecture else {}


_DEFAULTS = {
    "puncture": False,
    "architecture": Chosen("the first, if it fits"),
    "width": Chosen("1; a block if wide or block; up to 10 if accumulate"),
    "lanes": Chosen("1"),
}

DECLARED = [CoreKind("encoder", _DEFAULTS, _core, _smaller)]
