"""What an FPGA offers a core, and where synthesis puts a memory in it."""

from collections.abc import Iterable
from typing import NamedTuple

from ..contract.cost import Memory

_SPRAM_WORDS, _SPRAM_WIDTH = 1 << 14, 16
# Yosys takes whatever is cheapest by these prices, in which a flip-flop is 1. A large block is
# 128, and mostly a little more for the logic round it.
_ROM_BIT, _MUX_BIT, _LUT_RAM_BIT, _SMALL_BLOCK, _LARGE_BLOCK = 1 / 16, 0.5, 1, 64, 132


class Footprint(NamedTuple):
    """What memories take. ``lut4`` is for those made of LUTs, and for multiplexers."""

    blocks: int = 0
    sprams: int = 0
    lut4: float = 0


def _whole(part: int, size: int) -> int:
    return -(-part // size)


class Resources(NamedTuple):
    """The logic and the block RAM of an FPGA."""

    lut4: int  # About so many.
    block_rams: int
    block_bits: int  # Of one block RAM, at its widest.
    block_width: int  # Of its widest port.
    lut_ram_depth: int = 0  # Of the small memories that its LUTs can be.
    byte_bits: int = 1  # The least of a block RAM's word that can be written alone.
    sprams: int = 0  # Single-port RAMs of 16K words, as the iCE40 UltraPlus has.
    crowding: float = 1  # The LUTs that a deep pipeline takes here, for each one on an ECP5.
    lut_ram_sites: int = 6  # The LUTs that one of those small memories takes, at four bits wide.
    prices_by_bit: bool = False  # Whether Yosys takes a narrower one for cheaper.
    family: str = ""  # Whose weights the estimates take.

    @classmethod
    def typical(cls, lut4: int) -> "Resources":
        """Those of the known FPGA with just so many LUTs, or else of such an iCE40 or ECP5."""
        known = (*ICE40.values(), *ECP5.values(), *GOWIN.values())
        usual = _ice40(lut4, min(lut4 // 160, 32)) if lut4 <= 8000 else _ecp5(lut4, lut4 // 440)
        return next((device for device in known if device.lut4 == lut4), usual)

    def blocks_for(self, width: int, depth: int) -> int:
        """About how many block RAMs a memory takes."""
        return self.footprint([Memory(width, depth)]).blocks

    def footprint(self, memories: Iterable[Memory]) -> Footprint:
        """About what synthesis makes of some memories."""
        cheapest = [min(self._ways(memory))[1] for memory in memories if memory.width]
        return Footprint(*map(sum, zip(*cheapest, strict=True)))

    def _ways(self, memory: Memory) -> Iterable[tuple[float, Footprint]]:
        """Each way to build a memory, with its price."""
        width, depth, kind, grain = memory
        if kind == "large":
            count = _whole(width, _SPRAM_WIDTH) * _whole(depth, _SPRAM_WORDS)
            yield 0, Footprint(sprams=count)
            return
        if kind == "rom":
            yield _ROM_BIT * width * depth, Footprint(lut4=width * _whole(depth, 16))
        elif kind == "ram":
            yield width * depth, Footprint(lut4=width * depth * 0.8)
        if kind == "ram" and self.lut_ram_depth:
            rows = _whole(depth, self.lut_ram_depth)
            cells = rows * width // (grain or width) * _whole(grain or width, 4)
            bits = rows * width if self.prices_by_bit and not grain else 4 * cells
            price = _LUT_RAM_BIT * bits + _MUX_BIT * (rows - 1) * (width + 1)
            yield price, Footprint(lut4=self.lut_ram_sites * cells + (rows - 1) * width * 0.8)
        yield from self._in_blocks(memory)

    def _in_blocks(self, memory: Memory) -> Iterable[tuple[float, Footprint]]:
        """Slices of a deep memory may share a block, in bytes that can be written alone."""
        width, depth, kind, grain = memory
        is_small = self.byte_bits == 1  # The iCE40's, which masks bits only at its widest.
        for halvings in range(self.block_width.bit_length() - is_small):
            port = self.block_width >> halvings
            slices = _whole(depth, self.block_bits // self.block_width << halvings)
            byte = port if is_small and halvings else min(self.byte_bits, port)
            byte = 1 if kind == "rom" else byte
            padded = width // (grain or width) * _whole(grain or width, byte) * byte
            count, muxes = _whole(padded * slices, port), (slices - 1) * width
            price = count * (_SMALL_BLOCK if is_small else _LARGE_BLOCK) + _MUX_BIT * muxes
            yield price, Footprint(count, lut4=0.8 * muxes)


def _ice40(lut4: int, blocks: int, sprams: int = 0) -> Resources:
    return Resources(lut4, blocks, block_bits=4096, block_width=16, sprams=sprams, family="ice40")


def _ecp5(lut4: int, blocks: int) -> Resources:
    return Resources(lut4, blocks, 18_432, 36, lut_ram_depth=16, byte_bits=9, family="ecp5")


def _gowin(lut4: int, blocks: int) -> Resources:
    """Its RAMs have the ECP5's shapes, but a flip-flop with no logic of its own takes a LUT too."""
    return _ecp5(lut4, blocks)._replace(
        crowding=1.8, lut_ram_sites=8, prices_by_bit=True, family="gowin"
    )


# The known FPGAs, by the end of their names. No two that differ have the same number of LUTs.
# To nextpnr, an iCE40's 4K is an 8K, and an ECP5's 12F is a 25F.
ICE40 = {
    "384": _ice40(384, 0),
    "1K": _ice40(1000, 16),
    "2K": _ice40(2000, 20),
    "3K": _ice40(3000, 20, sprams=4),
    "5K": _ice40(5000, 30, sprams=4),
    "5LP4K": _ice40(4000, 20),
    "4K": _ice40(7680, 32),
    "8K": _ice40(8000, 32),
}
ECP5 = {
    "12F": _ecp5(24_000, 56),
    "25F": _ecp5(25_000, 56),
    "45F": _ecp5(45_000, 108),
    "85F": _ecp5(85_000, 208),
}
GOWIN = {"GW1N-9": _gowin(8640, 26), "GW2A-18": _gowin(20_736, 46)}
