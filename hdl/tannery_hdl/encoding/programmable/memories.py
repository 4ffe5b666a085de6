"""The encoder's RAMs. All are written a word at a time, and each is read in a way of its own."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...logic import Part, delayed, delays, ram, widened
from .shape import Shape

GRAIN_DELAY = 4  # A register for the address, the RAM's own, one behind it, and one for the grain.
_FINE_BITS = 3  # The last stage of a window's shift is by this many bits of its place.


def sums_write(shape: Shape) -> data.StructLayout:
    """Word ``index`` of the sums of a block row, on its way to a `SumsMemory`."""
    place = {"buffer": range(shape.buffers), "row": shape.row_bits}
    return data.StructLayout({**place, "index": range(shape.most_words), "word": shape.lanes})


def _held(m: Module, advance: Value, value: Value, name: str, cycles: int = 1) -> Value:
    """A value so many cycles later, counting only those with ``advance``."""
    for cycle in range(cycles):
        register = Signal(len(value), name=f"{name}_{cycle}", reset_less=True)
        with m.If(advance):
            m.d.sync += register.eq(value)
        value = register
    return value


class WindowMemory(Part):
    """The buffers as the engine reads them: a word's worth of bits from any ``place`` on.

    Such a window lies in two neighbouring words, so even and odd words have a bank each.
    """

    DELAY = 4  # The RAM, a register behind it, the coarse shift and the fine one.

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            self.DELAY,
            writes=In(stream.Signature(shape.write, always_ready=True)),
            place=In(shape.address_bits + shape.lane_bits),
            window=Out(shape.lanes),
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, write = Module(), self._shape, self.writes.p
        address = self.place[shape.lane_bits :]
        # A window that begins just before a buffer's first word must end in that buffer.
        following = Cat((address + 1)[: shape.word_bits], address[shape.word_bits :])
        words = []
        for parity, wanted in enumerate((following, address)):
            bank = ram(m, f"bank{parity}", shape.lanes, 1 << shape.address_bits - 1)
            writer, reader = bank.write_port(), bank.read_port()
            m.d.comb += [
                writer.en.eq(self.writes.valid & (write.address[0] == parity)),
                writer.addr.eq(write.address[1:]),
                writer.data.eq(write.word),
                reader.addr.eq(wanted[1:]),
            ]
            words.append(delayed(m, reader.data, f"word{parity}"))

        shift = delays(m, self.place[: shape.lane_bits + 1], self.DELAY - 1, "shift")
        bits: Value = Cat(words)
        for level in reversed(range(_FINE_BITS, shape.lane_bits + 1)):
            bits = Mux(shift[-2][level], bits.rotate_right(1 << level), bits)
        coarse = delayed(m, bits[: shape.lanes + (1 << _FINE_BITS) - 1], "coarse")
        bits = coarse
        for level in reversed(range(_FINE_BITS)):
            bits = Mux(shift[-1][level], bits[1 << level :], bits)
        m.d.comb += self.window.eq(delayed(m, bits[: shape.lanes], "window"))
        return m


class _GrainSource(Part):
    """A RAM that gives the ``grain`` at a place in a frame, `delay` cycles with ``advance`` later.

    ``place`` counts grains.
    """

    def __init__(self, shape: Shape, write: data.StructLayout) -> None:
        self._shape = shape
        super().__init__(
            GRAIN_DELAY,
            writes=In(stream.Signature(write, always_ready=True)),
            advance=In(1),
            buffer=In(range(shape.buffers)),
            place=In(shape.place_bits - shape.grain_bits),
            grain=Out(shape.grain),
        )


class GrainMemory(_GrainSource):
    """The buffers again, as the sender reads them."""

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape, shape.write)

    def elaborate(self, platform: object) -> Module:
        m, shape, advance = Module(), self._shape, self.advance
        words = ram(m, "rows", shape.lanes, 1 << shape.address_bits)
        writer, reader = words.write_port(), words.read_port()
        within = shape.lane_bits - shape.grain_bits
        address = Cat(self.place[within:][: shape.word_bits], self.buffer)
        m.d.comb += [
            writer.en.eq(self.writes.valid),
            writer.addr.eq(self.writes.p.address),
            writer.data.eq(self.writes.p.word),
            reader.en.eq(advance),
            reader.addr.eq(_held(m, advance, address, "address")),
        ]
        word = _held(m, advance, reader.data, "word")
        index = _held(m, advance, self.place[:within], "index", GRAIN_DELAY - 1)
        m.d.comb += self.grain.eq(_held(m, advance, word.word_select(index, shape.grain), "grain"))
        return m


class SumsMemory(_GrainSource):
    """The checks' sums of a staircase code, written by block rows and read in the code's order.

    With q block rows, check ``i * q + r`` is bit i of row r, at the place ``i << row_bits | r``.
    Row r lies in bank ``r % grain``, so the same bit from each bank makes a grain of neighbours.
    """

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape, sums_write(shape))

    def elaborate(self, platform: object) -> Module:
        m, shape, advance, write = Module(), self._shape, self.advance, self.writes.p
        bits = ceil_log2(shape.most_words * shape.lines)

        def address(buffer: Value, index: Value, line: Value) -> Value:
            # Shifts and additions, since a product by a constant would take a multiplier.
            ones = (n for n in range(shape.lines.bit_length()) if shape.lines >> n & 1)
            return Cat(widened(sum((index.shift_left(n) for n in ones), line), bits), buffer)

        written = address(write.buffer, write.index, write.row[shape.grain_bits :])
        written, word = delayed(m, written, "written"), delayed(m, write.word, "word")
        line_bits = shape.row_bits - shape.grain_bits
        line, bit = self.place[:line_bits], self.place[line_bits:]
        wanted = _held(m, advance, address(self.buffer, bit[shape.lane_bits :], line), "wanted")
        lane = _held(m, advance, bit[: shape.lane_bits], "lane", GRAIN_DELAY - 1)

        found = []
        for number in range(shape.grain):
            bank = ram(m, f"bank{number}", shape.lanes, shape.buffers << bits)
            writer, reader = bank.write_port(), bank.read_port()
            is_here = self.writes.valid & (write.row[: shape.grain_bits] == number)
            m.d.comb += [
                writer.en.eq(delayed(m, is_here, f"writes{number}", reset=True)),
                writer.addr.eq(written),
                writer.data.eq(word),
                reader.en.eq(advance),
                reader.addr.eq(wanted),
            ]
            found.append(_held(m, advance, reader.data, f"word{number}").bit_select(lane, 1))
        m.d.comb += self.grain.eq(_held(m, advance, Cat(found), "grain"))
        return m
