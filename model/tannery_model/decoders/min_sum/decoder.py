"""``min-sum`` as users call it."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...codes.code import Code
from ...frames import is_soft, received_frames, with_float_llrs
from ...simd.registers import REGISTER_BYTES
from ..base import Decoded
from ..fixed_point import ROUNDS_TO_ZERO, FixedPointDecoder, unquantized
from ..soft.parameters import CERTAIN, received_llrs
from . import reference
from .arithmetic import Rules
from .kernel import decode_together
from .layers import check_lanes, layers_of, lifting_size
from .lifted import Lifted, decode_each
from .parameters import Integers, MinSumParameters
from .presets import min_sum_parameters
from .schedule import Indices, Schedule, deciding_lanes, lanes_matter, schedule_of

# What a register of one frame's edges costs, in registers of one edge's frames.
_LIFTED_COST = 2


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
        self._rules = Rules.of(code, self.parameters)

    @cached_property
    def _checks(self) -> tuple[Indices, Indices]:
        matrix = self.code.binary_image().matrix
        return matrix.indptr.view(np.uint32), matrix.indices.view(np.uint32)

    @cached_property
    def _schedule(self) -> Schedule:
        return schedule_of(self.code, self._lanes)

    @cached_property
    def _lifted(self) -> Lifted:
        return Lifted.of(self.code, deciding_lanes(self.code, self._lanes))

    @cached_property
    def _most_lanes(self) -> int:
        return min(lifting_size(self.code), REGISTER_BYTES)

    def _are_few(self, count: int) -> bool:
        """Whether frames are decoded sooner one after the other than side by side."""
        cost = _LIFTED_COST * count
        # The first test spares a code without structure the making of a schedule for the second.
        return 0 < cost < self._most_lanes and (
            cost * len(self._lifted.schedule.beliefs) < len(self._schedule.beliefs)
        )

    def inputs(self, frames: ArrayLike) -> Integers:
        return self.parameters.quantize(received_llrs(self.code, frames))

    def decode(self, frames: ArrayLike, *, beliefs: bool = False) -> Decoded:
        """Decode bits or LLRs. The final ``beliefs`` are the integers over the input scale."""
        array = with_float_llrs(frames)
        # The kernel saturates LLRs as it reads them, which saves a pass over them here.
        llrs = (received_frames if is_soft(array) else received_llrs)(self.code, array)
        if llrs.dtype != np.float32:
            llrs = llrs.clip(-CERTAIN, CERTAIN).astype(np.float32)
        llrs, count = llrs if llrs.flags.carray else llrs.copy(), len(llrs)
        result = Decoded(
            np.empty(llrs.shape, np.uint8), np.empty(count, np.bool_), np.empty(count, np.int32)
        )
        finals = np.empty((count if beliefs else 0, llrs.shape[1]), np.int8)
        outputs = result.words, result.success, result.iterations, finals
        work = self._rules, self._checks, llrs, *outputs
        if self._are_few(count):
            decode_each(self._lifted, *work)
        else:
            decode_together(self._schedule, *work)
        result = self._success.judge(result, llrs, self.parameters.input_scale, ROUNDS_TO_ZERO)
        return result.with_beliefs(unquantized(finals, self.input_scale)) if beliefs else result

    def reference(self, inputs: Integers) -> Decoded:
        """The golden model, for frames as `inputs` returns them."""
        lanes = self._lanes if lanes_matter(self.code) else lifting_size(self.code)
        layers = layers_of(self.code, lanes)
        result = reference.decode_frames(self.code, layers, self.parameters, inputs)
        assert result.beliefs is not None
        return self._success.judge(result, inputs).with_beliefs(result.beliefs)
