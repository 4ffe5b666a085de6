"""Each core alone: simulated under cocotb, and synthesised, placed and routed."""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

from measure import print_table
from tannery_boards import place_alone
from tannery_design import builtin_code, qc_code
from tannery_model import Code, Encoder, read_code, transmit
from tannery_model.channels import ChannelName
from tannery_sim import Settings, make_core, verify

_FILES = {
    "BeiDou": "beidou/b1c_200_100.txt",
    "CCSDS": "binary/CCSDS_64_128.alist",
    "WiMAX": "binary/WIMAX_288_576.alist",
}
_MADE = {
    "(4,8) local": lambda: qc_code(4, 8, 162, girth=8, max_shift=30),
    "(4,8) 432": lambda: qc_code(4, 8, 54),
    "optical": lambda: builtin_code("optical-32816"),
}
_FOLDED, _WIDE = Settings(architecture="folded"), Settings(architecture="wide")
_SIMULATED_BITS = 1_000_000


class Case(NamedTuple):
    code: str
    core: str
    settings: Settings
    board: str
    noise: tuple[ChannelName, float] | None = None


CASES = {
    "encoder": Case("BeiDou", "encoder", Settings(), "icebreaker"),
    "wide-wimax": Case("WiMAX", "encoder", _WIDE, "ulx3s-25f"),
    "wide-optical": Case("optical", "encoder", _WIDE, "ulx3s-85f"),
    "gallager-b": Case("CCSDS", "gallager-b", Settings(), "icebreaker", ("bsc", 0.01)),
    "bsqc": Case("CCSDS", "bsqc", Settings(width=32), "ulx3s-25f", ("awgn", 6)),
    "432": Case("(4,8) 432", "gallager-b", Settings(width=54), "ulx3s-25f", ("bsc", 0.01)),
    "1296": Case("(4,8) local", "gallager-b", Settings(width=162), "ulx3s-85f", ("bsc", 0.01)),
    "folded-wimax": Case("WiMAX", "bsqc", _FOLDED, "ulx3s-25f", ("awgn", 6)),
    "folded-optical": Case("optical", "bsqc", _FOLDED, "ulx3s-85f", ("awgn", 5.8)),
    "peeler": Case("BeiDou", "peeler", Settings(), "ulx3s-25f", ("bec", 0.35)),
}


def measure(case: Case, code: Code, logs: Path | None) -> list[object]:
    """A row of the table."""
    core = make_core(case.core, code, case.settings)
    count = min(max(_SIMULATED_BITS // code.bits, 40), 100 if case.core == "peeler" else 1000)
    shape = count if case.noise else 12, len(code.information_bits)
    frames = np.random.default_rng(0).integers(0, 2, shape, np.uint8)
    if case.noise:
        frames = transmit(Encoder(code).encode(frames), *case.noise, rate=code.rate, seed=1)
    run = verify(core, frames=frames, count=1)
    if run.problems or not run.cycles_per_frame:
        raise SystemExit(f"the core differs from the model: {run.problems[:3]}")
    usage = place_alone(core, case.board, logs=logs)
    if usage.fmax_mhz is None:
        raise SystemExit(f"the core does not fit {case.board}")
    return [
        f"`{case.core}`, {core.settings['architecture']}",
        f"{case.code}, {code.bits:,} bits",
        core.output_format.lanes,
        case.board,
        *(f"{number:,}" for number in (usage.lut4, usage.ff, usage.bram)),
        f"{usage.fmax_mhz:.1f}",
        " ".join(map(str, case.noise or ())),
        f"{run.latency:,}",
        f"{run.cycles_per_frame:,.1f}",
        f"{code.bits * usage.fmax_mhz / run.cycles_per_frame:,.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all: {', '.join(CASES)}")
    parser.add_argument("--data", type=Path, help="the folder of reference matrices")
    parser.add_argument("--logs", type=Path, help="keep the tools' logs, with the critical paths")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no case is called {unknown.pop()}")
    names = arguments.cases or [n for n in CASES if arguments.data or CASES[n].code in _MADE]
    if not arguments.data and any(CASES[name].code in _FILES for name in names):
        parser.error("those cases need --data")

    def row(name: str) -> list[object]:
        case = CASES[name]
        made = _MADE.get(case.code)
        code = made() if made else read_code(arguments.data / _FILES[case.code])
        return measure(case, code, arguments.logs and arguments.logs / name)

    head = "core, code, width, board, LUT4, FF, RAM, MHz, noise, latency, cycles a frame, Mb/s"
    print_table(head.split(", "), map(row, names))


if __name__ == "__main__":
    main()
