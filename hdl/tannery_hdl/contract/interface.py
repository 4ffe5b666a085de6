"""A block as its neighbours see it: its two streams, with their controls and their status."""

from collections.abc import Mapping
from typing import NamedTuple

from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .controls import Controls
from .streams import FrameFormat

Status = dict[str, int]


class StatusField(NamedTuple):
    """One field of the status word."""

    bits: int
    meaning: str


class Interface:
    """An ``input`` and an ``output`` stream.

    An input beat has ``data``, ``last`` and a field for each control. An output beat has ``data``,
    ``last`` and ``status``: ``success`` in bit 0, ``framing_error`` in bit 1, and then the block's
    own fields. A framing error clears ``success``.

    Args:
        success: What that flag means.
        status: The further fields.

    Attributes:
        name: For messages, and for the names of Verilog modules.
        input_format: The frames that it takes while every control is 0.
        output_format: The frames that it gives then.
        controls: What comes with each frame.
        status_fields: The status word, from bit 0 up.
    """

    def __init__(
        self,
        name: str,
        input_format: FrameFormat,
        output_format: FrameFormat,
        controls: Controls,
        success: str,
        status: Mapping[str, StatusField],
    ) -> None:
        self.name, self.controls = name, controls
        self.input_format, self.output_format = input_format, output_format
        misframed = "`tlast` came too early or too late"
        if controls.bits:
            fault = "named no code" if controls.is_only_a_code else "had a field out of range"
            misframed += f", or `s_axis_tuser` {fault}"
        self.status_fields = {
            "success": StatusField(1, success),
            "framing_error": StatusField(1, misframed),
            **status,
        }
        self.status_layout = data.StructLayout({k: f.bits for k, f in self.status_fields.items()})

    @property
    def input_signature(self) -> stream.Signature:
        """That of a stream that feeds ``input``."""
        return self.input_format.signature(**self.controls.widths)

    @property
    def output_signature(self) -> stream.Signature:
        """That of ``output``."""
        return self.output_format.signature(status=self.status_layout)

    def _ports(self) -> dict[str, wiring.Member]:
        return {"input": In(self.input_signature), "output": Out(self.output_signature)}

    def status_word(self, status: Mapping[str, int], framing_error: bool = False) -> int:
        """A status from the model as the hardware sends it."""
        flags = {"success": 0, "framing_error": 1} if framing_error else {}
        return int(self.status_layout.const({**status, **flags}).as_bits())

    def read_status(self, word: int) -> Status:
        """The fields of a status word."""
        fields = self.status_layout.from_bits(word & (1 << self.status_layout.size) - 1)
        return {name: fields[name] for name in self.status_fields}
