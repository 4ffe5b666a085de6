"""Signed bytes in vectors of one register, for loops that keep too many alive for `bytes`' 64.

AVX2 has 16 registers of 32 bytes, so it holds only eight vectors of 64. The operations of `bytes`
work on these too. They are loaded and stored at any *place*, in bytes, of a contiguous array.
"""

from typing import Any

from numba import config, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

from . import bytes as _defines_the_logic_of_64_bytes  # noqa: F401
from .emit import array_data, element_pointer
from .vector import VECTOR_BYTES, VectorType, define_logic, define_splat

# Numba keeps compiled code apart by these same features.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
REGISTER_BYTES = VECTOR_BYTES if "+avx512bw" in _FEATURES else VECTOR_BYTES // 2

_REGISTER = VectorType(types.int8, REGISTER_BYTES)

if REGISTER_BYTES < VECTOR_BYTES:
    define_logic(_REGISTER)

filled = define_splat(_REGISTER, types.int8)  # A register with the same number in every lane.


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = array_data(context, builder, signature.args[0], arguments[0])
    return element_pointer(builder, data, _REGISTER.llvm, arguments[1])


@intrinsic
def read(_typing: Any, array: Any, place: Any) -> Any:
    """The bytes from a place on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=1)

    return _REGISTER(array, types.int64), generate


@intrinsic
def write(_typing: Any, array: Any, place: Any, value: Any) -> Any:
    """Replace the bytes from a place on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=1)

    return types.void(array, types.int64, _REGISTER), generate


@intrinsic
def align_stack(_typing: Any) -> Any:
    """Align the calling function's stack, or LLVM spills registers across cache lines."""

    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        builder.function.attributes.alignstack = REGISTER_BYTES

    return types.void(), generate
