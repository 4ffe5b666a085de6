"""A chain's transmitter or receiver by its name, round the LDPC core that fits the device."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from tannery_model import Chain, Code, InputError, min_sum_parameters
from tannery_model.chains.pattern import ChainPattern
from tannery_model.standards import standard_code

from ..chains.ccsds import frames as ccsds
from ..chains.ccsds.cores import CcsdsReceiver, CcsdsTransmitter
from ..chains.ccsds.synchroniser import stream_memory
from ..chains.core import ChainCore
from ..chains.dvbs2.cores import Dvbs2Receiver, Dvbs2Transmitter
from ..chains.dvbs2.deinterleaving import writes_for
from ..chains.dvbs2.modcods import Modcod, modcods_of
from ..chains.nr.blocks import LANES, graphs_of
from ..chains.nr.cores import NrReceiver, NrTransmitter
from ..chains.trimmed import trimmed
from ..contract.core import Core
from ..encoding.programmable.core import ProgrammableEncoderCore
from .device import Resources
from .encoders import encoder_core
from .fitter import Fitter
from .min_sum import min_sum_core
from .programmable import programmable_min_sum
from .several_codes import DOUBT

_DVBS2_WIDTH = 6  # It takes the LLRs of a label at once, in the fewest banks.
_CCSDS_WIDTHS, _C2_WIDTH = (8, 16, 32), 32  # Each divides both markers, and every frame.
_SYNCHRONISER_LUT4 = 900


class Request(NamedTuple):
    """What a user asks for.

    Attributes:
        arithmetic: The fields of `MinSumParameters` that were given, the lanes among them.
        options: The other options that were given.
    """

    pattern: ChainPattern
    arithmetic: Mapping[str, Any]
    options: Mapping[str, Any]
    device: Resources | None


def _codes_of(modcods: Iterable[Modcod]) -> list[Code]:
    return list({each.chain.code.name: each.chain.code for each in modcods}.values())


def _dvbs2_transmitter(request: Request) -> ChainCore:
    modcods = modcods_of(request.pattern)
    return Dvbs2Transmitter(request.pattern, modcods, ProgrammableEncoderCore(_codes_of(modcods)))


def _dvbs2_receiver(request: Request) -> ChainCore:
    pattern, arithmetic, options, device = request
    modcods = modcods_of(pattern)
    writes = writes_for([each.spread for each in modcods])
    decoder = programmable_min_sum(
        _codes_of(modcods), arithmetic, _DVBS2_WIDTH, device, message=True, writes=writes
    )
    return Dvbs2Receiver(pattern, modcods, decoder, options.get("llrs", False))


def _nr_transmitter(request: Request) -> ChainCore:
    graphs = graphs_of(request.pattern)
    codes = [standard_code(graph.name) for graph in graphs]
    return NrTransmitter(request.pattern, graphs, ProgrammableEncoderCore(codes, LANES, True))


def _nr_receiver(request: Request) -> ChainCore:
    pattern, arithmetic, options, device = request
    graphs = graphs_of(pattern)
    codes = [standard_code(graph.name) for graph in graphs]
    decoder = programmable_min_sum(codes, arithmetic, LANES, device, puncture=True, message=True)
    return NrReceiver(pattern, graphs, decoder, options.get("harq", True))


def _ccsds_transmitter(request: Request) -> ChainCore:
    chains = ccsds.codes_of(request.pattern)
    ar4ja = [each.code for each in chains if each.keys["code"] != "c2"]
    width = request.options.get("width", _CCSDS_WIDTHS[0] if ar4ja else _C2_WIDTH)
    if width not in _CCSDS_WIDTHS:
        raise InputError(f"a ccsds-tm transmitter's --width is 8, 16 or 32 bits, not {width}")

    encoder: Core | None = None
    if len(ar4ja) > 1:
        encoder = ProgrammableEncoderCore(ar4ja, width, puncture=True)
    elif ar4ja:
        lut4 = request.device and request.device.lut4
        encoder = trimmed(encoder_core(ar4ja[0], None, width, lut4), puncture=True)
    return CcsdsTransmitter(request.pattern, chains, encoder, width)


def _ccsds_receiver(request: Request) -> ChainCore:
    pattern, arithmetic, _, device = request
    chains = ccsds.codes_of(pattern)
    codes = [each.code for each in chains]
    if len(codes) > 1:
        decoder = programmable_min_sum(codes, arithmetic, 1, device, puncture=True)
        return CcsdsReceiver(pattern, chains, decoder)
    parameters = min_sum_parameters(codes[0], **arithmetic)
    if device:
        stream = device.footprint([stream_memory(parameters.input_bits, chains[0].sent_bits)])
        lut4, blocks = device.lut4 - _SYNCHRONISER_LUT4, device.block_rams - stream.blocks
        device = device._replace(lut4=lut4, block_rams=max(blocks, 1))
    fixed = min_sum_core(codes, parameters, 1, None, device)
    return CcsdsReceiver(pattern, chains, trimmed(fixed, puncture=True, message=True))


class _End(NamedTuple):
    """How to make one end of a chain, and the options that it takes besides the decoder's."""

    make: Callable[[Request], ChainCore]
    options: tuple[str, ...] = ()


# Every receiver takes --llrs, which changes only the one that would take symbols.
_ENDS = {
    "transmitter": {
        "dvbs2-frame": _End(_dvbs2_transmitter),
        "nr-cb": _End(_nr_transmitter),
        "ccsds-tm": _End(_ccsds_transmitter, ("width",)),
    },
    "receiver": {
        "dvbs2-frame": _End(_dvbs2_receiver, ("llrs",)),
        "nr-cb": _End(_nr_receiver, ("llrs", "harq")),
        "ccsds-tm": _End(_ccsds_receiver, ("llrs",)),
    },
}


def chain_core(
    end: str,
    name: str | Chain,
    arithmetic: Mapping[str, Any],
    options: Mapping[str, Any],
    device: Resources | None = None,
) -> ChainCore:
    """The ``transmitter`` or the ``receiver`` of a chain. The arguments are those of `Request`."""
    pattern, ends = ChainPattern(name), _ENDS[end]
    if (family := pattern.family.name) not in ends:
        instead = "; a transport block's code blocks go through nr-cb" * (family == "nr-tb")
        raise InputError(f"{family} has no {end} core, as {', '.join(ends)} have{instead}")
    for option in options.keys() - ends[family].options:
        raise InputError(f"--{option} does not apply to the {end} of {family}")
    core = ends[family].make(Request(pattern, arithmetic, options, device))
    if device is None or core.is_transmitter or "lanes" in arithmetic:
        return core
    return _within(core, ends[family], Request(pattern, arithmetic, options, device), device)


def _within(core: ChainCore, end: _End, request: Request, device: Resources) -> ChainCore:
    """A decoder that leaves too little for the stages gets fewer lanes."""
    fitter, tried = Fitter(device), []
    while misfit := fitter.misfit(core):
        tried.append((misfit, core))
        lanes = 3 * core.settings["lanes"] // 4
        if not lanes or core.ldpc.controls.lists_lengths:
            break
        core = end.make(request._replace(arithmetic={**request.arithmetic, "lanes": lanes}))
    else:
        return core
    misfit, core = min(tried, key=lambda each: each[0].excess)
    if misfit.excess > 1 + DOUBT:
        remedy = "more keys in the chain's name" + ", or --no-harq" * core.settings.get("harq", 0)
        raise InputError(f"the receiver {misfit.words}; use a larger board, or {remedy}")
    return core
