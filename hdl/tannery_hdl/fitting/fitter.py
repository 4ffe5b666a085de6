"""The one answer to whether a core fits an FPGA, for `make_core`, `build` and `explore` alike.

It goes by the core's `Cost`, and leaves room for the serial link. It is an estimate, so the tools
have the last word: see `tannery_boards.build_to_fit`.
"""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from ..contract.block import Block
from ..contract.cost import Memory
from .device import Footprint, Resources
from .estimates import CostModel

LINK_LUT4, _LINK_BLOCKS = 700, 2
# The share of a device's LUT sites that a design may fill. The rest covers the estimate's error.
_FULLEST = 0.9
# With more, the router needs many times as long if it ends at all, and the clock falls by half.
_MOST_LONG_WIRES = 3200

AnyBlock = TypeVar("AnyBlock", bound=Block)


class Misfit(NamedTuple):
    """How many times over a design is too large or too slow for a board, and that in words."""

    excess: float
    words: str


class Fitter:
    """Judges cores for one device.

    Attributes:
        model: The estimates that it goes by.
    """

    def __init__(self, device: Resources) -> None:
        self.device, self.model = device, CostModel(device.family, device)

    def ram_needed(self, memories: Iterable[Memory]) -> Footprint:
        """What a core's memories take, with those of the link."""
        footprint = self.device.footprint(memories)
        return footprint._replace(blocks=footprint.blocks + _LINK_BLOCKS)

    def misfit(self, core: Block, clock_mhz: float | None = None) -> Misfit | None:
        """What a core is short of, or None if it fits. With a clock, it must also reach that."""
        device, area, ram = self.device, self.model.area(core), self.ram_needed(core.cost.memories)
        # The link has a register for a beat of each stream, and a multiplexer behind it.
        link = LINK_LUT4 + 2 * (core.input_format.beat_bits + core.output_format.beat_bits)
        needs = [
            (area.cells + link, round(_FULLEST * device.lut4), "LUT sites"),
            (ram.blocks, device.block_rams, "block RAMs"),
            (ram.sprams, device.sprams, "single-port RAMs"),
            (core.long_wires, _MOST_LONG_WIRES, "long wires"),
        ]
        if clock_mhz is not None:
            period = 1000 / area.mhz * (1 + self.model.errors(core, area).period)
            needs.append((round(period), round(1000 / clock_mhz), "ns for a clock"))
        short = [
            Misfit(needed / max(there, 1), f"{needed:,} {what} of {there:,}")
            for needed, there, what in needs
            if needed > there
        ]
        if not short:
            return None
        return Misfit(max(short).excess, f"needs about {' and '.join(s.words for s in short)}")

    def first_that_fits(self, cores: Iterable[AnyBlock]) -> AnyBlock:
        """From the most wanted core down. If none fits, it is the one that comes nearest."""
        missed = []
        for core in cores:
            if (misfit := self.misfit(core)) is None:
                return core
            missed.append((misfit.excess, core))
        return min(missed, key=lambda miss: miss[0])[1]
