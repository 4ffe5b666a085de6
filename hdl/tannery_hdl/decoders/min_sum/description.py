"""The min-sum core without its hardware: its streams, its timing and its cost."""

from typing import Any

from tannery_model import MinSumDecoder, MinSumParameters

from ...contract.cost import Cost
from ...contract.interface import Status
from ...parts.gearbox import gearbox_pause
from ..soft.base import SoftBlock
from .buffers import OutputBuffer
from .engine import FETCH_CYCLES
from .shape import Shape

_BUFFER_CYCLES = 3  # From the input buffer's last beat to its first word.
_SLACK = 8  # Covers the handshakes between the buffers and the engine.


class MinSumBlock(SoftBlock):
    """A `MinSumCore` of this ``shape``, or with ``number`` its variant for one code."""

    parameters: MinSumParameters
    to_shrink = "fewer --lanes"
    to_speed_up = "fewer --lanes"
    _waterfall_db = 2

    def __init__(
        self, shape: Shape, width: int | None, buffer: bool, number: int | None = None
    ) -> None:
        self.shape, self.parameters, self.buffer = shape, shape.parameters, buffer
        super().__init__("min-sum", shape.codes, number, shape.natural_width, width)

    def _variant_of_code(self, number: int) -> "MinSumBlock":
        return MinSumBlock(self.shape, self.input_format.lanes, self.buffer, number)

    @property
    def settings(self) -> dict[str, Any]:
        return {"width": self.input_format.lanes, "buffer": self.buffer} | super().settings

    @property
    def cycles_per_iteration(self) -> int:
        """With the idle ones."""
        return len(self.shape.programs[self.number].iteration)

    @property
    def idle_cycles(self) -> int:
        """Those of an iteration in which the pipeline waits for a hazard."""
        return self.cycles_per_iteration - self.shape.programs[self.number].reads

    @property
    def summary(self) -> str:
        lanes = f"{self.shape.lanes} lane{'s' * (self.shape.lanes > 1)}"
        using = f"using {lanes}, {'with' if self.buffer else 'without'} an input buffer"
        if self.code_count > 1:
            return f"{using}; {self._numbered_codes}"
        return (
            f"{using}; an iteration takes {self.cycles_per_iteration} cycles, "
            f"of which {self.idle_cycles} are idle"
        )

    @property
    def cost(self) -> Cost:
        shape, p = self.shape, self.parameters
        beliefs = shape.lanes * p.belief_bits
        regrouped = shape.lanes * (shape.parts - 1) * (p.input_bits + 1)
        logic = {
            "control": 60 + 16 * shape.words.bit_length(),
            "shifter": beliefs * shape.shift_levels,
            "beliefs": 5 * beliefs,
            "saturation": 2 * beliefs * shape.can_saturate,
            "messages": 10 * shape.lanes * shape.magnitude_bits,
            "scaling": 3 * shape.lanes * shape.magnitude_bits * (p.normalisation != 1),
            "streams": regrouped if shape.in_words else 60 + 2 * shape.lanes,
        }
        instructions = shape.instruction_layout.size * shape.write_latency
        lane_registers = 2 * p.input_bits + 4 * p.message_bits
        registers = instructions + 4 * beliefs + shape.lanes * lane_registers
        return Cost("min-sum", logic, shape.memories(self.buffer), shape.can_saturate, registers)

    @property
    def pauses(self) -> int:
        return self._stream_cycles - self.input_format.beats + self._gearbox_cycles

    @property
    def _stream_cycles(self) -> int:
        """Of a frame on either stream. A gearbox waits while its beat is split."""
        beats, natural = self.input_format.beats, self.code.bits // self._natural
        return max(beats, natural) + natural * (self.shape.parts - 1)

    @property
    def _words(self) -> int:
        return self.shape.orders[self.number].words

    def passes(self, status: Status) -> int:
        return status["iterations"] + (status["iterations"] == self.parameters.iterations)

    def _engine_cycles(self, passes: int) -> int:
        """From the engine's last word in to its last word out."""
        shape, tail = self.shape, self.shape.programs[self.number].tail
        stopped = (
            2 + FETCH_CYCLES + (passes - 1) * self.cycles_per_iteration + tail + shape.held + 4
        )
        return stopped + 1 + FETCH_CYCLES + self._words + shape.aligned

    def _latency(self, passes: int) -> int:
        """Without gearboxes."""
        waiting = (_BUFFER_CYCLES + self._words) * self.buffer
        leaving = OutputBuffer.delay_of(self.shape) + self.shape.parts - 1
        return waiting + self._engine_cycles(passes) + leaving

    @property
    def _gearbox_cycles(self) -> int:
        return super()._gearbox_cycles * self.shape.parts

    def _period(self, passes: int) -> int:
        beats = self._stream_cycles + gearbox_pause(self.input_format.lanes, self._natural)
        decoding = self._engine_cycles(passes) + (self._words if self.buffer else beats)
        return max(
            decoding, beats + self._words + self.shape.aligned + _SLACK + self._gearbox_cycles
        )

    def stated_period(self, status: Status, latency: int) -> int:
        return self._period(self.passes(status))

    @property
    def timing(self) -> str:
        limit, each = self.parameters.iterations, self.cycles_per_iteration
        fixed = self._latency(0) + self._gearbox_cycles
        return (
            f"An iteration takes {each} cycles, of which {self.idle_cycles} are idle. A frame "
            f"takes a pass for each iteration, and one more to test its word if it reaches "
            f"{limit}. With p passes the latency is at most {fixed} + {each} p cycles. Back to "
            f"back, a frame takes at most {self._period(limit + 1)} cycles, and "
            f"{self._period(1)} if it needs one pass."
        )

    @property
    def _decoder(self) -> MinSumDecoder:
        return MinSumDecoder(self.code, self.parameters)
