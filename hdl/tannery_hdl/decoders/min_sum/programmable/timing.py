"""How long a programmable min-sum core takes for the frames of one control word."""

import math
from functools import cached_property

from ....programmable.family import Choice
from ....programmable.intake import INTAKE_CYCLES
from .checks import REPORT_CYCLES
from .filler import SEGMENT_CYCLES, segments
from .loader import settling_cycles
from .replay import Pass, replay
from .sender import run_cycles
from .sequencer import COMMAND_CYCLES, START_CYCLES
from .shape import CONTEXTS, Shape
from .tasks import planning_cycles
from .unloader import draining_cycles

_HANDOVERS = 12  # Covers the handshakes between the loader, the engine and the unloader.


class Timing:
    """Bounds, which `verify` holds the core to, and estimates for a run of like frames.

    Attributes:
        moved_words: Each takes a write slot as it is loaded, or a read as it is unloaded.
        frames_together: How many like frames take turns, as far as the memories have room.
    """

    def __init__(self, shape: Shape, choice: Choice) -> None:
        family, plan, route = shape.family, shape.plans[choice.code], shape.routes[choice.code]
        member, width = plan.member, family.width
        spans = member.spans_with(*choice.counts)
        self._shape, self._plan, self._words = shape, plan, spans.bits // plan.lanes
        extra_rows = (choice.rows or member.rows) - member.fewest_rows
        self._steps = shape.tables.iteration(choice.code, extra_rows)
        self.frames_together = min(
            CONTEXTS // shape.quarters(plan), shape.ring_words // self._words
        )

        unloaded = shape.unloaded_bits(route, spans)
        self.moved_words = self._words + unloaded // plan.lanes
        self._word_cycles = route.word_cycles(width)
        # The walk is a group behind the filler.
        filling = len(segments(family.puncture)) * SEGMENT_CYCLES + route.longest_group // width
        self._loading = filling + route.cycles(spans.bits, width) + settling_cycles(shape)
        self._unloading = route.cycles(unloaded, width) + draining_cycles(shape)
        shortened = spans.shortened_stop - spans.shortened_start
        self._scanning = shortened // width + 2 * run_cycles(shape)
        self._taking, self._sending = (-(-items // width) for items in family.lengths(spans))
        # From a pass's last read to the next pass's first, if that has to wait for the reports.
        reported = shape.slots + shape.written + REPORT_CYCLES + 2
        self._waiting = reported + COMMAND_CYCLES + planning_cycles(shape)

    def _replay(self, frames: int, is_test: bool = False) -> Pass:
        return replay(self._shape, self._plan, self._steps, frames, is_test)

    @cached_property
    def iteration(self) -> Pass:
        """One of a frame among as many others as can take turns with it."""
        return self._replay(self.frames_together)

    @cached_property
    def _test(self) -> Pass:
        """A syndrome pass, in the same company."""
        return self._replay(self.frames_together, is_test=True)

    @cached_property
    def _lone_pass(self) -> int:
        alone = self.iteration if self.frames_together == 1 else self._replay(1)
        return math.ceil(alone.cycles) + self._waiting

    def latency(self, passes: int) -> int:
        """The most for a frame that has the core to itself."""
        shape, plan = self._shape, self._plan
        # Stale tickets can stall each layer of the first pass until all writes have landed.
        stale = plan.turns * plan.parts * (shape.hazard_cycles + shape.slots + COMMAND_CYCLES)
        decoding = START_CYCLES + self._waiting + stale + passes * self._lone_pass
        streams = self._loading + self._unloading + self._scanning
        return INTAKE_CYCLES + streams + decoding + _HANDOVERS

    @property
    def pauses(self) -> int:
        """The most for which an idle core holds up a frame's beats, on either stream."""
        return INTAKE_CYCLES + self._loading - self._taking + self._scanning + _HANDOVERS

    def interference(self, passes: int) -> int:
        """The most that later frames add. Before each step, each may run the longest of any."""
        shape = self._shape
        longest = max(shape.part_counts) * (2 * shape.slots + shape.hazard_cycles) + COMMAND_CYCLES
        # The loader takes a write slot for each word, until the ring is full.
        return passes * (len(self._steps) + 1) * (CONTEXTS - 1) * longest + shape.ring_words

    def period(self, passes: int) -> int:
        """The most for each of a run of frames: as if nothing overlapped."""
        return self.latency(passes) + self._sending + self.moved_words

    def usual_period(self, iterations: int, is_tested: bool) -> float:
        """About the mean, for frames that take so many iterations and perhaps a syndrome pass."""
        decoding = iterations * self.iteration.cycles + self.moved_words
        if is_tested:
            decoding += self._test.cycles
        if self.frames_together == 1:
            # The ring may lack room for the end of the next frame, until this one is unloaded.
            late_words = max(2 * self._words - self._shape.ring_words, 0)
            decoding += late_words * self._word_cycles + 2 * self._waiting
        leaving = self._unloading, self._scanning + self._sending
        overlaps = self._shape.output_frames > 1
        return max(decoding, self._loading, max(leaving) if overlaps else sum(leaving))
