"""Prove the stream contract of a core's Verilog, for all inputs and for all time.

SymbiYosys runs ABC's property-directed reachability on it, which suits small codes. Z3 replays
any inputs that break a property.
"""

import dataclasses
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Literal

from tannery_hdl import Block, to_verilog
from tannery_hdl.contract.row import standing_alone
from tannery_hdl.verilog import module_name, tdata_bits
from tannery_model import InputError
from tannery_model.files import PathLike, write_whole

from ..tools.running import Report, failure, silent, started, workspace
from ..tools.toolchain import Toolchain

PROPERTIES = {
    "hold": "the output holds under backpressure",
    "frames": "each frame comes out once, whole, in order, and with its own framing flag",
    "bounded": "a frame comes out in bounded time, and an empty core takes one",
}

_MOST_CONTROL_BITS = 12  # The proof has a table with the lengths for every control word.
_FEWEST_FRAMES = 6  # That it keeps track of.
_FORMAL = Path(__file__).parent / "formal"


@dataclasses.dataclass(frozen=True)
class Proof:
    """The outcome of `prove`. ``bound`` is the longest that the core may keep anyone waiting."""

    verdict: Literal["proved", "failed", "unknown"]
    properties: tuple[str, ...]
    bound: int


def _z3_folders() -> list[str]:
    return [
        str(Path(str(f.locate())).parent)
        for f in metadata.files("z3-solver") or []
        if f.name in ("z3", "z3.exe")
    ]


def _job(core: Block, name: str, proof: Proof) -> str:
    def table(beats: list[int]) -> str:
        return f"{32 * len(beats)}'h{''.join(f'{count:08x}' for count in reversed(beats))}"

    # By control word. One that names nothing has no beats.
    words = range(1 << core.controls.bits)
    variants = [core.variant(word) if core.controls.allows(word) else None for word in words]
    beats_in = [each.input_format.beats if each else 0 for each in variants]
    beats_out = [each.output_format.beats if each else 0 for each in variants]
    sizes = {
        "MOST_FRAMES": max(core.frames_inside, _FEWEST_FRAMES),
        "USER_BITS": max(core.controls.bits, 1),
        "IN_LENGTHS": table(beats_in),
        "OUT_LENGTHS": table(beats_out),
        "IN_BITS": tdata_bits(core.input_format),
        "IN_BEATS": max(beats_in),
        "OUT_BITS": tdata_bits(core.output_format),
        "OUT_BEATS": max(beats_out),
        "STATUS_BITS": core.status_layout.size,
        "BOUND": proof.bound,
    }
    defines = " ".join(f"-DPROVE_{claim.upper()}" for claim in proof.properties)
    defines += " -DCONTROLS" * (core.controls.bits > 0)
    defines += " -DSTATUS_HAS_CODE" * bool(core.coded)
    return f"""\
[options]
mode prove
aigsmt z3

[engines]
abc pdr

[script]
read_verilog core.v
read_verilog -formal -sv -DCORE={name} {defines} stream_contract.sv
chparam {" ".join(f"-set {key} {value}" for key, value in sizes.items())} stream_contract
prep -flatten -top stream_contract
memory_map -formal

[files]
core.v
stream_contract.sv
"""


def prove(
    core: Block,
    properties: Iterable[str] = tuple(PROPERTIES),
    *,
    seconds: float = 600,
    trace: PathLike | None = None,
    verilog: str | None = None,
    name: str | None = None,
    report: Report = silent,
) -> Proof:
    """Prove some of the `PROPERTIES`, or find inputs that break one.

    Args:
        core: A core, a row or any other block.
        properties: Those to prove.
        seconds: After this long the verdict is ``unknown``.
        trace: Where to write the failing inputs as VCD, if there are any.
        verilog: Text to prove in place of a fresh export.
        name: Its top module, if that is not the default.
        report: Called with each step as it begins.
    """
    core = standing_alone(core)
    if core.controls.bits > _MOST_CONTROL_BITS:
        raise InputError(f"a proof takes controls of up to {_MOST_CONTROL_BITS} bits; use verify")
    # After an early tlast the core first fills the frame up.
    bound = max(each.max_latency + each.input_format.beats for each in core.variants)
    proof, name = Proof("unknown", tuple(properties), bound), module_name(core, name)
    if not proof.properties or set(proof.properties) - set(PROPERTIES):
        raise InputError(f"the properties are {', '.join(PROPERTIES)}")
    tools = Toolchain()
    with workspace("prove") as folder:
        report("writing Verilog")
        text = to_verilog(core, name) if verilog is None else verilog
        (folder / "core.v").write_text(text, encoding="utf-8")
        (folder / "proof.sby").write_text(_job(core, name, proof))
        shutil.copy(_FORMAL / "stream_contract.sv", folder)
        report("proving (on first use, YoWASP takes a minute to compile Yosys)")
        environment = tools.environment("yosys", folder) | {
            "YOSYS": shlex.join(tools.command("yosys")),
            "SMTBMC": shlex.join(tools.command("yosys-smtbmc")),
            "PATH": os.pathsep.join([*_z3_folders(), os.environ.get("PATH", "")]),
            "WITNESS": shlex.join(tools.command("yosys-witness")),
            "ABC": shlex.join([sys.executable, "-P", str(_FORMAL / "run_abc.py")]),
        }
        log = folder / "sby.log"
        with started([*tools.command("sby"), "proof.sby"], log, environment) as process:
            try:
                status = process.wait(seconds)
            except subprocess.TimeoutExpired:
                return proof
        found = folder / "proof/engine_0/trace.vcd"
        if status == 0:
            return dataclasses.replace(proof, verdict="proved")
        if status != 2 or not found.exists():
            raise failure("SymbiYosys", log)
        if trace is not None:
            write_whole(trace, found.read_bytes())
        return dataclasses.replace(proof, verdict="failed")
