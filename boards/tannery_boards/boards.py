"""The boards that have a name, any other by its class, and the link on a board's pins."""

import importlib
import re
from collections.abc import Callable
from typing import NamedTuple

from amaranth import Elaboratable, Module
from amaranth.build import Attrs, Pins, Platform, Resource, ResourceError
from amaranth.lib import io, wiring

from tannery_model import InputError

from .families import Pll, Resources, family_of
from .link.baud import BL702, FT231X, FT2232H, Bridge
from .pll import add_pll


class Board(NamedTuple):
    """What a board's Amaranth platform does not tell. Subclasses inherit all but ``loader``."""

    loader: str = ""  # Arguments of openFPGALoader. Without them, the platform programs the board.
    bridge: Bridge | None = None
    rx_pin: str = ""  # The FPGA's pin that the bridge sends to.
    tool_variable: str = "OPENFPGALOADER"  # By which a user chooses the platform's programmer.
    tie_off: Callable[[Module, Platform], None] | None = None  # Drives pins that may not float.
    preparation: str = ""  # What must be done on the board before it can be programmed.


BOARDS: dict[str, str] = {}
BY_PLATFORM: dict[str, Board] = {}


def declare(name: str, platform: str, board: Board | None = None) -> None:
    """Give a name to the platform ``module:Class``."""
    BOARDS[name] = platform
    if board:
        BY_PLATFORM[platform] = board


def _hold_off_esp32(m: Module, platform: Platform) -> None:
    """Unless ``wifi_gpio0`` is high, the ULX3S's ESP32 may load a bitstream of its own.

    That is L2 up to v3.0 of the board, and F1 from v3.1. F1 is only pulled up, since on the earlier
    boards it is the ESP32's enable, which a jumper may tie low.
    """
    # The platform's esp32 resource would claim six more pins, which a subclass may have a use for.
    if ("wifi_gpio0", 0) not in platform.resources:
        driven = Pins("L2", dir="o"), Attrs(IO_TYPE="LVCMOS33")
        pulled = Pins("F1", dir="i"), Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP")
        platform.add_resources(
            [Resource("wifi_gpio0", 0, *driven), Resource("wifi_v31", 0, *pulled)]
        )
        m.submodules.wifi_v31 = io.Buffer("i", platform.request("wifi_v31", dir="-"))
    m.submodules.wifi_gpio0 = gpio0 = io.Buffer("o", platform.request("wifi_gpio0", dir="-"))
    m.d.comb += gpio0.o.eq(1)


# The iCEBreaker is wired to be programmed through its flash.
_ICEBREAKER = Board("--board ice40_generic --write-flash --verify", FT2232H, "6", "ICEPROG")
_ULX3S = Board("--board ulx3s --write-sram", FT231X, "M1", tie_off=_hold_off_esp32)
BY_PLATFORM["amaranth_boards.ulx3s:_ULX3SPlatform"] = _ULX3S  # For the sizes that have no name.
_NANO_9K = Board("--board tangnano9k --write-sram", BL702, "18")
_PRIMER = Board(
    "--board tangprimer20k --write-sram", BL702, "T13", preparation="put the Dock's switch 1 down"
)

declare("icebreaker", "amaranth_boards.icebreaker:ICEBreakerPlatform", _ICEBREAKER)
declare("ulx3s-25f", "amaranth_boards.ulx3s:ULX3S_25F_Platform", _ULX3S)
declare("ulx3s-85f", "amaranth_boards.ulx3s:ULX3S_85F_Platform", _ULX3S)
declare("tang-nano-9k", "amaranth_boards.tang_nano_9k:TangNano9kPlatform", _NANO_9K)
declare("tang-primer-20k", "amaranth_boards.tang_primer_20k:TangPrimer20kDockPlatform", _PRIMER)


def open_platform(board: str) -> Platform:
    """A new Amaranth platform, for a name in `BOARDS` or for ``module:Class``."""
    parts = re.fullmatch(r"(\w[\w.]*):(\w+)", BOARDS.get(board, board))
    if parts is None:
        raise InputError(
            f"unknown board {board!r}; choose {', '.join(BOARDS)}, or a platform as module:Class"
        )
    module, name = parts.groups()
    try:
        kind = getattr(importlib.import_module(module), name)
        if not (isinstance(kind, type) and issubclass(kind, Platform)):
            raise TypeError("it is not an Amaranth platform")
        platform = kind()
    except (ImportError, AttributeError, TypeError) as error:
        raise InputError(f"cannot open the board {board}: {error}") from None
    family_of(platform)
    try:
        platform.lookup("uart")
    except ResourceError:
        raise InputError(f"{board} has no UART; add a UARTResource in a subclass") from None
    if platform.default_clk is None:
        raise InputError(f"{board} has no default clock")
    return platform


def resources_on(board: str) -> Resources:
    """The logic and block RAM of a board's FPGA. No tool is run."""
    platform = open_platform(board)
    family = family_of(platform)
    return family.resources(platform)._replace(family=family.name)


def lut4_on(board: str) -> int:
    """About how many LUT4 a board's FPGA has."""
    return resources_on(board).lut4


def board_of(platform: Platform) -> Board:
    """What is known of a platform's board, or of the one that it is derived from."""
    names = (f"{base.__module__}:{base.__name__}" for base in type(platform).__mro__)
    return next((BY_PLATFORM[name] for name in names if name in BY_PLATFORM), Board())


def bridge_of(platform: Platform) -> Bridge | None:
    """The board's USB bridge, if it is known and a subclass has not moved the UART off it."""
    pins = [line.ios[0].names[0] for line in platform.lookup("uart").ios if line.name == "rx"]
    board = board_of(platform)
    return board.bridge if board.rx_pin in pins else None


class BoardTop(Elaboratable):
    """A design with ``rx`` and ``tx`` lines on a board's first UART."""

    def __init__(self, design: wiring.Component, pll: Pll | None) -> None:
        self._design, self._pll = design, pll

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.link = link = self._design
        if self._pll:
            add_pll(m, platform, self._pll)
        uart = platform.request("uart", 0, dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)
        m.d.comb += [link.rx.eq(rx.i), tx.o.eq(link.tx)]
        if tie_off := board_of(platform).tie_off:
            tie_off(m, platform)
        return m
