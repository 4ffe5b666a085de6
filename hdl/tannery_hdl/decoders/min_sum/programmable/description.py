"""The programmable min-sum core without its hardware: its streams, its timing and its cost."""

import dataclasses
import math
from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
from amaranth.utils import ceil_log2
from numpy.typing import NDArray

from tannery_model import MinSumDecoder, MinSumParameters
from tannery_model.decoders.soft.hard_bits import hard_bit_llr
from tannery_model.frames import Frames

from ....contract.cost import Cost, Terms, Traffic
from ....contract.interface import Status, StatusField
from ....contract.streams import Items
from ....parts.sized_shifter import multiplexers
from ....programmable.block import ProgrammableBlock
from ....programmable.intake import INTAKE_CYCLES
from ...soft.frames import SUCCESS, LlrFrames
from .filler import SEGMENT_CYCLES, segments
from .loader import settling_cycles
from .sender import run_cycles
from .sequencer import COMMAND_CYCLES, START_CYCLES
from .shape import CONTEXTS, Shape
from .tables import Step
from .timing import Pass, replay, verdict_cycles
from .unloader import draining_cycles

_HANDOVERS = 12  # Covers the handshakes between the loader, the engine and the unloader.


class ProgrammableMinSumBlock(ProgrammableBlock, LlrFrames):
    """A `ProgrammableMinSumCore` of this ``shape``, or with a control ``word`` its variant.

    Attributes:
        parameters: Those with which `MinSumDecoder` gives the bits of this variant.
    """

    parameters: MinSumParameters
    to_shrink = "fewer --lanes"
    to_speed_up = "fewer --lanes"
    frames_at_once = CONTEXTS
    _waterfall_db = 2

    def __init__(self, shape: Shape, word: int | None) -> None:
        self.shape, most = shape, shape.family.iterations
        items = (("llr", shape.parameters.input_bits),), (("bit", 1),)
        iterations = StatusField(max(most.bit_length(), 1), "iterations run")
        super().__init__("min-sum", shape.family, word, items, SUCCESS, iterations=iterations)
        self._plan, self._route = shape.plans[self.choice.code], shape.routes[self.choice.code]
        self._rows = self.choice.rows or self.member.rows
        own = shape.arithmetic[self.choice.code].with_rows(self._rows)
        limit = self.choice.iterations or most
        self.parameters = dataclasses.replace(own, iterations=limit, lanes=self._plan.lanes)
        self.zero_item = self.parameters.largest_input

    def _described(self, word: int) -> "ProgrammableMinSumBlock":
        return ProgrammableMinSumBlock(self.shape, word)

    @property
    def settings(self) -> dict[str, Any]:
        """The scale and the offset are those of code 0, and a digest stands for the others'."""
        shape = self.shape
        shared = dataclasses.asdict(shape.parameters) | {"lanes": shape.lanes}
        return super().settings | shared | {"arithmetic": shape.arithmetic_digest}

    @property
    def model_settings(self) -> dict[str, Any]:
        return dataclasses.asdict(self.parameters)

    @property
    def summary(self) -> str:
        shape, count = self.shape, self.code_count
        together = self._pass(self.frames_together)
        return (
            f"using {shape.lanes} lane{'s' * (shape.lanes > 1)}"
            f"{f' for {count} codes' * (count > 1)}, and beats of {self.family.width}; back to "
            f"back, an iteration of {self.code.name} takes about {together.cycles:.0f} cycles, of "
            f"which {together.cycles - together.reads:.0f} are idle"
        )

    @property
    def facts(self) -> dict[str, object]:
        own = self.shape.arithmetic[self.choice.code]

        def each(name: str) -> str:
            usual, other = getattr(own.usual, name), getattr(own.for_fewer_rows, name)
            return f"{usual:g}" + f"; {other:g} below {own.least_rows} rows" * (other != usual)

        return super().facts | {
            "lanes": self._plan.lanes,
            **{f"`{name}`": each(name) for name in ("input_scale", "offset", "normalisation")},
            "hard bit": int(self.parameters.quantize(np.array([hard_bit_llr(self.code)]))[0]),
            "cycles a frame, about": round(self.worst_period),
        }

    @property
    def on_input(self) -> str:
        scale = "Each code has its own `input_scale`, which the table of codes gives."
        return f"{scale} {self._advice_on_hard_bits('in that table')}"

    # The frames.

    @property
    def _decoder(self) -> MinSumDecoder:
        return MinSumDecoder(self.code, self.parameters)

    @property
    def _present(self) -> NDArray[np.intp] | slice:
        """The bits that come in."""
        return self.code.transmitted_bits if self.family.puncture else slice(None)

    def _items(self, inputs: Frames) -> Items:
        return super()._items(inputs)[:, self._present]

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        whole = np.zeros((len(frames), self.code.bits), np.uint16)
        whole[:, self.code.shortened_bits] = self.parameters.largest_input
        whole[:, self._present] = frames
        words, statuses = super().model(whole)
        return words[:, self.code.information_bits] if self.family.message else words, statuses

    # The timing.

    @property
    def frames_together(self) -> int:
        """How many like frames take turns, as the messages' memories and the ring have room."""
        in_ring = self.shape.ring_words * self._plan.lanes // self.spans.bits
        return min(CONTEXTS // self.shape.quarters(self._plan), in_ring)

    def _pass(self, frames: int, is_test: bool = False) -> Pass:
        key = frames, is_test
        if key not in self._passes:
            self._passes[key] = replay(self.shape, self._plan, self._steps, frames, is_test)
        return self._passes[key]

    @property
    def _steps(self) -> list[Step]:
        return self.shape.tables.iteration(self.choice.code, self._rows - self.member.fewest_rows)

    @cached_property
    def _passes(self) -> dict[tuple[int, bool], Pass]:
        return {}

    @property
    def cycles_per_iteration(self) -> float:
        """About, for each of a run of frames, with the idle ones."""
        return self._pass(self.frames_together).cycles

    @property
    def _unloaded_bits(self) -> int:
        wanted = max(self.spans.message_stop, self.spans.shortened_stop)
        return self._route.covering(wanted) if self.family.message else self.spans.bits

    @property
    def _moved_words(self) -> int:
        """Each takes a write slot as it is loaded, or a read as it is unloaded."""
        return (self.spans.bits + self._unloaded_bits) // self._plan.lanes

    @property
    def _loading_cycles(self) -> int:
        """The walk is a group behind the filler."""
        width, route = self.family.width, self._route
        filling = (
            len(segments(self.family.puncture)) * SEGMENT_CYCLES + route.longest_group // width
        )
        return filling + route.cycles(self.spans.bits, width) + settling_cycles(self.shape)

    @property
    def _unloading_cycles(self) -> int:
        return self._route.cycles(self._unloaded_bits, self.family.width) + draining_cycles(
            self.shape
        )

    @property
    def _scanning_cycles(self) -> int:
        shortened = self.spans.shortened_stop - self.spans.shortened_start
        return shortened // self.family.width + 2 * run_cycles(self.shape)

    def passes(self, status: Status) -> int:
        return status["iterations"] + (status["iterations"] == self.parameters.iterations)

    def _latency(self, passes: int) -> int:
        """The most. Stale tickets can stall each layer of the first pass until all writes land."""
        shape, plan = self.shape, self._plan
        each = math.ceil(self._pass(1).cycles) + verdict_cycles(shape)
        stale = plan.turns * plan.parts * (shape.hazard_cycles + shape.slots + COMMAND_CYCLES)
        decoding = START_CYCLES + verdict_cycles(shape) + stale + passes * each
        streams = self._loading_cycles + self._unloading_cycles + self._scanning_cycles
        return INTAKE_CYCLES + streams + decoding + _HANDOVERS

    def stated_latency(self, frame: Items, status: Status) -> range:
        return range(1, self._latency(self.passes(status)) + 1)

    def stated_interference(self, status: Status) -> int:
        """Before each of the frame's steps, every other context may run the longest of any."""
        shape, steps = self.shape, len(self._steps)
        layers = max(shape.part_counts)
        longest = layers * (2 * shape.slots + shape.hazard_cycles) + COMMAND_CYCLES
        # The loader takes a write slot for each word, until the ring is full.
        return self.passes(status) * (steps + 1) * (CONTEXTS - 1) * longest + shape.ring_words

    @cached_property
    def max_latency(self) -> int:
        # Shortening adds at most a look at every bit of the message.
        scanning = self._covers_all_words * self.shape.output_bits // self.family.width
        return scanning + max(
            each._latency(each.parameters.iterations + 1) for each in self._covered
        )

    def stated_period(self, status: Status, latency: int) -> int:
        return self._latency(self.passes(status)) + self.output_format.beats + self._moved_words

    def usual_period(self, iterations: int) -> float:
        frames, reaches_limit = self.frames_together, iterations == self.parameters.iterations
        decoding = iterations * self._pass(frames).cycles + self._moved_words
        decoding += reaches_limit * self._pass(frames, is_test=True).cycles
        if frames == 1:
            # The ring may lack room for the end of the next frame, until this one is unloaded.
            late = max(2 * self.spans.bits // self._plan.lanes - self.shape.ring_words, 0)
            decoding += late * self._route.cycles(1, self.family.width) / self._plan.parts
            decoding += 2 * verdict_cycles(self.shape)
        sending = self._scanning_cycles + self.output_format.beats
        leaving = (max if self.shape.output_frames > 1 else sum)([self._unloading_cycles, sending])
        return max(decoding, self._loading_cycles, leaving)

    def frame_terms(self, traffic: Traffic) -> Terms:
        counts = Counter(traffic.iterations)
        cycles = sum(self.usual_period(iterations) * n for iterations, n in counts.items())
        return {"stated": cycles / counts.total()}

    @property
    def worst_period(self) -> float:
        return self.usual_period(self.parameters.iterations)

    @property
    def timing(self) -> str:
        return (
            f"It is at most {self.max_latency} cycles. Up to {CONTEXTS} frames are decoded in "
            "turns, while others are loaded and unloaded, and frames leave in their order. The "
            "table of codes gives the mean cycles for each of a run of frames that use all block "
            "rows and reach the highest iteration limit; those are estimates, and `tannery verify` "
            "measures them."
        )

    @property
    def cost(self) -> Cost:
        shape, bits = self.shape, self.shape.parameters.belief_bits
        banks = shape.input_banks
        positions = banks.position_bits * (40 + banks.count * (len(shape.strides) > 1) * 4)
        logic = {
            "control": 700 + positions + 8 * banks.count * banks.width + 4 * self.code_count,
            "shifter": bits * multiplexers(shape.sizes),
            "beliefs": shape.lanes * bits * (4 + 2 * shape.can_saturate),
            "messages": shape.lanes * (10 * shape.magnitude_bits + ceil_log2(shape.slots)),
            "corrections": shape.lanes
            * shape.magnitude_bits
            * (len(shape.corrections) - 1 + shape.has_seeds),
        }
        registers = shape.task_layout.size * (shape.written + 8) + 4 * bits * shape.lanes
        return Cost("programmable min-sum", logic, shape.memories, shape.can_saturate, registers)
