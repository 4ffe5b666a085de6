"""What the bench adds for a block whose frames have controls, such as a core with several codes."""

import numpy as np

from tannery_hdl import Block
from tannery_hdl.contract.block import DIFFICULTIES, Difficulty
from tannery_hdl.verilog import tdata_bits

from .doubtful import doubtful_frames
from .scenarios import CHANGE, STEADY, Beats, Reset, Scenario, Traffic, fill_spare_bits, with_word

_MOST_BAD_WORDS = 8
_WORDS_FOR_THE_CONTRACT = 4  # Of a programmable core, whose family may have a hundred codes.


def mixing_scenarios(core: Block, count: int, seed: int) -> list[Scenario]:
    """Each control word by itself, words in turn, and frames that do not match their words."""
    if not core.controls.bits:
        return []
    generator, span = np.random.default_rng([seed, 1]), 1 << tdata_bits(core.input_format)
    variants, spare = core.variants_to_test(seed), np.random.default_rng([seed, 3])
    # For the scenarios' names.
    is_code = core.controls.is_only_a_code
    one, several = ("code", "codes") if is_code else ("control word", "control words")

    def sample(variant: Block, kind: Difficulty) -> Beats:
        (items,) = variant.sample(kind, 1, generator)
        # Each length of frame has its own spare lanes.
        frame = fill_spare_bits(variant.input_format, variant.input_format.pack(items), spare)
        return with_word(core, frame, variant.number)

    def shuffled(frames: list[Beats]) -> list[Beats]:
        return [frames[index] for index in generator.permutation(len(frames))]

    def soiled(frame: Beats) -> Beats:
        """With random bits on ``tuser`` after the first beat, as far as NumPy draws them."""
        words = generator.integers(0, 1 << min(core.controls.bits, 62), len(frame) - 1).tolist()
        return frame[:1] + [b % span + w * span for b, w in zip(frame[1:], words, strict=True)]

    plans = {}
    if not core.controls.lists_lengths:
        frames = shuffled([sample(each, kind) for each in variants for kind in DIFFICULTIES[1:]])
        name = "every code with random controls, pauses and backpressure"
        plans[name] = Traffic([soiled(frame) for frame in frames], seed + 12, garbage=True)
        others = generator.permutation(len(variants) - 1)[: _WORDS_FOR_THE_CONTRACT - 1]
        variants = [variants[0], *(variants[1 + index] for index in others)]

    clean, good, failing = ([sample(each, kind) for each in variants] for kind in DIFFICULTIES)
    following = good[1:] + good[:1]
    drawn = generator.integers(0, len(variants), count // 2).tolist()
    mixed = shuffled(clean + good + failing + [sample(variants[n], "correctable") for n in drawn])
    plans |= {
        f"{several} mixed at random": Traffic(mixed),
        f"each {one} into an idle core": Traffic(shuffled(failing), alone=True),
        "tuser changes after the first beat": Traffic([soiled(frame) for frame in shuffled(good)]),
        "garbage on tuser while tvalid is low": Traffic(shuffled(clean), seed + 6, garbage=True),
        f"{several} for a sink that reads nothing": Traffic(mixed[:5], sink="blocked"),
    }
    for variant, frame, other in zip(variants, good, following, strict=True):
        plans[f"{STEADY}, of {one} {variant.number}"] = Traffic([frame] * 5)
        plans[f"{CHANGE} {one} from {variant.number}"] = Traffic([frame, other])

    # A frame of one word under another, one beat too few or too many, or a single beat.
    misframed: list[Beats] = []
    framed = () if core.is_unframed else zip(variants, clean, following, strict=True)
    for variant, frame, other in framed:
        wrong = [with_word(core, other, variant.number), frame[:-1], frame + frame[:1], frame[:1]]
        picked = generator.permutation(len(wrong))[: max(8 // len(variants), 1)]
        for index in picked:
            misframed += [soiled(wrong[index] or frame), other]
    plans[f"lengths that do not suit the {one}"] = Traffic(misframed)

    if words := core.controls.words_naming_nothing(_MOST_BAD_WORDS):
        bad = shuffled([with_word(core, clean[0], word) for word in words])
        misfits = [with_word(core, good[-1], words[-1]), bad[0][:1]] * (not core.is_unframed)
        bad = [*bad[:_MOST_BAD_WORDS], *misfits]
        unnamed = [f for i, frame in enumerate(bad) for f in (frame, clean[-i % len(variants)])]
        plans[f"numbers that name no {one}"] = Traffic(unnamed)
        misframed += unnamed[:2]
    plans[f"bad frames among {several}, with backpressure"] = Traffic(
        misframed[-6:], seed + 8, garbage=True
    )

    doubtful = [
        with_word(core, variant.input_format.pack(frame), variant.number)
        for variant in variants
        for frame in doubtful_frames(variant, generator)[1:]
    ]
    if doubtful:
        plans[f"nearly empty frames of each {one}"] = Traffic(shuffled(doubtful))
    if not core.coded:
        # A row keeps each frame's controls in a queue, which only many frames can fill.
        crowd = (mixed * core.frames_inside)[: 2 * core.frames_inside + 2]
        plans[f"{several} for a sink that lets the row fill up"] = Traffic(crowd, sink="blocked")
        plans[f"{several} with pauses and backpressure"] = Traffic(crowd, seed + 10, garbage=True)

    last = failing[-1]
    resets = {"loads": len(last) // 2 + 1, "works on": len(last) + 3}
    return [Scenario(name, traffic) for name, traffic in plans.items() if traffic.frames] + [
        Scenario(
            f"reset while it {does} the last {one}",
            Traffic([good[0], clean[-1]]),
            Reset(Traffic([last, last]), after),
        )
        for does, after in resets.items()
    ]
