"""The lanes and the input buffer of a min-sum core, where the user leaves them open."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tannery_model import Code, InputError, MinSumParameters
from tannery_model.channels.llr_noise import SAMPLE_BITS, word_count
from tannery_model.decoders.min_sum.layers import lifting_size
from tannery_model.decoders.min_sum.schedule import lanes_matter

from ..decoders.min_sum.core import MinSumCore
from ..decoders.min_sum.shape import Shape
from ..tester.jobs import LOG_DEPTH
from ..tester.min_sum import MinSumTesterCore
from . import released
from .device import Resources
from .fitter import Fitter
from .several_codes import DOUBT, lanes_lost, possible_lanes, too_much

LONGEST_PROGRAM = 1 << 14  # In instructions. A longer one takes more RAM than fewer lanes save.
_WIDEST_NOISE = 16
_TESTER_LUT4, _NOISE_LANE_LUT4 = 700, 250
_LUT4_FOR_A_NOISE_LANE = 2500  # So the noise takes a tenth of a device at the most.
_HIDING_ITERATIONS = 3  # Few frames take fewer, even in an error floor.


class _Request(NamedTuple):
    """What the user has fixed. The lanes are among the parameters."""

    codes: Sequence[Code]
    parameters: MinSumParameters
    width: int | None
    buffer: bool | None

    def shapes(self, lane_counts: Sequence[int]) -> Iterator[tuple[Shape, bool]]:
        """Each shape with an input buffer, and then without one if it can do without."""
        for lanes in lane_counts:
            shape = Shape(self.codes, self.parameters, lanes, self.width)
            buffers = (True, False)[: 1 + shape.in_words] if self.buffer is None else [self.buffer]
            yield from ((shape, buffer) for buffer in buffers)
            if len(shape.instructions) > LONGEST_PROGRAM:
                return  # With ever fewer lanes the program only grows.

    def core(self, shape: Shape, buffer: bool) -> MinSumCore:
        parameters = dataclasses.replace(self.parameters, lanes=shape.lanes)
        return MinSumCore(self.codes[0], parameters, self.width, buffer, self.codes[1:])


def min_sum_core(
    codes: Sequence[Code],
    parameters: MinSumParameters,
    width: int | None = None,
    buffer: bool | None = None,
    device: Resources | None = None,
) -> MinSumCore:
    """The core with the most lanes that fit the device, and with a buffer if that fits too.

    If nothing quite fits it is the one that comes nearest, and the tools have the last word.
    """
    request = _Request(codes, parameters, width, buffer)
    first = _released_core(request, device)
    return Fitter(device).first_that_fits(_this_or_smaller(first, request)) if device else first


def _released_core(request: _Request, device: Resources | None) -> MinSumCore:
    """The first of the lanes that the releases offered whose memories fit. It sets the ports."""
    codes, parameters = request.codes, request.parameters
    counts, common = possible_lanes(codes), math.gcd(*map(lifting_size, codes))
    if len(codes) > 1 and common % (parameters.lanes or 1):
        choices = ", ".join(str(lanes) for lanes in range(1, common + 1) if common % lanes == 0)
        raise InputError(f"--lanes must divide each code's lifting size, so is one of {choices}")
    if parameters.lanes is not None:
        counts = [parameters.lanes]
    elif device is not None:
        counts = [n for n in counts if released.offered_lanes(parameters, n, device)] or [1]
    if device is None:
        return request.core(*next(request.shapes(counts)))

    fitter, tried = Fitter(device), []
    for shape, buffer in request.shapes(counts):
        blocks = fitter.ram_needed(shape.memories(buffer)).blocks
        if blocks <= device.block_rams:
            return request.core(shape, buffer)
        tried.append((blocks, shape, buffer))
    blocks, shape, buffer = min(tried, key=lambda each: each[0])
    if blocks - device.block_rams > DOUBT * device.block_rams:
        raise _too_large(request, shape.lanes, blocks, device)
    return request.core(shape, buffer)


def _this_or_smaller(first: MinSumCore, request: _Request) -> Iterator[MinSumCore]:
    """A core, and then the others that the user allows which have its ports and decode its bits."""
    yield first
    lanes, width = first.shape.lanes, first.input_format.lanes
    is_fixed = request.parameters.lanes is not None or any(map(lanes_matter, request.codes))
    counts = [lanes] if is_fixed else [n for n in possible_lanes(request.codes) if n <= lanes]
    same_ports = request._replace(width=width)
    for shape, buffer in same_ports.shapes(counts):
        # Several codes cannot have a gearbox, and only whole words can go without a buffer.
        if (len(request.codes) == 1 or shape.natural_width == width) and (buffer or shape.in_words):
            yield same_ports.core(shape, buffer)


def _too_large(request: _Request, lanes: int, blocks: int, device: Resources) -> InputError:
    codes, has_lanes = request.codes, request.parameters.lanes is not None
    needs = (
        f"with {lanes} lane{'s' * (lanes > 1)} the core needs about {blocks:,} block RAMs, "
        f"and the FPGA has {device.block_rams}"
    )
    if len(codes) > 1 and not has_lanes and lanes_lost(codes):
        return too_much(codes, needs)
    subject = "these --codes do" if len(codes) > 1 else f"{codes[0].name} does"
    return InputError(
        f"{subject} not fit: {needs}; use a larger board"
        + ", or fewer or shorter codes, or --architecture programmable" * (len(codes) > 1)
        + ", or leave out --lanes" * has_lanes
    )


def min_sum_in_tester(
    code: Code,
    parameters: MinSumParameters,
    width: int | None = None,
    buffer: bool | None = None,
    device: Resources | None = None,
) -> MinSumTesterCore:
    """A tester with the narrowest noise that keeps its decoder busy.

    Its ports follow from the decoder's lanes, which are therefore those of the releases.
    """
    widest = width or _WIDEST_NOISE
    if device is not None:
        widest = width or max(min(widest, device.lut4 // _LUT4_FOR_A_NOISE_LANE), 1)
        blocks = (
            widest * device.blocks_for(SAMPLE_BITS, 1 << parameters.input_bits)
            + 2 * device.blocks_for(1 + word_count(code), code.bits)
            + device.blocks_for(32, LOG_DEPTH)
        )
        lut4 = device.lut4 - _TESTER_LUT4 - widest * _NOISE_LANE_LUT4
        device = device._replace(lut4=lut4, block_rams=device.block_rams - blocks)
    decoder = _released_core(_Request([code], parameters, width, buffer), device)
    if width is None and (word := decoder.input_format.lanes) > 1:
        widths = [lanes for lanes in range(1, widest + 1) if word % lanes == 0]
        needed = code.bits / (_HIDING_ITERATIONS * decoder.cycles_per_iteration)
        width = next((lanes for lanes in widths if lanes >= needed), widths[-1])
        decoder = MinSumCore(code, decoder.parameters, width, decoder.buffer)
    return MinSumTesterCore(decoder)
