"""The sizes of a programmable min-sum core, from its family, its arithmetic and its lanes."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from amaranth.lib import data
from amaranth.utils import ceil_log2

from tannery_model import InputError
from tannery_model.codes.adjustable import Spans

from ....parts.sized_shifter import sized_shifter_delay
from ....parts.strided import Banks
from ....programmable.family import Family
from .arithmetic import Arithmetic
from .tables import MOST_SEEDED_PARTS, CodePlan, Tables
from .walk import Route

CONTEXTS = 4  # The frames that can take turns in the check nodes.
BELIEFS_ADDRESSED, BELIEFS_READ = 2, 4

# A wide memory takes as many block RAMs at any depth up to the first of these. The edges' memory
# is narrow enough to be worth the second.
_FREE_DEPTH, _EDGES_DEPTH = 512, 2048
_BITS_IN_A_BLOCK = 1 << 14


class Writes(NamedTuple):
    """How a frame's inputs come, if not in its own order.

    Attributes:
        strides: How far apart the items of one beat may lie in the frame.
        reach: The most by which a beat's last item lies behind its first.
    """

    strides: tuple[int, ...] = (1,)
    reach: int = 0


class Shape:
    """What the parts of one core agree on.

    Stages are counted from the cycle after a read is issued:

    | stage               | what is ready                                                    |
    | 0                   | the task, and the address of its word's present rotation         |
    | `BELIEFS_ADDRESSED` | that rotation                                                    |
    | `BELIEFS_READ`      | the word of beliefs, and how far to rotate it                    |
    | `aligned`           | that word, rotated. `checks.py` has the stages from here on      |
    | `written`           | for a write slot at stage 0, its new beliefs, which go to RAM    |

    Args:
        most_lanes: The core has as many as some code can use.
        buffer: Whether a frame may be unloaded while the one before is sent.

    Attributes:
        sizes: The lanes that the codes use, rising.
        part_counts: The parts into which they split a lifting size, rising.
        corrections: The tables of message magnitudes that they use.
    """

    def __init__(
        self,
        family: Family,
        arithmetic: Sequence[Arithmetic],
        most_lanes: int,
        buffer: bool,
        writes: Writes | None = None,
    ) -> None:
        self.family, self.arithmetic, self.buffer = family, arithmetic, buffer
        self.writes = writes or Writes()
        self.parameters = arithmetic[0].usual  # For the widths and the iterations, which all share.
        self.plans = [CodePlan(member, most_lanes) for member in family.members]
        self.routes = [Route.of(plan.member.form, plan.parts) for plan in self.plans]
        self.sizes = sorted({plan.lanes for plan in self.plans})
        self.part_counts = sorted({plan.parts for plan in self.plans})
        self.strides = sorted({stride for route in self.routes for stride in route.strides})
        self.lanes, self.words = self.sizes[-1], max(plan.words for plan in self.plans)

        used = [each for own in arithmetic for each in (own.usual, own.for_fewer_rows)]
        self.corrections = sorted({tuple(each.magnitudes.tolist()) for each in used})
        self.magnitude_bits = self.parameters.message_bits - 1
        self.largest_magnitude = max(table[-1] for table in self.corrections)
        self.can_saturate = any(
            each.can_saturate(code)
            for own, code in zip(arithmetic, family.codes, strict=True)
            for each in (own.usual, own.for_fewer_rows)
        )
        self._check_lone_edges()

        self.aligned = BELIEFS_READ + sized_shifter_delay(self.sizes) + 1
        self.written = self.aligned + 6
        # A read that is issued so many cycles after a write slot's stage 0 finds its beliefs.
        self.hazard_cycles = self.written - BELIEFS_ADDRESSED

    def _check_lone_edges(self) -> None:
        """Such an edge gets the largest magnitude, of which the core has only one."""
        if len({table[-1] for table in self.corrections}) > 1:
            for code in self.family.codes:
                if (code.graph.check_degrees == 1).any():
                    raise InputError(f"{code.name} has a check of one bit, so give an --offset")

    @property
    def arithmetic_digest(self) -> str:
        """Tells cores apart in which some code has another scale or offset."""
        return hashlib.sha256(repr(list(self.arithmetic)).encode()).hexdigest()[:16]

    @cached_property
    def tables(self) -> Tables:
        """What the ROMs hold."""
        return Tables(self.plans)

    @cached_property
    def slots(self) -> int:
        """The most words that a layer reads."""
        return 1 + max(step.last_slot for step in self.tables.steps)

    @cached_property
    def has_seeds(self) -> bool:
        """Whether some layer has a seeded second turn."""
        return any(step.is_seeded for step in self.tables.steps)

    @property
    def ring_words(self) -> int:
        """The depth of the belief RAM: at least most of the next frame beside the longest."""
        least, plenty = 3 * self.words // 2, (CONTEXTS + 1) * self.words
        return 1 << ceil_log2(max(least, min(plenty, _FREE_DEPTH)))

    def _quarter(self, rows: Sequence[int], free_depth: int) -> int:
        """A quarter of a memory of messages, which holds the longest frame or several others."""
        return -(-max(max(rows), min(CONTEXTS * max(rows), free_depth)) // CONTEXTS)

    @cached_property
    def edges_quarter(self) -> int:
        """The rows in a quarter of the edges' memory."""
        return self._quarter([len(plan.entries) * plan.parts for plan in self.plans], _EDGES_DEPTH)

    @cached_property
    def minima_quarter(self) -> int:
        """The rows in a quarter of the minima's memory."""
        return self._quarter([plan.turns * plan.parts for plan in self.plans], _FREE_DEPTH)

    def quarters(self, plan: CodePlan) -> int:
        """How many a frame's messages take: 1, 2 or 4. So 4, 2 or 1 such frames take turns."""
        edges = -(-len(plan.entries) * plan.parts // self.edges_quarter)
        return 1 << ceil_log2(max(edges, -(-plan.turns * plan.parts // self.minima_quarter)))

    @property
    def ticket_bits(self) -> int:
        """A ticket numbers a write slot. Those of live words must seldom look like recent ones."""
        reruns = 2 if any(step.turn for step in self.tables.steps) else 1
        return ceil_log2(CONTEXTS * self.edges_quarter * reruns + 4 * self.most_outstanding) + 1

    @property
    def most_outstanding(self) -> int:
        """The most write slots, of layers that have been read, whose beliefs are not yet in RAM."""
        return 2 * self.slots + self.hazard_cycles

    @cached_property
    def input_banks(self) -> Banks:
        """They hold two block columns, or a staircase, whose words are spread over all of it."""
        width, (strides, reach) = self.family.width, self.writes
        items = max(max(each.longest_group, reach + 2 * each.size) for each in self.routes)
        return Banks.of(
            self.parameters.input_bits,
            width,
            (*self.strides, *strides),
            items + 4 * width,
            self._positions,
        )

    @property
    def output_frames(self) -> int:
        """With a buffer, two; but only if each of the output's banks is then one block RAM."""
        has_room = 2 * self.output_bits <= self.input_banks.count * _BITS_IN_A_BLOCK
        return 2 if self.buffer and has_room else 1

    @cached_property
    def output_banks(self) -> Banks:
        """They hold the decisions of `output_frames` frames."""
        items = self.output_frames * self.output_bits
        positions = items - self.output_bits + self._positions
        return Banks.of(1, self.family.width, self.strides, items, positions)

    @property
    def _positions(self) -> int:
        return max(code.n for code in self.family.codes) + 2 * self.family.width

    def unloaded_bits(self, route: Route, spans: Spans) -> int:
        """For the message, the groups that hold it and the shortened bits; or else all."""
        wanted = max(spans.message_stop, spans.shortened_stop)
        return route.covering(wanted) if self.family.message else spans.bits

    @cached_property
    def output_bits(self) -> int:
        """The most decisions that are unloaded of a frame."""
        spans = (member.spans for member in self.family.members)
        return max(map(self.unloaded_bits, self.routes, spans))

    @cached_property
    def task_layout(self) -> data.StructLayout:
        """One read of a word, with all that the check nodes must know of it.

        `tasks.py` has the meaning of each field.
        """
        has_turns = any(entry.turn for entry in self.tables.entries)
        lacks_edges = any(plan.member.form.missing for plan in self.plans)
        return data.StructLayout(
            {
                "word": range(self.ring_words),
                "rotation": range(self.lanes),
                "size": range(len(self.sizes)),
                "correction": range(len(self.corrections)),
                "edges_row": range(CONTEXTS * self.edges_quarter),
                "minima_row": range(CONTEXTS * self.minima_quarter),
                "context": range(CONTEXTS),
                "part": range(MOST_SEEDED_PARTS if self.has_seeds else 1),
                "lacks_edge": int(lacks_edges),
                "is_seed": int(self.has_seeds),
                "is_seeded": int(self.has_seeds),
                "has_later_turn": int(has_turns),
                "has_message": 1,
                "stores": 1,
                "ends_layer": 1,
                "ends_pass": 1,
                "is_test": 1,
                "may_stop": 1,
            }
        )
