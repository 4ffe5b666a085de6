"""A chain's transmitter or receiver by its name, round the LDPC core that fits the device."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from tannery_model import Code, InputError
from tannery_model.standards import standard_code
from tannery_model.chains.pattern import ChainPattern

from ..chains.core import ChainCore
from ..chains.dvbs2.cores import Dvbs2Receiver, Dvbs2Transmitter
from ..chains.dvbs2.deinterleaving import writes_for
from ..chains.dvbs2.modcods import Modcod, modcods_of
from ..chains.nr.blocks import LANES, graphs_of
from ..chains.nr.cores import NrReceiver, NrTransmitter
from ..encoding.programmable.core import ProgrammableEncoderCore
from .device import Resources
from .programmable import programmable_min_sum

_DVBS2_WIDTH = 6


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
    modcods = modcods_of(request.pattern)
    writes = writes_for([each.spread for each in modcods])
    decoder = programmable_min_sum(
        _codes_of(modcods), request.arithmetic, _DVBS2_WIDTH, request.device, message=True, writes=writes
    )
    return Dvbs2Receiver(request.pattern, modcods, decoder, bool(request.options.get("llrs")))


def _nr_transmitter(request: Request) -> ChainCore:
    graphs = graphs_of(request.pattern)
    codes = [standard_code(graph.name) for graph in graphs]
    return NrTransmitter(request.pattern, graphs, ProgrammableEncoderCore(codes, LANES, True))


def _nr_receiver(request: Request) -> ChainCore:
    graphs = graphs_of(request.pattern)
    codes = [standard_code(graph.name) for graph in graphs]
    decoder = programmable_min_sum(
        codes, request.arithmetic, LANES, request.device, puncture=True, message=True
    )
    return NrReceiver(request.pattern, graphs, decoder, request.options.get("harq", True))
