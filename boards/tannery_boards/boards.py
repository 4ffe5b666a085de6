"""The boards that have a name, and the top level that ties the link to a board's pins."""

import importlib

from amaranth import Elaboratable, Module
from amaranth.build import Platform
from amaranth.lib import io

from tannery_hdl import Core
from tannery_model import InputError

from .link.top import SerialTop, baud_divisor

BOARDS = {
    "icebreaker": "amaranth_boards.icebreaker:ICEBreakerPlatform",
    "ulx3s-25f": "amaranth_boards.ulx3s:ULX3S_25F_Platform",
    "ulx3s-85f": "amaranth_boards.ulx3s:ULX3S_85F_Platform",
}


def open_platform(board: str) -> Platform:
    """A new Amaranth platform for a board."""
    if board not in BOARDS:
        raise InputError(f"unknown board {board!r}; choose {', '.join(BOARDS)}")
    module, _, name = BOARDS[board].partition(":")
    return getattr(importlib.import_module(module), name)()


class BoardTop(Elaboratable):
    """A core on a board's first UART."""

    def __init__(self, core: Core, clock_hz: float, baud: int) -> None:
        self._MustUse__silence = True
        self._core, self._divisor = core, baud_divisor(clock_hz, baud)

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.link = link = SerialTop(self._core, self._divisor)
        uart = platform.request("uart", 0, dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)
        m.d.comb += [link.rx.eq(rx.i), tx.o.eq(link.tx)]
        return m
