"""``min-sum`` as users call it."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...codes.code import Code
from ...codes.structure import quasi_cyclic_form
from ...frames import Frames, added_copies, as_received, holds_llrs
from ...simd.cache import Plain, plain
from ..base import Decoded
from ..fixed_point import FixedPointDecoder, unquantized
from ..soft.parameters import received_llrs
from . import reference
from .arithmetic import Rules
from .intake import HAS_NAN, Intake
from .kernel import Batch, decode_together
from .kernel_choice import Costs
from .layers import check_lanes, layers_of, lifting_size
from .lifted import decode_each
from .lifted_plan import can_be_lifted, plan_lifted
from .parameters import Integers, MinSumParameters
from .presets import min_sum_parameters
from .schedule import deciding_lanes, lanes_matter

_KERNEL_TYPES = {np.dtype(np.int8), np.dtype(np.float32), np.dtype(np.float64)}
_NO_BELIEFS = np.empty((0, 0), np.int8)


def _as_floats(frames: Frames, is_stated: bool) -> Frames:
    """Integers that are stated to be LLRs, as the floats that all other code knows for LLRs."""
    return frames.astype(np.float32) if is_stated and frames.dtype.kind in "ui" else frames


class MinSumDecoder(FixedPointDecoder):
    """Layered min-sum in integers, on the code's binary image. The ``min-sum`` core equals it.

    Args:
        parameters: By default, those that `min_sum_parameters` chooses for the code.
    """

    parameters: MinSumParameters

    def __init__(self, code: Code, parameters: MinSumParameters | None = None) -> None:
        self.code, self.parameters = code, parameters or min_sum_parameters(code)
        self._lanes = self.parameters.lanes or 1
        check_lanes(code, self._lanes)
        self._rules, self._bits = plain(Rules.of(self.parameters)), code.bits
        self._intakes: dict[int, Plain | None] = {}

    @cached_property
    def _batch(self) -> Batch:
        return Batch.of(self.code, self.parameters)

    @cached_property
    def _lifted(self) -> tuple[Plain, Costs] | None:
        """The plan for single frames and what it costs, if the code has the structure for one."""
        image = self.code.binary_image()
        if not can_be_lifted(form := quasi_cyclic_form(image)):
            return None
        lifted = plan_lifted(image, deciding_lanes(self.code, self._lanes))
        return plain(lifted), Costs.of(
            lifted, len(form.table) * form.size, self.parameters.early_stop
        )

    def _plan_for(self, count: int) -> Plain | None:
        """The plan for single frames, if so many are decoded sooner one after the other."""
        return (
            self._lifted[0] if self._lifted and self._lifted[1].favour_one_by_one(count) else None
        )

    def inputs(self, frames: ArrayLike) -> Integers:
        return self.parameters.quantize(received_llrs(self.code, frames))

    @cached_property
    def _whole_intake(self) -> Plain:
        return plain(Intake.of(self.code, self.parameters, is_whole=True))

    def _intake_for(self, length: int) -> Plain | None:
        """How the kernels take LLRs of this length, unless they must be refused."""
        if length != self.code.sent_bits:
            return self._whole_intake if length == self._bits else None
        return plain(Intake.of(self.code, self.parameters, is_whole=False))

    def _for_the_kernels(self, frames: Frames, is_stated: bool) -> tuple[Frames, Plain]:
        """Contiguous rows of LLRs. Most need no pass over them here, as the kernels check them."""
        rows = frames[None] if frames.ndim == 1 else frames
        if rows.ndim == 2 and rows.dtype in _KERNEL_TYPES and (is_stated or holds_llrs(rows)):
            if (length := rows.shape[1]) not in self._intakes:
                self._intakes[length] = self._intake_for(length)
            if intake := self._intakes[length]:
                if self.code.repeated and length == self.code.sent_bits:
                    floats = as_received(_as_floats(rows, is_stated=True), length)
                    rows = added_copies(self.code, floats)
                return rows if rows.flags.carray else rows.copy(), intake
        whole = received_llrs(self.code, _as_floats(frames, is_stated))
        return np.require(whole, None, ["C", "A", "W"]), self._whole_intake

    def decode(
        self, frames: ArrayLike, *, beliefs: bool = False, are_llrs: bool = False
    ) -> Decoded:
        """Decode bits or LLRs. The final ``beliefs`` are the integers over the input scale.

        Args:
            are_llrs: Take integers as LLRs, whatever their type and values. Without it, an int8
                array that holds only 0, 1 and 2 is bits, as other integers always are.
        """
        frames = np.asarray(frames)
        llrs, intake = self._for_the_kernels(frames, are_llrs)
        count = len(llrs)
        words = np.empty((count, self._bits), np.uint8)
        success, iterations = np.empty(count, np.bool_), np.empty(count, np.int32)
        finals = np.empty(words.shape, np.int8) if beliefs else _NO_BELIEFS
        work = self._rules, intake, llrs.view(np.int8), llrs.itemsize, words, success, iterations
        if plan := self._plan_for(count):
            heard = decode_each(plan, *work, finals)
        else:
            heard = decode_together(self._batch, *work, finals) if count else self._bits
        if heard == HAS_NAN:
            as_received(llrs, llrs.shape[1])  # It refuses them, and says where the NaN is.

        is_doubtful = not self._success.is_enough(heard) and success.any()
        inputs = self.inputs(_as_floats(frames, are_llrs)) if is_doubtful else None
        result = self._success.judge(Decoded(words, success, iterations), inputs)
        if not beliefs:
            return result
        steps = finals >> 8 - self.parameters.belief_bits
        return result.with_beliefs(unquantized(steps, self.input_scale))

    def reference(self, inputs: Integers) -> Decoded:
        """The golden model, for frames as `inputs` returns them."""
        lanes = self._lanes if lanes_matter(self.code) else lifting_size(self.code)
        layers = layers_of(self.code, lanes)
        result = reference.decode_frames(self.code, layers, self.parameters, inputs)
        assert result.beliefs is not None
        return self._success.judge(result, inputs).with_beliefs(result.beliefs)
