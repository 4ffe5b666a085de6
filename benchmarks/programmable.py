"""The programmable cores: area and clock, cycles at the limit, and error rates."""

import argparse
import dataclasses
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from measure import print_table
from tannery_boards import place_alone, resources_on
from tannery_design import builtin_code
from tannery_hdl import Core, export, to_verilog
from tannery_hdl.contract.core import CodedBlock
from tannery_hdl.decoders.min_sum.programmable.description import ProgrammableMinSumBlock
from tannery_model import min_sum_parameters
from tannery_model.decoders.min_sum.schedule import lanes_matter
from tannery_sim import Experiment, Settings, make_core, operating_point, verify
from tannery_sim.tools.running import workspace
from tannery_sim.tools.toolchain import Toolchain


class Case(NamedTuple):
    code: str
    board: str
    settings: Settings
    timed: dict[str, dict[str, int]]  # By a row's name, controls besides the code. Empty for all.


def _case(code: str, board: str, codes: str | None, *timed: str, **options: object) -> Case:
    settings = Settings.of(architecture="programmable", codes=codes and (codes,), **options)
    return Case(code, board, settings, {name: {} for name in timed})


CASES = {
    "wifi-alone": _case("wifi-1944-r12", "ulx3s-25f", None, iterations=8),
    "wifi": _case("wifi-1944-r12", "ulx3s-85f", "wifi-*", iterations=8),
    "5g": _case(
        "nr-bg1-z384",
        "ulx3s-85f",
        "nr-bg*",
        *("nr-bg1-z384", "nr-bg1-z352", "nr-bg1-z128", "nr-bg2-z384", "nr-bg2-z64"),
        iterations=8,
        puncture=True,
        message=True,
    ),
    "dvbs2": _case("dvbs2-64800-r12", "ulx3s-85f", "dvbs2-*", iterations=20),
}
# 8,448 bits in 9,504.
CASES["5g"].timed["nr-bg1-z384, rate 8/9"] = {"rows": 5, "punctured": 96}
# The core chooses a 5G scale by the rows alone. These counts take the rate past where it changes.
_5G_COUNTS = {
    "nr-bg1-z384": {"rows": 29, "punctured": 380},
    "nr-bg2-z384": {"rows": 15, "punctured": 380},
    "nr-bg2-z8": {"rows": 15, "punctured": 7},
    "nr-bg2-z32": {"rows": 14, "shortened": 128},
}
_FRAMES, _LONG_FRAMES = 24, 7


def core_of(case: Case) -> Core:
    code, device = builtin_code(case.code), resources_on(case.board)
    return make_core("min-sum", code, case.settings, device=device)


def routed(name: str, arguments: argparse.Namespace) -> Iterator[list[object]]:
    case, start = CASES[name], time.perf_counter()
    logs = arguments.logs and arguments.logs / name
    usage = place_alone(core_of(case), case.board, seed=arguments.seed, logs=logs, report=print)
    minutes = (time.perf_counter() - start) / 60
    yield [name, case.board, usage.lut4, usage.ff, usage.bram, usage.fmax_mhz, f"{minutes:.0f}"]


def on_xilinx(name: str, _: argparse.Namespace) -> Iterator[list[object]]:
    """By Yosys alone, for a 7-series part. LUTs that are memory or shift registers are apart."""
    with workspace("xilinx") as folder:
        (folder / "core.v").write_text(to_verilog(core_of(CASES[name]), "core"))
        script = "read_verilog core.v; synth_xilinx -flatten -nodsp -top core; tee -o area.txt stat"
        Toolchain().run("yosys", ["-q", "-p", script], folder)
        cells = re.findall(r"^ +(\d+) +([A-Z]\w+)$", (folder / "area.txt").read_text(), re.M)

    def count(pattern: str) -> int:
        return sum(int(number) for number, cell in cells if re.fullmatch(pattern, cell))

    memory = 4 * count("RAM(32|64)M|RAM128X1D") + 2 * count("RAM(32|64)X1D") + count("SRL.*")
    yield [name, count(r"LUT\d"), memory, count("FD.*"), count("RAMB36E1") + count("RAMB18E1") / 2]


def _timed_variants(case: Case, core: Core) -> Iterator[tuple[str, CodedBlock]]:
    numbers = {each.code.name: each.number for each in core.variants}
    for row, controls in (case.timed or {name: {} for name in numbers}).items():
        yield row, core.variant(numbers[row.partition(",")[0]] | core.controls.word(**controls))


def at_the_limit(name: str, _: argparse.Namespace) -> Iterator[list[object]]:
    """Pure noise takes every iteration and the whole syndrome pass, as the slowest frame does."""
    core = core_of(CASES[name])
    verilog = to_verilog(core)
    for row, variant in _timed_variants(CASES[name], core):
        assert isinstance(variant, ProgrammableMinSumBlock)
        code, limit = variant.code, variant.parameters.iterations
        count = _FRAMES if variant.frames_together > 1 else _LONG_FRAMES
        noise = np.random.default_rng(0).normal(0, 4, (count, len(code.transmitted_bits)))
        run = verify(core, frames=noise, contract=False, verilog=verilog, controls=variant.number)
        if run.problems or run.failed_frames < count or not run.cycles_per_frame:
            raise SystemExit(f"{row} differs from the model, or decodes noise: {run.problems[:3]}")
        # Only the edges of the matrix count as work: no turn again, and no word in or out.
        work = (limit + 1) * code.matrix.nnz / variant.parameters.lanes
        cycles, sent = run.cycles_per_frame, len(code.transmitted_bits)
        figures = code.k / cycles, sent / cycles
        yield [row, f"{cycles:,.0f}", f"{work / cycles:.0%}", *(f"{x:.3f}" for x in figures)]


def encoders(name: str, arguments: argparse.Namespace) -> Iterator[list[object]]:
    """The family's encoder on the smaller board, for the codes that its decoder is timed on."""
    case = CASES[name]
    settings = Settings(architecture="programmable", codes=case.settings.codes, puncture=True)
    core = make_core("encoder", builtin_code(case.code), settings)
    usage, verilog = place_alone(core, "ulx3s-25f", seed=arguments.seed), to_verilog(core)
    for row, variant in _timed_variants(case, core):
        run = verify(core, count=8, contract=False, verilog=verilog, controls=variant.number)
        if run.problems or not (run.cycles_per_frame and usage.fmax_mhz):
            raise SystemExit(f"{row} differs from the model, or does not fit: {run.problems[:3]}")
        bits = variant.input_format.items, variant.output_format.items
        rates = (f"{count * usage.fmax_mhz / run.cycles_per_frame:,.0f}" for count in bits)
        area = usage.lut4, usage.ff, usage.bram, usage.fmax_mhz
        yield [row, *area, f"{run.cycles_per_frame:,.0f}", *rates]


def sharing(name: str, arguments: argparse.Namespace) -> Iterator[list[object]]:
    """Both decoders meet the same frames. A code that decodes just as it does alone is left out."""
    core = core_of(CASES[name])
    variants = {each.code.name: each for each in core.variants}
    for whole, counts in _5G_COUNTS.items() if name == "5g" else ():
        word = variants[whole].number | core.controls.word(**counts)
        variants[f"{whole}, {counts}"] = core.variant(word)
    for row, variant in variants.items():
        code, shared = variant.code, variant.model_settings
        own = dataclasses.asdict(min_sum_parameters(code, iterations=shared["iterations"]))
        if own | {"lanes": shared["lanes"]} == shared and not lanes_matter(code):
            continue
        fer = 1e-2 if code.n < 10_000 else 5e-2
        both = (Experiment(code, "min-sum", "awgn", Settings.of(**each)) for each in (own, shared))
        alone, together = (operating_point(e, fer, arguments.errors, workers=1) for e in both)
        yield [row, fer, *(f"{x:.3f}" for x in (alone, together, together - alone))]


def exported(name: str, _: argparse.Namespace) -> Iterator[list[object]]:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        files = export(core_of(CASES[name]), folder)
        size = sum(path.stat().st_size for kind, path in files.items() if "vectors" in kind)
    yield [name, f"{time.perf_counter() - start:.1f}", f"{size / 1e6:.2f}"]


_TABLES = {
    "routing": (routed, ["core", "board", "LUT4", "FF", "RAM", "MHz", "minutes"]),
    "xilinx": (on_xilinx, ["core", "LUT6", "LUTs as memory", "FF", "RAMB36"]),
    "cycles": (at_the_limit, ["code", "cycles", "busy", "information a cycle", "coded a cycle"]),
    "encoders": (encoders, ["code", "LUT4", "FF", "RAM", "MHz", "cycles", "information", "coded"]),
    "sharing": (sharing, ["code", "FER", "alone, dB", "shared, dB", "loss, dB"]),
    "export": (exported, ["core", "seconds", "vectors, MB"]),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=_TABLES)
    parser.add_argument("cases", nargs="*", help=f"by default all: {', '.join(CASES)}")
    parser.add_argument("--logs", type=Path, help="keep the tools' logs, with the critical paths")
    parser.add_argument("--seed", type=int, default=1, help="the placer's")
    parser.add_argument("--errors", type=int, default=200, help="frame errors at each point")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no case is called {unknown.pop()}")
    measure, head = _TABLES[options.table]
    print_table(head, (row for name in options.cases or CASES for row in measure(name, options)))
