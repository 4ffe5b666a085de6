"""Decoders and cores by name, from the `DECLARED` of each file in this folder."""

import importlib
import pkgutil
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, cast, overload

import tannery_model as model
from tannery_model import InputError

from .declaration import Algorithm, Chosen, CoreKind, DecoderKind, Extension, Send
from .settings import Settings, declared_options
from .spelling import flag

if TYPE_CHECKING:
    from tannery_hdl import ChainCore, Core, Resources
    from tannery_model import Chain, ChainDecoder, Channel, Code, Constellation, Decoder
    from tannery_model.channels.names import Metrics
    from tannery_model.codes.puncturing import Recovery

DECODERS: dict[str, DecoderKind] = {}
CORES: dict[str, CoreKind] = {}

Kind = TypeVar("Kind", bound=Algorithm)


def declare(*kinds: "DecoderKind | CoreKind | Channel") -> None:
    """Make decoders, cores and channels known by their names, to the library and the commands."""
    for kind in kinds:
        if not isinstance(kind, Algorithm):
            from tannery_model.channels.catalogue import declare_channel

            declare_channel(kind)
        elif unknown := set(kind.defaults) - set(declared_options()):
            raise InputError(f"{kind.name} has a default for {unknown.pop()}, which is no option")
        elif isinstance(kind, DecoderKind):
            DECODERS[kind.name] = kind
        else:
            CORES[kind.name] = kind


def find(table: Mapping[str, Kind], name: str) -> Kind:
    """An entry of `DECODERS` or `CORES`."""
    if name not in table:
        raise InputError(f"unknown {_noun(table)} {name!r}; choose {', '.join(table)}")
    return table[name]


def _noun(table: Mapping[str, Algorithm]) -> str:
    return "decoder" if table is DECODERS else "core"


def _completed(table: Mapping[str, Algorithm], name: str, settings: Settings | None) -> Settings:
    """The settings with the algorithm's defaults, unless one of them does not apply."""
    defaults, given = find(table, name).defaults, settings.given() if settings else {}
    values = {key: value for key, value in defaults.items() if not isinstance(value, Chosen)}
    values |= given
    for key in given:
        if key not in defaults:
            raise InputError(f"{flag(key)} does not apply to the {name} {_noun(table)}")
        other, needed = declared_options()[key].needs or ("", None)
        if other in defaults and values.get(other) != needed:
            raise InputError(f"{flag(key)} goes with {flag(other)} {needed}")
    return Settings.of(**values)


@overload
def make_decoder(name: str, code: "Code", settings: Settings | None = None) -> "Decoder": ...


@overload
def make_decoder(
    name: str, code: "Chain | str", settings: Settings | None = None
) -> "ChainDecoder": ...


def make_decoder(
    name: str, code: "Code | Chain | str", settings: Settings | None = None
) -> "Decoder | ChainDecoder":
    """The decoder that the command line calls ``name``, for a code, a chain or a chain's name."""
    kind, completed = find(DECODERS, name), _completed(DECODERS, name, settings)
    if not isinstance(code, model.Code):
        chain = model.Chain(code) if isinstance(code, str) else code
        return model.ChainDecoder(chain, lambda own: kind.make(own, completed), kind.recovery)
    decoder = kind.make(code, completed)
    warn_if_undecodable(code, kind.recovery)
    return decoder


def warn_if_undecodable(code: "Code", recovery: "Recovery" = "symbols") -> None:
    """Warn of a code whose punctured bits cannot be recovered, even without noise."""
    if code.punctured:
        from tannery_model.codes.puncturing import noiseless_failure

        if failure := noiseless_failure(code, recovery):
            warnings.warn(failure, stacklevel=1)  # One place, so that Python shows it once.


@overload
def make_core(
    name: str,
    code: "Code",
    settings: Settings | None = None,
    *,
    lut4: int | None = None,
    device: "Resources | None" = None,
) -> "Core": ...


@overload
def make_core(
    name: str,
    code: "Chain | str",
    settings: Settings | None = None,
    *,
    lut4: int | None = None,
    device: "Resources | None" = None,
) -> "ChainCore": ...


def make_core(
    name: str,
    code: "Code | Chain | str",
    settings: Settings | None = None,
    *,
    lut4: int | None = None,
    device: "Resources | None" = None,
) -> "Core | ChainCore":
    """The core that the command line calls ``name``. With equal settings it equals the decoder.

    What the settings leave open suits the ``device``, as from `resources_on`, or the FPGA that has
    ``lut4`` LUTs, as from `lut4_on`. A ``transmitter`` or a ``receiver`` takes a chain's name,
    whose missing keys become controls, or a `Chain`, which fixes them all.
    """
    from tannery_hdl import Resources
    from tannery_hdl.chains.trimmed import trimmed

    settings = _completed(CORES, name, settings)
    if settings.tester and (settings.puncture or settings.message):
        raise InputError("the tester makes its own frames; leave out --puncture and --message")
    if device is None and lut4 is not None:
        device = Resources.typical(lut4)
    kind = find(CORES, name)
    if isinstance(code, model.Code) == kind.takes_chain:
        raise InputError(_mismatch(kind))
    if not isinstance(code, model.Code):
        return cast("ChainCore", kind.make(code, settings, device))
    core: Core = kind.make(code, settings, device)
    warn_if_undecodable(
        code, DECODERS[kind.choices.decoder].recovery if kind.choices else "symbols"
    )
    if not core.controls.lists_lengths:
        return core  # A programmable core leaves bits out by itself, as each frame's controls say.
    return trimmed(core, puncture=bool(settings.puncture), message=bool(settings.message))


def _mismatch(kind: CoreKind) -> str:
    if kind.takes_chain:
        return f"a {kind.name} is for a chain, such as dvbs2-frame; `tannery codes` lists them"
    ends = " or ".join(other.name for other in CORES.values() if other.takes_chain)
    return f"the {kind.name} core is for a code; a chain has --core {ends}"


def extension_for(name: str, code: "Code") -> Extension:
    """The extended bits that a decoder takes."""
    if (extension := find(DECODERS, name).extension) is None:
        others = (kind.name for kind in DECODERS.values() if kind.extension)
        raise InputError(f"--send extended goes with {', '.join(others)}")
    return extension(code)


def metrics_for(
    name: str, code: "Code", constellation: "Constellation", wanted: "Metrics | None"
) -> "Metrics | None":
    """What a decoder is given of a modulated code over GF(q); None where there is no choice."""
    has_choice = code.q > 2 and constellation.bits > 1
    # A campaign of someone's own decoder can be opened without its declaration.
    takes_symbols = DECODERS[name].takes_likelihoods if name in DECODERS else wanted == "symbols"
    if wanted not in (None, "bits", "symbols"):
        raise InputError(f"the metrics are bits or symbols, not {wanted!r}")
    if wanted == "symbols" and not (code.q > 2 and takes_symbols):
        others = " or ".join(kind.name for kind in DECODERS.values() if kind.takes_likelihoods)
        raise InputError(f"--metrics symbols is for {others}, on a code over GF(q)")
    return (wanted or ("symbols" if takes_symbols else "bits")) if has_choice else None


def suits(name: str, channel: "Channel", send: Send) -> bool:
    """Whether a decoder can correct anything on a channel, with these bits sent."""
    from tannery_model.channels.catalogue import channel_of

    listed = find(DECODERS, name).channels.get(send, ())
    return any(channel_of(other).gives == channel.gives for other in listed)


def check_channel_of(name: str, channel: "Channel", send: Send) -> None:
    """Refuse a channel on which a decoder could correct nothing."""
    channels = find(DECODERS, name).channels
    if send in channels and not suits(name, channel, send):
        sends = [f"--send {other}" for other in channels if suits(name, channel, other)]
        advice = " or ".join(sends or [f"--channel {other}" for other in channels[send]])
        bits = " with these bits sent" * (len(channels) > 1)
        raise InputError(f"{name} does not work on {channel.name}{bits}; use {advice}")


for _file in pkgutil.iter_modules([str(Path(__file__).parent)]):
    declare(*getattr(importlib.import_module(f"{__package__}.{_file.name}"), "DECLARED", ()))
