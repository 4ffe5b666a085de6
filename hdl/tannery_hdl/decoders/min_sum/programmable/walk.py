"""Where the bits of each word lie in a frame, and the counter that visits them word by word.

Word r of a block column holds every ``parts``-th bit of it, from its r-th on. In DVB's staircase
the block columns are interleaved too: with q of them, column c holds every q-th bit of the parity,
from its c-th on. Either way a word's bits lie at a stride, so a `StridedMemory` can move them a
*slice* at a time: as many as a beat has.

A *group* is the bits over which some words are spread: a block column, or the whole staircase.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tannery_model.codes.structure import QuasiCyclic

from ....logic import lookup, row_of

_PAUSE_CYCLES = 2  # Before each word.
_START_CYCLES = 2  # From ``start`` to the first word's pause.


class Route(NamedTuple):
    """The walk through the frames of one code.

    Attributes:
        staircase: Where the interleaved parity begins, or else the frame's end.
        interleaving: The block columns from there on.
    """

    size: int
    parts: int
    bits: int
    staircase: int
    interleaving: int

    @classmethod
    def of(cls, form: QuasiCyclic, parts: int) -> "Route":
        """The only permutation that a `QuasiCyclic` form has is DVB's."""
        bits, checks = len(form.columns), len(form.rows)
        if not form.is_permuted:
            return cls(form.size, parts, bits, bits, 1)
        return cls(form.size, parts, bits, bits - checks, checks // form.size)

    @property
    def strides(self) -> tuple[int, int]:
        """Those of the words before the staircase, and in it."""
        return self.parts, self.parts * self.interleaving

    @property
    def longest_group(self) -> int:
        """In bits."""
        return max(self.size, self.bits - self.staircase)

    def covering(self, stop: int) -> int:
        """The end of the group that holds the bit before ``stop``."""
        return self.bits if stop > self.staircase else -(-stop // self.size) * self.size

    def word_cycles(self, width: int) -> int:
        """Those of one word: its pause and its slices."""
        return _PAUSE_CYCLES + math.ceil(self.size // self.parts / width)

    def cycles(self, stop: int, width: int) -> int:
        """Those of a walk that is never held up."""
        words = self.covering(stop) // self.size * self.parts
        return _START_CYCLES + words * self.word_cycles(width)


class _Constants(NamedTuple):
    """A `Route` as the counters read it. A stride is given by its index."""

    size: int
    last_part: int
    last_slice: int
    spare_lanes: int
    last_plain_column: int
    bits: int
    interleaving: int
    plain_stride: int
    staircase_stride: int


class Walk(wiring.Component):
    """Gives the slices of a frame's words, in the order of the words.

    ```text
    Idle ──► Begin ──► Pause ──► Ask ──► Slices ──► Idle
                         ▲                  │
                         └──────────────────┘ after each word but the last
    ```

    Attributes:
        code: Like ``stop``, it must hold from ``start`` until the walk ``is_idle`` again.
        stop: The walk ends with the group that holds the bit before this.
        group_stop: The end of the next word's group.
        may_go: The next word may begin. It may follow ``group_stop`` by a cycle.
        valid: There is a `slice_layout`.
    """

    def __init__(
        self, routes: Sequence[Route], strides: Sequence[int], width: int, position_bits: int
    ) -> None:
        self._routes, self._strides, self._width = routes, strides, width
        slice_layout = {
            "position": position_bits,
            "stride": range(len(strides)),
            "lanes": width,
            "starts_word": 1,
            "ends_word": 1,
            "ends_column": 1,  # Only where that is a whole group.
        }
        super().__init__(
            {
                "start": In(1),
                "code": In(range(len(routes))),
                "stop": In(position_bits),
                "group_stop": Out(position_bits),
                "may_go": In(1),
                "valid": Out(1),
                "slice": Out(data.StructLayout(slice_layout)),
                "is_idle": Out(1),
            }
        )

    def _constants(self, route: Route) -> _Constants:
        last_slice, last_lane = divmod(route.size // route.parts - 1, self._width)
        return _Constants(
            route.size,
            route.parts - 1,
            last_slice,
            self._width - 1 - last_lane,
            route.staircase - route.size,
            route.bits,
            route.interleaving,
            *map(self._strides.index, route.strides),
        )

    def elaborate(self, platform: object) -> Module:
        m, out = Module(), self.slice
        route = row_of(m, "route", list(map(self._constants, self._routes)), self.code)
        has_staircase = any(each.interleaving > 1 for each in self._routes)
        column_start, word_start = Signal.like(out.position), Signal.like(out.position)
        covered = Signal.like(out.position)  # The bits in all block columns up to this one.
        part, slices_left = Signal.like(route.last_part), Signal.like(route.last_slice)
        in_staircase, advance = Signal(), Signal(range(self._width * max(self._strides) + 1))
        ends_column, ends_plain_columns, is_last_column = Signal(), Signal(), Signal()
        next_column, next_word = Signal.like(out.position), Signal.like(out.position)

        # These settle during each word's pause.
        stride = Mux(in_staircase, route.staircase_stride, route.plain_stride)
        m.d.sync += [
            out.stride.eq(stride),
            advance.eq(lookup([self._width * each for each in self._strides], out.stride)),
            ends_column.eq(part == route.last_part),
            ends_plain_columns.eq(has_staircase & (column_start == route.last_plain_column)),
            is_last_column.eq(covered >= Mux(in_staircase, route.bits, self.stop)),
            next_column.eq(column_start + Mux(in_staircase, 1, route.size)),
            next_word.eq(word_start + Mux(in_staircase, route.interleaving, 1)),
        ]
        every_lane = Const((1 << self._width) - 1)
        m.d.comb += [
            out.lanes.eq(Mux(out.ends_word, every_lane >> route.spare_lanes, every_lane)),
            out.ends_column.eq(out.ends_word & ends_column & ~in_staircase),
        ]

        with m.FSM():
            with m.State("Idle"):
                m.d.comb += self.is_idle.eq(1)
                with m.If(self.start):
                    m.next = "Begin"
            with m.State("Begin"):
                m.d.sync += [each.eq(0) for each in (column_start, word_start, part, in_staircase)]
                m.d.sync += [covered.eq(route.size), self.group_stop.eq(route.size)]
                m.next = "Pause"
            with m.State("Pause"):
                m.next = "Ask"
            with m.State("Ask"):
                m.d.sync += [
                    out.position.eq(word_start),
                    out.starts_word.eq(1),
                    out.ends_word.eq(route.last_slice == 0),
                    slices_left.eq(route.last_slice),
                ]
                with m.If(self.may_go):
                    m.next = "Slices"
            with m.State("Slices"):
                m.d.comb += self.valid.eq(1)
                m.d.sync += [
                    out.position.eq(out.position + advance),
                    out.starts_word.eq(0),
                    out.ends_word.eq(slices_left == 1),
                    slices_left.eq(slices_left - 1),
                ]
                with m.If(out.ends_word & ~ends_column):
                    m.d.sync += [part.eq(part + 1), word_start.eq(next_word)]
                    m.next = "Pause"
                with m.Elif(out.ends_word & is_last_column):
                    m.next = "Idle"
                with m.Elif(out.ends_word):
                    enters = in_staircase | ends_plain_columns
                    m.d.sync += [
                        part.eq(0),
                        column_start.eq(next_column),
                        word_start.eq(next_column),
                        in_staircase.eq(enters),
                        covered.eq(covered + route.size),
                        self.group_stop.eq(Mux(enters, route.bits, covered + route.size)),
                    ]
                    m.next = "Pause"
        return m
