"""What the bench puts a core through."""

from dataclasses import dataclass

import numpy as np

from tannery_hdl import Core
from tannery_hdl.core import Difficulty
from tannery_hdl.streams import Items


@dataclass(frozen=True)
class Scenario:
    """Frames to send after a reset.

    Attributes:
        name: For reports.
        frames: The beats of each frame, with ``tlast`` on the final one.
        stall_seed: If given, both streams stall at random.
        reset_after: If given, other frames flow for this many cycles and are cut off by a reset.
    """

    name: str
    frames: list[list[int]]
    stall_seed: int | None = None
    reset_after: int | None = None


def plan_scenarios(core: Core, count: int, seed: int, given: Items | None) -> list[Scenario]:
    """The scenarios for a core. The first, ``given`` or ``count`` noisy frames, is timed."""
    generator, layout = np.random.default_rng(seed), core.input_format

    def beats(frames: Items) -> list[list[int]]:
        return [layout.pack(frame) for frame in frames]

    def mixed(each: int) -> list[list[int]]:
        kinds: tuple[Difficulty, ...] = ("clean", "correctable", "correctable", "hopeless")
        frames = np.concatenate([core.sample(kind, each, generator) for kind in kinds])
        return beats(generator.permutation(frames))

    timed = core.sample("correctable", count, generator) if given is None else given
    few = max(count // 8, 1)
    scenarios = [
        Scenario("noisy frames" if given is None else "given frames", beats(timed)),
        Scenario("back to back", mixed(few)),
        Scenario("random stalls", mixed(few), stall_seed=seed),
    ]

    good, other, third, fourth = mixed(1)
    misframed = [other + third[:1], good, third + other + fourth[:1], fourth]
    if layout.beats > 1:
        misframed += [other[:1], good, third[:-1], other[: layout.beats // 2], fourth]
    scenarios += [
        Scenario("early and late tlast", misframed),
        Scenario("early and late tlast with stalls", misframed[-4:], stall_seed=seed + 2),
    ]

    # While loading, while working, and at some time when every stage is likely to be busy.
    whole = layout.beats + min(core.max_latency, 2000) + core.output_format.beats
    for cycles in (
        layout.beats // 2 + 2,
        layout.beats + 4,
        int(generator.integers(whole // 2, whole)),
    ):
        scenarios.append(Scenario(f"reset at cycle {cycles}", mixed(1)[:2], reset_after=cycles))
    return scenarios
