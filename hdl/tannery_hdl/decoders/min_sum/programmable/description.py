"""The programmable min-sum core without its hardware: its streams, its timing and its cost."""

import dataclasses
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery_model import MinSumDecoder, MinSumParameters
from tannery_model.decoders.soft.hard_bits import hard_bit_llr
from tannery_model.frames import Frames

from ....contract.cost import Cost, Terms, Traffic
from ....contract.interface import Status, StatusField
from ....contract.streams import Items
from ....programmable.block import ProgrammableBlock
from ...soft.frames import SUCCESS, LlrFrames
from .cost import cost_of
from .shape import CONTEXTS, Shape
from .timing import Timing

_LLR = (
    "the bit's LLR, log P(0)/P(1), times the `input_scale` that the table of codes gives for the "
    "frame's code and rows: rounded, saturated and in two's complement, with any value allowed. If "
    "frames include them, give 0 for a punctured bit and the largest for a shortened one"
)
# With so many, the usual placer leaves the logic far from its block RAM. Fewer route without help.
_LANES_FOR_THE_STATIC_PLACER = 128


class ProgrammableMinSumBlock(ProgrammableBlock, LlrFrames):
    """A `ProgrammableMinSumCore` of this ``shape``, or with a control ``word`` its variant.

    Attributes:
        parameters: Those with which `MinSumDecoder` gives the bits of this variant.
    """

    parameters: MinSumParameters
    to_shrink = "fewer --lanes"
    to_speed_up = "fewer --lanes"
    # Most wires stay within a lane. Spreading 81 lanes only stretches the loop that issues reads.
    easy_wire_length = 400_000
    frames_at_once = CONTEXTS
    item_meanings = MappingProxyType({"llr": _LLR})
    _waterfall_db = 2

    def __init__(self, shape: Shape, word: int | None) -> None:
        self.shape, most = shape, shape.family.iterations
        items = (("llr", shape.parameters.input_bits),), (("bit", 1),)
        iterations = StatusField(max(most.bit_length(), 1), "iterations run")
        super().__init__("min-sum", shape.family, word, items, SUCCESS, iterations=iterations)
        own = shape.arithmetic[self.choice.code].with_rows(self.choice.rows or self.member.rows)
        lanes = shape.plans[self.choice.code].lanes
        limit = self.choice.iterations or most
        self.parameters = dataclasses.replace(own, iterations=limit, lanes=lanes)
        self.zero_item = self.parameters.largest_input
        self.prefers_static_placer = shape.lanes >= _LANES_FOR_THE_STATIC_PLACER

    def _described(self, word: int) -> "ProgrammableMinSumBlock":
        return ProgrammableMinSumBlock(self.shape, word)

    @property
    def settings(self) -> dict[str, Any]:
        """The scale and the offset are those of code 0, and a digest stands for the others'."""
        shape = self.shape
        shared = dataclasses.asdict(shape.parameters) | {
            "lanes": shape.lanes,
            "buffer": shape.buffer,
        }
        return super().settings | shared | {"arithmetic": shape.arithmetic_digest}

    @property
    def model_settings(self) -> dict[str, Any]:
        return dataclasses.asdict(self.parameters)

    @property
    def summary(self) -> str:
        shape, count = self.shape, self.code_count
        together = self._timing.iteration
        return (
            f"using {shape.lanes} lane{'s' * (shape.lanes > 1)}"
            f"{f' for {count} codes' * (count > 1)}, and beats of {self.family.width}; back to "
            f"back, an iteration of {self.code.name} takes about {together.cycles:.0f} cycles, of "
            f"which {together.cycles - together.reads:.0f} are idle"
        )

    @property
    def facts(self) -> dict[str, object]:
        own = self.shape.arithmetic[self.choice.code]

        fewer = f"with `rows` from {self.member.fewest_rows} to {own.least_rows - 1}"
        hard_bit = np.array([hard_bit_llr(self.code)])

        def cell(value_of: Callable[[MinSumParameters], float]) -> str:
            usual, other = value_of(own.usual), value_of(own.for_fewer_rows)
            return f"{usual:g}" + f"; {other:g} {fewer}" * (other != usual)

        names = "input_scale", "offset", "normalisation"
        return super().facts | {
            "lanes": self.parameters.lanes,
            **{f"`{name}`": cell(attrgetter(name)) for name in names},
            "hard bit": cell(lambda parameters: int(parameters.quantize(hard_bit)[0])),
            "cycles a frame, about": round(self.worst_period),
        }

    @property
    def on_input(self) -> str:
        return self._advice_on_hard_bits("in the table of codes")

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

    @cached_property
    def _timing(self) -> Timing:
        return Timing(self.shape, self.choice)

    @property
    def frames_together(self) -> int:
        """How many like frames are decoded in turns."""
        return self._timing.frames_together

    def passes(self, status: Status) -> int:
        return status["iterations"] + (status["iterations"] == self.parameters.iterations)

    def stated_latency(self, frame: Items, status: Status) -> range:
        return range(1, self._timing.latency(self.passes(status)) + 1)

    def stated_interference(self, status: Status) -> int:
        return self._timing.interference(self.passes(status))

    def stated_period(self, status: Status, latency: int) -> int:
        return self._timing.period(self.passes(status))

    @property
    def pauses(self) -> int:
        return self._timing.pauses

    @cached_property
    def max_latency(self) -> int:
        passes = self.parameters.iterations + 1
        # Shortening adds at most a look at every bit of the message.
        scanning = self._covers_all_words * self.shape.output_bits // self.family.width
        return scanning + max(each._timing.latency(passes) for each in self._covered)

    def usual_period(self, iterations: int) -> float:
        return self._timing.usual_period(iterations, iterations == self.parameters.iterations)

    @property
    def worst_period(self) -> float:
        return self.usual_period(self.parameters.iterations)

    def frame_terms(self, traffic: Traffic) -> Terms:
        counts = Counter(traffic.iterations)
        cycles = sum(self.usual_period(iterations) * n for iterations, n in counts.items())
        return {"stated": cycles / counts.total()}

    @property
    def timing(self) -> str:
        return (
            f"For a frame that has the core to itself, it is at most {self.max_latency} cycles. Up "
            f"to {CONTEXTS} frames are decoded in turns, each the longer for it, while others are "
            "loaded and unloaded. They leave in their order. The table of codes gives the mean "
            "cycles for each of a run of frames that use all block rows and reach the highest "
            "iteration limit. Those are estimates, which `tannery verify` can measure."
        )

    @property
    def cost(self) -> Cost:
        return cost_of(self.shape)
