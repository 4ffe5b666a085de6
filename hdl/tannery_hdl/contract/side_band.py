"""What a row carries past a block: controls for later blocks, and the status of earlier ones."""

from amaranth import Array, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2


class SideBand(wiring.Component):
    """A queue with a value for each frame that is inside a block. It watches the block's streams.

    The newest entry is written on every beat that is offered. So a control is there from the
    frame's first beat, and a status that counts only on the last beat is right once that has come.

    Args:
        width: The bits in a value.
        frames: How many frames the block can hold.
        passes_through: Whether a frame may begin to leave the block before it is wholly in.
        in_ram: Whether the values go in a memory, which is far smaller for many or wide ones.

    Attributes:
        has_room: The block may be offered a beat. It falls only after ``frame_in``.
        offered: A beat is offered to the block, and has ``arriving`` with it.
        frame_in: The block takes a frame's last beat.
        frame_out: The block's last beat of a frame is taken.
        leaving: The value of the frame that is on the block's output.
    """

    def __init__(self, width: int, frames: int, passes_through: bool, in_ram: bool = False) -> None:
        self._in_ram = in_ram
        self._address_bits, self._passes_through = max(ceil_log2(frames), 1), passes_through
        super().__init__(
            {
                "has_room": Out(1),
                "offered": In(1),
                "arriving": In(width),
                "frame_in": In(1),
                "frame_out": In(1),
                "leaving": Out(width),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        newest, oldest = Signal(self._address_bits), Signal(self._address_bits)
        whole_frames = Signal(self._address_bits + 1)
        m.d.sync += [
            newest.eq(newest + self.frame_in),
            oldest.eq(oldest + self.frame_out),
            whole_frames.eq(whole_frames + self.frame_in - self.frame_out),
        ]
        leaving = self._store(m, newest, oldest)
        if self._passes_through:
            # With no whole frame inside, the beat that is offered is of the frame that is leaving.
            leaving = Mux(self.offered & ~whole_frames.any(), self.arriving, leaving)
        m.d.comb += [self.has_room.eq(~whole_frames[-1]), self.leaving.eq(leaving)]
        return m

    def _store(self, m: Module, newest: Value, oldest: Value) -> Value:
        """Write the ``newest`` entry, and return the ``oldest``."""
        depth = 1 << self._address_bits
        if self._in_ram:
            m.submodules.entries = store = Memory(shape=len(self.arriving), depth=depth, init=[])
            write, read = store.write_port(), store.read_port(domain="comb")
            m.d.comb += [write.en.eq(self.offered), write.addr.eq(newest), read.addr.eq(oldest)]
            m.d.comb += write.data.eq(self.arriving)
            return read.data
        entries = Array(
            Signal.like(self.arriving, name=f"entry{index}", reset_less=True)
            for index in range(depth)
        )
        with m.If(self.offered):
            m.d.sync += entries[newest].eq(self.arriving)
        return entries[oldest]
