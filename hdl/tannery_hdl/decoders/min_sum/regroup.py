"""Between beats that hold a whole circulant, and the words into which it is split.

Word p of a circulant's ``parts`` holds its items p, p + parts and so on.
"""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream

from ...logic import count_up, wire


def _like(beats: stream.Interface, bits: int, name: str) -> stream.Interface:
    fields = {key: field.shape for key, field in beats.p.shape()} | {"data": bits}
    return stream.Signature(data.StructLayout(fields)).create(path=(name,))


def _final_part(m: Module, words: stream.Interface, parts: int) -> tuple[Signal, Signal]:
    part = Signal(range(parts))
    final = wire(m, part == parts - 1, "final_part")
    with m.If(words.valid & words.ready):
        m.d.sync += count_up(part, final)
    return part, final


def words_from(m: Module, beats: stream.Interface, parts: int, item_bits: int) -> stream.Interface:
    """The words of each beat, in turn. The beat is taken with the last, so none is copied."""
    if parts == 1:
        return beats
    words = _like(beats, len(beats.p.data) // parts, "words_in")
    part, final = _final_part(m, words, parts)
    items = [beats.p.data[at : at + item_bits] for at in range(0, len(beats.p.data), item_bits)]
    with m.Switch(part):
        for index in range(parts):
            with m.Case(index) if index < parts - 1 else m.Default():
                m.d.comb += words.p.data.eq(Cat(items[index::parts]))
    others = (key for key, _ in beats.p.shape() if key not in ("data", "last"))
    m.d.comb += [
        words.valid.eq(beats.valid),
        words.p.last.eq(beats.p.last & final),
        *(words.p[key].eq(beats.p[key]) for key in others),
        beats.ready.eq(words.ready & final),
    ]
    return words


def words_to(m: Module, beats: stream.Interface, parts: int) -> stream.Interface:
    """A stream of words of single bits that feeds ``beats``. A beat leaves with its last word."""
    if parts == 1:
        return beats
    lanes = len(beats.p.data) // parts
    words = _like(beats, lanes, "words_out")
    _, final = _final_part(m, words, parts)
    earlier = Signal(lanes * (parts - 1), reset_less=True)
    whole = Cat(earlier, words.p.data)
    with m.If(words.valid & ~final):
        m.d.sync += earlier.eq(whole[lanes:])
    m.d.comb += [
        beats.valid.eq(words.valid & final),
        beats.p.data.eq(Cat(whole[lane::lanes] for lane in range(lanes))),
        beats.p.last.eq(words.p.last),
        beats.p.status.eq(words.p.status),
        words.ready.eq(beats.ready | ~final),
    ]
    return words
