"""The encoder cores."""

from typing import TYPE_CHECKING, Any

from .declaration import Chosen, CoreKind
from .several_codes import codes_of

if TYPE_CHECKING:
    from tannery_hdl import Core, Resources
    from tannery_model import Code


def _core(code: "Code", settings: Any, device: "Resources | None") -> "Core":
    from tannery_hdl.fitting.encoders import encoder_core, family_encoder_core

    if settings.codes or settings.architecture == "programmable":
        shape = settings.architecture, settings.width, settings.lanes
        return family_encoder_core(codes_of(code, settings.codes), *shape, settings.puncture)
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
    "width": Chosen("1; a block if wide or block; up to 10 if accumulate; 8 if programmable"),
    "lanes": Chosen("1"),
    "codes": Chosen("none"),
}

DECLARED = [CoreKind("encoder", _DEFAULTS, _core, _smaller)]
