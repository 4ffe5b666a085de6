"""The extended min-sum core without its hardware: its streams, its timing and its cost."""

from functools import cached_property
from typing import Any

from tannery_model import EmsDecoder, EmsParameters

from ...contract.cost import Cost, Terms, Traffic
from ...contract.interface import Status
from ...parts.gearbox import gearbox_pause
from ..soft.base import SoftBlock
from .engine import OUTPUT_CYCLES, Engine
from .shape import Shape

_STREAM_CYCLES = 5  # In the registers between the streams and an engine, and its buffers.


class EmsBlock(SoftBlock):
    """An `EmsCore` with engines of this ``shape``, or with ``number`` its variant for one code."""

    parameters: EmsParameters
    to_shrink = "fewer --lanes"
    to_speed_up = "fewer --lanes"
    _waterfall_db = 3.5

    def __init__(
        self, shape: Shape, engines: int, spram: bool, width: int | None, number: int | None = None
    ) -> None:
        self.shape, self.parameters, self.spram = shape, shape.parameters, spram
        self.engines = self.frames_at_once = engines
        self._engine = Engine(shape, spram)  # For its timing.
        super().__init__("ems", shape.codes, number, shape.field.bits, width)

    def _variant_of_code(self, number: int) -> "EmsBlock":
        return EmsBlock(self.shape, self.engines, self.spram, self.input_format.lanes, number)

    @property
    def _decoder(self) -> EmsDecoder:
        return EmsDecoder(self.code, self.parameters)

    @property
    def settings(self) -> dict[str, Any]:
        lanes = self.shape.lanes * self.engines
        return {
            "width": self.input_format.lanes,
            "lanes": lanes,
            "spram": self.spram,
        } | super().settings

    @cached_property
    def cycles_per_iteration(self) -> int:
        """With the test of its decisions."""
        return self._engine.iteration_cycles(self.number)

    @property
    def summary(self) -> str:
        lanes = f"{self.shape.lanes} lane{'s' * (self.shape.lanes > 1)}"
        using = f"using {self.engines} engines of {lanes}" if self.engines > 1 else f"using {lanes}"
        using += ", with the messages in single-port RAM" * self.spram
        if self.code_count > 1:
            return f"{using}; {self._numbered_codes}"
        return f"{using}; an iteration takes {self.cycles_per_iteration:,} cycles"

    @property
    def cost(self) -> Cost:
        shape, p, bits = self.shape, self.parameters, self.code.field.bits
        engine = {
            "control": 200 + 20 * shape.symbols.bit_length() + 30 * shape.edge_bits,
            "field": 5 * bits * bits + 4 * bits * p.input_bits,
            "lanes": 4 * shape.lanes * p.cost_bits,
            "permutation": shape.lanes * p.cost_bits * shape.lane_bits,
            "list": 3 * p.list_length * (p.cost_bits + bits),
        }
        logic = {name: self.engines * lut4 for name, lut4 in engine.items()}
        return Cost("ems", logic, shape.memory_needs(self.spram) * self.engines)

    def frame_terms(self, traffic: Traffic) -> Terms:
        # Frames come and go in order, so one slow frame soon holds up the other engines.
        count, loading = self.engines, self.input_format.beats
        unloading = (OUTPUT_CYCLES + 1) * self.code.n
        loaded, decoded, sent = ([0] * 2 * count for _ in range(3))
        for iterations in traffic.iterations:
            loaded.append(max(loaded[-1], decoded[-2 * count]) + loading)
            start = max(loaded[-1], decoded[-count], sent[-2 * count])
            decoded.append(start + self._engine_cycles(iterations))
            sent.append(max(sent[-1], decoded[-1]) + unloading)
        return {"stated": sent[-1] / len(traffic.iterations)}

    @property
    def pauses(self) -> int:
        return OUTPUT_CYCLES * self.code.n + self._gearbox_cycles

    @property
    def _gearbox_cycles(self) -> int:
        return super()._gearbox_cycles * OUTPUT_CYCLES

    def _engine_cycles(self, passes: int) -> int:
        return self._engine.frame_cycles(self.number) + passes * self.cycles_per_iteration

    def _latency(self, passes: int) -> int:
        return self._engine_cycles(passes) + _STREAM_CYCLES

    def _period(self, passes: int) -> int:
        """Of one engine. Each of its buffers holds two frames."""
        streaming = self.input_format.beats + OUTPUT_CYCLES * self.code.n + _STREAM_CYCLES
        streaming += self._gearbox_cycles + gearbox_pause(self.input_format.lanes, self._natural)
        return max(self._engine_cycles(passes), streaming)

    def stated_period(self, status: Status, latency: int) -> int:
        return self._period(self.passes(status))

    @property
    def timing(self) -> str:
        limit, each = self.parameters.iterations, self.cycles_per_iteration
        in_turn = (
            f" Its {self.engines} engines take frames in turn, so that many pass in that time."
        )
        return (
            f"With i iterations the latency is at most {self._latency(0) + self._gearbox_cycles} + "
            f"{each} i cycles. A symbol leaves every {OUTPUT_CYCLES} cycles. Back to back, a frame "
            f"takes at most {self._period(limit)} cycles, and {self._period(min(limit, 1))} if it "
            f"needs one iteration.{in_turn * (self.engines > 1)}"
        )
