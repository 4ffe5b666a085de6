"""What the bench puts a core through."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tannery_hdl import Block
from tannery_hdl.contract.block import UNCORRECTABLE, Difficulty
from tannery_hdl.contract.streams import FrameFormat, Items
from tannery_hdl.verilog import tdata_bits

from .doubtful import doubtful_frames

Beats = list[int]

STEADY = "one frame over and over"
CHANGE = "a change of"
_FEW_CHECKS = 48
_PIECES_OF_A_STREAM = 8


@dataclass(frozen=True)
class Traffic:
    """Frames, and how the two ends of the streams behave.

    Attributes:
        frames: The beats of each frame, with ``tlast`` on the final one. A beat is ``tdata``, with
            any ``tuser`` above it.
        stall_seed: If given, the source pauses and the sink applies backpressure at random.
        garbage: Whether the input's other lines are random while ``tvalid`` is low.
        alone: Whether each frame waits until the one before it has come out.
        sink: An ``eager`` one is ready beforehand. A ``waiting`` one is ready only for a beat
            that it has seen. A ``blocked`` one reads nothing until the core has backed up.
    """

    frames: list[Beats]
    stall_seed: int | None = None
    garbage: bool = False
    alone: bool = False
    sink: Literal["eager", "waiting", "blocked"] = "eager"


@dataclass(frozen=True)
class Reset:
    """A reset that cuts off other traffic.

    Attributes:
        traffic: What it cuts off.
        after: The cycles for which that flows.
        from_output: Whether those count from the first output beat, not from the start.
        cycles: How long the reset is held.
    """

    traffic: Traffic
    after: int
    from_output: bool = False
    cycles: int = 1


@dataclass(frozen=True)
class Scenario:
    """Traffic for a core that was just reset, and a name for reports."""

    name: str
    traffic: Traffic
    reset: Reset | None = None


def linger(core: Block) -> int:
    """The cycles for which a blocked sink leaves a core that has backed up."""
    return min(core.max_latency, 300) + 40


def with_word(core: Block, frame: Beats, word: int) -> Beats:
    """A frame with this control word on all its beats."""
    span = 1 << tdata_bits(core.input_format)
    return [beat % span + word * span for beat in frame]


def plan_scenarios(
    core: Block, count: int, seed: int, given: Items | None, word: int = 0
) -> list[Scenario]:
    """The scenarios for a core. The first, ``given`` or ``count`` noisy frames, is timed.

    Its frames have the control ``word``, and all others 0.
    """
    generator, layout = np.random.default_rng(seed), core.input_format

    def sample(kind: Difficulty, number: int) -> list[Beats]:
        return [layout.pack(frame) for frame in core.sample(kind, number, generator)]

    def shuffled(frames: list[Beats]) -> list[Beats]:
        return [frames[index] for index in generator.permutation(len(frames))]

    def mixed(each: int) -> list[Beats]:
        kinds: tuple[Difficulty, ...] = ("clean", "correctable", "correctable", UNCORRECTABLE[0])
        return shuffled([frame for kind in kinds for frame in sample(kind, each)])

    def soiled(frames: list[Beats]) -> list[Beats]:
        return [fill_spare_bits(layout, frame, generator) for frame in frames]

    chosen = core.variant_for(word)
    items = chosen.sample("correctable", count, generator) if given is None else given
    timed = [with_word(core, chosen.input_format.pack(frame), word) for frame in items]
    few = max(count // 8, 1)
    # The model is slow, so most scenarios share these.
    (clean,), (good, other) = sample("clean", 1), sample("correctable", 2)
    uncorrectable = [layout.pack(frame) for frame in _failing_pair(core, generator)]
    kinds = [good, uncorrectable[0], clean, other]

    misframed = [other + clean[:1], good, uncorrectable[0] + other + good[:1], clean]
    if layout.beats > 1:
        misframed += [other[:1], good, uncorrectable[0][:-1], other[: layout.beats // 2], clean]
    plans = {
        "noisy frames" if given is None else "given frames": Traffic(timed),
        "back to back": Traffic(mixed(few)),
        STEADY: Traffic([good] * 5),
        "into an idle core": Traffic([*timed[1:few], clean, *uncorrectable, good], alone=True),
        "a sink that waits for tvalid": Traffic(kinds[:2], sink="waiting"),
        "a sink that reads nothing at first": Traffic(kinds, sink="blocked"),
        "garbage while tvalid is low": Traffic(kinds[:3], seed + 4, garbage=True, alone=True),
    }
    if tdata_bits(layout) * layout.beats > layout.items * layout.item_bits:
        ones = [fill_spare_bits(layout, frame) for frame in kinds[1:3]]
        plans["spare input bits set"] = Traffic(ones + soiled(kinds[:3]))
    plans["random pauses and backpressure"] = Traffic(soiled(mixed(few)), seed, garbage=True)
    if core.is_unframed:
        pieces = soiled(sample("correctable", _PIECES_OF_A_STREAM))
        plans["a stream that slips, with backpressure"] = Traffic(pieces, seed + 2, garbage=True)
    else:
        plans |= {
            "early and late tlast": Traffic(misframed),
            "misframing and backpressure": Traffic(soiled(misframed[-4:]), seed + 2, garbage=True),
            "early and late tlast into an idle core": Traffic([good, *misframed[:5:4]], alone=True),
        }
    # With a generator of their own, so that a seed gives the other scenarios what it always gave.
    own = np.random.default_rng([seed, 2])
    if doubtful := [layout.pack(frame) for frame in doubtful_frames(core, own)]:
        frames = [fill_spare_bits(layout, frame) for frame in (*doubtful, clean, doubtful[0])]
        plans["empty frames, and ones in shortened bits"] = Traffic(frames)

    busy, beats = [uncorrectable[1], other] * 2, layout.beats
    whole = beats + min(core.max_latency, 2000) + core.output_format.beats
    anytime = int(generator.integers(whole // 2, whole))
    blocked = Traffic(busy, sink="blocked")
    resets = {
        "while loading": Reset(Traffic(busy), beats // 2 + 1),
        "while working": Reset(Traffic(busy), beats + 3),
        f"at cycle {anytime}": Reset(Traffic(busy), anytime),
        "while unloading": Reset(Traffic(busy[1:]), core.output_format.beats // 2, True),
        "while backed up": Reset(blocked, linger(core) - 1, True),
        "held for three cycles": Reset(Traffic(busy[1:]), 0, True, cycles=3),
    }
    if not core.is_unframed:
        resets |= {
            "after an early tlast": Reset(Traffic([other[:1]]), 2),
            "before a late tlast": Reset(Traffic([other * 3 + other[:1] * 4]), 2 * beats + 1),
        }
    return [Scenario(name, traffic) for name, traffic in plans.items()] + [
        Scenario(f"reset {when}", Traffic([good, clean]), reset) for when, reset in resets.items()
    ]


def _failing_pair(core: Block, generator: np.random.Generator) -> Items:
    """Two uncorrectable frames. The model picks them, as with few checks many decode by luck."""
    code = core.coded.code if core.coded else None
    if code is not None and code.bits - len(code.information_bits) > _FEW_CHECKS:
        return core.sample(UNCORRECTABLE[0], 2, generator)
    frames = core.sample(UNCORRECTABLE[0], 24, generator)
    success = np.array([status["success"] for status in core.model(frames)[1]])
    # An even and an odd one, since the peeler's samples take turns at its two ways to fail.
    return frames[2 * success.reshape(-1, 2).argmin(axis=0) + [0, 1]]


def fill_spare_bits(
    layout: FrameFormat, frame: Beats, generator: np.random.Generator | None = None
) -> Beats:
    """Random bits, or else ones, in the padding of ``tdata`` and the final beat's spare lanes."""
    size, filled = tdata_bits(layout) // 8, []
    for index, beat in enumerate(frame):
        lanes = (layout.items - 1) % layout.lanes + 1 if index == layout.beats - 1 else layout.lanes
        used = lanes * layout.item_bits
        spare = int.from_bytes(generator.bytes(size) if generator else b"\xff" * size, "little")
        filled.append(beat | spare >> used << used)
    return filled
