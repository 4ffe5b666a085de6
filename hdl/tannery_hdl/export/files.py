"""What goes to an engineer with a core: Verilog, a data sheet, a bench and a FuseSoC file."""

from collections.abc import Sequence
from pathlib import Path

from tannery_model.files import PathLike, write_all

from ..contract.block import Block
from ..contract.row import standing_alone
from .bench import bench, vectors
from .datasheet import datasheet
from .ports import module_name
from .top import to_verilog


def _fusesoc(core: Block, name: str) -> str:
    what = "block"
    if core.coded:
        what = f"core for the code with fingerprint {core.coded.code.fingerprint}"
    return f"""\
CAPI=2:
name: tannery:ldpc:{name}:0
description: "The {core.name} {what}"

filesets:
  rtl:
    files: ["{name}.v"]
    file_type: verilogSource-2005
  bench:
    files:
      - "{name}_tb.v": {{file_type: verilogSource-2005}}
      - "{name}_input.hex": {{file_type: user, copyto: "{name}_input.hex"}}
      - "{name}_output.hex": {{file_type: user, copyto: "{name}_output.hex"}}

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
  sim:
    filesets: [rtl, bench]
    toplevel: "{name}_tb"
    flow: sim
    flow_options:
      tool: verilator
      mode: binary
  sim_icarus:
    filesets: [rtl, bench]
    toplevel: "{name}_tb"
    flow: sim
    flow_options:
      tool: icarus
"""


def export(
    core: Block,
    directory: PathLike,
    *,
    name: str | None = None,
    seed: int = 0,
    command: Sequence[str] | None = None,
) -> dict[str, Path]:
    """Write the files of a core or any other block, all or none. Returns their paths by kind.

    ``name`` and ``command`` are those of `to_verilog`, and ``seed`` chooses the test vectors.
    """
    core, name = standing_alone(core), module_name(core, name)
    inputs, outputs = vectors(core, seed)
    files = {
        "verilog": (f"{name}.v", to_verilog(core, name, command=command)),
        "datasheet": (f"{name}.md", datasheet(core, name)),
        "fusesoc": (f"{name}.core", _fusesoc(core, name)),
        "bench": (f"{name}_tb.v", bench(core, name)),
        "input_vectors": (f"{name}_input.hex", inputs),
        "output_vectors": (f"{name}_output.hex", outputs),
    }
    write_all({Path(directory, file): text for file, text in files.values()})
    return {kind: Path(directory, file) for kind, (file, _) in files.items()}
