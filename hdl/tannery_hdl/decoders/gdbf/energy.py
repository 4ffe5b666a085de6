"""The energies of many variable nodes at once: each value has a bit for each node.

A node remembers whether it differed from its channel bit in each of the last iterations. That is a
shift register with no logic, from which the bias is one small function.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from amaranth import Const, Module, Value
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from tannery_model.decoders.gdbf.energies import Energies

from ...logic import Part, delayed, drive, wire
from ...parts.counting import count_columns


class Places(NamedTuple):
    """The binary places in which energies can differ: from ``lowest``, in ``rounds`` pairs."""

    lowest: int
    rounds: int

    @classmethod
    def of(cls, energies: Energies) -> "Places":
        """If all biases are even, so are all energies."""
        lowest = int(not (energies.biases % 2).any())
        return cls(lowest, max(-(-(energies.bits - lowest) // 2), 1))


def _select(condition: Value, chosen: Value, otherwise: Value) -> Value:
    return condition & chosen | ~condition & otherwise


class Energy(Part):
    """For nodes with the same ``biases``, which are by age and change as in `Energies`.

    Attributes:
        history: Whether a node differs from its channel bit: now, an iteration ago, and so on.
        sent: Whether it has a channel bit. If not, differing from that counts for nothing.
        unsatisfied: For each edge, whether its check is. It is read a cycle after the others.
        digits: The energy's ``places``, lowest first, in that same cycle.
    """

    def __init__(self, degree: int, nodes: int, biases: NDArray[np.int16], places: Places) -> None:
        self._biases, self._places = biases.tolist(), places
        super().__init__(
            delay=1,
            history=In(nodes).array(len(biases)),
            sent=In(nodes, init=(1 << nodes) - 1),
            unsatisfied=In(nodes).array(degree),
            digits=Out(nodes).array(2 * places.rounds),
        )

    def elaborate(self, platform: object) -> Module:
        m, (lowest, rounds) = Module(), self._places
        zero = Const(0, len(self.sent))
        changed = wire(m, self.history[0] & self.sent, "changed")
        flipped = [wire(m, new ^ old, "flipped") for new, old in pairwise(self.history)]

        def bias(place: int) -> Value:
            choices = {(0, 0): zero, (0, 1): changed, (1, 0): ~changed, (1, 1): ~zero}
            digit, *by_age = (choices[a >> place & 1, b >> place & 1] for a, b in self._biases)
            for flip, chosen in reversed(list(zip(flipped, by_age, strict=True))):
                digit = _select(flip, chosen, digit)
            return delayed(m, digit, f"bias{place}")

        ones, twos, *others = map(bias, range(lowest + 2 * rounds))
        counts = [*count_columns(m, [*self.unsatisfied, twos], "count"), *[zero] * len(others)]
        digits, carry = [ones, counts[0]], zero
        for count, other in zip(counts[1:], others, strict=False):
            digits.append(count ^ other ^ carry)
            carry = wire(m, count & other | carry & (count | other), "carry")
        drive(m, self.digits, digits[lowest:])
        return m
