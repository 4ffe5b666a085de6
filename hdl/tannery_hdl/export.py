"""What goes to an engineer with a core: Verilog, a data sheet, a FuseSoC file and test vectors."""

from collections.abc import Iterable
from pathlib import Path
from typing import get_args

import numpy as np

from tannery_model.files import PathLike, write_all

from .core import Core, Difficulty
from .datasheet import datasheet
from .streams import FrameFormat, Items
from .verilog import module_name, tdata_bits, to_verilog

_FRAMES_OF_EACH_KIND = 4


def _hex_lines(frame: FrameFormat, frames: Items, statuses: Iterable[int], extra_bits: int) -> str:
    width = tdata_bits(frame)
    digits = -(-(width + 1 + extra_bits) // 4)
    return "".join(
        f"{(status << 1 | (index == frame.beats - 1)) << width | beat:0{digits}x}\n"
        for items, status in zip(frames, statuses, strict=True)
        for index, beat in enumerate(frame.pack(items))
    )


def _vectors(core: Core, seed: int) -> tuple[str, str]:
    generator = np.random.default_rng(seed)
    kinds = get_args(Difficulty)
    inputs = np.concatenate([core.sample(kind, _FRAMES_OF_EACH_KIND, generator) for kind in kinds])
    outputs, statuses = core.model(inputs)
    words = map(core.status_word, statuses)
    return (
        _hex_lines(core.input_format, inputs, [0] * len(inputs), 0),
        _hex_lines(core.output_format, outputs, words, core.status_layout.size),
    )


def _fusesoc(core: Core, name: str) -> str:
    return f"""\
CAPI=2:
name: tannery:ldpc:{name}:0
description: "The {core.name} core for the code with fingerprint {core.code.fingerprint}"

filesets:
  rtl:
    files: ["{name}.v"]
    file_type: verilogSource-2005

targets:
  default:
    filesets: [rtl]
    toplevel: "{name}"
  lint:
    filesets: [rtl]
    toplevel: "{name}"
    flow: lint
    flow_options:
      tool: verilator
      verilator_options: [-Wall]
"""


def export(
    core: Core, directory: PathLike, *, name: str | None = None, seed: int = 0
) -> dict[str, Path]:
    """Write a core's files, all or none, and return their paths by kind."""
    name = module_name(core, name)
    inputs, outputs = _vectors(core, seed)
    files = {
        "verilog": (f"{name}.v", to_verilog(core, name)),
        "datasheet": (f"{name}.md", datasheet(core, name)),
        "fusesoc": (f"{name}.core", _fusesoc(core, name)),
        "input_vectors": (f"{name}_input.hex", inputs),
        "output_vectors": (f"{name}_output.hex", outputs),
    }
    write_all({Path(directory, file): text for file, text in files.values()})
    return {kind: Path(directory, file) for kind, (file, _) in files.items()}
