"""The erasure decoders, and the peeler cores."""

from typing import TYPE_CHECKING, Any

import tannery_model as model

from .declaration import Choices, Chosen, CoreKind, CoreOptions, DecoderKind, Extension

if TYPE_CHECKING:
    from tannery_hdl import Core, Resources


def _all_extended_bits(code: "model.Code") -> Extension:
    extended = model.ExtendedCode(code)
    return Extension(extended.length, extended.simplex_encode)


def _core(code: "model.Code", settings: CoreOptions, device: "Resources | None") -> "Core":
    from tannery_hdl import PeelerCore, PipelinedPeelerCore

    architecture, width, lanes = settings.architecture, settings.width, settings.lanes
    if architecture not in (None, "serial", "pipelined"):
        raise model.InputError(f"the peeler is serial or pipelined, not {architecture}")
    if architecture != "pipelined" and width in (None, 1) and lanes is None:
        return PeelerCore(code)
    if architecture == "serial":
        raise model.InputError("the serial peeler takes no --width or --lanes; the pipelined does")
    return PipelinedPeelerCore(code, 1 if width is None else width, 1 if lanes is None else lanes)


def _shapes(code: "model.Code", device: "Resources") -> list[dict[str, Any]]:
    sizes = (1, 1), (2, 1), (4, 1), (4, 2), (8, 2), (8, 4)
    return [{"architecture": "serial"}, *({"lanes": n, "width": width} for n, width in sizes)]


_DEFAULTS, _ERASURES = {"iterations": Chosen("no limit")}, ("bec",)
_CORE_DEFAULTS = {
    "puncture": False,
    "message": False,
    "architecture": Chosen("serial, unless --width or --lanes is given"),
    "width": Chosen("1"),
    "lanes": Chosen("1"),
}

DECLARED = [
    DecoderKind(
        "peel",
        _DEFAULTS,
        lambda code, settings: model.PeelingDecoder(code, settings.iterations),
        {"image": _ERASURES},
        packed_erasures=lambda decoder: decoder,
        recovery="bits",
        edge_time=1,
    ),
    DecoderKind(
        "hybrid",
        _DEFAULTS,
        lambda code, settings: model.HybridDecoder(code, settings.iterations),
        {"image": _ERASURES},
        packed_erasures=lambda decoder: decoder,
        edge_time=2,
    ),
    DecoderKind(
        "simplex",
        _DEFAULTS,
        lambda code, settings: model.SimplexDecoder(code, settings.iterations),
        {"image": _ERASURES, "extended": _ERASURES},
        _all_extended_bits,
        packed_erasures=lambda decoder: decoder.peeler,
        edge_time=16,
    ),
    DecoderKind(
        "ml",
        {},
        lambda code, _: model.MaximumLikelihoodDecoder(code),
        {"image": _ERASURES, "extended": _ERASURES},
        _all_extended_bits,
        recovery="elimination",
    ),
    CoreKind(
        "peeler",
        _CORE_DEFAULTS,
        _core,
        choices=Choices("simplex", _ERASURES, lambda *_: [{}], _shapes),
    ),
]
