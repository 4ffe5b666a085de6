"""The message's part of each check of a DVB code, added by circulants and read back in order."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from tannery_model.codes.circulants import Circulant

from ..logic import Part, count_up, delayed, delays, ram, rom, wire
from ..parts.buffer import FrameBuffer


class SumsPlan(NamedTuple):
    """How the sums lie in RAM, and the order in which they are made.

    Block row i is in bank ``i % lanes``, as words of ``word_bits`` neighbours. Checks that are
    neighbours in the code are in neighbouring block rows, so a bit from each bank makes a beat.

    Attributes:
        size: The side of a block.
        rows: Block rows.
        lanes: Bits in a beat, and banks. It divides ``rows`` and ``word_bits``.
        word_bits: Bits that are added in a cycle. It divides ``size``.
        groups: For each block of the message, its circulants. Every row and group has some.
    """

    size: int
    rows: int
    lanes: int
    word_bits: int
    groups: list[list[Circulant]]

    @property
    def words(self) -> int:
        """Words in a block."""
        return self.size // self.word_bits

    @property
    def circulant_cycles(self) -> int:
        """Cycles to add one circulant: a shifted word has parts of two, so one more is read."""
        return self.words + 1


def nested_counters(m: Module, step: Value, **limits: int) -> tuple[list[Signal], list[Value]]:
    """Counters, the fastest first, and for each whether it and all faster ones are at their end."""
    counters, ends = [], list[Value]()
    for name, limit in limits.items():
        counter = Signal(range(limit), name=name)
        final = Signal(init=limit == 1, name=f"final_{name}")
        if limit > 1:
            with m.If(step & ends[-1] if ends else step):
                m.d.sync += [count_up(counter, final), final.eq(counter == limit - 2)]
        counters.append(counter)
        ends.append(wire(m, final & ends[-1], f"{name}_ends") if ends else final)
    return counters, ends


class CheckSums(Part):
    """Takes a message a beat at a time, and then gives the sums in the order of the code's checks.

    A block of the message waits in a buffer, while each of its circulants is added to a block row.

    | stage   | cycle | what is ready                                       |
    | issued  | 0     | a circulant, and the address of a word of the block |
    | read    | 1     | that word                                           |
    | paired  | 2     | it and the one before                               |
    | coarse  | 3     | the pair, shifted but for the last three places     |
    | added   | 4     | the shifted word, and the old sums, to be written   |

    Attributes:
        write: ``message`` is the next beat. It may be set only when ``writable`` is.
        summed: The whole message has been added, and not all the sums have been asked for.
        read: Ask for the next beat of sums. It needs ``summed``, ``advance`` and ``fetch``.
        final: That beat is the last. The next message may be written once it has left RAM.
        fetch: The word from RAM may be replaced.
        advance: The later stages move. ``sums`` follows ``read`` by `delay` such cycles.
    """

    ADDING_DELAY = 4

    def __init__(self, plan: SumsPlan) -> None:
        self._plan = plan
        super().__init__(
            delay=3,
            writable=Out(1),
            write=In(1),
            message=In(plan.lanes),
            summed=Out(1),
            read=In(1),
            final=Out(1),
            fetch=In(1),
            advance=In(1),
            sums=Out(plan.lanes),
        )

    def elaborate(self, platform: object) -> Module:
        m, plan = Module(), self._plan
        m.submodules.blocks = blocks = FrameBuffer(plan.word_bits, plan.words, 0)
        self._collect(m, blocks)
        entry, word, adds, ends = self._issue(m, blocks)
        addend = self._shift(m, blocks.read_data, entry.offset)

        last = self.ADDING_DELAY
        word_bits = ceil_log2(plan.words)
        add = delays(m, adds, last, "add", reset=True)
        address = delays(m, Cat(word[:word_bits], entry.line), last, "address")
        bank = delays(m, entry.bank, last, "bank")[last]
        fresh = delays(m, entry.fresh, last, "fresh")[last]
        with m.If(delays(m, ends, last, "ends", reset=True)[last]):
            m.d.sync += self.summed.eq(1)
        with m.If(self.read & self.final):
            m.d.sync += self.summed.eq(0)

        lines, pieces = plan.rows // plan.lanes, plan.word_bits // plan.lanes
        (line, lane, piece, read_word), (*_, final) = nested_counters(
            m, self.read, line=lines, lane=plan.lanes, piece=pieces, read_word=plan.words
        )
        m.d.comb += self.final.eq(final)
        read_address = wire(m, Mux(self.summed, Cat(read_word, line), address[last - 1]), "read_at")
        words = []
        for index in range(plan.lanes):
            store = ram(m, f"sums{index}", plan.word_bits, lines << word_bits)
            writer, reader = store.write_port(), store.read_port()
            m.d.comb += [
                reader.en.eq(self.fetch | add[last - 1]),
                reader.addr.eq(read_address),
                writer.en.eq(add[last] & (bank == index)),
                writer.addr.eq(address[last]),
                # A row's first circulant replaces what the last frame, or a reset, left there.
                writer.data.eq(Mux(fresh, 0, reader.data) ^ addend),
            ]
            words.append(reader.data)
        self._select(m, words, piece, lane)
        return m

    def _collect(self, m: Module, blocks: FrameBuffer) -> None:
        """Join beats into words. Each beat writes its word, and the last writes it whole."""
        plan = self._plan
        (_, word), (_, whole) = nested_counters(
            m, self.write, beat=plan.word_bits // plan.lanes, write_word=plan.words
        )
        earlier = Signal(plan.word_bits - plan.lanes, reset_less=True)
        m.d.comb += [
            self.writable.eq(blocks.writable),
            blocks.write.eq(self.write),
            blocks.write_address.eq(word),
            blocks.write_data.eq(Cat(earlier, self.message)),
            blocks.commit.eq(self.write & whole),
        ]
        with m.If(self.write):
            m.d.sync += earlier.eq(blocks.write_data[plan.lanes :])

    def _table(self) -> tuple[data.StructLayout, list[dict[str, int]]]:
        plan, entries, seen = self._plan, [], set()
        for group in plan.groups:
            for index, (row, column, shift) in enumerate(group):
                line, bank = divmod(row, plan.lanes)
                start, offset = divmod(shift, plan.word_bits)
                ends_block = index == len(group) - 1
                entries.append(
                    {"line": line, "bank": bank, "start": start, "offset": offset}
                    | {"fresh": int(row not in seen), "ends_block": int(ends_block)}
                    | {"ends_frame": int(ends_block and column == len(plan.groups) - 1)}
                )
                seen.add(row)
        widths = {name: max(entry[name] for entry in entries).bit_length() for name in entries[0]}
        return data.StructLayout(widths), entries

    def _issue(self, m: Module, blocks: FrameBuffer) -> tuple[data.View, Value, Value, Value]:
        """The circulant, the word of sums, whether it is added to, and whether it is the last."""
        plan, (layout, entries) = self._plan, self._table()
        # The table is read one entry ahead, which takes the RAM's delay out of the control logic.
        table = rom(m, "circulants", layout, [*entries[1:], entries[0]])
        entry = Signal(layout, init=entries[0])
        source = Signal(range(plan.words), init=entries[0]["start"])
        primed = Signal()
        (word,), (final,) = nested_counters(m, primed, word=plan.words)
        done = wire(m, primed & final, "circulant_done")
        m.d.comb += [blocks.read_address.eq(source), blocks.release.eq(done & entry.ends_block)]
        with m.If(blocks.readable):
            m.d.sync += [primed.eq(1), count_up(source, source == plan.words - 1)]
        with m.If(done):
            m.d.sync += [primed.eq(0), source.eq(table.data.start), entry.eq(table.data)]
            m.d.sync += count_up(table.addr, entry.ends_frame)
        return entry, word, primed, done & entry.ends_frame

    def _shift(self, m: Module, word: Value, offset: Value) -> Value:
        """The word of the block that begins ``offset`` bits into the one before ``word``."""
        bits = self._plan.word_bits
        later = delayed(m, word, "later")
        pair = Cat(delayed(m, later, "sooner"), later)
        offsets = delays(m, offset, 3, "offset")
        coarse = delayed(m, (pair >> (offsets[2][2:] << 2))[: bits + 3], "coarse")
        return delayed(m, (coarse >> offsets[3][:2])[:bits], "addend")

    def _select(self, m: Module, words: Sequence[Value], piece: Value, lane: Value) -> None:
        """One bit of each bank's word, in two steps, since a RAM's output comes late."""
        lanes = self._plan.lanes
        piece_1, lane_1, lane_2 = (Signal.like(v, reset_less=True) for v in (piece, lane, lane))
        parts = [Signal(lanes, reset_less=True, name=f"part{index}") for index in range(lanes)]
        sums = Signal(lanes, reset_less=True)
        with m.If(self.fetch):
            m.d.sync += [piece_1.eq(piece), lane_1.eq(lane)]
        with m.If(self.advance):
            m.d.sync += [lane_2.eq(lane_1), sums.eq(Cat(p.bit_select(lane_2, 1) for p in parts))]
            with m.Switch(piece_1):
                for index in range(len(words[0]) // lanes):
                    with m.Case(index):
                        for part, word in zip(parts, words, strict=True):
                            m.d.sync += part.eq(word.word_select(index, lanes))
        m.d.comb += self.sums.eq(sums)
