"""Test vectors from a core's model, and the plain Verilog bench that checks the core by them."""

from collections.abc import Sequence
from importlib import resources
from string import Template

import numpy as np

from ..contract.block import DIFFICULTIES, Block
from ..contract.streams import FrameFormat, Items
from .ports import ports, tdata_bits

_FRAMES_OF_EACH_KIND = 4
_NOISE_BITS = 15  # Those of the bench's random word that are left for tuser while it is idle.
_LONGEST_QUIET = 2000  # A worst-case latency can be millions of cycles.


class _Verilog(Template):
    delimiter = "@"


def _hex_lines(frame: FrameFormat, items: Items, user: int, user_bits: int) -> str:
    width = tdata_bits(frame)
    digits = -(-(width + 1 + user_bits) // 4)
    return "".join(
        f"{(user << 1 | (index == frame.beats - 1)) << width | beat:0{digits}x}\n"
        for index, beat in enumerate(frame.pack(items))
    )


def _frames_of_each_kind(variants: Sequence[Block]) -> int:
    """For each of the variants."""
    return -(-_FRAMES_OF_EACH_KIND // len(variants))


def vectors(core: Block, seed: int) -> tuple[str, str]:
    """The input and the output beats of some random frames, for ``$readmemh``."""
    variants, generator, frames = core.variants_to_test(), np.random.default_rng(seed), []
    count = _frames_of_each_kind(variants)
    for each in variants:
        inputs = np.concatenate([each.sample(kind, count, generator) for kind in DIFFICULTIES])
        for items, output, status in zip(inputs, *each.model(inputs), strict=True):
            word, bits = core.status_word(status), core.status_layout.size
            sent = _hex_lines(each.input_format, items, each.number, core.controls.bits)
            frames.append((sent, _hex_lines(each.output_format, output, word, bits)))
    if len(variants) > 1:
        frames = [frames[index] for index in generator.permutation(len(frames))]
    return "".join(sent for sent, _ in frames), "".join(given for _, given in frames)


def bench(core: Block, name: str) -> str:
    """The bench for the module ``name`` and its `vectors`."""
    frame_in, frame_out, variants = core.input_format, core.output_format, core.variants_to_test()
    beats_in = [each.input_format.beats for each in variants]
    beats_out = [each.output_format.beats for each in variants]
    frames, user_bits = _frames_of_each_kind(variants) * len(DIFFICULTIES), core.controls.bits
    user_noise = f"noise[{16 + user_bits}:17], "
    if user_bits > _NOISE_BITS:
        copies, rest = divmod(user_bits - 1, _NOISE_BITS)
        user_noise = f"noise[{17 + rest}:17], {{{copies}{{noise[31:17]}}}}, "
    # The margin is for the bench's own gaps and backpressure.
    one_frame = core.max_latency + max(beats_in) + max(beats_out) + 100
    template = resources.files(__package__).joinpath("bench.v").read_text("utf-8")
    return _Verilog(template).substitute(
        name=name,
        input_beats=frames * sum(beats_in),
        output_beats=frames * sum(beats_out),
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
