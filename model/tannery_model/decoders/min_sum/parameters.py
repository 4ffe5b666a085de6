"""The arithmetic of ``min-sum``, which the model and the core share."""

from dataclasses import dataclass

from ...codes.code import Code
from ...errors import InputError
from ...frames import Frames
from ...limits import check_iterations
from ..fixed_point import Integers as Integers
from ..fixed_point import check_scales, corrected, quantized


@dataclass(frozen=True)
class MinSumParameters:
    """A layered min-sum decoder. All values are in two's complement, and widths include the sign.

    Attributes:
        iterations: The most iterations to run.
        early_stop: Whether to stop after an iteration that found every check satisfied and changed
            no decision.
        input_bits, message_bits, belief_bits: The widths.
        input_scale: The steps of an input for one unit of LLR.
        normalisation: What a check's magnitudes are multiplied by, in whole sixteenths.
        offset: The steps that are then taken off them.
        lanes: The checks that a core works on at once. That changes the result only for a code
            with several circulants in one block.
    """

    iterations: int = 20
    early_stop: bool = True
    input_bits: int = 6
    message_bits: int = 5
    belief_bits: int = 8
    input_scale: float = 2.0
    normalisation: float = 1.0
    offset: int = 1
    lanes: int | None = None

    def __post_init__(self) -> None:
        check_iterations(self.iterations)
        if not (2 <= self.input_bits <= self.belief_bits <= 8):
            raise InputError("widths must keep 2 <= --input-bits <= --belief-bits <= 8")
        if not 2 <= self.message_bits < self.belief_bits:
            raise InputError("widths must keep 2 <= --message-bits < --belief-bits")
        check_scales(self.input_scale, self.normalisation)
        most = int(self.normalisation * (1 << self.message_bits - 1) + 0.5) - 1
        if not 0 <= self.offset <= most:
            raise InputError(
                f"the offset must be 0 to {most}, to leave a message, not {self.offset}"
            )
        if self.lanes is not None and self.lanes < 1:
            raise InputError(f"there must be a lane or more, not {self.lanes}")

    @property
    def magnitudes(self) -> Integers:
        """A message's magnitude, for each least magnitude. Larger ones count as the last."""
        clip = 1 << self.message_bits - 1
        return corrected(clip + 1, self.normalisation, self.offset, clip - 1)

    @property
    def largest_input(self) -> int:
        """That of a sure 0. A sure 1 is its negative."""
        return (1 << self.input_bits - 1) - 1

    def can_saturate(self, code: Code) -> bool:
        """Whether a belief can reach an end of its range, where it then stays."""
        degree = len(code.binary_image().degree_counts) - 1
        reach = self.largest_input + 1 + degree * int(self.magnitudes[-1])
        return reach >= (1 << self.belief_bits - 1) - 1

    def quantize(self, llrs: Frames) -> Integers:
        """LLRs as inputs: scaled in float32, rounded to the nearest or the even, and saturated."""
        return quantized(llrs, self.input_scale, self.largest_input)
