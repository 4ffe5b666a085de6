"""How long a pass takes, from a replay of what `Issue` does."""

from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

from .sequencer import COMMAND_CYCLES
from .shape import Shape
from .tables import CodePlan, Step

Layer = list[tuple[int, bool]]  # Each word that it reads, and whether it stores that word.


class Pass(NamedTuple):
    """The ``cycles`` of one frame's pass, and the ``reads`` among them."""

    cycles: float
    reads: int


def layers_of(plan: CodePlan, step: Step, is_test: bool) -> Iterator[Layer]:
    """Those of a step."""
    entries = plan.entries[step.first : step.first + step.last_slot + 1]
    for part in plan.layers(step):
        yield [(plan.word_of(e, part), e.turn == step.turn and not is_test) for e in entries]


def replay(shape: Shape, plan: CodePlan, steps: list[Step], frames: int, is_test: bool) -> Pass:
    """A pass in a long run of passes, while so many like frames take turns, evenly out of step."""
    steps = [step for step in steps if not (is_test and step.turn)]
    layers = [list(layers_of(plan, step, is_test)) for step in steps]
    places = [islice(cycle(layers), n * len(steps) // frames, None) for n in range(frames)]
    fresh_at: list[dict[int, int]] = [{} for _ in places]
    now, last_slot, starts = 0, 0, []
    for _ in range(2):
        starts.append(now)
        for _ in steps:
            for place, fresh in zip(places, fresh_at, strict=True):
                next_command = now + COMMAND_CYCLES
                for layer in next(place):
                    for word, _ in layer:
                        now = max(now + 1, fresh.get(word, 0))
                    now = max(now, last_slot)
                    last_slot = now + len(layer)
                    for slot, (word, stores) in enumerate(layer):
                        if stores:
                            fresh[word] = last_slot - slot + shape.hazard_cycles
                now = max(now, next_command)
    return Pass((now - starts[1]) / frames, sum(len(layer) for step in layers for layer in step))
