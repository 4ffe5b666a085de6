"""Finds the likeliest marker among those that end within one piece of a stream.

It is the one with the fewest wrong hard bits, in either polarity. The place of the piece before
has a head start, which keeps noise from moving it. After a slip that place holds no marker, so the
very next one is found.

| stage | what is ready for a marker that would end with the bit that was taken |
| 1     | the hard bits                                                         |
| 2, 3  | how many differ from the marker, first by groups                      |
| 4     | the wrong bits in the better polarity                                 |
| 5     | the best place so far                                                 |
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from numpy.lib.stride_tricks import sliding_window_view

from tannery_model.frames import Bits

from ...logic import bundle, count_up, delayed, later, lookup, ones_in, wire

SEARCH_CYCLES = 5
_GROUP = 8


class Found(NamedTuple):
    """A piece's marker. ``offset`` is the place of its last bit, and ``locked`` if it stayed."""

    locked: int = 0
    inverted: int = 0
    marker_errors: int = 0
    offset: int = 0


def found_widths(marker_bits: int, piece_bits: int) -> dict[str, int]:
    """Those of the fields of `Found`, for the longest marker and piece."""
    widths = 1, 1, (marker_bits // 2).bit_length(), (piece_bits - 1).bit_length()
    return dict(zip(Found._fields, widths, strict=True))


def _head_start(marker_bits: int) -> int:
    """In wrong bits. Where a code can still decode, other data seldom beat a marker by so many."""
    return 3 * marker_bits // 32


def markers_in(pieces: Bits, marker: Sequence[int]) -> list[Found]:
    """The model: one for each piece of a stream of hard bits, before which are only zeros."""
    windows = sliding_window_view(np.pad(pieces.ravel(), (len(marker) - 1, 0)), len(marker))
    found: list[Found] = []
    for own in windows.reshape(*pieces.shape, -1):
        differing = (own != marker).sum(axis=1)
        errors = np.minimum(differing, len(marker) - differing)
        stays = np.arange(len(errors)) == (found[-1].offset if found else -1)
        best = int((errors + _head_start(len(marker)) * ~stays).argmin())
        found.append(Found(stays[best], differing[best] > errors[best], errors[best], best))
    return found


class MarkerSearch(wiring.Component):
    """No bit may come between a piece's last and ``is_found``.

    Attributes:
        takes: ``bit`` is the stream's next.
        begins_stream: With ``takes``: there is nothing before this bit.
        marker: The index of the one to look for, from the cycle after a piece's first bit.
        is_found: ``found`` is that of the piece, `SEARCH_CYCLES` after its ``last`` bit.
    """

    def __init__(self, markers: Sequence[Sequence[int]], piece_bits: int) -> None:
        self._markers, self._longest = markers, max(map(len, markers))
        super().__init__(
            {
                "takes": In(1),
                "bit": In(1),
                "last": In(1),
                "begins_stream": In(1),
                "marker": In(range(len(markers))),
                "is_found": Out(1),
                "found": Out(data.StructLayout(found_widths(self._longest, piece_bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, best, lengths = Module(), self.found, [len(each) for each in self._markers]
        index, last_offset = Signal.like(best.offset), Signal.like(best.offset)
        has_last_offset, differing = Signal(), self._differing(m)
        with m.If(self.takes):
            m.d.sync += count_up(index, self.last)
            with m.If(self.begins_stream):
                m.d.sync += has_last_offset.eq(0)

        offset, marker_bits = later(m, index, 3, "offset"), lookup(lengths, self.marker)
        is_inverted = 2 * differing > marker_bits
        errors = Mux(is_inverted, marker_bits - differing, differing)[: len(best.marker_errors)]
        stays = has_last_offset & (offset == last_offset)
        fields = Found(stays, is_inverted, errors, offset)._asdict()
        candidate = delayed(m, bundle(m, "fields", **fields), "candidate")
        behind = lookup([_head_start(bits) for bits in lengths], self.marker)
        score = wire(m, candidate.marker_errors + Mux(candidate.locked, 0, behind), "score")

        best_score = Signal.like(score, init=(1 << len(score)) - 1)
        with m.If(
            later(m, self.takes, SEARCH_CYCLES - 1, "is_here", reset=True) & (score < best_score)
        ):
            m.d.sync += [best.eq(candidate), best_score.eq(score)]
        ends = later(m, self.takes & self.last, SEARCH_CYCLES, "ends", reset=True)
        m.d.comb += self.is_found.eq(ends)
        with m.If(ends):
            m.d.sync += [best_score.eq(-1), last_offset.eq(best.offset), has_last_offset.eq(1)]
        return m

    def _differing(self, m: Module) -> Value:
        """How many of the latest hard bits differ from the marker, at stage 3."""
        latest = Signal(self._longest, reset_less=True)  # The newest is bit 0.
        with m.If(self.takes):
            m.d.sync += latest.eq(Cat(self.bit, Mux(self.begins_stream, 0, latest)))
        words = [int("".join(map(str, each)), 2) for each in self._markers]
        used = lookup([(1 << len(each)) - 1 for each in self._markers], self.marker)
        wrong = wire(m, (latest ^ lookup(words, self.marker)) & used, "wrong")
        groups = [
            delayed(m, ones_in(wrong[first : first + _GROUP]), f"group{first}")
            for first in range(0, self._longest, _GROUP)
        ]
        return delayed(m, sum(groups, Const(0))[: self._longest.bit_length()], "differing")
