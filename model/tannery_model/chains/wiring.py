"""Stages that only move, repeat, drop, insert or invert bits.

Segmentation, rate matching, interleavers, scramblers and markers are all of this kind. Several in
a row are one again, so a receiver undoes them in a single pass over the LLRs.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..decoders.soft.parameters import CERTAIN, Llrs
from ..frames import Bits
from ..simd.cache import compiled
from .stage import Checked, OuterStage

Places = NDArray[np.int32]

ZERO = -1  # The source of a bit that is inserted.
_TILE_ROWS = 1008  # The output is cut into tiles of so many rows of a stride each.


class Wiring(OuterStage):
    """Bit i of its output is bit ``sources[i]`` of its input, or 0, inverted where ``flips`` is 1.

    Args:
        inputs: The bits of a frame that it takes.
        stride: How far apart consecutive inputs mostly lie in the output, whose length it divides.
    """

    def __init__(
        self,
        name: str,
        summary: str,
        inputs: int,
        sources: ArrayLike,
        flips: Bits | None = None,
        stride: int = 1,
    ) -> None:
        self.name, self.summary, self.inputs, self.stride = name, summary, inputs, stride
        self.sources: Places = np.asarray(sources, np.int32)
        self.flips = flips if flips is not None and flips.any() else None
        self.length = len(self.sources)

    def then(self, later: "Wiring") -> "Wiring":
        """This stage and the next as one."""
        # `ZERO` counts from the end, and so finds what is appended here.
        sources, flips = np.append(self.sources, np.int32(ZERO)).take(later.sources), later.flips
        if self.flips is not None:
            moved = np.append(self.flips, np.uint8(0)).take(later.sources)
            flips = moved if flips is None else moved ^ flips
        stride = self.stride * later.stride
        return Wiring(later.name, later.summary, self.inputs, sources, flips, stride)

    def part(self, start: int, stop: int) -> "Wiring":
        """The stage that gives only that range of the output."""
        flips = None if self.flips is None else self.flips[start:stop]
        sources = self.sources[start:stop]
        return Wiring(self.name, self.summary, self.inputs, sources, flips, self.stride)

    @cached_property
    def sent(self) -> NDArray[np.bool_]:
        """Which inputs are in the output."""
        is_sent = np.zeros(self.inputs + 1, np.bool_)
        is_sent[self.sources] = True
        return is_sent[:-1]

    @cached_property
    def _runs(self) -> NDArray[np.int64]:
        """Consecutive inputs in one tile: their start in the output and the input, and number."""
        return _find_runs(self.sources, self.stride)

    @cached_property
    def _is_in_order(self) -> bool:
        return self.length == self.inputs and bool((self.sources == np.arange(self.inputs)).all())

    def encode(self, bits: Bits) -> Bits:
        if not self._is_in_order:
            inputs, bits = bits, np.zeros((len(bits), self.length), np.uint8)
            _copy_runs(self._runs, self.stride, np.ascontiguousarray(inputs), bits, True)
        return bits if self.flips is None else bits ^ self.flips

    def decode(self, bits: Bits) -> Checked:
        outputs = bits if self.flips is None else bits ^ self.flips
        if self._is_in_order:
            return Checked(outputs)
        inputs = np.zeros((len(bits), self.inputs), np.uint8)
        _copy_runs(self._runs, self.stride, inputs, np.ascontiguousarray(outputs), False)
        return Checked(inputs)

    @cached_property
    def _signs(self) -> Llrs:
        flips = np.empty(0) if self.flips is None else self.flips
        return 1 - 2 * flips.astype(np.float32)

    def add_llrs(self, llrs: Llrs, sums: Llrs, clears: bool) -> None:
        """Add the LLRs of its output to the ``sums`` of its input, which it first ``clears``."""
        # The length of a tuple is part of its type, so the kernel is compiled for this stride.
        _add_runs(
            self._runs, (0,) * self.stride, self._signs, np.ascontiguousarray(llrs), sums, clears
        )


@compiled
def _find_runs(sources: Places, stride: int) -> NDArray[np.int64]:
    """The rows of `Wiring._runs`, by their start in the output."""
    tile = stride * _TILE_ROWS

    def goes_on(place: int, tile_start: int) -> bool:
        """Whether this output continues the run of the one a stride before it."""
        before = sources[place - stride] if place - stride >= tile_start else ZERO
        return bool(before != ZERO and sources[place] == before + 1)

    count = 0
    for tile_start in range(0, len(sources), tile):
        for place in range(tile_start, min(tile_start + tile, len(sources))):
            count += sources[place] != ZERO and not goes_on(place, tile_start)
    runs, count = np.empty((count, 3), np.int64), 0
    for tile_start in range(0, len(sources), tile):
        tile_end = min(tile_start + tile, len(sources))
        for place in range(tile_start, tile_end):
            if sources[place] != ZERO and not goes_on(place, tile_start):
                end = place + stride
                while end < tile_end and goes_on(end, tile_start):
                    end += stride
                runs[count, 0], runs[count, 1] = place, sources[place]
                runs[count, 2], count = (end - place) // stride, count + 1
    return runs


@compiled(nogil=True)
def _copy_runs(
    runs: NDArray[np.int64], stride: int, inputs: Bits, outputs: Bits, forwards: bool
) -> None:
    for frame in range(len(inputs)):
        for start, first, length in runs:
            before, after = inputs[frame, first : first + length], outputs[frame, start:]
            if forwards and stride == 1:
                for index in range(length):
                    after[index] = before[index]
            elif stride == 1:
                for index in range(length):
                    before[index] = after[index]
            elif forwards:
                for index in range(length):
                    after[np.uint64(index * stride)] = before[index]
            else:
                for index in range(length):
                    before[index] = after[np.uint64(index * stride)]


@compiled(nogil=True, fastmath={"nnan"})
def _add_runs(
    runs: NDArray[np.int64],
    stride: tuple[int, ...],
    signs: Llrs,
    llrs: Llrs,
    sums: Llrs,
    clears: bool,
) -> None:
    """Splits a whole tile into its columns, which is far quicker than picking out one of them."""
    step, limit = len(stride), np.float32(CERTAIN)
    columns = np.empty(step * _TILE_ROWS, np.float32)
    for frame in range(len(llrs)):
        tile_end = 0
        if clears:  # Frame by frame, so that the sums are still in the cache for what follows.
            sums[frame] = 0
        for start, first, length in runs:
            if start >= tile_end:
                tile_start = start - start % len(columns)
                tile_end = min(tile_start + len(columns), llrs.shape[1])
                heard, own = llrs[frame, tile_start:tile_end], signs[tile_start:tile_end]
                for row in range(len(heard) // step):
                    for column in range(step):
                        columns[column * _TILE_ROWS + row] = heard[row * step + column]
                for row in range(len(own) // step):
                    for column in range(step):
                        columns[column * _TILE_ROWS + row] *= own[row * step + column]
            values = columns[start % step * _TILE_ROWS + start // step % _TILE_ROWS :]
            totals = sums[frame, first : first + length]
            for index in range(length):
                totals[index] += min(max(values[index], -limit), limit)


def selection(name: str, summary: str, word: int, chosen: Sequence[ArrayLike]) -> Wiring:
    """Sends the ``chosen`` bits of each of a frame's words, which have ``word`` bits."""
    sources = [np.asarray(places) + index * word for index, places in enumerate(chosen)]
    return Wiring(name, summary, len(chosen) * word, np.concatenate(sources))


def segmentation(name: str, summary: str, sizes: Sequence[int], block: int) -> Wiring:
    """Cuts a frame into pieces of these ``sizes``, and fills each up to ``block`` with zeros."""
    sources, start = np.full((len(sizes), block), ZERO, np.int32), 0
    for row, size in zip(sources, sizes, strict=True):
        row[:size], start = np.arange(start, start + size), start + size
    return Wiring(name, summary, sum(sizes), sources.ravel())


def interleaver(name: str, summary: str, sizes: Sequence[int], columns: Sequence[int]) -> Wiring:
    """Writes each piece of a frame column by column, and reads it row by row.

    A row is one label, and is read in the order of ``columns``.
    """
    sources, start = np.empty(sum(sizes), np.int32), 0
    for size in sizes:
        rows = size // len(columns)
        labels = sources[start : start + size].reshape(rows, len(columns))
        for place, column in enumerate(columns):
            labels[:, place] = np.arange(start + column * rows, start + (column + 1) * rows)
        start += size
    return Wiring(name, summary, len(sources), sources, stride=len(columns))


def scrambler(name: str, summary: str, sequence: Bits) -> Wiring:
    """Adds a sequence to each frame."""
    return Wiring(name, summary, len(sequence), np.arange(len(sequence)), sequence)


def prefix(name: str, summary: str, marker: Bits, inputs: int) -> Wiring:
    """Puts a marker before each frame."""
    sources = np.append(np.full(len(marker), ZERO), np.arange(inputs))
    return Wiring(name, summary, inputs, sources, np.pad(marker, (0, inputs)))


def shift_register(start: str, delays: Sequence[int], length: int) -> Bits:
    """The sequence that begins as ``start``, and goes on with the XOR of the bits so far back."""
    bits = [int(digit) for digit in start]
    while len(bits) < length:
        bits.append(sum(bits[-delay] for delay in delays) & 1)
    return np.array(bits[:length], np.uint8)
