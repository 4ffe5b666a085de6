"""The variable-node unit of extended min-sum: what each symbol of a check tells that check.

A message is q *costs*, one for each value of GF(q); the likeliest value costs least. A check sees
the symbol x on an edge through that edge's label h, as the *term* h x. For each edge and each value
t of its term, this unit works out

```text
x      = t / h
sum[t] = the sizes of the LLRs of those bits of x that the channel speaks against
         + the cost of x in the message from each of the symbol's other checks
```

and the least of the edge's q sums, which the next unit takes off them all. It reads one cost a
clock, in three nested loops: over the check's edges, over t, and over the messages to be summed.
So a label only multiplies an address, and needs no network to permute the costs.

| memory     | address, from the lowest bits | holds                                           |
| ---------- | ----------------------------- | ----------------------------------------------- |
| `messages` | x, slot                       | read: the cost that a check last sent for x     |
| `sums`     | t, edge, bank                 | written: sum[t]                                 |
| `minima`   | edge, bank                    | written: the least of the edge's sums           |
| `targets`  | edge, bank                    | written: where the check's answer is to be kept |

A *bank* belongs to one of the checks that are in the pipeline. A *slot* is room for one message. A
symbol with three or more checks has a slot for each, in the order in which they are visited. One
with two checks has a single slot, since each check reads what the other wrote and then replaces it.
One with a single check is *alone*, and has no message to sum.

The *program* is a ROM with an entry for each edge. To keep it narrow, an entry gives its symbol's
first slot as ``to_slot``, the distance from the symbol's own number. An ``idle`` entry is no edge,
but marks a round in which the pipeline takes no check; this unit never gets one.
"""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...logic import bundle, count_up, delayed, delays, later, lookup, multiply, widened, wire
from .program import Edge
from .shape import Shape, Stage


def llr_layout(shape: Shape) -> data.ArrayLayout:
    """A symbol's LLRs, from its lowest bit up."""
    llr = data.StructLayout({"size": shape.parameters.input_bits - 1, "sign": 1})
    return data.ArrayLayout(llr, shape.field.bits)


class _Stages(NamedTuple):
    """What is ready, in cycles after the loops were at a cost."""

    divided: int  # The symbol's value x. The cost and the symbol's LLRs are asked for.
    fetched: int  # Both are in registers.
    added: int  # A tree of adders has summed the cost and the LLRs that speak against x.
    accumulated: int  # The total has that too. After the last message it goes to `sums`.
    compared: int  # The least includes that total. After the last t it goes to `minima`.

    @classmethod
    def of(cls, bits: int) -> "_Stages":
        """The tree has a register on its ``bits`` + 1 inputs, and one after each level."""
        divided, fetched = 1, 3
        added = fetched + 1 + ceil_log2(bits + 1)
        return cls(divided, fetched, added, added + 1, added + 2)


class _Loops(NamedTuple):
    """Where the three loops are, at stage 0. The edge's number is the port ``last_edge``."""

    running: Signal
    entry: data.View  # The edge's entry of the program: an `Edge`.
    inverse_label: Signal  # 1 / h; or 0 for an edge that only fills up a check of low degree.
    first_slot: Signal  # That of the edge's symbol.
    term: Signal  # The value t.
    message: Signal  # Counts the messages that are summed for t.
    term_ends: Value  # This is the last of those messages.
    edge_ends: Value  # And t is the last value.


class VariableNode(Stage):
    """Works through the edges of one check. `Stage` has ``start``, ``bank`` and ``done``.

    Attributes:
        entry: The program's next. After ``advance``, the engine has four cycles to give another.
        first: Whether this is the first iteration, in which later checks have sent nothing.
        llrs: Those of ``symbol``, a cycle later.
        last_edge: Counts the edges. Once the check is done, it is the degree less one.
    """

    reads, writes = ("messages",), ("sums", "minima", "targets")

    def __init__(self, shape: Shape) -> None:
        self._at = _Stages.of(shape.field.bits)
        super().__init__(
            shape,
            self._at.compared,
            entry=In(shape.entry_layout),
            advance=Out(1),
            first=In(1),
            symbol=Out(range(shape.symbols)),
            llrs=In(llr_layout(shape)),
            last_edge=Out(shape.edge_bits),
        )

    def cycles(self, check: Sequence[Edge]) -> int:
        return sum(edge.last_message + 1 for edge in check) * self._shape.field.order

    def elaborate(self, platform: object) -> Module:
        m = Module()
        loops = self._run_loops(m)
        self._note_target(m, loops)
        total = self._accumulate(m, loops, self._addends(m, loops))
        self._keep_sums(m, loops, total)
        return m

    def _run_loops(self, m: Module) -> _Loops:
        shape, field = self._shape, self._shape.field
        running, entry = Signal(), Signal(shape.entry_layout, reset_less=True)
        inverse_label, first_slot = Signal(field.bits), Signal(range(shape.slots))
        term, message = Signal(field.bits), Signal(range(shape.most_messages))
        term_ends = wire(m, message == entry.last_message, "term_ends")
        edge_ends = wire(m, running & term_ends & term.all(), "edge_ends")

        m.d.comb += self.advance.eq(self.start | edge_ends & ~entry.last)
        with m.If(running):
            m.d.sync += [count_up(message, term_ends), term.eq(term + term_ends)]
        with m.If(self.start | edge_ends):
            m.d.sync += running.eq(self.advance)
        with m.If(self.advance):
            label = widened(self.entry.label, field.bits)
            m.d.sync += [
                entry.eq(self.entry),
                inverse_label.eq(lookup(field.inverses.tolist(), label)),
                first_slot.eq(self.entry.symbol + self.entry.to_slot),
                self.last_edge.eq(Mux(self.start, 0, self.last_edge + 1)),
            ]
        return _Loops(
            running, entry, inverse_label, first_slot, term, message, term_ends, edge_ends
        )

    def _note_target(self, m: Module, loops: _Loops) -> None:
        """`WriteBack` has no program, so tell it which symbol and slot each edge belongs to."""
        entry = loops.entry
        has_several_slots = entry.last_message.any()
        m.d.comb += [
            self.targets.en.eq(loops.edge_ends),
            self.targets.addr.eq(Cat(self.last_edge, self.bank)),
            self.targets.data.symbol.eq(entry.symbol),
            self.targets.data.slot.eq(loops.first_slot + Mux(has_several_slots, entry.visit, 0)),
            self.targets.data.inverse.eq(loops.inverse_label),
        ]

    def _addends(self, m: Module, loops: _Loops) -> list[Value]:
        """At the stage ``fetched``: a cost from each bit's LLR, and one from a message."""
        at, entry = self._at, loops.entry
        # This check is number `visit` among the symbol's. Its own slot is passed over, so from
        # there on the messages are one slot further, and come from checks later in the iteration.
        is_from_later_check = wire(m, loops.message >= entry.visit, "is_from_later_check")
        offset = Mux(entry.last_message.any(), loops.message + is_from_later_check, 0)
        slot = delayed(m, (loops.first_slot + offset)[: len(loops.first_slot)], "slot")
        quotient = multiply(m, self._shape.field, loops.inverse_label, loops.term, "quotient")
        values = delays(m, quotient, at.fetched, "symbol_value")
        m.d.comb += [
            self.messages.addr.eq(Cat(values[at.divided], slot)),
            self.symbol.eq(delayed(m, entry.symbol, "asked_symbol")),
        ]

        # The channel counts once for each t: beside the first of the messages.
        with_channel = later(m, ~loops.message.any(), at.fetched, "with_channel")
        bits = zip(delayed(m, self.llrs, "llrs"), values[at.fetched], strict=True)
        channel = [Mux(with_channel & (llr.sign ^ bit), llr.size, 0) for llr, bit in bits]
        # A symbol that is alone in this check has no message. Nor has a later check sent one in the
        # first iteration, when its slot still holds a message of the frame before.
        is_unsent = later(
            m, entry.alone | self.first & is_from_later_check, at.fetched, "is_unsent"
        )
        return [*channel, Mux(is_unsent, 0, delayed(m, self.messages.data, "cost"))]

    def _accumulate(self, m: Module, loops: _Loops, addends: list[Value]) -> Value:
        """At the stage ``accumulated``, the total so far for the value t. It saturates."""
        at, total = self._at, Signal.like(self.sums.data, reset_less=True)
        begins_anew = later(m, ~loops.message.any(), at.added, "begins_anew")
        exact = wire(m, Mux(begins_anew, 0, total) + _adder_tree(m, addends), "exact_total")
        overflows = exact[len(total) :].any()
        m.d.sync += total.eq(Mux(overflows, -1, exact))

        # The check node needs three edges, so the program pads a lighter check with edges of label
        # 0. Such a term is surely 0: that value costs nothing, and every other as much as can be.
        if any(not each.label and not each.idle for each in self._shape.entries):
            is_padding, is_nonzero = ~loops.inverse_label.any(), loops.term.any()
            term = bundle(m, "padding", is_padding=is_padding, is_nonzero=is_nonzero)
            term = later(m, term, at.added, "padding")
            with m.If(term.is_padding):
                m.d.sync += total.eq(term.is_nonzero.replicate(len(total)))
        return total

    def _keep_sums(self, m: Module, loops: _Loops, total: Value) -> None:
        """Write each finished ``total``, and after an edge's last one the least of them."""
        at, least = self._at, Signal.like(total, reset_less=True)
        edges = delays(m, self.last_edge, at.compared, "edge")
        term = later(m, loops.term, at.accumulated, "term")
        is_summed = later(m, loops.running & loops.term_ends, at.accumulated, "summed", reset=True)
        edge_is_done = later(m, loops.edge_ends, at.compared, "edge_is_done", reset=True)
        m.d.comb += [
            self.sums.en.eq(is_summed),
            self.sums.addr.eq(Cat(term, edges[at.accumulated], self.bank)),
            self.sums.data.eq(total),
            self.minima.en.eq(edge_is_done),
            self.minima.addr.eq(Cat(edges[at.compared], self.bank)),
            self.minima.data.eq(least),
            self.done.eq(edge_is_done & later(m, loops.entry.last, at.compared, "is_last_edge")),
        ]
        is_first_term = later(m, ~loops.term.any(), at.accumulated, "is_first_term")
        with m.If(is_summed & (is_first_term | (total < least))):
            m.d.sync += least.eq(total)


def _adder_tree(m: Module, addends: Sequence[Value], level: int = 0) -> Value:
    """Their sum, with a register on the addends and one after each level of adders."""
    held = [delayed(m, addend, f"sum{level}_{index}") for index, addend in enumerate(addends)]
    if len(held) == 1:
        return held[0]
    pairs = [left + right for left, right in zip(held[::2], held[1::2], strict=False)]
    odd_one = held[2 * len(pairs) :]
    return _adder_tree(m, [*pairs, *odd_one], level + 1)
