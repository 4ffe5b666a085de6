"""Cyclic shifts by a choice of amounts, in as few levels of multiplexers as those amounts need."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

from amaranth import Module, Mux
from amaranth.lib.wiring import In, Out

from ..logic import Part, delayed, wire

_BEAM = 6


def shifter_delay(levels: int) -> int:
    """Cycles through so many levels. A register follows the second, and each third after it."""
    return (levels + 1) // 3


class CyclicShifter(Part):
    """Rotates ``input`` left by the sum of the selected ``steps``; powers of two reach any shift.

    ``select[i]`` is read ``shifter_delay(i)`` cycles after ``input``. A step of 0 only adds delay.
    """

    def __init__(self, size: int, steps: Sequence[int]) -> None:
        self._steps, select = steps, In(1).array(len(steps))
        super().__init__(shifter_delay(len(steps)), input=In(size), select=select, output=Out(size))

    def elaborate(self, platform: object) -> Module:
        m, block = Module(), self.input
        for level, (step, select) in enumerate(zip(self._steps, self.select, strict=True)):
            hold = delayed if shifter_delay(level + 1) > shifter_delay(level) else wire
            shifted = Mux(select, block.rotate_left(step), block) if step else block
            block = hold(m, shifted, f"level{level}")
        m.d.comb += self.output.eq(block)
        return m


def decompose(shifts: Iterable[int], size: int) -> tuple[int, list[int], dict[int, list[bool]]]:
    """A base and few steps, such that each shift is the base plus some of the steps, mod ``size``.

    A beam search takes steps that merge many pairs of shifts. Powers of two are the fallback.
    """
    wanted = sorted(set(shifts))
    binary = [1 << place for place in range(wanted[-1].bit_length())]
    beam: list[tuple[list[int], list[set[int]]]] = [([], [set(wanted)])]
    while len(beam[0][1][-1]) > 1 and len(beam[0][0]) < len(binary):
        grown = []
        for steps, remains in beam:
            pairs = combinations(sorted(remains[-1]), 2)
            gaps = Counter(min(b - a, size - b + a) for a, b in pairs)
            for step, _ in gaps.most_common(_BEAM):
                grown.append(([*steps, step], [*remains, _merged(remains[-1], step, size)]))
        beam = sorted(grown, key=lambda candidate: len(candidate[1][-1]))[:_BEAM]

    steps, remains = beam[0]
    if len(remains[-1]) > 1:
        return 0, binary, {shift: [bool(shift & step) for step in binary] for shift in wanted}
    choices: dict[int, list[bool]] = {shift: [] for shift in wanted}
    for shift, taken in choices.items():
        for step, kept in zip(steps, remains[1:], strict=True):
            taken.append(shift not in kept)
            shift = (shift - step * taken[-1]) % size
    return min(remains[-1]), steps, choices


def _merged(shifts: set[int], step: int, size: int) -> set[int]:
    """The shifts that stay when each may also stand for the one ``step`` above it."""
    kept, covered = set(), set[int]()
    # Chains of shifts are paired off from their lower ends.
    for shift in sorted(shifts, key=lambda shift: ((shift - step) % size in shifts, shift)):
        while shift in shifts and shift not in covered:
            kept.add(shift)
            covered |= {shift, (shift + step) % size}
            shift = (shift + 2 * step) % size
    return kept
