"""Blocks that work on the frames of a code, and `Core`: such a block and its hardware in one."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from amaranth import Module, Value
from amaranth.utils import ceil_log2
from numpy.typing import NDArray

from tannery_model import Code, InputError
from tannery_model.frames import Frames

from ..logic import QuietComponent
from .block import Block
from .controls import Control, Controls
from .cost import Terms, Traffic
from .guard import FrameGuard
from .interface import StatusField
from .streams import FrameFormat, Items


class CodedBlock(Block):
    """A block that stands alone, and converts between a user's frames of a code and its items.

    It may hold several codes. The control ``code`` then chooses among them, and comes back as the
    last field of the status. There is a variant for each.

    Attributes:
        code: The code that it was made for.
        code_count: How many codes it holds. A subclass sets it before it calls ``__init__``.
        unknown_item: In a decoder, the input item for a bit or symbol of which nothing is known.
        zero_item: In a decoder, the input item for one that is surely zero.
    """

    code_count = 1
    unknown_item: int | None = None
    zero_item: int | None = None

    def __init__(
        self,
        name: str,
        code: Code,
        input_format: FrameFormat,
        output_format: FrameFormat,
        success: str,
        **status: StatusField,
    ) -> None:
        self.code, controls = code, {}
        if self.code_bits:
            controls["code"] = Control(self.code_count, "the frame's code", sets_length=True)
            status["code"] = StatusField(self.code_bits, "the frame's code")
        Block.__init__(self, name, input_format, output_format, Controls(controls), success, status)

    @property
    def coded(self) -> Self:
        return self

    @property
    def code_bits(self) -> int:
        """The width of a code's number: 0 in a core with one code."""
        return ceil_log2(self.code_count)

    @property
    def is_encoder(self) -> bool:
        """Whether it takes messages and gives codewords."""
        return self.input_format.items < self.output_format.items

    @property
    def decoder_under_test(self) -> "Core | None":
        """In an error-rate tester, the decoder that it measures."""
        return None

    @property
    def variants(self) -> Sequence["CodedBlock"]:
        """The block as the frames of each code find it: formats, model, samples and timing."""
        return (self,)

    def variant(self, number: int) -> "CodedBlock":
        """The one of `variants` that a user asks for."""
        if not 0 <= number < self.code_count:
            held = f"codes 0 to {self.code_count - 1}" if self.code_bits else "only code 0"
            raise InputError(f"there is no code {number}; the core holds {held}")
        return self.variants[number]

    def variants_to_test(self, seed: int = 0) -> Sequence["CodedBlock"]:
        return self.variants

    def _variant(self, number: int) -> "CodedBlock":
        return self.variants[number]

    @property
    def model_settings(self) -> dict[str, Any]:
        """Where a variant's decoder needs other options than the core was given, those options."""
        return {}

    @property
    def frame_lengths(self) -> tuple[int, ...]:
        """The lengths of frame, in bits, that `to_items` takes."""
        return len(self.code.transmitted_bits), self.code.bits

    @abstractmethod
    def to_items(self, frames: Frames) -> Items:
        """Rows of bits or LLRs, as the items of input frames."""

    @abstractmethod
    def to_bits(self, items: Items) -> Frames:
        """The items of output frames, as rows of bits."""

    def raw_items(self, llrs: Frames) -> Items | None:
        """In a decoder, the items for whole frames of LLRs, even where a shortened bit is not 0."""
        return None

    def uninformed(self, frames: Frames) -> NDArray[np.bool_]:
        """The frames that the host must count as failed, whatever their status says.

        Where items cannot show an unknown bit, the core cannot tell that too few were known.
        ``frames`` are those that went to `to_items`.
        """
        return np.zeros(len(frames), np.bool_)

    def frame_terms(self, traffic: Traffic) -> Terms:
        """What its mean cycles for a frame follow from, with frames back to back."""
        counts = Counter(traffic.iterations)
        cycles = sum(self.period(iterations) * count for iterations, count in counts.items())
        return {"stated": cycles / counts.total()}

    def usual_period(self, iterations: int) -> float:
        """The mean cycles for a frame, in a run of frames that take so many iterations."""
        return self.period(iterations) / self.frames_at_once

    @property
    def worst_period(self) -> float:
        """The mean cycles for a frame, in a run of frames that all take the longest."""
        return self.usual_period(self.settings.get("iterations", 0))


class Core(CodedBlock, QuietComponent):
    """An encoder or a decoder. It is its own hardware: a component, with its logic in `elaborate`.

    | its job                       | is stated in |
    | ----------------------------- | ------------ |
    | streams, controls and status  | `Interface`  |
    | latency and throughput        | `Timed`      |
    | area                          | `Costed`     |
    | model, samples and variants   | `Block`      |
    | the code, and a user's frames | `CodedBlock` |

    Args:
        name: The core's name on the command line.
        success: What that flag of the status means.
        status: The further fields of the status.
    """

    def __init__(
        self,
        name: str,
        code: Code,
        input_format: FrameFormat,
        output_format: FrameFormat,
        success: str,
        **status: StatusField,
    ) -> None:
        super().__init__(name, code, input_format, output_format, success, **status)
        QuietComponent.__init__(self, self._ports())

    def create(self) -> Self:
        return self

    def _guard_input(self, m: Module) -> FrameGuard:
        """Add a guard behind ``input``. The core's logic reads the guard's ``output``."""
        return self._add_guard(m, self.input)

    def _set_status(
        self, success: Value | int, framing_error: Value, into: Any = None, **fields: Value
    ) -> list[Any]:
        """The statements that fill in the status of ``output``, or another one."""
        status = self.output.p.status if into is None else into
        return [
            status.success.eq(success & ~framing_error),
            status.framing_error.eq(framing_error),
            *(status[name].eq(value) for name, value in fields.items()),
        ]
