"""The lanes of an extended min-sum core and the place of its messages, where they are left open."""

from collections.abc import Iterator, Sequence

from tannery_model import Code, EmsParameters, InputError

from ..decoders.ems.core import EmsCore
from ..decoders.ems.description import EmsBlock
from ..decoders.ems.lanes import split_lanes, useful_lanes
from ..decoders.ems.shape import Shape
from .device import Resources
from .fitter import Fitter


def _shapes(
    codes: Sequence[Code], parameters: EmsParameters, lanes: int | None, spram: bool
) -> Iterator[EmsBlock]:
    """The user's lanes, or else each number of them that a single engine can use."""
    engine_lanes = useful_lanes(codes, parameters)
    most = useful_lanes(codes, parameters, spram) if spram else engine_lanes
    for count in [most >> n for n in range(most.bit_length())] if lanes is None else [lanes]:
        each, engines = split_lanes(codes[0], count, engine_lanes)
        yield EmsBlock(Shape(codes, parameters, each), engines, spram, None)


def ems_core(
    codes: Sequence[Code],
    parameters: EmsParameters,
    lanes: int | None,
    width: int | None,
    spram: bool | None,
    device: Resources | None,
) -> EmsCore:
    """The quickest single engine that fits. A core whose memories cannot fit is refused."""
    parameters.check_for(codes[0])
    if device is None:
        return EmsCore(codes[0], parameters, lanes, width, bool(spram), codes[1:])
    if spram and not device.sprams:
        raise InputError("this FPGA has no single-port RAMs; leave out --spram")
    fitter = Fitter(device)

    def ram_load(block: EmsBlock) -> float:
        """How many times over its memories fill the device, or 1 if they fit."""
        blocks, sprams, _ = fitter.ram_needed(block.cost.memories)
        return max(sprams / max(device.sprams, 1), blocks / max(device.block_rams, 1), 1)

    places = (False, True)[: 1 + bool(device.sprams)] if spram is None else [spram]
    shapes = [each for place in places for each in _shapes(codes, parameters, lanes, place)]
    shapes.sort(key=lambda each: (ram_load(each), each.cycles_per_iteration, each.shape.lanes))
    if ram_load(shapes[0]) > 1:
        raise _too_large(shapes[0], fitter, is_spram_refused=spram is False)
    best = fitter.first_that_fits(each for each in shapes if ram_load(each) == 1)
    return EmsCore(codes[0], parameters, best.settings["lanes"], width, best.spram, codes[1:])


def _too_large(nearest: EmsBlock, fitter: Fitter, is_spram_refused: bool) -> InputError:
    device, (blocks, sprams, _) = fitter.device, fitter.ram_needed(nearest.cost.memories)
    costs = nearest.engines * nearest.shape.stores["messages"].depth
    kbit = costs * nearest.parameters.cost_bits / 1000
    also = f" and {sprams} single-port RAMs" * nearest.spram
    there = f"{device.block_rams}" + f" and {device.sprams}" * nearest.spram
    fewer = "fewer --lanes" if nearest.engines > 1 else "fewer --cost-bits or a shorter code"
    if is_spram_refused and device.sprams:
        fewer = "leave out --no-spram"
    return InputError(
        f"{nearest.code.name} does not fit: with {kbit:,.0f} kbit of messages, the core needs "
        f"{blocks:,} block RAMs{also}, and the FPGA has {there}; use a larger board, or {fewer}"
    )
