"""The transmitter and the receiver of a standard's chain."""

import dataclasses
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import tannery_model as model

from .declaration import Chosen, CoreKind, Options, option

if TYPE_CHECKING:
    from tannery_hdl import ChainCore, Resources


@dataclass(frozen=True)
class ChainOptions(Options):
    """What a receiver takes in and gives out."""

    llrs: bool | None = option("A receiver takes LLRs in place of symbols.", flags=("--llrs",))
    harq: bool | None = option("An nr-cb receiver takes earlier soft bits, and gives their sums.")


def _core(
    end: str, name: "str | model.Chain", settings: Any, device: "Resources | None"
) -> "ChainCore":
    from tannery_hdl.fitting.chains import chain_core

    fields = (field.name for field in dataclasses.fields(model.MinSumParameters))
    return chain_core(
        end, name, settings.given(*fields), settings.given("llrs", "harq", "width"), device
    )


_FOR_THE_CODE = Chosen("chosen for the code")
_RECEIVER = {
    "iterations": 20,
    "early_stop": True,
    **dict.fromkeys(("input_bits", "message_bits", "belief_bits"), _FOR_THE_CODE),
    **dict.fromkeys(("input_scale", "normalisation", "offset"), _FOR_THE_CODE),
    "lanes": Chosen("as many as suit the board"),
    "llrs": Chosen("off; nr-cb and ccsds-tm always take LLRs"),
    "harq": Chosen("on"),
}
_TRANSMITTER = {"width": Chosen("for ccsds-tm, 8 bits, or 32 with C2 alone")}

DECLARED = [
    CoreKind("transmitter", _TRANSMITTER, partial(_core, "transmitter"), takes_chain=True),
    CoreKind("receiver", _RECEIVER, partial(_core, "receiver"), takes_chain=True),
]
