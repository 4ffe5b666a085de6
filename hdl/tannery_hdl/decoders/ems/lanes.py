"""How an extended min-sum core's lanes make engines."""

from collections.abc import Sequence
from functools import cache

from tannery_model import Code, EmsParameters, InputError

from .pipeline import Pipeline
from .shape import Shape

_WORTHWHILE = 0.85  # Twice the lanes must bring an iteration down to this share of its cycles.
_MOST_ENGINES = 64


def useful_lanes(codes: Sequence[Code], parameters: EmsParameters, spram: bool = False) -> int:
    """The most for one engine. Past them, it waits for the stages that take a cost a clock."""

    @cache
    def cycles(lanes: int) -> int:
        shape = Shape(codes, parameters, lanes)
        return sum(map(Pipeline(shape, spram).cycles, shape.programs))

    lanes = 1
    while lanes < codes[0].q and cycles(2 * lanes) < _WORTHWHILE * cycles(lanes):
        lanes *= 2
    return lanes


def split_lanes(code: Code, lanes: int | None, most: int) -> tuple[int, int]:
    """The lanes of an engine, and the engines, where one engine can use ``most`` lanes."""
    lanes, few = most if lanes is None else lanes, [1 << n for n in range(most.bit_length())]
    if lanes not in (*few, *range(most, _MOST_ENGINES * most + 1, most)):
        raise InputError(
            f"for {code.name}, --lanes is {', '.join(map(str, few))}, "
            f"or a multiple of {most} up to {_MOST_ENGINES * most}"
        )
    return min(lanes, most), max(lanes // most, 1)
