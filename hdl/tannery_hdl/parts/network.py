"""The logic of a `BlockPlan`: pipelines between the block rows and one block column.

Each takes the ``column``'s number a cycle before its blocks, so that its controls are registers.
"""

from collections.abc import Sequence

from amaranth import Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..logic import Part, any_of, delayed, delays, kept, lookup, xor_of
from .plan import BlockPlan, Slot
from .shifter import CyclicShifter, shifter_delay


def control(m: Module, by_column: Sequence[int], column: Value) -> Value:
    """``by_column[column]``, a cycle later."""
    value = lookup(by_column, column)
    return value if len(set(by_column)) == 1 else delayed(m, value, "control")


def _shift(m: Module, plan: BlockPlan, slot: Slot, sign: int, at: list[Value]) -> CyclicShifter:
    """A slot's shifter, as slow as the plan's longest. ``at`` has the column for each cycle."""
    steps = [sign * level.step for level in slot.levels] + [0] * (plan.depth - len(slot.levels))
    m.submodules[f"shifter{plan.slots.index(slot)}"] = shifter = CyclicShifter(plan.size, steps)
    for index, level in enumerate(slot.levels):
        m.d.comb += shifter.select[index].eq(control(m, level.used, at[shifter_delay(index)]))
    return shifter


class BlockReader(Part):
    """For each slot, a block with the bit of each variable node's check. Idle slots hold anything.

    ``rows`` must have rotated once for each column before this one.
    """

    def __init__(self, plan: BlockPlan) -> None:
        self._plan, column, rows = plan, In(range(plan.columns)), len(plan.rotations)
        sides = {"rows": In(plan.size).array(rows), "blocks": Out(plan.size).array(len(plan.slots))}
        super().__init__(shifter_delay(plan.depth), column=column, **sides)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        columns = delays(m, self.column, self.delay, "column")
        for slot, block in zip(self._plan.slots, self.blocks, strict=True):
            rows = [self.rows[link.row].rotate_left(link.offset) for link in slot.links]
            if len(rows) > 1:
                pairs = zip(rows, slot.links, strict=True)
                rows = [Mux(control(m, link.used, self.column), row, 0) for row, link in pairs]
            shifter = _shift(m, self._plan, slot, 1, columns)
            m.d.comb += [shifter.input.eq(any_of(rows)), block.eq(shifter.output)]
        return m


def _terms_by_row(
    m: Module, plan: BlockPlan, column: Value, blocks: Sequence[Value]
) -> list[list[Value]]:
    """What the slots' blocks add to each row's register, once they have been shifted."""
    columns = delays(m, column, shifter_delay(plan.depth), "column")
    terms: list[list[Value]] = [[] for _ in plan.rotations]
    for slot, block in zip(plan.slots, blocks, strict=True):
        shifter = _shift(m, plan, slot, -1, columns)
        m.d.comb += shifter.input.eq(block)
        for row, offset, used in slot.links:
            term = shifter.output.rotate_right(offset)
            gated = term if all(used) else Mux(control(m, used, columns[-1]), term, 0)
            terms[row].append(gated)
    return terms


class BlockAccumulator(Part):
    """Sums ``blocks``, one for each slot, over the checks.

    ``sums`` has a bit for each check, in order, `delay` cycles after the last column's blocks.
    ``clear`` and ``add`` are read in the last of those cycles.
    """

    def __init__(self, plan: BlockPlan) -> None:
        self._plan = plan
        super().__init__(
            shifter_delay(plan.depth) + 1,
            column=In(range(plan.columns)),
            blocks=In(plan.size).array(len(plan.slots)),
            clear=In(1),
            add=In(1, init=1),
            sums=Out(plan.size * len(plan.rotations)),
        )

    def elaborate(self, platform: object) -> Module:
        m, plan = Module(), self._plan
        terms = _terms_by_row(m, plan, self.column, self.blocks)
        for row, rotation in enumerate(plan.rotations):
            total = Signal(plan.size, name=f"total{row}", reset_less=True)
            with m.If(self.clear):
                m.d.sync += total.eq(0)
            with m.Elif(self.add):
                m.d.sync += total.eq(xor_of([total.rotate_left(rotation), *terms[row]]))
            aligned = total.rotate_right((plan.columns - 1) * rotation)
            m.d.comb += self.sums.word_select(row, plan.size).eq(aligned)
        return m


class RunningParities(Part):
    """The checks' parities, which a `BlockReader` reads while ``blocks`` of changes come in.

    Args:
        lag: The columns that the reader is ahead, when a column's changes have been added.
        pause: The cycles from ``rewind`` to the reader's first column.

    Attributes:
        blocks: One for each slot. They must be 0 when there is no column.
        rewind: Set it `delay` cycles after the last column's blocks, or a cycle after ``load``.
        loaded: The ``sums`` of a `BlockAccumulator` that has added ``lag`` empty columns after the
            last. That lines its registers up with these, so the wires between them are short.
    """

    def __init__(self, plan: BlockPlan, lag: int, pause: int) -> None:
        self._plan, self._lag, self._pause = plan, lag, pause
        super().__init__(
            shifter_delay(plan.depth) + 1,
            column=In(range(plan.columns)),
            blocks=In(plan.size).array(len(plan.slots)),
            rewind=In(1),
            load=In(1),
            loaded=In(plan.size * len(plan.rotations)),
            rows=Out(plan.size).array(len(plan.rotations)),
        )

    def elaborate(self, platform: object) -> Module:
        m, plan = Module(), self._plan
        terms = _terms_by_row(m, plan, self.column, self.blocks)
        for row, rotation in enumerate(plan.rotations):
            parity = Signal(plan.size, name=f"parity{row}", reset_less=True)
            changes = (term.rotate_left(self._lag * rotation) for term in terms[row])
            updated = xor_of([parity.rotate_left(rotation), *changes])
            loaded = self.loaded.word_select(row, plan.size)
            loaded = loaded.rotate_left((plan.columns - 1) * rotation)
            ahead = (plan.columns - 1 + self._lag + self._pause - 1) * rotation
            onwards = kept(m, Mux(self.load, loaded, updated), f"onwards{row}")
            m.d.sync += parity.eq(Mux(self.rewind, parity.rotate_right(ahead), onwards))
            m.d.comb += self.rows[row].eq(parity)
        return m
