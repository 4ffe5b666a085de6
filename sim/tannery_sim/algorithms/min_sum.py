"""Layered min-sum in integers, and its core."""

import dataclasses
from collections.abc import Iterator, Sequence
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
    NoisePoint,
    Options,
    TesterKind,
    option,
)
from .several_codes import codes_of, warn_of_harm

if TYPE_CHECKING:
    from tannery_hdl import Core, Resources
    from tannery_model.channels.llr_noise import LlrNoise


@dataclass(frozen=True)
class MinSumOptions(Options):
    """The arithmetic, and the shape of the core."""

    input_bits: int | None = option("The width of a quantised LLR.")
    message_bits: int | None = option("The width of a check node's message.")
    belief_bits: int | None = option("The width of a variable node's belief.")
    input_scale: float | None = option("The steps of an input for one unit of LLR.")
    offset: int | None = option("The steps taken off a check node's message.")
    buffer: bool | None = option(
        "Take in the next frame while one is decoded; if programmable, unload it while one is sent."
    )
    codes: tuple[str, ...] | None = option(
        "Further codes in the core, numbered from 1: files, names, or patterns such as wifi-*.",
        parse=lambda text: text.split(","),
    )


@dataclass(frozen=True)
class _Settings(MinSumOptions, CoreOptions, IterationOptions):
    """The options that this family reads. `Settings` has them all."""


def _given(settings: _Settings) -> dict[str, Any]:
    return settings.given(*(field.name for field in dataclasses.fields(model.MinSumParameters)))


def _parameters(code: "model.Code", settings: _Settings) -> "model.MinSumParameters":
    return model.min_sum_parameters(code, **_given(settings))


def _programmable(code: "model.Code", settings: _Settings, device: "Resources | None") -> "Core":
    from tannery_hdl.fitting.programmable import programmable_min_sum

    if settings.tester:
        raise model.InputError("the tester holds the fixed core; leave out --architecture")
    return programmable_min_sum(
        list(codes_of(code, settings.codes)),
        _given(settings),
        settings.width,
        device,
        puncture=bool(settings.puncture),
        message=bool(settings.message),
        buffer=settings.buffer,
    )


def _core(code: "model.Code", settings: _Settings, device: "Resources | None") -> "Core":
    from tannery_hdl.fitting.architectures import check_architecture
    from tannery_hdl.fitting.min_sum import min_sum_core, min_sum_in_tester
    from tannery_hdl.fitting.several_codes import gathered

    check_architecture(settings.architecture, "fixed", "programmable")
    if settings.architecture == "programmable":
        return _programmable(code, settings, device)
    parameters = _parameters(code, settings)
    codes = gathered(codes_of(code, settings.codes), parameters.lanes, device)
    if settings.tester:
        if len(codes) > 1:
            raise model.InputError("the tester measures one code; leave out --codes")
        return min_sum_in_tester(code, parameters, settings.width, settings.buffer, device)
    core = min_sum_core(codes, parameters, settings.width, settings.buffer, device)
    if len(codes) > 1:
        warn_of_harm(codes, [_parameters(each, settings) for each in codes])
    return core


def _advice(code: "model.Code", settings: _Settings, lowest_fer: float | None) -> list[str]:
    """Name wider messages, once a simulation comes near the floor that the default width makes."""
    from tannery_model.decoders.min_sum.suitability import saturation_floor

    chosen = _parameters(code, settings)
    bits = chosen.message_bits + 1
    if lowest_fer is None or settings.message_bits is not None or bits >= chosen.belief_bits:
        return []
    floor = saturation_floor(code, chosen)
    if lowest_fer > _NEAR_FLOOR * floor:
        return []
    wider = _parameters(code, dataclasses.replace(settings, message_bits=bits))
    if saturation_floor(code, wider) > floor / 10:
        return []
    return [
        f"at such error rates, --message-bits {bits} fails less often: the default "
        f"{chosen.message_bits}-bit messages make an error floor on the Gaussian channel, by "
        f"leaving bits of low degree wrong in up to about {floor:.0e} of this code's words"
    ]


def _decodings(code: "model.Code", channel: str) -> list[dict[str, Any]]:
    usual = model.min_sum_parameters(code).message_bits
    narrow, few = {"message_bits": usual - 1, "belief_bits": usual + 1}, {"iterations": 8}
    # A binary image is too dense for the options to matter much.
    kinds = [{}, narrow, few, {"iterations": 50}, narrow | few] if code.q == 2 else [{}]
    scaled: dict[str, Any] = {"normalisation": 0.75} if channel == "bsc" else {}
    return [scaled | kind for kind in kinds]


def _shapes(code: "model.Code", device: "Resources") -> Iterator[dict[str, Any]]:
    from tannery_hdl.fitting.min_sum import LONGEST_PROGRAM
    from tannery_hdl.fitting.programmable import lanes_worth_trying
    from tannery_hdl.fitting.several_codes import possible_lanes

    counts, edges = possible_lanes([code]), code.binary_image().matrix.nnz
    for lanes in [lanes for lanes in counts if edges <= lanes * LONGEST_PROGRAM] or counts[:1]:
        yield from ({"lanes": lanes, "buffer": buffer} for buffer in (True, False))
    for lanes in lanes_worth_trying(code):
        programmable = {"architecture": "programmable", "lanes": lanes}
        yield from (programmable | {"buffer": buffer} for buffer in (True, False))


def _tester_noise(
    parameters: "model.MinSumParameters", lanes: int, point: NoisePoint, key: str
) -> "LlrNoise":
    from tannery_model.channels.llr_noise import LlrNoise, alias_table, input_counts

    counts = input_counts(*point, parameters.input_scale, parameters.largest_input)
    return LlrNoise.keyed(lanes, alias_table(counts, parameters.input_bits), key)


def _tester_frames(
    parameters: "model.MinSumParameters", code: "model.Code", noises: Sequence["LlrNoise"]
) -> "model.Frames":
    import numpy as np

    from tannery_model.channels.llr_noise import sent_messages

    words = model.Encoder(code).encode(sent_messages(code))
    inputs = np.concatenate([noise.received(noise.sent(1, words), code) for noise in noises])
    return np.asarray(inputs / parameters.input_scale, np.float32)


# A belief of 0 decides for 0, so the all-zero word would flatter this decoder.
_TESTER = TesterKind(_tester_noise, _tester_frames, "random", fixed_by_the_core=("lanes",))
_NEAR_FLOOR = 3  # Wider messages are advised from so many times the floor down.
FOR_THE_CODE = Chosen("chosen for the code")
_DEFAULTS = {
    "iterations": 20,
    "early_stop": True,
    **dict.fromkeys(("input_bits", "message_bits", "belief_bits"), FOR_THE_CODE),
    **dict.fromkeys(("input_scale", "normalisation", "offset"), FOR_THE_CODE),
    "lanes": Chosen("as many as suit the board"),
}
_CORE_DEFAULTS = _DEFAULTS | {
    "architecture": "fixed",
    "width": Chosen("the lanes, or 1 if circulants are split; 8 or 6 if programmable"),
    "buffer": Chosen("if the board has the RAM"),
    "codes": Chosen("none"),
    "tester": False,
    "puncture": False,
    "message": False,
}
_CANDIDATES: dict[str, tuple[float, ...]] = {
    "input_scale": (0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.25, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0),
    "offset": (0, 1, 2, 3),
    "normalisation": tuple(sixteenths / 16 for sixteenths in range(16, 7, -1)),
    "message_bits": (4, 5, 6, 7),
    "input_bits": (4, 5, 6, 7),
    "belief_bits": (7, 8),
}

DECLARED = [
    DecoderKind(
        "min-sum",
        _DEFAULTS,
        lambda code, settings: model.MinSumDecoder(code, _parameters(code, settings)),
        candidates=_CANDIDATES,
        recovery="bits",
        advice=_advice,
        tester=_TESTER,
        edge_time=2,
    ),
    CoreKind(
        "min-sum",
        _CORE_DEFAULTS,
        _core,
        choices=Choices("min-sum", ("awgn", "bsc"), _decodings, _shapes),
    ),
]
