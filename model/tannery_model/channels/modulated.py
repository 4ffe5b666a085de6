"""Symbols of a constellation in Gaussian noise, with or without Rayleigh fading."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..frames import Bits, Frames
from .built_in import root_between
from .capacity import capacity
from .channel import Channel
from .constellations import Constellation
from .demapping import Heard, Values, bit_llrs, symbol_likelihoods
from .names import Demapping, Metrics

if TYPE_CHECKING:
    from .frame_noise import FrameNoise


@dataclass(frozen=True)
class Modulated(Channel):
    """Maps bits to symbols, adds noise, and demaps. The receiver knows the noise and each fade.

    Attributes:
        fading: Whether each symbol meets a new Rayleigh fade, of mean power 1.
        field_bits: Above 1, `receive` gives the likelihoods of code symbols of so many bits.
    """

    constellation: Constellation
    fading: bool = False
    demapping: Demapping = "exact"
    field_bits: int = 1

    def __post_init__(self) -> None:
        self.__dict__["name"] = "rayleigh" if self.fading else "awgn"

    @property
    def title(self) -> str:
        metrics = ", symbol metrics" * (self.field_bits > 1)
        return f"{self.constellation.name} on {self.name}{metrics}"

    def transmit(
        self, bits: Bits, at: float, rate: float, generator: np.random.Generator
    ) -> Frames:
        frames = np.atleast_2d(bits)
        normals = generator.standard_normal((len(frames), self._normals(frames)), np.float32)
        received = self._received(frames, at, rate, normals)
        return received if np.ndim(bits) > 1 else received[0]

    def receive(self, bits: Bits, at: float, rate: float, noise: "FrameNoise") -> Frames:
        return self._received(bits, at, rate, noise.normals(self._normals(bits)))

    def _normals(self, bits: Bits) -> int:
        """A frame takes two for the noise on each symbol, and two for each fade."""
        return 2 * (1 + self.fading) * self.constellation.symbols_for(bits.shape[1])

    def _received(self, bits: Bits, at: float, rate: float, normals: Values) -> Frames:
        symbols, draws = self.constellation.map(bits), normals.view(np.complex64)
        count, gains = symbols.shape[1], np.ones((len(bits), 1), np.float32)
        if self.fading:
            # The receiver undoes a fade's phase, which leaves the noise as it was.
            gains = np.abs(draws[:, count:]) * np.float32(math.sqrt(0.5))
            symbols *= gains
        variance = 1 / (rate * self.constellation.bits * 10 ** (at / 10))
        draws *= np.float32(math.sqrt(variance / 2))
        symbols += draws[:, :count]
        heard = Heard(symbols, gains, np.full(len(bits), variance, np.float32))
        if self.field_bits == 1:
            return bit_llrs(self.constellation, heard, self.demapping)[:, : bits.shape[1]]
        sizes = self.field_bits, bits.shape[1] // self.field_bits
        return symbol_likelihoods(self.constellation, heard, self.demapping, *sizes)

    def capacity_limit(self, rate: float) -> float | None:
        carried = rate * self.constellation.bits
        is_whole = self.field_bits % self.constellation.bits == 0
        if self.field_bits > 1 and not is_whole:
            return None  # Code symbols that share a label lie somewhere between the two limits.

        def surplus(ebn0: float) -> float:
            esn0 = ebn0 + 10 * math.log10(carried)
            metrics: Metrics = "symbols" if is_whole else "bits"
            return capacity(self.constellation, esn0, metrics, self.fading) - carried

        return root_between(surplus, -2, 50)


RAYLEIGH = Modulated(Constellation.named("bpsk"), fading=True)
