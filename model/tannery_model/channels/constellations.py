"""`Constellation`: the points that labels of a few bits are sent as, and the standards' own."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..frames import Bits, as_known_bits
from ..simd.cache import compiled
from ..spelling import nearest
from .names import MODULATIONS

Signals = NDArray[np.complex64]  # Complex symbols, with a row for each frame.

_MOST_BITS = 10

# EN 302 307-1, Figures 10 to 12: by label, each point's ring, from the inside, and its degrees.
_PSK8 = [(0, angle) for angle in (45, 0, 180, -135, 90, -45, 135, -90)]
_APSK16 = [
    (ring, angle)
    for ring, first in ((1, 45), (1, 15), (1, 75), (0, 45))
    for angle in (first, -first, 180 - first, first - 180)
]
_APSK32 = list(
    zip(
        [1] * 8 + [2] * 8 + [1, 0] * 4 + [2] * 8,
        [
            *(45, 75, -45, -75, 135, 105, -135, -105),
            *(22.5, 67.5, -45, -90, 135, 90, -157.5, -112.5),
            *(15, 45, -15, -45, 165, 135, -165, -135),
            *(0, 45, -22.5, -67.5, 157.5, 112.5, 180, -135),
        ],
        strict=True,
    )
)
_RINGS: dict[str, Sequence[tuple[int, float]]] = {
    "8psk": _PSK8,
    "16apsk": _APSK16,
    "32apsk": _APSK32,
}
# Tables 9 and 10: by code rate, the outer rings' radii over that of the innermost.
RING_RATIOS: dict[str, dict[str, tuple[float, ...]]] = {
    "16apsk": {
        "2/3": (3.15,),
        "3/4": (2.85,),
        "4/5": (2.75,),
        "5/6": (2.70,),
        "8/9": (2.60,),
        "9/10": (2.57,),
    },
    "32apsk": {
        "3/4": (2.84, 5.27),
        "4/5": (2.72, 4.87),
        "5/6": (2.64, 4.64),
        "8/9": (2.54, 4.33),
        "9/10": (2.53, 4.30),
    },
}
_USUAL_RATE = "3/4"  # Whose rings an APSK has outside a DVB-S2 chain.


class Parts(NamedTuple):
    """A constellation as the sum of parts that can be demapped apart, such as the axes of a QAM.

    Attributes:
        points: By part and the part's own label: the real part, the imaginary part and the energy.
        places: By part, where its bits stand in the whole label, the most significant first.
    """

    points: NDArray[np.float32]
    places: NDArray[np.int64]


class Constellation:
    """A point for each label, scaled to a mean energy of 1. A label's first bit is its highest.

    Args:
        name: For messages and charts.
        points: Complex numbers, in the order of their labels: 2, 4, 8 and so on, up to 1,024.
    """

    def __init__(self, name: str, points: ArrayLike) -> None:
        given = np.asarray(points, np.complex128)
        self.name, self.bits = name, given.size.bit_length() - 1
        if not 1 <= self.bits <= _MOST_BITS or given.shape != (1 << self.bits,):
            raise InputError(f"a constellation has 2, 4, ... or 1,024 points, not {given.shape}")
        if not np.isfinite(given).all() or len(np.unique(given)) < len(given):
            raise InputError("the points of a constellation must be finite, and all differ")
        self.points: Signals = (given / np.sqrt(np.mean(np.abs(given) ** 2))).astype(np.complex64)
        self.points.flags.writeable = False

    @staticmethod
    def named(name: "str | Constellation") -> "Constellation":
        """One that ``--modulation`` takes: the QAMs are those of 5G NR, and the others DVB-S2's."""
        if isinstance(name, Constellation):
            return name
        if name not in MODULATIONS:
            raise InputError(
                f"unknown modulation {name!r}; nearest: {nearest(str(name).lower(), MODULATIONS)}; "
                f"choose {', '.join(MODULATIONS)}"
            )
        return _named(name)

    def symbols_for(self, bits: int) -> int:
        """How many symbols carry a frame of so many bits."""
        return -(-bits // self.bits)

    def filled(self, bits: int) -> int:
        """The bits that those symbols carry."""
        return self.symbols_for(bits) * self.bits

    def map(self, bits: ArrayLike) -> Signals:
        """The symbols for frames of bits. Zeros fill up the last label of each frame."""
        length = np.atleast_1d(bits).shape[-1]
        frames = as_known_bits(bits, length, "only the bits 0 and 1 can be mapped to symbols")
        if missing := -frames.shape[1] % self.bits:
            frames = np.pad(frames, ((0, 0), (0, missing)))
        symbols = np.empty((len(frames), frames.shape[1] // self.bits), np.complex64)
        _map(np.ascontiguousarray(frames).reshape(-1, self.bits), self.points, symbols.reshape(-1))
        return symbols

    @cached_property
    def parts(self) -> Parts:
        """Two axes, if half of the bits choose the real part and the others the imaginary one."""
        cube = self.points.reshape((2,) * self.bits)
        real, imaginary = (
            [place for place in range(self.bits) if np.diff(axis, axis=place).any()]
            for axis in (cube.real, cube.imag)
        )
        if len(real) == len(imaginary) and not set(real) & set(imaginary):
            grid = cube.transpose(real + imaginary).reshape(1 << len(real), -1)
            points, places = np.array([grid[:, 0].real, 1j * grid[0].imag]), [real, imaginary]
        else:
            points, places = self.points[None], [list(range(self.bits))]
        table = np.stack([points.real, points.imag, np.abs(points) ** 2], axis=-1)
        return Parts(table.astype(np.float32), np.array(places, np.int64))

    def __repr__(self) -> str:
        return f"<Constellation {self.name!r}>"


@compiled(nogil=True)
def _map(labels: Bits, points: Signals, symbols: Signals) -> None:
    for index in range(len(symbols)):
        label = np.uint64(0)
        for place in range(labels.shape[1]):
            label = label + label + np.uint64(labels[index, place])
        symbols[index] = points[label]


def _gray_levels(label_bits: NDArray[np.int64]) -> NDArray[np.int64]:
    """The odd amplitude for each row of bits, as TS 38.211, 5.1 nests it. The first is the sign."""
    level = np.zeros(len(label_bits), np.int64)
    for depth, column in enumerate(label_bits.T[::-1]):
        level = (1 - 2 * column) * ((1 << depth) - level)
    return level


def _label_bits(bits: int) -> NDArray[np.int64]:
    return np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1] & 1


def _on_rings(name: str, ratios: Sequence[float]) -> Constellation:
    radii = [1, *ratios]
    points = [radii[ring] * np.exp(1j * np.radians(angle)) for ring, angle in _RINGS[name]]
    return Constellation(name, points)


@cache
def _named(name: str) -> Constellation:
    if name in _RINGS:
        return dvbs2_constellation(name, _USUAL_RATE)
    labels = _label_bits(MODULATIONS[name])
    return Constellation(name, _gray_levels(labels[:, ::2]) + 1j * _gray_levels(labels[:, 1::2]))


@cache
def dvbs2_constellation(name: str, rate: str) -> Constellation:
    """EN 302 307-1, 5.4. The rings of an APSK depend on the code rate."""
    if name not in _RINGS:
        return _named(name)
    return _on_rings(name, RING_RATIOS[name][rate] if name in RING_RATIOS else ())


@cache
def wifi_constellation(name: str) -> Constellation:
    """IEEE 802.11's: a label's first half is the real part, in Gray code from the lowest up."""
    bits = Constellation.named(name).bits
    if name in _RINGS:
        raise InputError(f"Wi-Fi has no {name}; choose bpsk, qpsk or a QAM")
    real, imaginary = np.split(_label_bits(bits), [-(-bits // 2)], axis=1)
    # An axis has the levels of 5G NR, with every bit inverted.
    return Constellation(name, _gray_levels(1 - real) + 1j * _gray_levels(1 - imaginary))
