"""Cuts the code blocks out of a stream of soft bits, by the marker before each.

The stream comes in *pieces* as long as a frame, cut anywhere, so one marker ends within each. A
piece gives the code block behind the marker of the piece before.

```text
pieces    │        n - 1        │          n          │
stream           │ M │   block n        │ M │
```

By then the next marker has come too, and shows whether the stream slipped or turned over within
the block. Such a block must fail even if it decodes, since it can decode to another codeword: any
of C2's block columns can be inverted, and without a randomiser a shifted block is nearly one too.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.utils import ceil_log2

from ...contract.cost import Cost, Memory
from ...contract.interface import Status, StatusField
from ...contract.streams import Items
from ...logic import delayed, later, lookup, ram
from ...parts.credited import QUEUE_CYCLES
from ..settling import Number
from ..stage import Delays, Quantity, Side, Stage, moves, queue_before
from ..stages.scrambler import negate, negated
from .marker_search import SEARCH_CYCLES, Found, MarkerSearch, found_widths, markers_in

_READ_CYCLES, _JUDGING_CYCLES = 3, 2
# The pieces in RAM: the two that a block can lie in, and the one that comes while it is read.
_PIECES_HELD = 3
_LONGEST_SLIP = 32  # A marker that is further from its place follows a gap, or is none.
_MEANINGS = {
    "locked": "the marker is a frame's length after that of the frame before",
    "inverted": "the frame came with the other polarity",
    "marker_errors": "the marker's wrong hard bits",
    "offset": "the place of the marker's last bit in the piece before",
}


def stream_memory(llr_bits: int, frame_bits: int) -> Memory:
    """The one that holds the stream."""
    return Memory(llr_bits, 1 << ceil_log2(_PIECES_HELD * frame_bits))


def _is_disturbed(own: Found, following: Found, moved: Number, marker_bits: Number) -> Number:
    """Whether a clear marker follows that has ``moved`` a little, or has the other polarity."""
    is_clear = following.marker_errors + 2 <= marker_bits >> 2
    is_near = (moved >= -_LONGEST_SLIP) & (moved <= _LONGEST_SLIP)
    return is_clear & is_near & ((moved != 0) | (own.inverted != following.inverted))


class Synchroniser(Stage):
    """Takes a piece of the stream, and gives a code block with its polarity put right.

    The first piece after a reset or a restart has no marker before it, and gives zeros.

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
        self._memory, side = stream_memory(llr_bits, bits.most), Side((("llr", llr_bits),))
        widths = found_widths(max(map(len, markers)), bits.most)
        super().__init__(
            "synchroniser",
            "search for the marker and the polarity (9)",
            (side, side),
            [marker, bits, restart, link],
            "the stream was not disturbed within the frame",
            **{name: StatusField(widths[name], meaning) for name, meaning in _MEANINGS.items()},
        )

    def lengths(self, **controls: int) -> tuple[int, int]:
        bits = self._bits.of(controls)
        return bits, bits - len(self._markers[self._marker.of(controls)])

    def delays(self, **controls: int) -> Delays:
        deciding = SEARCH_CYCLES + _JUDGING_CYCLES + 1
        return Delays(deciding + _READ_CYCLES + QUEUE_CYCLES + 1, deciding)

    def results(self, frames: Items, **controls: int) -> tuple[Items, list[Status]]:
        marker, llr_bits = self._markers[self._marker.of(controls)], self.input_format.item_bits
        blocks = np.zeros((len(frames), frames.shape[1] - len(marker)), frames.dtype)
        statuses = [{"success": 0, **Found()._asdict()} for _ in frames]
        if self._restart.of(controls):
            return blocks, statuses
        found = markers_in((frames >> llr_bits - 1).astype(np.uint8), marker)
        for piece, (own, following) in enumerate(pairwise(found)):
            block = frames[piece : piece + 2].ravel()[own.offset + 1 :][: blocks.shape[1]]
            blocks[piece + 1] = negated(block, llr_bits) if own.inverted else block
            moved = following.offset - own.offset
            is_whole = not _is_disturbed(own, following, moved, len(marker))
            statuses[piece + 1] = {"success": is_whole, **own._asdict()}
        return blocks, statuses

    def transform(self, frames: Items, **controls: int) -> Items:
        return self.results(frames, **controls)[0]

    @property
    def cost(self) -> Cost:
        return self._cost(400 + 3 * max(map(len, self._markers)), self._memory)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        m.submodules.search = search = MarkerSearch(self._markers, self._bits.most)
        store = ram(m, "stream", self._memory.width, self._memory.depth)
        write, read = store.write_port(), store.read_port()
        marker, link, length = (
            each.held(m, each.on(source), moves(source))
            for each in (self._marker, self._link, self._bits)
        )
        is_first, is_reading, is_deciding = Signal(init=1), Signal(), Signal()
        has_history, is_fresh = Signal(), Signal()
        has_changed = ~has_history | self._restart.on(source) | (link != self._link.on(source))
        m.d.comb += [
            source.ready.eq(~is_deciding & ~(source.p.last & is_reading)),
            write.en.eq(moves(source)),
            write.data.eq(source.p.data),
            search.takes.eq(moves(source)),
            search.bit.eq(source.p.data[-1]),
            search.last.eq(source.p.last),
            search.begins_stream.eq(is_first & has_changed),
            search.marker.eq(marker),
        ]
        with m.If(moves(source)):
            m.d.sync += [write.addr.eq(write.addr + 1), has_history.eq(1)]
            m.d.sync += [is_first.eq(source.p.last), is_deciding.eq(source.p.last)]
            with m.If(is_first):
                m.d.sync += is_fresh.eq(has_changed)

        own, marker_bits = Signal.like(search.found), lookup(list(map(len, self._markers)), marker)
        moved = delayed(m, search.found.offset - own.offset, "moved").as_signed()
        before, latest = (
            Found(*(each[name] for name in Found._fields)) for each in (own, search.found)
        )
        is_disturbed = delayed(m, _is_disturbed(before, latest, moved, marker_bits), "is_disturbed")
        two_pieces_ago = delayed(m, write.addr + 1 - 2 * length, "two_pieces_ago")
        is_decided = later(m, search.is_found, _JUDGING_CYCLES, "is_decided", reset=True)
        status, is_blank = sink.p.status, Signal()
        with m.If(is_decided):
            m.d.sync += [own.eq(search.found), is_deciding.eq(0), is_reading.eq(1)]
            m.d.sync += [is_blank.eq(is_fresh), status.success.eq(~is_fresh & ~is_disturbed)]
            m.d.sync += [status[name].eq(Mux(is_fresh, 0, own[name])) for name in Found._fields]
        with m.If(moves(sink) & sink.p.last):
            m.d.sync += is_reading.eq(0)

        llr = delayed(m, read.data, "read")
        llr = Mux(is_blank, 0, Mux(status.inverted, negate(llr), llr))
        first, count = two_pieces_ago + own.offset, length - marker_bits
        self._send(m, sink, is_decided, read.addr, first, count, llr)

    def _send(
        self,
        m: Module,
        sink: stream.Interface,
        begins: Value,
        place: Signal,
        first: Value,
        count: Value,
        llr: Value,
    ) -> None:
        """Step ``place`` through a block. Its ``llr`` is there two cycles later."""
        queue, left = queue_before(m, sink, _READ_CYCLES), Signal(range(self._bits.most))
        is_asking = Signal()
        m.d.comb += queue.claims.eq(is_asking & queue.has_room)
        m.d.comb += queue.value.last.eq(later(m, left == 1, _READ_CYCLES, "last"))
        m.d.sync += queue.value.data.eq(llr)
        with m.If(begins):
            m.d.sync += [place.eq(first), left.eq(count), is_asking.eq(1)]
        with m.Elif(queue.claims):
            m.d.sync += [place.eq(place + 1), left.eq(left - 1), is_asking.eq(left != 1)]
