"""Takes the sums of soft bits round the decoder, and puts them behind the frame's payload.

A frame's status is on all its beats, so its sums wait in a queue until it has been decoded. That
queue is most of the receiver's RAM beside the decoder, and has a register on each side of it.
"""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...contract.streams import FrameFormat
from ...logic import count_up, delayed, later, ram
from ...parts.credited import CreditedQueue
from ..stage import moves

_READ_CYCLES = 3
# The decoder works on two of the longest frames in turns, while half of the next is loaded.
_FRAMES_HELD, _LEAST_DEPTH = 2.5, 512
_SLACK = 8  # The places that are kept free, since `has_room` is a few cycles old.


def queue_depth(most_beats: int) -> int:
    """For frames that have up to so many beats of sums."""
    return 1 << ceil_log2(max(round(_FRAMES_HELD * most_beats), _LEAST_DEPTH))


class SoftOutput(wiring.Component):
    """Beats go from ``sums`` to ``to_decoder``, and from ``payload`` to ``output``.

    Attributes:
        kept: For the frame on ``sums``, how many of its first beats to keep.
        appended: The same number, for the frame on ``payload``. Its last beat waits meanwhile.
    """

    def __init__(self, frame: FrameFormat, most_beats: int) -> None:
        self._depth, beats, count = (
            queue_depth(most_beats),
            frame.signature(),
            range(most_beats + 1),
        )
        super().__init__(
            {
                "sums": In(beats),
                "kept": In(count),
                "to_decoder": Out(beats),
                "payload": In(beats),
                "appended": In(count),
                "output": Out(beats),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sums, onward = Module(), self.sums, self.to_decoder
        has_room, index, is_past = Signal(), Signal.like(self.kept), Signal()
        m.d.comb += [
            onward.valid.eq(sums.valid & has_room),
            onward.p.eq(sums.p),
            sums.ready.eq(onward.ready & has_room),
        ]
        is_kept = ~is_past & (index != self.kept)
        with m.If(moves(sums)):
            m.d.sync += [count_up(index, sums.p.last), is_past.eq(~is_kept & ~sums.p.last)]
        writes = delayed(m, moves(sums) & is_kept, "writes", reset=True)
        self._append(m, self._queue(m, writes, has_room))
        return m

    def _queue(self, m: Module, writes: Signal, has_room: Signal) -> stream.Interface:
        store = ram(m, "sums", len(self.sums.p.data), self._depth)
        write, read = store.write_port(), store.read_port()
        m.submodules.queue = queue = CreditedQueue(len(read.data), _READ_CYCLES)
        newest, oldest = Signal(ceil_log2(self._depth)), Signal(ceil_log2(self._depth))
        m.d.sync += [
            newest.eq(newest + writes),
            oldest.eq(oldest + queue.claims),
            has_room.eq(
                delayed(m, (newest - oldest)[: len(newest)], "held") < self._depth - _SLACK
            ),
        ]
        m.d.comb += [
            write.en.eq(delayed(m, writes, "write_enable", reset=True)),
            write.addr.eq(delayed(m, newest, "write_place")),
            write.data.eq(later(m, self.sums.p.data, 2, "write_data")),
            queue.claims.eq(queue.has_room & (newest != oldest)),
            read.addr.eq(delayed(m, oldest, "read_place")),
            queue.value.eq(delayed(m, read.data, "read_data")),
            queue.arrives.eq(later(m, queue.claims, _READ_CYCLES, "arrives", reset=True)),
        ]
        return queue.output

    def _append(self, m: Module, sums: stream.Interface) -> None:
        payload, sink = self.payload, self.output
        left, is_appending, is_final = Signal.like(self.appended), Signal(), Signal()
        has_sums = self.appended != 0
        m.d.comb += [
            sink.valid.eq(Mux(is_appending, sums.valid, payload.valid)),
            sink.p.data.eq(Mux(is_appending, sums.p, payload.p.data)),
            sink.p.last.eq(Mux(is_appending, is_final, payload.p.last & ~has_sums)),
            sums.ready.eq(is_appending & sink.ready),
            payload.ready.eq(
                sink.ready & Mux(is_appending, sums.valid & is_final, ~payload.p.last | ~has_sums)
            ),
        ]
        with m.If(~is_appending):
            m.d.sync += [left.eq(self.appended), is_final.eq(self.appended == 1)]
            m.d.sync += is_appending.eq(moves(sink) & payload.p.last & has_sums)
        with m.Elif(moves(sums)):
            m.d.sync += [left.eq(left - 1), is_final.eq(left == 2), is_appending.eq(~is_final)]
