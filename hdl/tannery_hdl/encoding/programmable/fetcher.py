"""The fetcher: it reads a frame's program, and turns each term's block into places in a buffer.

| stage    | cycle            | what is ready                                                |
| counted  | 0                | the term's address                                           |
| fetched  | 2                | the term, from ROM and in a register                         |
| numbered | 3                | its step's result, and whether it is the frame's last term   |
| reduced  | 3 + `reductions` | its rotation modulo the code's size, by a subtraction a bit  |
| located  | one more         | how far its block is from the first of its kind              |
| rotated  | one more         | the place of the bit that would be added to a sum's first    |
"""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...logic import Part, bundle, delayed, later, table, tight_layout, widened, wire
from .shape import Shape

_FETCHED = 2


def fetcher_delay(shape: Shape) -> int:
    """The cycles from ``start`` to the first term."""
    return 1 + _FETCHED + 1 + shape.reductions + 2


def located_term(shape: Shape) -> data.StructLayout:
    """A `Term` as the engine takes it.

    Bit i of the sum gets the bit at ``origin + i`` if i is ``rotation`` or more, and else the one
    that is a block further on. ``clears`` starts a sum from 0, and ``ends`` marks the last term.
    """
    return data.StructLayout(
        {
            "origin": shape.word_bits + shape.lane_bits,
            "rotation": shape.lane_bits + ceil_log2(shape.most_words),
            "result": range(max(row.steps for row in shape.codes)),
            **dict.fromkeys(("clears", "waits", "closes", "ends"), 1),
        }
    )


class Fetcher(Part):
    """Gives a term a clock from `delay` after ``start``. The ``job`` must hold until the last."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        ports = {"job": In(shape.job), "start": In(1), "term": Out(located_term(shape))}
        super().__init__(fetcher_delay(shape), valid=Out(1), **ports)

    def elaborate(self, platform: object) -> Module:
        m, shape, job, out = Module(), self._shape, self.job, self.term
        is_live, term = self._fetch(m)
        m.d.comb += self.valid.eq(later(m, is_live, self.delay - _FETCHED - 1, "live", reset=True))

        def next_stage(before: data.View, name: str, **changed: Value) -> data.View:
            fields = {field: before[field] for field in before.shape().members} | changed
            return delayed(m, bundle(m, f"{name}_next", **fields), name)

        term = next_stage(term, "numbered")
        for place in reversed(range(shape.reductions)):
            less = wire(m, term.rotation - job.size.shift_left(place), f"less{place}")
            rotation = Mux(less[-1], term.rotation, less[: len(term.rotation)])
            term = next_stage(term, f"reduced{place}", rotation=rotation)

        # Results are whole words apart, and the blocks of the message follow without a gap.
        pitch = Mux(term.is_result, job.words.shift_left(shape.lane_bits), job.size)
        first = Mux(term.is_result, job.message_words.shift_left(shape.lane_bits), 0)
        bits = len(out.origin)
        distance, start = widened(term.block * pitch, bits), (first - term.rotation).as_signed()
        term = next_stage(term, "located", distance=distance, start=(start + Const(0, bits))[:bits])
        term = next_stage(term, "rotated", origin=(term.start + term.distance)[:bits])
        m.d.comb += [out[field].eq(term[field]) for field in out.shape().members]
        return m

    def _fetch(self, m: Module) -> tuple[Value, data.View]:
        """Whether a term of the frame is at the stage ``fetched``, and that term."""
        shape, job = self._shape, self.job
        terms = table(m, "terms", shape.terms)
        term = tight_layout(shape.terms)(delayed(m, terms.data, "fetched"))
        address = Signal.like(terms.addr, reset_less=True)
        steps_left = Signal.like(job.steps, reset_less=True)
        following = Signal.like(self.term.result, reset_less=True)
        running, is_first = Signal(), Signal(reset_less=True)
        m.d.comb += terms.addr.eq(address)
        m.d.sync += address.eq(address + running)

        # The ROM is read ahead, so what it gives after the last step in use is dropped.
        is_live = wire(m, running & later(m, running, _FETCHED, "running", reset=True), "is_live")
        result = wire(m, (following + term.skip)[: len(following)], "result")
        ends = wire(m, term.closes & (steps_left == 1), "ends")
        with m.If(is_live):
            m.d.sync += [is_first.eq(term.closes), running.eq(~ends)]
        with m.If(is_live & term.closes):
            m.d.sync += [steps_left.eq(steps_left - 1), following.eq(result + 1)]
        with m.If(self.start):
            m.d.sync += [address.eq(job.first_term), steps_left.eq(job.steps), following.eq(0)]
            m.d.sync += [running.eq(1), is_first.eq(1)]
        return is_live, bundle(
            m,
            "term",
            block=term.block,
            is_result=term.is_result.any(),
            rotation=term.rotation,
            result=result,
            clears=is_first & ~term.keeps.any(),
            waits=term.waits.any(),
            closes=term.closes,
            ends=ends,
        )
