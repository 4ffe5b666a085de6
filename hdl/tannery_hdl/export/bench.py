"""Test vectors from a core's model, and the plain Verilog bench that checks the core by them."""

from collections.abc import Sequence
from importlib import resources
from itertools import accumulate, cycle
from string import Template

import numpy as np

from ..contract.block import DIFFICULTIES, Block, Difficulty
from ..contract.streams import FrameFormat, Items
from .ports import ports, tdata_bits

_FRAMES_OF_EACH_KIND = 4
_MOST_BYTES = 4_500_000  # Of both files of vectors, for a programmable core.
_PIECES_OF_A_STREAM = 6
_NOISE_BITS = 15  # Those of the bench's random word that are left for tuser while it is idle.
_LONGEST_QUIET = 2000  # A worst-case latency can be millions of cycles.


class _Verilog(Template):
    delimiter = "@"


def _hex_lines(frame: FrameFormat, items: Items, user: int, user_bits: int) -> str:
    width = tdata_bits(frame)
    digits = _line_bytes(frame, user_bits) - 1
    return "".join(
        f"{(user << 1 | (index == frame.beats - 1)) << width | beat:0{digits}x}\n"
        for index, beat in enumerate(frame.pack(items))
    )


def _line_bytes(frame: FrameFormat, user_bits: int) -> int:
    return -(-(tdata_bits(frame) + 1 + user_bits) // 4) + 1


def _plan(core: Block) -> list[tuple[Block, Sequence[Difficulty], int]]:
    """The variants that get frames, each with the kinds of them and how many of each kind.

    A programmable core may hold a hundred long codes. They share the kinds, and a limit on size.
    """
    variants = core.variants_to_test()
    if core.controls.lists_lengths:
        count = -(-_FRAMES_OF_EACH_KIND // len(variants))
        return [(each, DIFFICULTIES, count) for each in variants]

    def size(variant: Block) -> int:
        sent, given = variant.input_format, variant.output_format
        return sent.beats * _line_bytes(sent, core.controls.bits) + given.beats * _line_bytes(
            given, core.status_layout.size
        )

    if core.is_unframed:
        return [(core, ["correctable"], _PIECES_OF_A_STREAM), (core, [DIFFICULTIES[-1]], 1)]
    variants = sorted([*variants] * -(-len(DIFFICULTIES) // len(variants)), key=size)
    totals = accumulate(map(size, variants))
    kept = [each for each, total in zip(variants, totals, strict=True) if total <= _MOST_BYTES]
    return [(each, [kind], 1) for each, kind in zip(kept or variants[:1], cycle(DIFFICULTIES))]


def vectors(core: Block, seed: int) -> tuple[str, str]:
    """The input and the output beats of some random frames, for ``$readmemh``."""
    plan, generator, frames = _plan(core), np.random.default_rng(seed), []
    for each, kinds, count in plan:
        inputs = np.concatenate([each.sample(kind, count, generator) for kind in kinds])
        words = each.words_for(len(inputs))
        for controls, items, output, status in zip(words, inputs, *each.model(inputs), strict=True):
            word, bits = core.status_word(status), core.status_layout.size
            sent = _hex_lines(each.input_format, items, controls, core.controls.bits)
            frames.append((sent, _hex_lines(each.output_format, output, word, bits)))
    if len(plan) > 1 and not core.is_unframed:
        frames = [frames[index] for index in generator.permutation(len(frames))]
    return "".join(sent for sent, _ in frames), "".join(given for _, given in frames)


def bench(core: Block, name: str) -> str:
    """The bench for the module ``name`` and its `vectors`."""
    frame_in, frame_out, user_bits = core.input_format, core.output_format, core.controls.bits
    frames = [each for each, kinds, count in _plan(core) for _ in range(len(kinds) * count)]
    beats_in = [each.input_format.beats for each in frames]
    beats_out = [each.output_format.beats for each in frames]
    user_noise = f"noise[{16 + user_bits}:17], "
    if user_bits > _NOISE_BITS:
        copies, rest = divmod(user_bits - 1, _NOISE_BITS)
        user_noise = f"noise[{17 + rest}:17], {{{copies}{{noise[31:17]}}}}, "
    # The margin is for the bench's own gaps and backpressure.
    one_frame = core.max_latency * core.frames_at_once + max(beats_in) + max(beats_out) + 100
    template = resources.files(__package__).joinpath("bench.v").read_text("utf-8")
    return _Verilog(template).substitute(
        name=name,
        input_beats=sum(beats_in),
        output_beats=sum(beats_out),
        input_bits=tdata_bits(frame_in),
        output_bits=tdata_bits(frame_out),
        status_bits=core.status_layout.size,
        user_declaration=f"\n  reg [{user_bits - 1}:0] s_axis_tuser = 0;" if user_bits else "",
        user_port="s_axis_tuser, " if user_bits else "",
        user_noise=user_noise if user_bits else "",
        user_bits=f"+{user_bits}" if user_bits else "",
        timeout=2 * one_frame,
        quiet=min(one_frame, _LONGEST_QUIET),
        connections=",\n".join(f"    .{port.name}({port.name})" for port in ports(core)),
    )
