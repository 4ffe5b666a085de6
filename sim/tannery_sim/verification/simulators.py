"""Compile Verilog for cocotb, with Verilator or with Icarus.

The C++ compiler is called directly. Verilator's makefiles refuse paths with spaces, and would
compile its run-time library again for every design.
"""

import os
import shutil
import subprocess
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import find_libpython
from cocotb_tools import config

from tannery_model import InputError, ToolError

from ..tools.running import Command, cached, find_tool, run_tool
from .verilator import find_verilator

WAVES = "waves.vcd"

_RUNTIME = ("verilated", "verilated_dpi", "verilated_vpi", "verilated_threads", "verilated_vcd_c")
_HEADERS = ("verilated", "verilated_dpi", "verilated_vpi", "verilated_syms")
_ICARUS_STANDARD = "-g2012"  # As cocotb's own runner has it.


def _libpython() -> str:
    """The shared library through which a simulator runs the bench."""
    given = os.environ.get("LIBPYTHON_LOC")
    if given and not Path(given).is_file():
        raise ToolError(f"LIBPYTHON_LOC names {given}, which is not a file")
    if library := given or find_libpython.find_libpython():
        return library
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    raise ToolError(
        f"cocotb needs libpython{version}, which was not found; install it "
        f"(apt install python{version}-dev), or set LIBPYTHON_LOC to its path"
    )


@dataclass(frozen=True)
class Simulation:
    """A compiled design. With waves, running ``command`` leaves `WAVES` in the working folder."""

    command: Command
    top: str

    def environment(self, bench: str) -> dict[str, str]:
        """What makes the simulator load cocotb and run the tests of the module ``bench``."""
        return {
            "GPI_USERS": f"{_libpython()};{config.pygpi_entry_point()}",
            "PYGPI_PYTHON_BIN": sys.executable,
            "PYTHONPATH": os.pathsep.join([str(Path(__file__).parent / "benches"), *sys.path]),
            "COCOTB_TOPLEVEL": self.top,
            "COCOTB_TEST_MODULES": bench,
            "COCOTB_LOG_LEVEL": "WARNING",
            "COCOTB_REWRITE_ASSERTION_FILES": "",
            "TOPLEVEL_LANG": "verilog",
        }


def run_verilator(arguments: Command, log: Path) -> None:
    """Run Verilator in the folder of its ``log``."""
    verilator = find_verilator()
    run_tool([verilator.program, *arguments], log, verilator.environment)


def _with_verilator(verilog: str, top: str, waves: bool, is_long: bool) -> Simulation:
    try:
        verilator = find_verilator()
    except ToolError as lack:
        if not shutil.which("iverilog"):
            raise ToolError(
                f"{lack}; install that, or Icarus Verilog (apt install iverilog)"
            ) from None
        warnings.warn(f"{lack}; using Icarus Verilog, which is slower", stacklevel=2)
        return _with_icarus(verilog, top, waves, is_long)
    compiler = find_tool(os.environ.get("CXX", "g++"), "install a C++ compiler, or set CXX")
    version = subprocess.run([compiler, "--version"], capture_output=True, text=True).stdout
    tools = [version, verilator.version, metadata.version("cocotb")]
    include = verilator.root / "include"
    compile_ = [compiler, "-std=c++17", "-w", f"-I{include}", f"-I{include / 'vltstd'}", "-I."]

    def make_runtime(folder: Path) -> None:
        (folder / "runtime.cpp").write_text("".join(f'#include "{n}.cpp"\n' for n in _RUNTIME))
        run_tool([*compile_, "-O1", "-c", "runtime.cpp"], folder / "compile.log")

    def headers_for(flags: list[str]) -> Path:
        """Verilator's headers, precompiled. They take longer to read than a small design does."""

        def make(folder: Path) -> None:
            (folder / "headers.h").write_text("".join(f'#include "{n}.h"\n' for n in _HEADERS))
            command = [*compile_, *flags, "-x", "c++-header", "headers.h", "-o", "headers.h.gch"]
            run_tool(command, folder / "compile.log")

        return cached("verilator-headers", [*tools, *compile_, *flags], make) / "headers.h"

    def make_design(folder: Path) -> None:
        log, generated = folder / "compile.log", folder / "generated"
        (folder / "design.v").write_text(verilog, encoding="utf-8")
        # Only the ports are visible to cocotb, which leaves Verilator free to optimise the rest.
        ports = f'public_flat_rw -module "{top}" {verilator.ports} "*"\n'
        (folder / "ports.vlt").write_text(f"`verilator_config\n{ports}")
        options = ["--cc", "--vpi", "--prefix", "Vtop", "--Mdir", generated.name, "-Wno-fatal"]
        options += ["-Wno-lint", "--timescale", "1ns/1ps", "--top-module", top]
        run_verilator([*options, *["--trace-vcd"] * waves, "ports.vlt", "design.v"], log)
        sources = sorted(generated.glob("*.cpp"))
        (folder / "design.cpp").write_text(
            "".join(f'#include "generated/{source.name}"\n' for source in sources)
            + "#include <verilator.cpp>\n"
        )
        flags = [f"-DVM_TRACE={waves:d}", f"-DVM_TRACE_VCD={waves:d}"]
        # Most benches run a few thousand cycles, for which a large design is not worth optimising.
        is_small = sum(source.stat().st_size for source in sources) < 400_000
        flags += ["-O1" if is_small or is_long else "-O0"]
        flags += ["-include", str(headers_for(flags)), "-Igenerated"]
        flags += [f"-I{config.share_dir / 'lib' / 'verilator'}"]
        runtime = cached("verilator-runtime", tools, make_runtime) / "runtime.o"
        libraries = [f"-L{config.libs_dir}", "-lcocotbvpi_verilator", "-pthread"]
        libraries += ["-Xlinker", "-rpath", "-Xlinker", str(config.libs_dir)]
        run_tool([*compile_, *flags, "design.cpp", runtime, *libraries, "-o", "simulator"], log)
        for source in generated.iterdir():
            source.unlink()

    key = [*tools, str(config.libs_dir), verilog, top, str(waves), str(is_long)]
    program = cached("verilator", key, make_design) / "simulator"
    return Simulation([program, *["--trace", "--trace-file", WAVES] * waves], top)


def _with_icarus(verilog: str, top: str, waves: bool, _is_long: bool) -> Simulation:
    remedy = "install Icarus Verilog, or use --simulator verilator"
    compiler, runner = find_tool("iverilog", remedy), find_tool("vvp", remedy)
    dump = f'module dump; initial begin $dumpfile("{WAVES}"); $dumpvars(0, {top}); end endmodule\n'
    text = f"`timescale 1ns/1ps\n{verilog}\n{dump * waves}"

    def make(folder: Path) -> None:
        (folder / "design.v").write_text(text, encoding="utf-8")
        command = [compiler, _ICARUS_STANDARD, "-s", top, *["-s", "dump"] * waves]
        run_tool([*command, "-o", "design.vvp", "design.v"], folder / "compile.log")

    key = [str(Path(compiler).stat().st_mtime), _ICARUS_STANDARD, text, top]
    design = cached("icarus", key, make) / "design.vvp"
    return Simulation([runner, "-n", "-m", config.lib_entry("vpi", "icarus"), design], top)


SIMULATORS: dict[str, Callable[[str, str, bool, bool], Simulation]] = {
    "verilator": _with_verilator,
    "icarus": _with_icarus,
}


def compile_design(
    verilog: str, top: str, simulator: str, *, waves: bool = False, is_long: bool = False
) -> Simulation:
    """Compile ``verilog``, or find it in the cache. A run that ``is_long`` repays optimising."""
    if simulator not in SIMULATORS:
        raise InputError(f"unknown simulator {simulator!r}; choose {' or '.join(SIMULATORS)}")
    _libpython()  # Say so now, and not after a long compilation.
    return SIMULATORS[simulator](verilog, top, waves, is_long)
