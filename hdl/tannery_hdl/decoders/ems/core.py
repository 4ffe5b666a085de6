"""The extended min-sum core."""

from collections.abc import Sequence

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import stream

from tannery_model import Code, EmsParameters, InputError

from ...contract.core import Core
from ...logic import count_up
from ...parts.gearbox import blocks_from, blocks_to
from ..soft.tags import reported_to, tagged_from
from .description import EmsBlock
from .engine import Engine
from .lanes import split_lanes, useful_lanes
from .shape import Shape


class EmsCore(EmsBlock, Core):
    """Layered extended min-sum over GF(q). `Pipeline` has the table of its stages.

    Args:
        code: A code over GF(4) to GF(256).
        parameters: The arithmetic, as for `EmsDecoder`.
        lanes: The costs that are worked on in a clock. One engine can use only so many, which are
            the default. Multiples of those are further engines, which take frames in turn.
        width: Bits in a beat; by default a symbol.
        spram: Whether the messages lie in the iCE40 UltraPlus's large single-port RAMs.
        others: Further codes over the same field, numbered from 1.
    """

    def __init__(
        self,
        code: Code,
        parameters: EmsParameters,
        lanes: int | None = None,
        width: int | None = None,
        spram: bool = False,
        others: Sequence[Code] = (),
    ) -> None:
        parameters.check_for(code)
        if other := next((other for other in others if other.field != code.field), None):
            raise InputError(f"the codes of a core share a field, and {other.name} has another")
        codes = [code, *others]
        each, engines = split_lanes(code, lanes, useful_lanes(codes, parameters))
        super().__init__(Shape(codes, parameters, each), engines, spram, width)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        engines = [Engine(self.shape, self.spram) for _ in range(self.engines)]
        for number, engine in enumerate(engines):
            m.submodules[f"engine{number}"] = engine
        symbols = blocks_from(m, self._guard_input(m).output, self.input_format, self._natural)
        self._deal(m, tagged_from(m, self.shape.tags, symbols), engines)
        out = blocks_to(m, self.output, self.output_format, self._natural, self.status_layout)
        self._collect(m, engines, reported_to(m, self.shape.tags, out))
        return m

    def _deal(self, m: Module, beats: stream.Interface, engines: list[Engine]) -> None:
        turn, valid = Signal(len(engines), init=1, name="dealing"), Signal()
        held, bits = Signal.like(engines[0].llrs.p, reset_less=True), self.parameters.input_bits
        llrs = [beats.p.data.word_select(place, bits) for place in range(self._natural)]
        has_room = (turn & Cat(engine.llrs.ready for engine in engines)).any()
        m.d.comb += beats.ready.eq(~valid | has_room)
        with m.If(beats.ready):
            m.d.sync += [
                valid.eq(beats.valid),
                held.data.eq(Cat(map(_sign_and_size, reversed(llrs)))),
                held.last.eq(beats.p.last),
                held.tag.eq(beats.p.tag),
            ]
        with m.If(valid & has_room & held.last):
            m.d.sync += turn.eq(turn.rotate_left(1))
        for engine, is_its_turn in zip(engines, turn, strict=True):
            m.d.comb += [engine.llrs.valid.eq(valid & is_its_turn), engine.llrs.p.eq(held)]

    def _collect(self, m: Module, engines: list[Engine], out: stream.Interface) -> None:
        turn = Signal(range(len(engines)), name="collecting")
        held = Signal.like(engines[0].results.p)
        for number, engine in enumerate(engines):
            m.d.comb += engine.results.ready.eq(~out.valid & (turn == number))
        offered = held.shape()(Array(engine.results.p.as_value() for engine in engines)[turn])
        with m.If(out.valid):
            m.d.sync += out.valid.eq(~out.ready)
            with m.If(out.ready & held.last):
                m.d.sync += count_up(turn, turn == len(engines) - 1)
        with m.Elif(Array(engine.results.valid for engine in engines)[turn]):
            m.d.sync += [out.valid.eq(1), held.eq(offered)]
        m.d.comb += [
            out.p.data.eq(held.data[::-1]),
            out.p.last.eq(held.last),
            out.p.outcome.eq(held.outcome),
        ]


def _sign_and_size(llr: Value) -> Value:
    """From two's complement. The least value counts as the one above it."""
    low, sign = llr[:-1], llr[-1]
    negated = Cat(bit ^ low[:place].any() for place, bit in enumerate(low))
    return Cat(Mux(sign, Mux(low.any(), negated, -1), low)[: len(low)], sign)
