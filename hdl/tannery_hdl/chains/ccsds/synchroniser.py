"""Finds the frames in a stream of soft bits, by the marker that begins each, in either polarity.

The stream comes in *pieces* as long as a frame, cut anywhere. One frame ends within each piece, so
each piece gives one frame: that whose marker has the fewest wrong bits, among all the places where
such a frame can begin.

```text
pieces    │        n - 1        │          n          │
markers    ◄── can begin here ──►
frame n          │ M │    code block    │
```

The place of the frame before has a head start, which keeps noise from moving it. After a slip that
place holds no marker, so the very next frame is found. The polarity is judged anew for each.

| stage | what is ready for a marker that would end with the bit that was taken |
| 1     | the hard bits                                                         |
| 2, 3  | how many differ from the marker, first by groups                      |
| 4     | the wrong bits in the better polarity                                 |
| 5     | the best place so far                                                 |
"""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream
from amaranth.utils import ceil_log2
from numpy.lib.stride_tricks import sliding_window_view

from ...contract.cost import Cost, Memory
from ...contract.interface import Status, StatusField
from ...contract.streams import Items
from ...logic import bundle, count_up, delayed, delays, later, lookup, ones_in, ram, wire
from ...parts.credited import QUEUE_CYCLES
from ..stage import Delays, Quantity, Side, Stage, moves, queue_before
from ..stages.scrambler import negate, negated

_GROUP, _READ_CYCLES, _DECIDING_CYCLES = 8, 3, 2
# The pieces in RAM: the two that a frame can lie in, and the one that comes while it is read.
_PIECES_HELD = 3


def head_start(marker_bits: int) -> int:
    """In wrong bits. Where a code can still decode, other data seldom beat a marker by so many."""
    return 3 * marker_bits // 32


def stream_memory(llr_bits: int, frame_bits: int) -> Memory:
    """The one that holds the stream."""
    return Memory(llr_bits, 1 << ceil_log2(_PIECES_HELD * frame_bits))


class Synchroniser(Stage):
    """Takes a piece of the stream, and gives a code block with its polarity put right.

    The first piece after a reset or a restart has nothing before it, so it counts as a whole frame.

    Args:
        marker: A frame's index into the ``markers``.
        bits: Those of a frame with its marker.
        restart: Whether to forget the stream before this piece.
        link: A number whose change does that too.
    """

    holds_frames = True

    def __init__(
        self,
        markers: Sequence[Sequence[int]],
        llr_bits: int,
        marker: Quantity,
        bits: Quantity,
        restart: Quantity,
        link: Quantity,
    ) -> None:
        self._markers, self._marker, self._bits = markers, marker, bits
        self._restart, self._link = restart, link
        self._longest, self._memory = max(map(len, markers)), stream_memory(llr_bits, bits.most)
        side = Side((("llr", llr_bits),))
        super().__init__(
            "synchroniser",
            "search for the marker and the polarity (9)",
            (side, side),
            [marker, bits, restart, link],
            locked=StatusField(1, "the marker is a frame's length after that of the frame before"),
            inverted=StatusField(1, "the frame came with the other polarity"),
            marker_errors=StatusField((self._longest // 2).bit_length(), "its wrong hard bits"),
            offset=StatusField(
                (bits.most - 1).bit_length(),
                "where the marker began: 0 with this piece, or else so far into the one before",
            ),
        )

    def lengths(self, **controls: int) -> tuple[int, int]:
        bits = self._bits.of(controls)
        return bits, bits - len(self._markers[self._marker.of(controls)])

    def delays(self, **controls: int) -> Delays:
        return Delays(_READ_CYCLES + QUEUE_CYCLES + 3, _DECIDING_CYCLES + 2)

    def results(self, frames: Items, **controls: int) -> tuple[Items, list[Status]]:
        marker, length = self._markers[self._marker.of(controls)], frames.shape[1]
        llr_bits, soft = self.input_format.item_bits, frames.ravel()
        hard = sliding_window_view((soft >> llr_bits - 1).astype(np.uint8), len(marker))
        blocks, statuses, offset = [], [], 0
        for piece in range(len(frames)):
            is_fresh = piece == 0 or self._restart.of(controls)
            starts = piece * length - np.arange(1 if is_fresh else length)[::-1]
            differing = (hard[starts] != marker).sum(axis=1)
            errors, is_elsewhere = (
                np.minimum(differing, len(marker) - differing),
                starts % length != offset,
            )
            best = int((errors + head_start(len(marker)) * is_elsewhere).argmin())
            block, offset = soft[starts[best] :][len(marker) : length], starts[best] % length
            is_inverted = differing[best] > errors[best]
            blocks.append(negated(block, llr_bits) if is_inverted else block)
            found = {"inverted": is_inverted, "marker_errors": errors[best], "offset": offset}
            statuses.append({"locked": not (is_fresh or is_elsewhere[best]), **found})
        return np.array(blocks), statuses

    def transform(self, frames: Items, **controls: int) -> Items:
        return self.results(frames, **controls)[0]

    @property
    def cost(self) -> Cost:
        return self._cost(350 + 3 * self._longest, self._memory)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        store = ram(m, "stream", self._memory.width, self._memory.depth)
        write, read = store.write_port(), store.read_port()
        written, index = Signal.like(write.addr), Signal(range(self._bits.most))
        is_first, is_reading, has_history = Signal(init=1), Signal(), Signal()
        pause = Signal(_DECIDING_CYCLES)
        m.d.comb += [
            write.en.eq(moves(source)),
            write.addr.eq(written),
            write.data.eq(source.p.data),
            source.ready.eq(~(source.p.last & is_reading) & ~pause[0]),
        ]
        marker, link, length = (
            each.held(m, each.on(source), moves(source))
            for each in (self._marker, self._link, self._bits)
        )
        is_fresh, marker_bits = Signal(), lookup(list(map(len, self._markers)), marker)
        # The next frame's first places must meet the offset that is being decided.
        m.d.sync += pause.eq(Mux(moves(source) & (index == marker_bits - 1), -1, pause >> 1))
        with m.If(moves(source)):
            m.d.sync += [written.eq(written + 1), count_up(index, source.p.last)]
            m.d.sync += [is_first.eq(source.p.last), has_history.eq(1)]
            with m.If(is_first):
                has_changed = link != self._link.on(source)
                m.d.sync += is_fresh.eq(~has_history | self._restart.on(source) | has_changed)
        chosen = self._search(m, source, marker, length, index, written, is_fresh)

        queue, left = queue_before(m, sink, _READ_CYCLES), Signal.like(index)
        place, is_asking, status = Signal.like(written), Signal(), sink.p.status
        llr = delayed(m, read.data, "read")
        m.d.comb += [
            queue.claims.eq(is_asking & queue.has_room),
            read.addr.eq(place),
            queue.value.last.eq(later(m, left == 1, _READ_CYCLES, "last")),
        ]
        m.d.sync += queue.value.data.eq(Mux(status.inverted, negate(llr), llr))
        with m.If(moves(source) & source.p.last):
            m.d.sync += [is_reading.eq(1), is_asking.eq(1)]
        with m.If(~is_reading):
            m.d.sync += [place.eq(chosen.end + 1), left.eq(length - marker_bits)]
            names = "locked", "inverted", "marker_errors", "offset"
            m.d.sync += [status[name].eq(chosen[name]) for name in names]
        with m.Elif(queue.claims):
            m.d.sync += [place.eq(place + 1), left.eq(left - 1), is_asking.eq(left != 1)]
        with m.If(moves(sink) & sink.p.last):
            m.d.sync += is_reading.eq(0)

    def _differing(self, m: Module, source: stream.Interface, marker: Value) -> Value:
        """How many of the latest hard bits differ from the marker, at stage 3."""
        latest = Signal(self._longest, reset_less=True)  # The newest is bit 0.
        with m.If(moves(source)):
            m.d.sync += latest.eq(Cat(source.p.data[-1], latest))
        words = [int("".join(map(str, each)), 2) for each in self._markers]
        used = lookup([(1 << len(each)) - 1 for each in self._markers], marker)
        wrong = wire(m, (latest ^ lookup(words, marker)) & used, "wrong")
        groups = [
            delayed(m, ones_in(wrong[first : first + _GROUP]), f"group{first}")
            for first in range(0, self._longest, _GROUP)
        ]
        return delayed(m, sum(groups, Const(0))[: self._longest.bit_length()], "differing")

    def _search(
        self,
        m: Module,
        source: stream.Interface,
        marker: Value,
        length: Value,
        index: Value,
        written: Value,
        is_fresh: Value,
    ) -> data.View:
        """The frame of the piece that is coming in. It is known soon after a marker's length."""
        marker_bits = lookup(list(map(len, self._markers)), marker)
        differing, is_here = (
            self._differing(m, source, marker),
            delays(m, moves(source), 4, "is_here", reset=True),
        )
        # The marker that begins with a piece is the last that the piece's frame can have.
        begins = delayed(m, later(m, index, 1, "index") + 1 - marker_bits, "begins").as_signed()
        offset = delayed(m, Mux(begins < 0, begins + length, begins)[: len(index)], "offset")
        last_offset = Signal.like(index)
        is_inverted = 2 * differing > marker_bits
        errors = Mux(is_inverted, marker_bits - differing, differing)[: len(differing) - 1]
        found = bundle(
            m,
            "found",
            locked=offset == last_offset,
            inverted=is_inverted,
            marker_errors=errors,
            offset=offset,
            end=later(m, written, 3, "end"),
        )
        found, decides = delayed(m, found, "candidate"), delayed(m, offset == 0, "decides")
        behind = lookup([head_start(len(each)) for each in self._markers], marker)
        score = wire(m, found.marker_errors + Mux(found.locked, 0, behind), "score")

        best, chosen = (Signal.like(found, name=name) for name in ("best", "chosen"))
        best_score, has_decided = Signal.like(score, init=-1 % (1 << len(score))), Signal()
        m.d.sync += has_decided.eq(is_here[4] & decides)
        with m.If(is_here[4] & ((score < best_score) | decides & is_fresh)):
            m.d.sync += [best.eq(found), best_score.eq(score)]
        with m.Elif(has_decided):
            m.d.sync += best_score.eq(-1)
        with m.If(has_decided):
            m.d.sync += [chosen.eq(best), last_offset.eq(best.offset)]
            m.d.sync += chosen.locked.eq(best.locked & ~is_fresh)
        return chosen
