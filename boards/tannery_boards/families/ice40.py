"""The Lattice iCE40: its cells, the layout of its bitstream, its PLL and its tools."""

import functools
import math
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
from amaranth import ClockSignal, Instance, Module, Signal
from amaranth.build import Platform
from amaranth.lib import cdc
from amaranth.vendor import SiliconBluePlatform
from numpy.typing import NDArray

from tannery_hdl.fitting.device import ICE40
from tannery_model.frames import Bits
from tannery_sim.tools.families.ice40 import LIBRARY
from tannery_sim.tools.toolchain import Toolchain

from ..check.circuit import BlockRam, CellModel, Circuit, PllOutput, RamPort, unmodelled
from ..check.netlist import HIGH, LOW, Cell, Net
from ..check.pin_settings import Pin, Setting, direction
from ..check.readback import Configuration
from . import Family, Pll, Resources, board_clock

_FLIP_FLOPS = [f"SB_DFF{e}{reset}" for e in ("", "E") for reset in ("", "SR", "SS", "R", "S")]
# The data pins of a block RAM, in each of its modes from 256 x 16 to 2048 x 2.
_DATA_PINS = range(16), range(0, 16, 2), range(1, 16, 4), range(3, 16, 8)
# Where a logic cell's 20 configuration bits hold the rows of its truth table.
_TABLE_BITS = 4, 14, 15, 5, 6, 16, 17, 7, 3, 13, 12, 2, 1, 11, 10, 0
_LOGIC_COLUMNS = slice(36, 46)
# For each of the two pins of an I/O tile, the rows and columns of these bits.
_DRIVER_BITS = ((4, 16), (4, 17)), ((14, 16), (14, 17))  # With neither, the pin is never driven.
_RECEIVER_BITS, _NO_PULL_UP_BITS = ((9, 3), (6, 3)), ((6, 2), (1, 3))
_START_US = 15  # Block RAM reads as zero for 3 us after configuration. The margin is Amaranth's.
# The PLL takes over the input buffer of these pins, so it has to be fed from the pad.
_PLL_PADS = {("SG48", "35")}


def _majority(a: int, b: int, c: int) -> int:
    return a + b + c >= 2


def _lut(circuit: Circuit, cell: Cell) -> Net:
    table = cell.number("LUT_INIT")
    # nextpnr makes its constants from LUTs, and they may stand for a clock that never ticks.
    if not any(f"I{pin}" in cell.pins for pin in range(4)):
        return table & 1
    return circuit.lut(table, *cell.bus("I", 4))


def _flip_flop(circuit: Circuit, data: Net, pins: tuple[Net, ...], kind: str) -> Net:
    """``kind`` is SR or SS to reset or set at a clock edge, and R or S to do so at once."""
    clock, enable, reset = pins
    asynchronous = len(kind) == 1
    reset = reset if asynchronous else circuit.all_of(reset, enable)
    return circuit.flip_flop(
        data, clock, enable, reset, reset_to=kind.endswith("S"), asynchronous=asynchronous
    )


def _plain_flip_flop(circuit: Circuit, cell: Cell) -> None:
    pins = cell.pin("C"), cell.pin("E", HIGH), cell.pin("R", cell.pin("S"))
    kind = cell.type.removeprefix("SB_DFF").removeprefix("E")
    circuit.connect(cell, "Q", _flip_flop(circuit, cell.pin("D"), pins, kind))


def _carry(circuit: Circuit, cell: Cell) -> None:
    circuit.connect(cell, "CO", circuit.gate(_majority, *cell.bus("I", 2), cell.pin("CI")))


def _logic_cell(circuit: Circuit, cell: Cell) -> None:
    if cell.number("NEG_CLK"):
        raise unmodelled(cell, "a falling clock edge")
    output = _lut(circuit, cell)
    circuit.connect(cell, "LO", output)
    if cell.number("DFF_ENABLE"):
        pins = cell.pin("CLK"), cell.pin("CEN", HIGH), cell.pin("SR")
        kind = ("" if cell.number("ASYNC_SR") else "S") + "RS"[cell.number("SET_NORESET")]
        output = _flip_flop(circuit, output, pins, kind)
    circuit.connect(cell, "O", output)
    if cell.number("CARRY_ENABLE"):
        carry = cell.number("CIN_SET") if cell.number("CIN_CONST") else cell.pin("CIN")
        circuit.connect(cell, "COUT", circuit.gate(_majority, *cell.bus("I", 3)[1:], carry))


@functools.cache
def _places(mode: int) -> NDArray[np.int32]:
    """The low eight address bits choose a row, and the others a bit of each group of columns."""
    address, bit = np.ogrid[: 256 << mode, : 16 >> mode]
    return np.asarray(16 * (address & 255) + (bit << mode) + (address >> 8), np.int32)


def block_contents(cell: Cell) -> Bits | None:
    """A block RAM's first contents, as 256 rows of 16 bits; None for any other cell."""
    if cell.type not in ("SB_RAM40_4K", "ICESTORM_RAM"):
        return None
    return np.concatenate([cell.bits(f"INIT_{row:X}", 256) for row in range(16)]).reshape(256, 16)


def _block_ram(circuit: Circuit, cell: Cell) -> None:
    if cell.number("NEG_CLK_R") or cell.number("NEG_CLK_W"):
        raise unmodelled(cell, "a falling clock edge")

    def port(side: str, mode: int) -> tuple[RamPort, list[Net]]:
        enable = circuit.all_of(cell.pin(f"{side}CLKE", HIGH), cell.pin(f"{side}E"))
        address = cell.bus(f"{side}ADDR_", 8 + mode)
        data = [cell.pin(f"{side}DATA_{pin}") for pin in _DATA_PINS[mode]]
        return RamPort(cell.pin(f"{side}CLK"), enable, address, _places(mode)), data

    reader, read_data = port("R", cell.number("READ_MODE"))
    writer, data = port("W", cell.number("WRITE_MODE"))
    kept = cell.bus("MASK_", 16) if len(data) == 16 else [LOW] * len(data)
    ports = (
        reader._replace(read_data=read_data),
        writer._replace(write=HIGH, write_data=data, write_mask=list(map(circuit.inverse, kept))),
    )
    contents = block_contents(cell)
    assert contents is not None
    circuit.rams.append(BlockRam(contents.ravel(), ports))


def _spram(circuit: Circuit, cell: Cell) -> None:
    """It starts with no known contents, so random ones show a design that relies on any."""
    asleep = cell.pin("STANDBY"), cell.pin("SLEEP")
    is_on = circuit.all_of(cell.pin("POWEROFF", HIGH), *map(circuit.inverse, asleep))
    circuit.awake.append((is_on, "a single-port RAM's sleep"))
    places = np.arange(16 << 14, dtype=np.int32).reshape(-1, 16)
    port = RamPort(
        cell.pin("CLOCK"),
        cell.pin("CHIPSELECT"),
        cell.bus("ADDRESS_", 14),
        places,
        read_data=cell.bus("DATAOUT_", 16),
        write=cell.pin("WREN"),
        write_data=cell.bus("DATAIN_", 16),
        write_mask=[nibble for nibble in cell.bus("MASKWREN_", 4) for _ in range(4)],
    )
    contents = np.random.default_rng(0).integers(0, 2, places.size, np.uint8)
    circuit.rams.append(BlockRam(contents, [port]))


def _io(circuit: Circuit, cell: Cell) -> None:
    drive, pad = cell.number("PIN_TYPE") >> 2, cell.pin("PACKAGE_PIN")
    registered_input = "D_IN_0" in cell.pins and cell.number("PIN_TYPE") & 3 != 1
    if drive not in (0b0000, 0b0110, 0b1010) or registered_input:
        raise unmodelled(cell, "a register in a pin")
    circuit.connect(cell, "D_IN_0", pad)
    circuit.connect(cell, "GLOBAL_BUFFER_OUTPUT", pad)
    _feed_global(circuit, f"{cell.name}_io", pad)
    if drive:
        enable = cell.pin("OUTPUT_ENABLE") if drive == 0b1010 else HIGH
        circuit.connect(cell, "PACKAGE_PIN", circuit.choose(enable, HIGH, cell.pin("D_OUT_0")))


def _feed_global(circuit: Circuit, name: str, source: Net) -> None:
    """nextpnr ties a global buffer to a pad or a PLL by its place and name, and by no net."""
    for cell in circuit.netlist.cells:
        if cell.name == f"$gbuf_{name}":
            circuit.connect(cell, "GLOBAL_BUFFER_OUTPUT", source)


def _global_buffer(circuit: Circuit, cell: Cell) -> None:
    if "USER_SIGNAL_TO_GLOBAL_BUFFER" in cell.pins:
        circuit.connect(cell, "GLOBAL_BUFFER_OUTPUT", cell.pin("USER_SIGNAL_TO_GLOBAL_BUFFER"))


def _pll(circuit: Circuit, cell: Cell) -> None:
    if cell.text("FEEDBACK_PATH") != "SIMPLE" and cell.number("FEEDBACK_PATH") != 1:
        raise unmodelled(cell, "that feedback path")
    ratio = (cell.number("DIVF") + 1) / (cell.number("DIVR") + 1) / 2 ** cell.number("DIVQ")
    clock, lock = circuit.net(), circuit.net()
    circuit.plls[clock] = PllOutput(cell.pin("REFERENCECLK", circuit.oscillator), ratio)
    circuit.locks.append(lock)
    running = circuit.all_of(cell.pin("RESETB"), circuit.inverse(cell.pin("BYPASS")))
    circuit.awake.append((running, "the PLL's reset"))
    circuit.connect(cell, "LOCK", lock)
    for pin in ("PLLOUTGLOBAL", "PLLOUTCORE", "PLLOUT_A"):
        circuit.connect(cell, pin, clock)
    _feed_global(circuit, f"{cell.name.removesuffix('_PLL')}_pllout_a", clock)


def _oscillator(circuit: Circuit, cell: Cell) -> None:
    for pin in ("CLKHF", "CLKHF_FABRIC", "CLKLF", "CLKLF_FABRIC"):
        circuit.connect(cell, pin, circuit.oscillator)
    for suffix in ("hfosc", "lfosc"):
        _feed_global(circuit, f"{cell.name.removesuffix('_OSC')}_{suffix}", circuit.oscillator)


CELL_MODELS: dict[str, CellModel] = {
    "SB_LUT4": lambda circuit, cell: circuit.connect(cell, "O", _lut(circuit, cell)),
    "SB_CARRY": _carry,
    **dict.fromkeys(_FLIP_FLOPS, _plain_flip_flop),
    "ICESTORM_LC": _logic_cell,
    **dict.fromkeys(("SB_RAM40_4K", "ICESTORM_RAM"), _block_ram),
    **dict.fromkeys(("SB_SPRAM256KA", "ICESTORM_SPRAM"), _spram),
    **dict.fromkeys(("SB_IO", "SB_GB_IO"), _io),
    "SB_GB": _global_buffer,
    **dict.fromkeys(("SB_PLL40_CORE", "SB_PLL40_PAD", "ICESTORM_PLL"), _pll),
    **dict.fromkeys(("SB_HFOSC", "SB_LFOSC", "ICESTORM_HFOSC", "ICESTORM_LFOSC"), _oscillator),
}


def placed_lut(cell: Cell) -> tuple[int, list[Net]] | None:
    """A placed LUT's table and inputs; None for any other cell."""
    return (cell.number("LUT_INIT"), cell.bus("I", 4)) if cell.type == "ICESTORM_LC" else None


def _pin_settings(text: str, _platform: Platform, pin: Pin) -> Iterator[Setting]:
    """Its direction, its input buffer and its pull-up. The bitstream holds no voltages."""
    x, y, index = map(int, re.findall(r"\d+", pin.cell.site))
    (lines,) = re.findall(rf"^\.io_tile {x} {y}\n([01\n]+)", text, re.MULTILINE)
    tile = np.array([list(line) for line in lines.split()]) == "1"
    yield direction(pin, drives=any(tile[bit] for bit in _DRIVER_BITS[index]))

    (die,) = re.findall(r"^\.device (\w+)", text, re.MULTILINE)
    if die == "1k":
        return  # That die keeps a pin's other bits in places that follow no rule.
    pad = index if die == "8k" else 1 - index
    if not pin.is_output and not pin.is_optional:
        yield Setting("input buffer", "on", ["on" if tile[_RECEIVER_BITS[pad]] else "off"])
    wanted = "off" if pin.attributes.get("PULLUP", "0") in ("0", "False") else "on"
    yield Setting("pull-up", wanted, ["off" if tile[_NO_PULL_UP_BITS[pad]] else "on"])


def read_back(tools: Toolchain, folder: Path) -> Configuration:
    """Unpack ``top.bin``."""
    tools.run("icepack", ["-u", "top.bin", "unpacked.asc"], folder)
    text = (folder / "unpacked.asc").read_text()
    tables, blocks = {}, {}
    for x, y, lines in re.findall(r"^\.logic_tile (\d+) (\d+)\n([01\n]+)", text, re.MULTILINE):
        rows = [row[_LOGIC_COLUMNS] for row in lines.split()]
        for index in range(8):
            bits = rows[2 * index] + rows[2 * index + 1]
            tables[f"X{x}/Y{y}/lc{index}"] = int("".join(bits[i] for i in _TABLE_BITS[::-1]), 2)
    for x, y, lines in re.findall(r"^\.ram_data (\d+) (\d+)\n([0-9a-f\n]+)", text, re.MULTILINE):
        raw = b"".join(bytes.fromhex(line)[::-1] for line in lines.split())
        blocks[f"X{x}/Y{y}/ram"] = np.unpackbits(np.frombuffer(raw, np.uint8), bitorder="little")
    return Configuration(
        lambda cell: tables.get(cell.site, 0),
        lambda cell: blocks.get(cell.site),
        functools.partial(_pin_settings, text),
    )


def _pll_settings(input_mhz: float) -> Iterator[Pll]:
    for reference, feedback, power in product(range(1, 17), range(1, 129), range(1, 7)):
        detector = input_mhz / reference
        mhz = detector * feedback / 2**power
        if 10 <= detector <= 133 and 533 <= detector * feedback <= 1066 and 16 <= mhz <= 275:
            yield Pll(mhz, detector, reference, feedback, 2**power)


def _pll_instance(m: Module, platform: Platform, pll: Pll, locked: Signal) -> Instance:
    name = platform.default_clk
    pin = None if name.startswith("SB_") else platform.lookup(name).ios[0].names[0]
    if (platform.package, pin) in _PLL_PADS:
        kind, source = "SB_PLL40_PAD", {"i_PACKAGEPIN": platform.request(name, dir="-").io}
    else:
        kind, source = "SB_PLL40_CORE", {"i_REFERENCECLK": board_clock(m, platform)}
    return Instance(
        kind,
        p_FEEDBACK_PATH="SIMPLE",
        p_DIVR=pll.reference - 1,
        p_DIVF=pll.feedback - 1,
        p_DIVQ=pll.output.bit_length() - 1,
        p_FILTER_RANGE=1 + sum(pll.detector_mhz >= edge for edge in (17, 26, 44, 66, 101)),
        i_RESETB=1,
        i_BYPASS=0,
        o_PLLOUTGLOBAL=ClockSignal(),
        o_LOCK=locked,
        **source,
    )


def _waited(m: Module, locked: Signal, cycles: int) -> Signal:
    """Rises for good after ``cycles`` in lock. Before the lock, a cycle has no known length."""
    steady, waited = Signal(), Signal(reset_less=True)
    timer = Signal(range(cycles + 1), reset_less=True)
    m.submodules.lock = cdc.FFSynchronizer(locked, steady)
    m.d.sync += timer.eq(timer + steady)
    with m.If(timer == cycles):
        m.d.sync += waited.eq(1)
    return waited


def _add_pll(m: Module, platform: Platform, pll: Pll) -> Signal:
    locked = Signal()
    m.submodules.pll = _pll_instance(m, platform, pll, locked)
    return locked & _waited(m, locked, math.ceil(_START_US * pll.mhz))


def _resources(platform: Platform) -> Resources:
    device = next(device for end, device in ICE40.items() if platform.device.endswith(end))
    return device if platform.device.startswith("iCE40UP") else device._replace(sprams=0)


FAMILY = Family(
    name="ice40",
    title="an iCE40",
    platform=SiliconBluePlatform,
    resources=_resources,
    synthesis=LIBRARY.synthesis,
    bitstream="top.bin",
    lut4="SB_LUT4",
    ff="SB_DFF",
    bram="ICESTORM_RAM",
    pll_settings=_pll_settings,
    add_pll=_add_pll,
    cell_models=CELL_MODELS,
    block_contents=block_contents,
    placed_lut=placed_lut,
    read_back=read_back,
    verilog_models=LIBRARY.verilog_models,
)
