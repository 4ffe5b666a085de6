"""The two halves of a check-node unit, over all its lanes. Both min-sum cores are made of these.

The reading half is `old_messages` and `checks_so_far`, and the writing half is `new_beliefs`. What
differs between the cores is where the addresses come from, and who says when a layer is written.
"""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ...logic import delayed
from .lanes import EDGE, Sum, Widths, add, expand_message, minima_layout, minima_so_far

_BITS_IN_ONE_OR = 8  # A wider OR than this takes two cycles, to keep the clock.


class Edge(NamedTuple):
    """What a check sees of one edge: q's scaled magnitude and its sign, and the old decision."""

    magnitude: Value
    negative: Value
    decision: Value

    def unless(self, is_absent: Value, shape: Widths) -> "Edge":
        """An edge that the matrix lacks is positive and as large as can be, so it has no effect."""
        magnitude = Mux(is_absent, shape.largest_magnitude, self.magnitude)[: shape.magnitude_bits]
        return Edge(magnitude, self.negative & ~is_absent, self.decision & ~is_absent)


def old_messages(
    m: Module, edges: data.View, minima: data.View, are_zero: Sequence[Value]
) -> list[data.View]:
    """Two cycles after their rows leave the RAMs, the negated messages. ``are_zero`` is between."""
    kept = delayed(m, edges, "kept_edges"), delayed(m, minima, "kept_minima")
    return [
        expand_message(m, pair, edge.is_least, ~edge.negative, is_zero, f"old{lane}")
        for lane, (edge, pair, is_zero) in enumerate(zip(*kept, are_zero, strict=True))
    ]


def checks_so_far(
    m: Module, shape: Widths, edges: Sequence[Edge], slot: Value, valid: Value, ends_layer: Value
) -> data.View:
    """Two cycles after its ``edges``, each lane's result for its layer up to there.

    The other arguments come a cycle after the edges. In a result, ``negative`` is the product of
    the signs of q, and ``unsatisfied`` the parity of the decisions that were read.
    """
    starts_layer = Signal(init=1)
    with m.If(valid):
        m.d.sync += starts_layer.eq(ends_layer)
    result = {"minima": minima_layout(shape), "least_slot": len(slot)}
    result |= {"negative": 1, "unsatisfied": 1}
    so_far = Signal(data.ArrayLayout(data.StructLayout(result), len(edges)))
    for lane, (edge, check) in enumerate(zip(edges, so_far, strict=True)):
        magnitude = delayed(m, edge.magnitude, f"magnitude{lane}")
        minima, least_slot = minima_so_far(m, shape, magnitude, slot, valid, starts_layer)
        m.d.comb += [check.minima.eq(minima), check.least_slot.eq(least_slot)]
        for name, bit in (("negative", edge.negative), ("unsatisfied", edge.decision)):
            term = delayed(m, bit, f"{name}_term{lane}")
            parity = Signal(reset_less=True, name=f"{name}{lane}")
            with m.If(valid):
                m.d.sync += parity.eq(Mux(starts_layer, 0, parity) ^ term)
            m.d.comb += check[name].eq(parity)
    return so_far


def new_beliefs(
    m: Module,
    shape: Widths,
    checks: data.View,
    q: data.View,
    slot: Value,
    are_zero: Sequence[Value],
) -> tuple[data.View, list[Sum]]:
    """From a layer's results and the q of one ``slot``: its `EDGE`s, and in two cycles its beliefs.

    ``are_zero`` marks the lanes that get no message.
    """
    edges, beliefs = Signal(data.ArrayLayout(EDGE, len(are_zero)), name="new_edges"), []
    for lane, (check, own, edge, is_zero) in enumerate(
        zip(checks, q, edges, are_zero, strict=True)
    ):
        m.d.comb += [
            # Multiplying by this edge's own sign again leaves the product of the others'.
            edge.negative.eq(check.negative ^ own[-1]),
            edge.is_least.eq(check.least_slot == slot),
        ]
        message = expand_message(
            m, check.minima, edge.is_least, edge.negative, is_zero, f"new{lane}"
        )
        beliefs.append(add(m, shape, delayed(m, own, f"reread_q{lane}"), message, f"belief{lane}"))
    return edges, beliefs


def any_in_two_cycles(m: Module, bits: Value, name: str) -> Value:
    """Whether any bit was set two cycles ago."""
    groups = (bits[at : at + _BITS_IN_ONE_OR].any() for at in range(0, len(bits), _BITS_IN_ONE_OR))
    return delayed(m, delayed(m, Cat(groups), f"{name}_groups").any(), name)
