"""Each core alone: placed and routed, simulated under cocotb, and its model's error rate."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from measure import print_table
from tannery_boards import place_alone, resources_on
from tannery_design import builtin_code, qc_code
from tannery_hdl import Core
from tannery_model import Encoder, read_code, transmit
from tannery_model.channels.names import ChannelName
from tannery_model.files import write_whole
from tannery_model.frames import Frames
from tannery_sim import (
    DECODERS,
    Experiment,
    Settings,
    Verification,
    make_core,
    operating_point,
    verify,
)
from tannery_sim.algorithms.margins import RELAXING

_FILES = {
    "BeiDou": "beidou/b1c_200_100.txt",
    "CCSDS": "binary/CCSDS_64_128.alist",
    "WiMAX": "binary/WIMAX_288_576.alist",
}
_MADE = {
    "(4,8) local": lambda: qc_code(4, 8, 162, girth=8, max_shift=30),
    "(4,8)": lambda: qc_code(4, 8, 54),
    "optical": lambda: builtin_code("optical-32816"),
    "Wi-Fi 5/6": lambda: builtin_code("wifi-1944-r56"),
    "Wi-Fi 1/2": lambda: builtin_code("wifi-648-r12"),
    "WiMAX 5/6": lambda: builtin_code("wimax-2304-r56"),
    "5G graph 1": lambda: builtin_code("nr-bg1-z384"),
    "DVB-S2 2/3": lambda: builtin_code("dvbs2-64800-r23"),
}
_FOLDED, _WIDE = Settings(architecture="folded"), Settings(architecture="wide")
_BLOCK, _PARALLEL = Settings(architecture="block"), Settings(architecture="parallel")
_EIGHT = Settings(iterations=8)
_SIMULATED_BITS, _ERRORS = 1_000_000, 30
_MOST_FRAMES = {"peeler": 100, "ems": 140}
_LONGEST_SIMULATED_WORST_CASE = 2400  # In bits. Longer cores take minutes.
# The area, the clock and the cycles of each case, as last measured. The tables follow from these.
_FIGURES = Path(__file__).with_suffix(".json")

_ROUTING = ["LUT4", "FF", "RAM", "MHz"]
_CYCLES = ["noise", "latency", "cycles a frame"]
_TABLES = (
    ["core", "code", "width", "board", *_ROUTING],
    ["core", "code", *_CYCLES, "coded Mb/s", "information Mb/s"],
    ["core", "code", "worst cycles", "worst coded Mb/s", "worst information Mb/s", "FER 1e-3 at"],
)
Row = dict[str, str]


class Case(NamedTuple):
    code: str
    core: str
    settings: Settings
    board: str
    noise: tuple[ChannelName, float] | None = None


CASES = {
    "encoder": Case("BeiDou", "encoder", Settings(), "icebreaker"),
    "encoder-lanes": Case("BeiDou", "encoder", Settings(lanes=3), "icebreaker"),
    "wide-wimax": Case("WiMAX", "encoder", _WIDE, "ulx3s-25f"),
    "wide-optical": Case("optical", "encoder", _WIDE, "ulx3s-85f"),
    "wide-wifi": Case("Wi-Fi 5/6", "encoder", _WIDE, "ulx3s-25f"),
    "block-5g": Case("5G graph 1", "encoder", _BLOCK, "ulx3s-25f"),
    "accumulate": Case("DVB-S2 2/3", "encoder", Settings(), "ulx3s-25f"),
    "gallager-b": Case("CCSDS", "gallager-b", _PARALLEL, "icebreaker", ("bsc", 0.01)),
    "bsqc": Case("CCSDS", "bsqc", Settings(width=32), "ulx3s-25f", ("awgn", 6)),
    "432": Case("(4,8)", "gallager-b", Settings(width=54), "ulx3s-25f", ("bsc", 0.01)),
    "432-scheduled": Case(
        "(4,8)", "gallager-b", Settings(width=54, **RELAXING), "ulx3s-25f", ("bsc", 0.01)
    ),
    "1296": Case("(4,8) local", "gallager-b", Settings(width=162), "ulx3s-85f", ("bsc", 0.01)),
    "folded-wimax": Case("WiMAX", "bsqc", _FOLDED, "ulx3s-25f", ("awgn", 6)),
    "folded-optical": Case("optical", "bsqc", _FOLDED, "ulx3s-85f", ("awgn", 5.8)),
    "gdbf-432": Case("(4,8)", "gdbf", Settings(width=54), "ulx3s-25f", ("bsc", 0.01)),
    "gdbf-folded": Case("WiMAX", "gdbf", _FOLDED, "ulx3s-25f", ("awgn", 6)),
    "peeler": Case("BeiDou", "peeler", Settings(), "ulx3s-25f", ("bec", 0.35)),
    "peeler-lane": Case("BeiDou", "peeler", Settings(lanes=1), "ulx3s-25f", ("bec", 0.35)),
    "peeler-lanes": Case("BeiDou", "peeler", Settings(lanes=2), "ulx3s-25f", ("bec", 0.35)),
    "min-sum-small": Case("Wi-Fi 1/2", "min-sum", _EIGHT, "icebreaker", ("awgn", 3)),
    "min-sum-wifi": Case("Wi-Fi 5/6", "min-sum", _EIGHT, "ulx3s-25f", ("awgn", 4.2)),
    "min-sum-wimax": Case(
        "WiMAX 5/6", "min-sum", replace(_EIGHT, lanes=48), "ulx3s-25f", ("awgn", 4.2)
    ),
    "min-sum-5g": Case("5G graph 1", "min-sum", Settings(lanes=48), "ulx3s-85f", ("awgn", 1)),
    "min-sum-dvb": Case("DVB-S2 2/3", "min-sum", Settings(lanes=45), "ulx3s-85f", ("awgn", 2.3)),
    "ems-small": Case("BeiDou", "ems", Settings(), "icebreaker", ("awgn", 2.5)),
    "ems": Case("BeiDou", "ems", Settings(), "ulx3s-25f", ("awgn", 2.5)),
    "ems-fast": Case("BeiDou", "ems", Settings(lanes=112), "ulx3s-85f", ("awgn", 2.5)),
}


def routing(case: Case, core: Core, logs: Path | None) -> Row:
    usage = place_alone(core, case.board, logs=logs)
    if usage.fmax_mhz is None:
        raise SystemExit(f"the core does not fit {case.board}")
    counts = [f"{number:,}" for number in (usage.lut4, usage.ff, usage.bram)]
    return dict(zip(_ROUTING, [*counts, f"{usage.fmax_mhz:.1f}"], strict=True))


def simulated(core: Core, frames: Frames) -> Verification:
    run = verify(core, frames=frames, count=1, contract=False)
    if run.problems or not run.cycles_per_frame:
        raise SystemExit(f"the core differs from the model: {run.problems[:3]}")
    return run


def cycles(case: Case, core: Core) -> Row:
    """With frames back to back, at the case's noise."""
    code = core.code
    count = min(max(_SIMULATED_BITS // code.bits, 12), _MOST_FRAMES.get(case.core, 1000))
    shape = count if case.noise else 12, len(code.information_bits)
    frames = np.random.default_rng(0).integers(0, 2, shape, np.uint8)
    if case.noise:
        frames = transmit(Encoder(code).encode(frames), *case.noise, rate=code.rate, seed=1)
    run = simulated(core, frames)
    noise = " ".join(map(str, case.noise or ()))
    return dict(
        zip(_CYCLES, [noise, f"{run.latency:,}", f"{run.cycles_per_frame:,.1f}"], strict=True)
    )


def worst_cycles(case: Case, core: Core) -> int:
    """A decoder's cycles a frame at its limit: on pure noise, or for a long code as stated.

    The peeler's is a bound, which no frame is known to reach.
    """
    limit = {} if case.core == "peeler" else {"iterations": core.parameters.iterations}
    stated = core.stated_period(limit, core.max_latency)
    if not limit or core.code.bits > _LONGEST_SIMULATED_WORST_CASE:
        return stated
    noise = np.random.default_rng(0).normal(
        0, 4, (max(12, 2 * core.frames_at_once), core.code.bits)
    )
    if (seen := simulated(core, noise).cycles_per_frame) > stated:
        raise SystemExit(f"pure noise takes {seen} cycles a frame, past the stated {stated}")
    return round(seen)


def recorded(name: str, columns: list[str]) -> Row:
    """Those cells of a case, as they were last measured."""
    cells = json.loads(_FIGURES.read_text()).get(name, {})
    if not cells.keys() >= set(columns):
        raise SystemExit(f"{_FIGURES.name} has no figures for {name}; leave out --reuse")
    return {column: cells[column] for column in columns}


def record(name: str, row: Row) -> None:
    figures = json.loads(_FIGURES.read_text())
    figures[name] = {column: row[column] for column in (*_ROUTING, *_CYCLES)}
    lines = (f" {json.dumps(case)}: {json.dumps(cells)}" for case, cells in figures.items())
    write_whole(_FIGURES, "{\n" + ",\n".join(lines) + "\n}\n")


def measure(name: str, core: Core, reuse: list[str], logs: Path | None) -> Row:
    """A core's cells in all the tables."""
    case = CASES[name]
    code = core.code
    lanes = core.settings.get("lanes", 1)
    form = core.settings.get("architecture") or f"{lanes} lanes"
    if "architecture" in core.settings and lanes > 1:
        form += f", {lanes} lanes"
    if case.settings.margins:
        form += ", scheduled"
    row = {
        "core": f"`{case.core}`, {form}",
        "code": f"{case.code}, {code.bits:,} bits",
        "width": str(core.output_format.lanes),
        "board": case.board,
    }
    row |= recorded(name, _CYCLES) if "cycles" in reuse else cycles(case, core)
    row |= recorded(name, _ROUTING) if "routing" in reuse else routing(case, core, logs)
    record(name, row)
    periods = {"": float(row["cycles a frame"].replace(",", ""))}
    if case.noise:
        periods["worst "] = worst = worst_cycles(case, core)
        decoder, channel = "simplex" if case.core == "peeler" else case.core, case.noise[0]
        settings = replace(case.settings, width=None, architecture=None, lanes=None)
        if "lanes" in DECODERS[decoder].defaults:
            settings = replace(settings, lanes=lanes)
        point = operating_point(
            Experiment(code, decoder, channel, settings), 1e-3, _ERRORS, workers=1
        )
        row |= {"worst cycles": f"{worst:,}", "FER 1e-3 at": f"{channel} {point:#.3g}"}
    for kind, period in periods.items():
        for counted, bits in (("coded", code.bits), ("information", len(code.information_bits))):
            rate = bits * float(row["MHz"]) / period
            row[f"{kind}{counted} Mb/s"] = format(rate, ",.0f" if rate >= 10 else "#.2g")
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all: {', '.join(CASES)}")
    parser.add_argument("--data", type=Path, help="the folder of reference matrices")
    parser.add_argument("--logs", type=Path, help="keep the tools' logs, with the critical paths")
    parser.add_argument(
        "--reuse",
        action="append",
        default=[],
        choices=["routing", "cycles"],
        help=f"take area and clock, or the cycles at light noise, from {_FIGURES.name}",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no case is called {unknown.pop()}")
    names = arguments.cases or [n for n in CASES if arguments.data or CASES[n].code in _MADE]
    if not arguments.data and any(CASES[name].code in _FILES for name in names):
        parser.error("those cases need --data")

    def row(name: str) -> Row:
        case = CASES[name]
        made = _MADE.get(case.code)
        code = made() if made else read_code(arguments.data / _FILES[case.code])
        core = make_core(case.core, code, case.settings, device=resources_on(case.board))
        cells = measure(name, core, arguments.reuse, arguments.logs and arguments.logs / name)
        print(name, cells, file=sys.stderr)  # A later core's failure must not lose this one.
        return cells

    rows = [row(name) for name in names]
    for head in _TABLES:
        print()
        print_table(head, ([row[cell] for cell in head] for row in rows if head[-1] in row))


if __name__ == "__main__":
    main()
