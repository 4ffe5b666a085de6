"""The options about symbols: their constellation, and how a receiver reads and demaps them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated

import typer

from tannery_model.channels.names import MODULATIONS, Demapping, Metrics

from .options import FrameOptions, panel
from .output import note

if TYPE_CHECKING:
    from tannery_model import Constellation, Demapper, Frames

_symbols = panel("Symbols")

Modulation = Annotated[
    str | None,
    _symbols(f"{', '.join(MODULATIONS)}.", metavar="NAME", show_default="a chain's own, or bpsk"),
]
WritesSymbols = Annotated[
    bool, _symbols("Write complex symbols: .npy, or raw complex64.", "--symbols")
]


@dataclass
class ModulationOptions:
    """How bits become symbols, and symbols what a decoder takes."""

    modulation: Modulation = None
    demapping: Annotated[
        Demapping | None, _symbols("How bits' LLRs are worked out.", show_default="exact")
    ] = None
    metrics: Annotated[
        Metrics | None,
        _symbols(
            "Over GF(q): LLRs of bits, or likelihoods of symbols.",
            show_default="symbols for fft-bp and ems",
        ),
    ] = None


@dataclass
class SymbolOptions(ModulationOptions):
    """Whether frames are symbols, and how to demap them."""

    symbols: Annotated[
        bool, _symbols("Read complex symbols: .npy, or raw complex64.", "--symbols")
    ] = False
    esn0: Annotated[
        float | None, _symbols("The symbols' Es/N0 in dB.", show_default="estimated")
    ] = None

    def __post_init__(self) -> None:
        for part in fields(self):
            if not self.symbols and part.default is None and getattr(self, part.name) is not None:
                raise typer.BadParameter("it goes with --symbols", param_hint=f"--{part.name}")

    def demapper(
        self, decoder: str, constellation: "Constellation", bits: int | Sequence[int]
    ) -> "Demapper":
        """One for frames of so many bits, if the decoder of that name can make use of it."""
        from tannery_model import Demapper
        from tannery_model.channels.built_in import AWGN
        from tannery_sim.algorithms.catalogue import suits

        if not suits(decoder, AWGN, "image"):
            raise typer.BadParameter(
                f"{decoder} corrects no errors in them", param_hint="--symbols"
            )
        return Demapper(constellation, bits, esn0=self.esn0, demapping=self.demapping or "exact")

    def read(self, path: str, reader: FrameOptions, length: int | None) -> Iterator["Frames"]:
        """Batches of frames of ``length`` symbols, or without one 1-D chunks."""
        from tannery_model import read_symbols

        for name in ("raw", "values", "hex", "frame_length"):
            if getattr(reader, name):
                flag = f"--{name.replace('_', '-')}"
                raise typer.BadParameter("complex symbols are .npy or complex64", param_hint=flag)
        return read_symbols(path, length, drop_partial=reader.drop_partial)

    def tell_estimate(self, demapper: "Demapper") -> None:
        """Say what noise the demapper has found, if it was left to find it."""
        if self.esn0 is None and demapper.esn0 is not None:
            note(f"Es/N0 is about {demapper.esn0:.1f} dB in the last frame")
