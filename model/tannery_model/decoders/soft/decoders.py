"""The soft decoders as users call them. The kernels equal the references within rounding."""

import numpy as np
from numpy.typing import ArrayLike

from ...codes.code import Code
from ...errors import InputError
from ...simd.vector import VECTOR_BYTES
from ..base import Decoded, Decoder
from ..likelihoods import Likelihoods, bit_llrs_of, received_likelihoods, with_symbol_beliefs
from ..success import SuccessRule
from . import binary, reference, symbols
from .parameters import Llrs, SoftParameters, received_llrs

_MOST_MESSAGE_BYTES = 4 << 30
_FAINTEST = 1e-6  # In float32, a smaller LLR leaves a bit's two probabilities as good as equal.


class BeliefPropagationDecoder(Decoder):
    """``bp``: sum-product or normalised min-sum on the code's binary image.

    A bit whose belief is exactly 0, as on the erasure channel, stays `ERASED`.
    """

    def __init__(self, code: Code, parameters: SoftParameters | None = None) -> None:
        self.code, self.parameters = code, parameters or SoftParameters()
        self._graph, self._success = code.binary_image().graph, SuccessRule(code)

    def decode(self, frames: ArrayLike, *, beliefs: bool = False) -> Decoded:
        """Decode bits or LLRs, and keep the final ``beliefs`` if they are asked for."""
        p, llrs = self.parameters, received_llrs(self.code, frames)
        rule = binary.CheckRule(p.rule == "min-sum", float(p.normalisation))
        options = p.iterations, p.early_stop, p.layered, rule
        finals = np.empty_like(llrs if beliefs else llrs[:0])
        outcome = binary.decode_frames(self._graph, *options, llrs, finals)
        result = self._success.judge(Decoded(*outcome))
        return result.with_beliefs(finals) if beliefs else result

    def reference(self, frames: ArrayLike) -> Decoded:
        """The golden model of `decode`."""
        llrs = received_llrs(self.code, frames).astype(float)
        results = (reference.binary_frame(self._graph, self.parameters, row) for row in llrs)
        return self._success.judge(Decoded.gather(results))


class FftDecoder(Decoder):
    """``fft-bp``: sum-product over GF(q), from LLRs or likelihoods. By default, 20 iterations.

    Time for an iteration is the edges times q log q, and memory is 64 q bytes an edge. It decides
    on whole symbols, so it guesses where it knows nothing; for erasures use `SimplexDecoder`.
    """

    DEFAULTS = SoftParameters(iterations=20)

    def __init__(self, code: Code, parameters: SoftParameters | None = None) -> None:
        self.code, self.parameters = code, parameters or self.DEFAULTS
        self._success = SuccessRule(code)
        if self.parameters.rule != "sum-product":
            raise InputError("fft-bp has only the sum-product rule")
        needed = code.matrix.nnz * code.q * VECTOR_BYTES * (2 - self.parameters.layered)
        if needed > _MOST_MESSAGE_BYTES:
            raise InputError(
                f"fft-bp would need {needed >> 30} GiB for this code, past the limit of "
                f"{_MOST_MESSAGE_BYTES >> 30}"
            )

    def _llrs(self, frames: ArrayLike) -> Llrs:
        return received_llrs(self.code, frames)

    def decode(self, frames: ArrayLike, *, beliefs: bool = False) -> Decoded:
        """Decode bits or LLRs, and keep the final ``beliefs`` if they are asked for."""
        return self._decode(self._llrs(frames), np.empty((0, 0, 0), np.float32), beliefs)

    def decode_likelihoods(self, likelihoods: ArrayLike, *, beliefs: bool = False) -> Decoded:
        whole = received_likelihoods(self.code, likelihoods)
        return self._decode(bit_llrs_of(whole), np.exp(whole), beliefs)

    def _decode(self, llrs: Llrs, laws: Likelihoods, beliefs: bool) -> Decoded:
        p, code, field = self.parameters, self.code, self.code.field
        words = field.to_symbols(llrs < 0)
        finals = np.empty((len(llrs) if beliefs else 0, code.n, code.q), np.float32)
        options = p.iterations, p.early_stop, p.layered
        arrays = llrs, laws, words, finals
        outcome = symbols.decode_frames(code.graph, field.products, *options, *arrays)
        result = self._success.judge(Decoded(field.to_bits(words), *outcome), llrs, deaf=_FAINTEST)
        if not beliefs:
            return result
        # A frame that needed no iteration has never been in a lane.
        unchanged = result.iterations == 0
        finals[unchanged] = (
            laws[unchanged] if len(laws) else reference.laws_of(code, llrs[unchanged])
        )
        return with_symbol_beliefs(result, np.log(finals.clip(reference.LEAST_BELIEF)))

    def reference(self, frames: ArrayLike) -> Decoded:
        """The golden model of `decode`, or for a 3-D array of `decode_likelihoods`."""
        if np.ndim(frames) == 3:
            whole = received_likelihoods(self.code, frames)
            llrs, laws = bit_llrs_of(whole), np.exp(whole.astype(np.float64))
        else:
            llrs = self._llrs(frames)
            laws = reference.laws_of(self.code, llrs)
        results = (reference.symbol_frame(self.code, self.parameters, row) for row in laws)
        result = Decoded.gather((self.code.field.to_bits(word), *rest) for word, *rest in results)
        return self._success.judge(result, llrs, deaf=_FAINTEST)
