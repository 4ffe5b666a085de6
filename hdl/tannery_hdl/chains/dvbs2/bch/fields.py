"""Arithmetic in whichever of a few binary fields a frame's code has. Bit i is that of alpha^i."""

from collections.abc import Callable, Sequence

from amaranth import Array, Cat, Value

from ....logic import widened, xor_of


def degree_of(primitive: int) -> int:
    """The bits of an element."""
    return primitive.bit_length() - 1


def times_power(value: Value, power: int, primitive: int) -> Value:
    """A polynomial of any length times alpha^``power``, reduced."""
    degree, element, images = degree_of(primitive), 1, []
    for _ in range(power + len(value)):
        images.append(element)
        element = element << 1 ^ primitive * (element >> degree - 1)
    pairs = list(zip(value, images[power:], strict=True))
    return Cat(xor_of(bit for bit, image in pairs if image >> place & 1) for place in range(degree))


class Fields:
    """Those of some primitive polynomials, and the signal that chooses among them.

    Attributes:
        bits: Those of the largest field. A smaller one's elements have zeros above their own.
    """

    def __init__(self, primitives: Sequence[int], choice: Value) -> None:
        self.primitives, self.choice = primitives, choice
        self.bits = max(map(degree_of, primitives))

    def chosen(self, work: Callable[[int], Value]) -> Value:
        """What some ``work`` gives for the chosen primitive polynomial."""
        results = (widened(work(primitive), self.bits) for primitive in self.primitives)
        return Value.cast(Array(results)[self.choice])

    def times_power(self, element: Value, power: int) -> Value:
        """An element times alpha^``power``."""
        return self.chosen(lambda own: times_power(element[: degree_of(own)], power, own))
