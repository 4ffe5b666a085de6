"""The encoder of the standard's (8160,7136) code.

Take each block of 511 bits as a polynomial modulo x^511 + 1. The message's syndrome is then a sum
of sparse products, and the parity is its product with the inverse of the checks' last two block
columns. Both lie in rings of flip-flops that only ever rotate by a beat's width. So each lane meets
the same flip-flops in every beat, wherever a block begins, and the rings need no multiplexers.

```text
Message ──► Solve ──► Parity ──► Message
```

| stage | in Message                                  | in Solve                               |
| 1     | the lanes of an even block, and of an odd   |                                        |
| 2     | the lanes of each block                     |                                        |
| 3     | the syndrome with them                      | seven bits of each block of syndrome   |
| 4     |                                             | the sums of those that the parity adds |
| 5     |                                             | the parity with them                   |
"""

from collections.abc import Sequence
from functools import cache, reduce

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream

from tannery_model import Chain
from tannery_model.frames import Bits

from ...contract.cost import Cost
from ...contract.streams import Items
from ...logic import any_of, count_up, delayed, later, wire, xor_of
from ..stage import BIT, Delays, Side, Stage, moves
from .frames import block_bits

_SIZE, _MESSAGE_BLOCKS = 511, 14
_TAPS, _STEPS = 7, 73  # So many bits of a block of syndrome are read in each of so many clocks.
_SOLVING_CYCLES = _STEPS + 4
_GROUP = 5  # The taps make three groups, so a LUT4 adds a sum from each to a bit of parity.


def _product(one: Bits, other: Bits) -> Bits:
    whole = np.convolve(one.astype(np.int64), other)
    return np.asarray((whole[:_SIZE] + np.append(whole[_SIZE:], 0)) & 1, np.uint8)


def _checks(chain: Chain) -> Bits:
    """The polynomials of the matrix, by block row and block column."""
    first_columns = chain.code.matrix[:, ::_SIZE].toarray()
    return np.asarray(first_columns.reshape(2, _SIZE, -1).transpose(0, 2, 1), np.uint8)


@cache
def _inverse(chain: Chain) -> Bits:
    """That of the parity's four blocks, for syndromes of even weight, as all are.

    x^511 + 1 splits the polynomials into fields whose orders less one divide 511. So the 510th
    power of the determinant is its inverse, in each field in which it has one.
    """
    (a, b), (c, d) = _checks(chain)[:, _MESSAGE_BLOCKS:]
    reciprocal = reduce(_product, [_product(a, d) ^ _product(b, c)] * (_SIZE - 1))
    return np.array([[_product(each, reciprocal) for each in row] for row in ((d, b), (c, a))])


def _odd_rows(chain: Chain) -> Bits:
    """By block of parity and of the message, whether the generator's rows have odd weight there.

    The inverse gives blocks of even weight. The checks allow each to be inverted, to make it odd.
    """
    payloads = np.zeros((_MESSAGE_BLOCKS, chain.payload_bits), np.uint8)
    np.fill_diagonal(payloads[:, ::_SIZE], 1)
    parity = chain.encode(payloads, "ldpc").reshape(_MESSAGE_BLOCKS, -1, _SIZE)[:, _MESSAGE_BLOCKS:]
    return np.asarray(np.bitwise_xor.reduce(parity, axis=2).T)


class C2Encoder(Stage):
    """Passes the payload on, and after a pause gives its parity and the two zeros that follow.

    Args:
        width: The bits in a beat. It divides the payload.
    """

    def __init__(self, chain: Chain, width: int) -> None:
        self._chain, self._width = chain, width
        super().__init__("c2", "LDPC encoder (7.3)", (Side(BIT, width), Side(BIT, width)), [])

    def lengths(self, **controls: int) -> tuple[int, int]:
        return self._chain.payload_bits, block_bits(self._chain)

    @property
    def _parity_beats(self) -> int:
        return self.output_format.beats - self.input_format.beats

    def delays(self, **controls: int) -> Delays:
        return Delays(_SOLVING_CYCLES + 1, _SOLVING_CYCLES + self._parity_beats)

    def transform(self, frames: Items, **controls: int) -> Items:
        return self._chain.encode(frames.astype(np.uint8), "codeblock")

    @property
    def cost(self) -> Cost:
        return self._cost(4 * _SIZE + 25 * self._width)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        reads, sends, clears = Signal(), Signal(), Signal(init=1)
        m.d.sync += clears.eq(moves(sink) & sink.p.last)
        block, even_lanes = self._follow_blocks(m, moves(sink), sink.p.last)

        halves = [
            delayed(m, Mux(moves(source), source.p.data & lanes, 0), name, reset=True)
            for name, lanes in (("even_bits", even_lanes), ("odd_bits", ~even_lanes))
        ]
        is_met = delayed(m, block | block << 1, "is_met")  # A beat may reach into the next block.
        turns = later(m, moves(source) | reads, 2, "syndrome_turns", reset=True)
        syndrome = self._rings(m, "syndrome", self._sparse_terms(m, halves, is_met), turns, clears)
        terms = self._dense_terms(m, syndrome, later(m, reads, 2, "taps_count"))
        turns = later(m, reads, 4, "parity_turns", reset=True) | sends
        parity = self._rings(m, "parity", terms, turns, clears)
        first, second = (
            ring[: self._width] ^ is_odd.replicate(self._width)
            for ring, is_odd in zip(parity, self._are_odd(m, halves, is_met, clears), strict=True)
        )

        step, beat = Signal(range(_SOLVING_CYCLES)), Signal(range(self._parity_beats))
        with m.FSM():
            with m.State("Message"):
                m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
                m.d.comb += sink.p.data.eq(source.p.data)
                with m.If(moves(source) & source.p.last):
                    m.next = "Solve"
            with m.State("Solve"):
                m.d.comb += reads.eq(step < _STEPS)
                m.d.sync += count_up(step, step == _SOLVING_CYCLES - 1)
                with m.If(step == _SOLVING_CYCLES - 1):
                    m.next = "Parity"
            with m.State("Parity"):
                # In the last beat, the lanes of an even block are the two zeros.
                bits = Mux(sink.p.last, 0, first & even_lanes) | second & ~even_lanes
                m.d.comb += [sink.valid.eq(1), sink.p.data.eq(bits), sends.eq(sink.ready)]
                with m.If(sink.ready):
                    m.d.sync += count_up(beat, sink.p.last)
                    m.d.sync += sink.p.last.eq(beat == self._parity_beats - 2)
                    with m.If(sink.p.last):
                        m.next = "Message"

    def _follow_blocks(self, m: Module, advances: Value, ends: Value) -> tuple[Value, Value]:
        """For the beat on the output: lane 0's block, one-hot, and the lanes of even blocks."""
        width, every_lane = self._width, Const(-1, self._width)
        left = Signal(range(_SIZE + 1), init=_SIZE - len(self._chain.code.shortened))
        block, is_odd = Signal(_MESSAGE_BLOCKS, init=1), Signal()
        with m.If(advances & ends):
            m.d.sync += [left.eq(left.init), block.eq(block.init), is_odd.eq(0)]
        with m.Elif(advances & (left <= width)):
            m.d.sync += [left.eq(left + _SIZE - width), block.eq(block << 1), is_odd.eq(~is_odd)]
        with m.Elif(advances):
            m.d.sync += left.eq(left - width)
        own = Mux(left >= width, every_lane, ~(every_lane << left[: (width - 1).bit_length()]))
        return block, wire(m, own[:width] ^ is_odd.replicate(width), "even_lanes")

    def _rings(
        self, m: Module, name: str, terms: Sequence[Value], turns: Value, clears: Value
    ) -> list[Signal]:
        """Each adds its ``terms`` as it ``turns``, so that bit 0 follows the stream's lane 0."""
        rings = [Signal(_SIZE, name=f"{name}{row}", reset_less=True) for row in range(len(terms))]
        for ring, added in zip(rings, terms, strict=True):
            with m.If(clears):
                m.d.sync += ring.eq(0)
            with m.Elif(turns):
                m.d.sync += ring.eq((ring ^ added).rotate_right(self._width))
        return rings

    def _sparse_terms(self, m: Module, halves: Sequence[Value], is_met: Value) -> list[Value]:
        """What a beat adds to each block of the syndrome."""
        padding = Const(0, _SIZE - self._width)
        blocks = [
            Cat(delayed(m, Mux(is_met[column], halves[column % 2], 0), f"block{column}"), padding)
            for column in range(_MESSAGE_BLOCKS)
        ]
        return [
            xor_of([blocks[column].rotate_left(int(shift)) for column, shift in np.argwhere(row)])
            for row in _checks(self._chain)[:, :_MESSAGE_BLOCKS]
        ]

    def _dense_terms(self, m: Module, syndrome: Sequence[Value], counts: Value) -> list[Value]:
        """What the taps add to each block of parity. It has `_STEPS` rotations still to come."""
        stride = _STEPS * self._width
        places = [(row, tap * stride % _SIZE) for row in range(2) for tap in range(_TAPS)]
        taps = delayed(m, Mux(counts, Cat(syndrome[row][at] for row, at in places), 0), "taps")

        @cache
        def sum_of(chosen: tuple[int, ...]) -> Value:
            return delayed(m, xor_of([taps[each] for each in chosen]), "tap_sum")

        def group_sums(is_added: Bits) -> list[Value]:
            chosen, groups = np.flatnonzero(is_added), range(-(-len(places) // _GROUP))
            return [sum_of(tuple(chosen[chosen // _GROUP == each].tolist())) for each in groups]

        terms = []
        for polynomials in _inverse(self._chain):
            by_bit = np.transpose([np.roll(polynomials[row], at + stride) for row, at in places])
            terms.append(xor_of([Cat(sums) for sums in zip(*map(group_sums, by_bit), strict=True)]))
        return terms

    def _are_odd(self, m: Module, halves: Sequence[Value], is_met: Value, clears: Value) -> Signal:
        """For each block of parity, whether the message so far gives it an odd weight."""
        weights = [wire(m, each.xor(), "weight") for each in halves]
        changes = Cat(
            xor_of(
                [
                    weight & any_of(is_met[int(b)] for b in np.flatnonzero(row) if b % 2 == half)
                    for half, weight in enumerate(weights)
                ]
            )
            for row in _odd_rows(self._chain)
        )
        are_odd = Signal(2)
        changes = delayed(m, changes, "weight_changes", reset=True)
        m.d.sync += are_odd.eq(Mux(clears, 0, are_odd ^ changes))
        return are_odd
