"""Whole frames in RAM, each with a tag, between whatever writes them and whatever reads them."""

from typing import Literal

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..contract.cost import Memory
from ..logic import Part, count_up, ram


def two_frames(width: int, words: int) -> Memory:
    """The RAM of a `FrameBuffer` for two frames."""
    return Memory(width, 2 << ceil_log2(words))


class FrameBuffer(Part):
    """Both sides address a frame's words in any order, and say when they are done with it.

    With two frames, one is written while the other is read. Each has a half of the RAM, and the
    highest address bit chooses between them.

    Args:
        width: The bits in a word.
        words: The words in a frame.
        tag: The shape of what is kept beside each frame.
        frames: How many it holds.
        grain: The bits that can be written alone, if not only a whole word.

    Attributes:
        writable: There is room for a frame.
        write: A bit for each grain of the word at ``write_address``.
        commit: The frame is whole, with any word written in this cycle; ``new_tag`` is its tag.
        readable: A frame is there, with ``tag``. A lone frame's tag holds until the next commit.
        read_data: The word that was asked for when ``read`` was last set, `delay` or more ago.
        release: The frame is done with, but for a word asked for in this cycle.
    """

    def __init__(
        self,
        width: int,
        words: int,
        tag: object,
        frames: Literal[1, 2] = 2,
        grain: int | None = None,
    ) -> None:
        self._words, self._frames, self._grain = words, frames, grain
        super().__init__(
            delay=1,
            writable=Out(1),
            write=In(width // grain if grain else 1),
            write_address=In(ceil_log2(words)),
            write_data=In(width),
            commit=In(1),
            new_tag=In(tag),
            readable=Out(1),
            read=In(1, init=1),
            read_address=In(ceil_log2(words)),
            read_data=Out(width),
            release=In(1),
            tag=Out(tag),
        )

    def elaborate(self, platform: object) -> Module:
        m, width = Module(), len(self.write_data)
        depth = self._words if self._frames == 1 else two_frames(width, self._words).depth
        frames = ram(m, "frames", width, depth)
        writer, reader = frames.write_port(granularity=self._grain), frames.read_port()
        write_half, read_half = self._keep_one(m) if self._frames == 1 else self._keep_two(m)
        m.d.comb += [
            writer.en.eq(self.write),
            writer.addr.eq(Cat(self.write_address, write_half)),
            writer.data.eq(self.write_data),
            reader.en.eq(self.read),
            reader.addr.eq(Cat(self.read_address, read_half)),
            self.read_data.eq(reader.data),
        ]
        return m

    def _keep_one(self, m: Module) -> tuple[Value, Value]:
        """Drive the flags and the tag. There are no halves to choose between."""
        m.d.comb += self.writable.eq(~self.readable)
        m.d.sync += self.readable.eq((self.readable | self.commit) & ~self.release)
        with m.If(self.commit):
            m.d.sync += self.tag.eq(self.new_tag)
        return Cat(), Cat()

    def _keep_two(self, m: Module) -> tuple[Value, Value]:
        """Drive the flags and the tag. Returns the half that is written, and that which is read."""
        write_half, read_half, has_both = Signal(), Signal(), Signal()
        later_tag = Signal.like(self.tag, reset_less=True)
        one_stays = has_both | (self.readable & ~self.release)
        m.d.comb += self.writable.eq(~has_both)
        m.d.sync += [
            write_half.eq(write_half ^ self.commit),
            read_half.eq(read_half ^ self.release),
            self.readable.eq(one_stays | self.commit),
            has_both.eq((has_both | (self.readable & self.commit)) & ~self.release),
        ]
        with m.If(~has_both):
            m.d.sync += later_tag.eq(self.new_tag)
        with m.If(~one_stays):
            m.d.sync += self.tag.eq(self.new_tag)
        with m.Elif(self.release):
            m.d.sync += self.tag.eq(later_tag)
        return write_half, read_half


def load_in_order(m: Module, buffer: FrameBuffer, beats: stream.Interface, tag: Value) -> None:
    """Write a stream into a buffer, a word a beat. ``tag`` counts on a frame's last beat."""
    m.d.comb += [
        beats.ready.eq(buffer.writable),
        buffer.write.eq(beats.valid & buffer.writable),
        buffer.write_data.eq(beats.p.data),
        buffer.commit.eq(buffer.write & beats.p.last),
        buffer.new_tag.eq(tag),
    ]
    with m.If(buffer.write):
        m.d.sync += count_up(buffer.write_address, beats.p.last)
