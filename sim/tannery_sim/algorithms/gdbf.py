"""Gradient-descent bit flipping with momentum, and its cores."""

import dataclasses
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import tannery_model as model

from .declaration import (
    Chosen,
    CoreKind,
    CoreOptions,
    DecoderKind,
    IterationOptions,
    Options,
    option,
)
from .hard import (
    HARD_TESTER,
    SHAPE_DEFAULTS,
    advice_on_images,
    core_for,
    folded_instead,
    hard_choices,
)

if TYPE_CHECKING:
    from tannery_hdl import Core, Resources


@dataclass(frozen=True)
class GdbfOptions(Options):
    """The terms of a bit's energy, in which an unsatisfied check counts 2."""

    channel_weight: int | None = option("The energy of a bit that differs from its channel bit.")
    momentum: tuple[int, ...] | None = option(
        "The energy taken off a bit 1, 2, ... iterations after it flips, as in 4,2,1; or 0.",
        parse=lambda text: list(map(int, text.split(","))),
    )
    degree_weight: int | None = option("The energy taken off a bit for each of its checks: 0 or 1.")


@dataclass(frozen=True)
class _Settings(GdbfOptions, CoreOptions, IterationOptions):
    """The options that this family reads. `Settings` has them all."""


def _parameters(code: "model.Code", settings: _Settings) -> "model.GdbfParameters":
    names = (field.name for field in dataclasses.fields(model.GdbfParameters))
    return model.gdbf_parameters(code, **settings.given(*names))


def _core(code: "model.Code", settings: _Settings, device: "Resources | None") -> "Core":
    from tannery_hdl import FoldedGdbfCore, ParallelGdbfCore
    from tannery_hdl.fitting.hard import HardDesign
    from tannery_hdl.fitting.released import gdbf_size

    parameters = _parameters(code, settings)
    size = gdbf_size(code, parameters)
    design = HardDesign(code, parameters, ParallelGdbfCore, FoldedGdbfCore, size)
    return core_for(design, settings, device)


_DEFAULTS = {
    "iterations": 300,
    "early_stop": True,
    **dict.fromkeys(("channel_weight", "momentum"), Chosen("by the column weight")),
    "degree_weight": Chosen("1 for an irregular binary code"),
}
_CANDIDATES: dict[str, tuple[Any, ...]] = {
    "channel_weight": (1, 2, 3, 4, 5, 6, 7, 8, 10, 12),
    "degree_weight": (0, 1),
    "momentum": (
        *((1,), (2, 1), (2, 1, 1), (2, 2, 1), (3, 2, 1), (4, 2, 1)),
        *((2, 2, 2, 1), (3, 3, 2, 1), (4, 2, 2, 1), (6, 4, 2, 1)),
        *((2, 2, 2, 2, 2, 1), (3, 3, 2, 2, 1, 1)),
    ),
}
_CHOICES = hard_choices("gdbf", ("awgn", "bsc"), {"iterations": 40})
_ADVICE = partial(advice_on_images, "gdbf")

DECLARED = [
    DecoderKind(
        "gdbf",
        _DEFAULTS,
        lambda code, settings: model.GdbfDecoder(code, _parameters(code, settings)),
        {"image": ("bsc", "awgn")},
        packed_levels=lambda made: made,
        candidates=_CANDIDATES,
        advice=_ADVICE,
        recovery="bits",
        tester=HARD_TESTER,
        edge_time=12,
        is_chaotic=lambda _: True,
    ),
    CoreKind("gdbf", _DEFAULTS | SHAPE_DEFAULTS, _core, folded_instead, _CHOICES, _ADVICE),
]
