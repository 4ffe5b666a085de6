"""Signed bytes in vectors of one register, for loops that keep too many alive for `bytes`' 64.

AVX2 has 16 registers of 32 bytes, so it holds only eight vectors of 64. The operations of `bytes`
work on these too. They are loaded and stored at any *place*, in bytes, of a contiguous array.
"""

from typing import Any

from numba import config, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

from . import bytes as _defines_the_logic_of_64_bytes  # noqa: F401
from .emit import array_data, element_pointer, splat
from .vector import VECTOR_BYTES, VectorType, define_logic, define_splat

# Numba keeps compiled code apart by these same features.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
REGISTER_BYTES = VECTOR_BYTES if "+avx512bw" in _FEATURES else VECTOR_BYTES // 2

REGISTER = VectorType(types.int8, REGISTER_BYTES)

if REGISTER_BYTES < VECTOR_BYTES:
    define_logic(REGISTER)

filled = define_splat(REGISTER, types.int8)  # A register with the same number in every lane.

# For work on few lanes. A short vector is quicker, and its stores seldom cross a cache line.
SHORT_BYTES = 16
_SHORT = VectorType(types.int8, SHORT_BYTES)
define_logic(_SHORT)
short_filled = define_splat(_SHORT, types.int8)


@intrinsic
def filled_like(_typing: Any, vector: Any, number: Any) -> Any:
    """A vector of the same size as another, with the same number in every lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return splat(builder, arguments[1], vector.size)

    return vector(vector, types.int8), generate


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any) -> Any:
    data = array_data(context, builder, signature.args[0], arguments[0])
    return element_pointer(builder, data, vector.llvm, arguments[1])


@intrinsic
def read(_typing: Any, array: Any, place: Any) -> Any:
    """The bytes from a place on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments, REGISTER), align=1)

    return REGISTER(array, types.int64), generate


@intrinsic
def read_like(_typing: Any, array: Any, place: Any, vector: Any) -> Any:
    """`read` for a vector of the same size as another."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments, vector), align=1)

    return vector(array, types.int64, vector), generate


@intrinsic
def write(_typing: Any, array: Any, place: Any, value: Any) -> Any:
    """Replace the bytes from a place on, with a vector of any size."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(
            arguments[2], _pointer(context, builder, signature, arguments, value), align=1
        )

    return types.void(array, types.int64, value), generate


@intrinsic
def align_stack(_typing: Any) -> Any:
    """Align the calling function's stack, or LLVM spills registers across cache lines."""

    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        builder.function.attributes.alignstack = REGISTER_BYTES

    return types.void(), generate


@intrinsic
def keep_loops_rolled(_typing: Any) -> Any:
    """Keep LLVM from unrolling the calling function's loops, which slows those of few rounds."""

    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        builder.function.attributes.add("optsize")
        builder.function.attributes.add("noinline")

    return types.void(), generate
