"""``ems`` as users call it."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...codes.code import Code
from ..base import Decoded
from ..fixed_point import FixedPointDecoder, Integers, unquantized
from ..likelihoods import bit_llrs_of, received_likelihoods, with_symbol_beliefs
from ..soft.parameters import received_llrs
from . import kernel, reference
from .parameters import LARGEST_SUM, EmsParameters
from .plan import Bytes, Plan, plan_for
from .presets import ems_parameters


class EmsDecoder(FixedPointDecoder):
    """Layered extended min-sum over GF(q), in integers. The ``ems`` core equals it.

    Args:
        parameters: By default, those that `ems_parameters` chooses for the code.
    """

    parameters: EmsParameters

    def __init__(self, code: Code, parameters: EmsParameters | None = None) -> None:
        self.code, self.parameters = code, parameters or ems_parameters(code)
        self.parameters.check_for(code)

    @cached_property
    def _plan(self) -> Plan:
        return plan_for(self.code, self.parameters)

    def inputs(self, frames: ArrayLike) -> Integers:
        return self.parameters.quantize(received_llrs(self.code, frames))

    def costs(self, likelihoods: ArrayLike) -> Bytes:
        """Log-likelihoods as integer costs: scaled as LLRs are, rounded, and saturated."""
        scaled = received_likelihoods(self.code, likelihoods) * np.float32(-self.input_scale)
        return np.asarray(np.rint(np.minimum(scaled, LARGEST_SUM)), np.uint8)

    def decode(self, frames: ArrayLike, *, beliefs: bool = False) -> Decoded:
        """Decode bits or LLRs. The final ``beliefs`` are the costs over the input scale."""
        return self._decode(self.inputs(frames), np.empty((0, 0, 0), np.uint8), beliefs)

    def decode_likelihoods(self, likelihoods: ArrayLike, *, beliefs: bool = False) -> Decoded:
        costs = self.costs(likelihoods)
        # Beside costs, the inputs serve only to tell which bits were heard.
        heard = bit_llrs_of(-costs.astype(np.float32)) != 0
        return self._decode(heard.astype(np.int8), costs, beliefs)

    def _decode(self, inputs: Integers, costs: Bytes, beliefs: bool) -> Decoded:
        finals = np.empty((len(inputs) if beliefs else 0, self.code.n, self.code.q), np.uint8)
        result = kernel.decode_frames(self._plan, inputs, costs, finals)
        result = self._success.judge(result, inputs)
        if beliefs:
            return with_symbol_beliefs(result, unquantized(finals, -self.input_scale))
        return result

    def reference(self, inputs: Integers) -> Decoded:
        """The golden model, for frames as `inputs` returns them."""
        result = reference.decode_frames(self.code, self.parameters, inputs)
        return self._success.judge(result, inputs)
