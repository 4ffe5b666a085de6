"""The tables of a programmable min-sum core: the codes' circulants, and the order of their rows.

A lifting size Z is split into ``parts`` of ``lanes`` checks each, as `layers.py` of the model says.
So a block row is ``parts`` layers, a block column is ``parts`` words, and one `Entry` for each
circulant serves all its parts.

```text
code, rows in use ──► directory ──► steps: a block row each, in the model's order
                                      │ first, last_slot
code ──► its table ───────────────────┴──► entries: a circulant each
```

Codes share a table if the shifts of one are those of the other modulo its lifting size, as those of
a set of 5G are. They share steps if their circulants lie in the same blocks.

Where two circulants of a block meet the same word, the later has the next *turn*. The model then
runs the layer once for each turn, reading every word and updating those of that turn. Between two
turns only the words of the later one change. So mostly the core keeps the least magnitude and the
sign of the first turn's edges as a *seed*, and for the second reads the seed and those few words.
"""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tannery_model.codes.adjustable import AdjustableCode
from tannery_model.codes.circulants import Circulant
from tannery_model.codes.structure import QuasiCyclic
from tannery_model.decoders.min_sum.layers import block_row_order

MOST_SEEDED_PARTS = 4  # With more, the seeds would outgrow a RAM of 16 words.


class Entry(NamedTuple):
    """A circulant, whose shift is ``parts * rotation + rest``."""

    column: int
    rotation: int
    rest: int
    turn: int


class Step(NamedTuple):
    """Layers of one block row, which the core runs without turning to another frame.

    Attributes:
        first: The first entry that a layer reads, counted from the start of the code's table.
        last_slot: One less than the entries that it reads.
        minima: The number of the row's first turn, among all turns of the code's rows.
        part: The layer to run, unless the step has ``all_parts``.
        is_seeded: In place of the first entry comes the layer's seed.
        ends_pass: It is the last of an iteration.
        ends_test: It is the last of a syndrome pass, which skips all turns but the first.
    """

    first: int
    last_slot: int
    minima: int
    turn: int = 0
    part: int = 0
    all_parts: bool = True
    is_seeded: bool = False
    ends_pass: bool = False
    ends_test: bool = False


def parts_for(size: int, most_lanes: int) -> int:
    """The fewest into which a lifting size splits evenly, with no more than so many lanes."""
    return next(
        parts for parts in range(1, size + 1) if not size % parts and size <= parts * most_lanes
    )


class CodePlan:
    """One code's entries and steps.

    Attributes:
        turns: Those of all its rows together. Each has a row of minima for each part.
    """

    def __init__(self, member: AdjustableCode, most_lanes: int) -> None:
        self.member, form = member, member.form
        self.parts = parts_for(form.size, most_lanes)
        self.lanes, self.words = form.size // self.parts, member.code.n // form.size * self.parts
        self.entries: list[Entry] = []
        self.turns = 0
        self._steps: dict[int, list[Step]] = {}
        for row, entries in self._entries_by_row(form):
            self._steps[row] = self._steps_of(entries)
            self.entries += entries
            self.turns += 1 + entries[-1].turn

    @property
    def lacking_entry(self) -> int:
        """The entry whose first check has no edge, or else one past the last.

        That is where DVB's staircase does not wrap round: in the first row, at the last bit.
        """
        form = self.member.form
        if not form.missing:
            return len(self.entries)
        last_bit = len(form.columns) // form.size - 1, *divmod(form.size - 1, self.parts)
        return [entry[:3] for entry in self.entries].index(last_bit)

    def _entries_by_row(self, form: QuasiCyclic) -> Iterator[tuple[int, list[Entry]]]:
        """Words are written back in the reverse order, so those that are needed soon come last."""
        by_row: dict[int, list[Circulant]] = defaultdict(list)
        for circulant in form.circulants:
            by_row[circulant.row].append(circulant)
        weights = Counter(circulant.column for circulant in form.circulants)
        blocks = Counter(circulant[:2] for circulant in form.circulants)
        is_staircase = bool(form.missing)

        for row, circulants in by_row.items():

            def urgency(entry: Entry, row: int = row) -> tuple[int, ...]:
                beside = is_staircase * sum((row + by, entry.column) in blocks for by in (-1, 1))
                is_double = blocks[row, entry.column] > 1
                return entry.turn, is_double, beside, weights[entry.column], entry.column

            entries, seen = [], Counter[tuple[int, int]]()
            for circulant in circulants:
                rotation, rest = divmod(circulant.shift, self.parts)
                entries.append(
                    Entry(circulant.column, rotation, rest, seen[circulant.column, rest])
                )
                seen[circulant.column, rest] += 1
            yield row, sorted(entries, key=urgency)

    def _steps_of(self, entries: list[Entry]) -> list[Step]:
        """Those of the block row whose entries are to be added next."""
        whole = Step(len(self.entries), len(entries) - 1, self.turns)
        rests: dict[int, set[int]] = defaultdict(set)
        for entry in entries:
            rests[entry.column].add(entry.rest)
        # A block whose circulants meet different words passes each word from one part to another.
        linking = {column for column, found in rests.items() if len(found) > 1}
        second = [entry for entry in entries if entry.turn]
        turns, steps = range(1 + entries[-1].turn), []

        # The second turns can wait until all parts have had their first, unless a part needs them.
        can_wait = len(turns) == 2 and linking.isdisjoint(entry.column for entry in second)
        if can_wait and self.parts <= MOST_SEEDED_PARTS:
            seed = whole.first + whole.last_slot - len(second)
            turns, steps = turns[:1], [Step(seed, len(second), whole.minima, 1, is_seeded=True)]
        if len(turns) == 1 and not linking:
            return [whole, *steps]
        # A step for each layer lets another frame's layer fill the wait between them.
        layers = ((turn, part) for part in range(self.parts) for turn in turns)
        return [whole._replace(turn=t, part=part, all_parts=False) for t, part in layers] + steps

    def steps(self, rows: int) -> list[Step]:
        """An iteration over the first so many block rows."""
        form = self.member.form
        unused = (self.member.rows - rows) * form.size
        in_use = dataclasses.replace(
            form,
            rows=form.rows[: len(form.rows) - unused],
            columns=form.columns[: len(form.columns) - unused],
            table=form.table[form.table[:, 0] < rows],
        )
        steps = [step for row in block_row_order(in_use) for step in self._steps.get(row, ())]
        tested = max(index for index, step in enumerate(steps) if not step.turn)
        steps[tested] = steps[tested]._replace(ends_test=True)
        steps[-1] = steps[-1]._replace(ends_pass=True)
        return steps

    def layers(self, step: Step) -> range:
        """The parts that a step runs."""
        return range(self.parts) if step.all_parts else range(step.part, step.part + 1)

    def word_of(self, entry: Entry, part: int) -> int:
        """The word that an entry meets in one of its row's layers."""
        return entry.column * self.parts + (entry.rest + part) % self.parts

    @property
    def pattern(self) -> tuple[object, ...]:
        """All that the steps follow from. The model does not reorder rows of single checks."""
        form, member = self.member.form, self.member
        blocks = tuple(circulant[:2] for circulant in form.circulants)
        steps = tuple(tuple(each) for each in self._steps.values())
        return blocks, steps, member.rows, member.fewest_rows, form.size == 1, form.is_permuted

    def can_use_table_of(self, other: "CodePlan") -> bool:
        """Whether its entries are the other's, with their rotations taken modulo its lanes."""
        is_alike = (self.parts, len(self.entries)) == (other.parts, len(other.entries))
        return is_alike and all(
            own == theirs._replace(rotation=theirs.rotation % self.lanes)
            for own, theirs in zip(self.entries, other.entries, strict=True)
        )


class Tables:
    """The three tables, for all codes together.

    Attributes:
        directory: For each count of rows in use, from a code's fewest up, its first step.
        table_starts: By code, its first entry.
        directory_starts: By code, its first place in ``directory``.
        most_wraps: How many times a code's lanes go into a rotation, at the most.
    """

    def __init__(self, plans: Sequence[CodePlan]) -> None:
        self.entries: list[Entry] = []
        self.table_starts = [0] * len(plans)
        self.most_wraps = 0
        owners: list[tuple[CodePlan, int]] = []
        for code, plan in sorted(enumerate(plans), key=lambda pair: -pair[1].lanes):
            owner = next((each for each in owners if plan.can_use_table_of(each[0])), None)
            if owner is None:
                owners.append(owner := (plan, len(self.entries)))
                self.entries += plan.entries
            self.table_starts[code] = owner[1]
            # A layer's part may carry 1 into the rotation.
            largest = owner[0].lanes - (plan.parts == 1)
            self.most_wraps = max(self.most_wraps, largest // plan.lanes)

        self.steps: list[Step] = []
        self.directory: list[int] = []
        self.directory_starts: list[int] = []
        starts: dict[tuple[object, ...], int] = {}
        for plan in plans:
            pattern = plan.pattern
            if pattern not in starts:
                starts[pattern] = len(self.directory)
                for rows in range(plan.member.fewest_rows, plan.member.rows + 1):
                    self.directory.append(len(self.steps))
                    self.steps += plan.steps(rows)
            self.directory_starts.append(starts[pattern])

    def iteration(self, code: int, extra_rows: int) -> list[Step]:
        """The steps of a code that uses so many rows beyond its fewest."""
        place = self.directory_starts[code] + extra_rows
        bounds = [*self.directory, len(self.steps)]
        return self.steps[bounds[place] : bounds[place + 1]]
