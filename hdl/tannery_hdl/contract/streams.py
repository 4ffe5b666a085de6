"""The stream contract, and how frames lie on a stream.

A frame is a number of items, sent ``lanes`` at a time with the first item in the lowest bits. One
such transfer is a *beat*. ``last`` marks the final beat, whose spare lanes are ignored on input and
zero on output. Every input frame gives one output frame, in order. A block offers a beat without
waiting for ``ready``, holds it until it is taken, and ignores input that is not ``valid``.

A block that *stands alone*, as cores and rows do, promises more:

- It takes in a whole frame before it gives any of it, whatever the backpressure on its output.
- Each output beat carries the frame's status.
- It reads a frame's controls on its first beat. They may set the frame's length, on both streams.
- A frame of the wrong length, or with controls that name nothing, is flagged as a framing error,
  and the next frame is right.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth.lib import data, stream
from numpy.typing import NDArray

from tannery_model import InputError

# A row for each frame and a column for each item, of the `FrameFormat.item_type`.
Items = NDArray[Any]

MAX_BEAT_BITS = 8192


@dataclass(frozen=True)
class FrameFormat:
    """How frames lie on a stream.

    Attributes:
        items: Items in a frame.
        fields: The name and width of each part of an item, from its lowest bit up.
        lanes: Items in a beat.
    """

    items: int
    fields: tuple[tuple[str, int], ...]
    lanes: int = 1

    def __post_init__(self) -> None:
        if not 1 <= self.item_bits <= MAX_BEAT_BITS:
            raise InputError(f"an item has 1 to {MAX_BEAT_BITS} bits, not {self.item_bits}")
        most = min(self.items, MAX_BEAT_BITS // self.item_bits)
        if not 1 <= self.lanes <= most:
            raise InputError(f"the stream width must be from 1 to {most}, not {self.lanes}")

    @property
    def item_bits(self) -> int:
        """Bits in an item."""
        return sum(bits for _, bits in self.fields)

    @property
    def item_type(self) -> np.dtype[Any]:
        """The type of an array of items: ``uint16``, a wider one, or past 64 bits Python's own."""
        for kind in (np.uint16, np.uint32, np.uint64):
            if self.item_bits <= np.iinfo(kind).bits:
                return np.dtype(kind)
        return np.dtype(object)

    @property
    def beat_bits(self) -> int:
        """Bits in a beat."""
        return self.lanes * self.item_bits

    @property
    def beats(self) -> int:
        """Beats in a frame."""
        return -(-self.items // self.lanes)

    @property
    def _places(self) -> Items:
        """The number of each bit of an item."""
        return np.arange(self.item_bits).astype(self.item_type)

    def checked(self, frames: Items) -> Items:
        """A user's frames, unless `pack` would silently make something else of them.

        They are rows of whole numbers that all fit an item, either unsigned or in two's complement.
        """
        array, bits = np.asarray(frames), self.item_bits
        if array.size and array.shape[1:] != (self.items,):
            raise InputError(f"frames are rows of {self.items} items, not of shape {array.shape}")
        if array.dtype.kind not in "biufO" or (array.dtype.kind == "f" and (array % 1).any()):
            raise InputError("items are whole numbers; to_items() makes them from bits or LLRs")
        least, most = int(array.min(initial=0)), int(array.max(initial=0))
        low, high = (-1 << bits - 1, 1 << bits - 1) if least < 0 else (0, 1 << bits)
        if not low <= least <= most < high:
            raise InputError(
                f"items from {least} to {most} do not fit {bits} bits; to_items() saturates LLRs"
            )
        return array.astype(np.int64) if array.dtype.kind == "f" else array

    def pack(self, frame: Items) -> list[int]:
        """One frame as beats. A negative item is taken in two's complement."""
        padded = np.zeros(self.beats * self.lanes, self.item_type)
        padded[: self.items] = frame
        bits = (padded[:, None] >> self._places & 1).astype(np.uint8)
        rows = np.packbits(bits.reshape(self.beats, -1), axis=1, bitorder="little")
        return [int.from_bytes(row.tobytes(), "little") for row in rows]

    def unpack(self, beats: Sequence[int]) -> Items:
        """The inverse of `pack`. As in a core, missing beats are zero and extra ones dropped."""
        size = -(-self.beat_bits // 8)
        whole = [*beats, *[0] * self.beats][: self.beats]
        raw = np.frombuffer(b"".join(beat.to_bytes(size, "little") for beat in whole), np.uint8)
        bits = np.unpackbits(raw.reshape(-1, size), axis=1, count=self.beat_bits, bitorder="little")
        return self._from_bits(bits.reshape(-1, self.item_bits)[: self.items])

    def random(self, count: int, generator: np.random.Generator) -> Items:
        """Frames in which every bit is a fair coin."""
        return self._from_bits(generator.integers(0, 2, (count, self.items, self.item_bits), "u1"))

    def _from_bits(self, bits: NDArray[np.uint8]) -> Items:
        """Items from their bits, which lie along the last axis from the lowest up."""
        weighted = bits.astype(self.item_type) << self._places
        return np.asarray(np.bitwise_or.reduce(weighted, axis=-1))

    def signature(self, **extra: object) -> stream.Signature:
        """A stream of ``data``, ``last`` and any ``extra`` fields."""
        return stream.Signature(data.StructLayout({"data": self.beat_bits, "last": 1, **extra}))
