"""Layered extended min-sum over GF(q), and its core. It shares most options with ``min-sum``."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import tannery_model as model

from .declaration import (
    Choices,
    Chosen,
    CoreKind,
    CoreOptions,
    DecoderKind,
    IterationOptions,
    Options,
    option,
)
from .min_sum import FOR_THE_CODE, MinSumOptions
from .several_codes import codes_of

if TYPE_CHECKING:
    from tannery_hdl import Core, Resources


@dataclass(frozen=True)
class EmsOptions(Options):
    """Those that ``min-sum`` lacks."""

    cost_bits: int | None = option("The width of each of a message's q costs.")
    list_length: int | None = option("The least costs of a message that a check node sorts out.")
    spram: bool | None = option("Keep the messages in the iCE40 UltraPlus's single-port RAMs.")


@dataclass(frozen=True)
class _Settings(EmsOptions, MinSumOptions, CoreOptions, IterationOptions):
    """The options that this family reads. `Settings` has them all."""


def _parameters(code: "model.Code", settings: _Settings) -> "model.EmsParameters":
    names = (field.name for field in dataclasses.fields(model.EmsParameters))
    return model.ems_parameters(code, **settings.given(*names))


def _core(code: "model.Code", settings: _Settings, device: "Resources | None") -> "Core":
    from tannery_hdl.fitting.ems import ems_core

    codes, parameters = [], _parameters(code, settings)
    parameters.check_for(code)
    for other in codes_of(code, settings.codes):
        if other.field != code.field:  # Before a pattern's other codes are made and sized.
            raise model.InputError(
                f"the codes of a core share a field, and {other.name} has another"
            )
        codes.append(other)
    return ems_core(codes, parameters, settings.lanes, settings.width, settings.spram, device)


def _decodings(code: "model.Code", channel: str) -> list[dict[str, Any]]:
    if code.q == 2:
        return []
    narrow = {"cost_bits": 4, "list_length": max(model.ems_parameters(code).list_length // 2, 2)}
    return [{}, narrow, {"iterations": 6}, {"iterations": 50}]


def _shapes(code: "model.Code", device: "Resources") -> Iterator[dict[str, Any]]:
    from tannery_hdl.decoders.ems.lanes import useful_lanes

    most = useful_lanes([code], model.ems_parameters(code))
    counts = [most >> n for n in range(most.bit_length())] + [most * n for n in _ENGINES]
    for spram in (False, True)[: 1 + bool(device.sprams)]:
        yield from ({"lanes": lanes, "spram": spram} for lanes in counts)


_ENGINES = 2, 3, 4, 6, 8, 11
_DEFAULTS = {
    "iterations": 20,
    "early_stop": True,
    **dict.fromkeys(("input_bits", "cost_bits", "list_length"), FOR_THE_CODE),
    **dict.fromkeys(("input_scale", "normalisation", "offset"), FOR_THE_CODE),
}
_CORE_DEFAULTS = _DEFAULTS | {
    "lanes": Chosen("those of one engine that fits the board"),
    "width": Chosen("a symbol"),
    "spram": Chosen("if block RAM runs out"),
    "codes": Chosen("none"),
    "puncture": False,
    "message": False,
}
_CANDIDATES: dict[str, tuple[float, ...]] = {
    "normalisation": tuple(sixteenths / 16 for sixteenths in range(16, 9, -1)),
    "input_scale": (1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0),
    "offset": (0, 1, 2),
    "list_length": (2, 3, 4, 6, 8, 12, 16, 24),
    "cost_bits": (4, 5, 6),
    "input_bits": (4, 5, 6),
}

DECLARED = [
    DecoderKind(
        "ems",
        _DEFAULTS,
        lambda code, settings: model.EmsDecoder(code, _parameters(code, settings)),
        candidates=_CANDIDATES,
        takes_likelihoods=True,
    ),
    CoreKind(
        "ems",
        _CORE_DEFAULTS,
        _core,
        choices=Choices("ems", ("awgn", "bsc"), _decodings, _shapes, errors=20),
    ),
]
