"""What the vector types share. A *planes* array is C-ordered, with one vector in each row."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from .cache import compiled
from .emit import array_data, row_pointer, splat

VECTOR_BYTES = 64


class VectorType(types.Type):
    """The Numba type of a vector of integers or of float32."""

    def __init__(self, element: Any, size: int = VECTOR_BYTES) -> None:
        self.element, self.size = element, size
        super().__init__(name=f"Vector[{element}, {size} bytes]")

    @property
    def llvm(self) -> ir.VectorType:
        """The same type in LLVM's terms."""
        bits = self.element.bitwidth
        scalar = ir.FloatType() if self.element == types.float32 else ir.IntType(bits)
        return ir.VectorType(scalar, self.size * 8 // bits)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


def define_splat(kind: VectorType, scalar: Any) -> Any:
    """An intrinsic that gives a vector with one number, of the type ``scalar``, in every place."""

    @intrinsic
    def filled(_typing: Any, number: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return splat(builder, arguments[0], kind.llvm.count)

        return kind(scalar), generate

    return filled


def define_logic(kind: VectorType) -> None:
    """Give a type of vector its ``^ & |``."""
    define_operator(kind, "xor", operator.xor, operator.ixor)
    define_operator(kind, "and_", operator.and_, operator.iand)
    define_operator(kind, "or_", operator.or_, operator.ior)


def define_operator(kind: VectorType, instruction: str, *operators: Callable[..., Any]) -> None:
    """Make Python's ``operators`` one LLVM instruction on two vectors."""

    @intrinsic
    def emit(_typing: Any, left: Any, right: Any) -> Any:
        return kind(kind, kind), lambda _c, builder, _s, args: getattr(builder, instruction)(*args)

    def implement(left: Any, right: Any) -> Any:
        def apply(left: Any, right: Any) -> Any:
            return emit(left, right)

        return apply if left == right == kind else None

    for each in operators:
        overload(each)(implement)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    planes = signature.args[0]
    data = array_data(context, builder, planes, arguments[0])
    return row_pointer(builder, data, VectorType(planes.dtype).llvm, arguments[1])


@intrinsic
def load(_typing: Any, planes: Any, row: Any) -> Any:
    """One row of a planes array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=4)

    return VectorType(planes.dtype)(planes, types.int64), generate


@intrinsic
def store(_typing: Any, planes: Any, row: Any, value: Any) -> Any:
    """Replace one row of a planes array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=4)

    return types.void(planes, types.int64, VectorType(planes.dtype)), generate


@compiled
def aligned_bytes(rows: int) -> NDArray[np.uint8]:
    """Zeroed rows, each in one cache line."""
    room = np.zeros((rows + 1) * VECTOR_BYTES, np.uint8)
    skip = -np.int64(room.ctypes.data) % VECTOR_BYTES
    return room[skip : skip + rows * VECTOR_BYTES].reshape(rows, VECTOR_BYTES)
