"""The optical link of docs/optical.md: its coding gain, its core's throughput, and its buffer."""

import argparse
import dataclasses
import math
from pathlib import Path

import numpy as np
from scipy import special

from measure import print_table
from tannery_boards import place_alone
from tannery_design import Budget, builtin_code
from tannery_hdl import LayeredMajorityCore
from tannery_sim import Experiment, Settings, load_floor, make_core, verify
from tannery_sim.campaigns.floors.descent import Plan, descend
from tannery_sim.campaigns.floors.probe import Deadline, probe_of
from tannery_sim.campaigns.floors.runner import find_start, start_fer
from tannery_sim.campaigns.trial import Trial

CODE, SETTINGS, BOARD = "optical-32816-v2", Settings(layer_delay=3), "ulx3s-85f"
TARGET_BER, LINE_BITS_A_SECOND = 1e-15, 10e9
UNCODED_EBN0 = 10 * math.log10(special.ndtri(TARGET_BER) ** 2 / 2)
_VERILOG_FRAMES, _COUNTED_FRAMES, _SURE_COUNT = 400, 100_000, 30
_ESTIMATED_LIMITS, _DESCENTS = (7, 12), 2
_MOST_WAITING_FRAMES, _QUEUED_FRAMES = 60, 3000


def gain(given: argparse.Namespace) -> None:
    """Where each saved floor crosses the target, and where the ends of its intervals do."""

    def row(path: Path) -> list[str]:
        floor = load_floor(path)
        rows = sorted(floor.rows, key=lambda row: row["at"])
        at, low, high = (
            np.interp(
                -math.log(TARGET_BER),
                [-math.log(row[key]) for row in rows],
                [row["at"] for row in rows],
                math.nan,
                math.nan,
            )
            for key in ("ber", "ber_low", "ber_high")
        )
        return [path.name, f"{at:.2f} ({low:.2f} to {high:.2f})", f"{UNCODED_EBN0 - at:.2f}"]

    print_table(["floor", "Eb/N0, dB", "net coding gain, dB"], map(row, given.floors))


def iteration_tail(experiment: Experiment, at: float, most: int) -> np.ndarray:
    """For each k, the probability that a frame takes more than k iterations, or a bound on it.

    It is counted as far as that goes. Beyond, it is the FER of decoders with lower limits, each of
    which also stands for the larger k up to the next.
    """
    trial, firsts = Trial(experiment), range(0, _COUNTED_FRAMES, 1000)
    taken = np.concatenate([trial.run(at, np.arange(n, n + 1000)).iterations for n in firsts])
    counts = np.array([np.count_nonzero(taken > k) for k in range(most)])
    tail = np.where(counts >= _SURE_COUNT, counts, counts + 3 + 2 * np.sqrt(counts)) / len(taken)
    for limit in _ESTIMATED_LIMITS:
        settings = dataclasses.replace(experiment.settings, iterations=limit)
        probe = probe_of(Trial(dataclasses.replace(experiment, settings=settings)))
        plan = Plan(find_start(probe, Budget(math.inf), workers=1), start_fer(probe), [at])
        runs = (descend(probe.trial, plan, n, False, Deadline(math.inf)) for n in range(_DESCENTS))
        tail[limit:] = max(run.sightings[0].fer for run in runs)
    return np.minimum.accumulate(tail)


def frames_to_buffer(cycles: np.ndarray, chances: np.ndarray, arrival: int) -> int:
    """So many that a frame finds no room less often than the target BER, by Lindley's recursion."""
    waits = np.zeros(_MOST_WAITING_FRAMES * arrival)  # The distribution of a frame's wait.
    waits[0] = 1
    for _ in range(_QUEUED_FRAMES):
        done = np.zeros(len(waits) + cycles.max())
        for own, chance in zip(cycles, chances, strict=True):
            done[own : own + len(waits)] += chance * waits
        waits = done[arrival : arrival + len(waits)]
        waits[0] += done[:arrival].sum()
    longer = np.cumsum(waits[::-1])[::-1]
    if not (enough := np.flatnonzero(longer[: len(waits) // 2] < TARGET_BER)).size:
        raise SystemExit("the queue does not settle")
    return math.ceil(enough[0] / arrival) + 1  # The next frame is arriving meanwhile.


def core(given: argparse.Namespace) -> None:
    """Place and route, simulate the Verilog at the link's Eb/N0, and size the input buffer."""
    code = builtin_code(CODE)
    made = make_core("bsqc", code, SETTINGS)
    assert isinstance(made, LayeredMajorityCore)
    if (mhz := given.mhz) is None:
        usage = place_alone(made, BOARD, seed=given.seed)
        print(f"{usage.lut4:,} LUT4, {usage.ff:,} FF, {usage.bram} RAM, {usage.fmax_mhz} MHz")
        mhz = usage.fmax_mhz
    experiment = Experiment(code, "bsqc", "awgn", SETTINGS)
    trial, numbers = Trial(experiment), np.arange(_VERILOG_FRAMES)
    run = verify(made, frames=trial.received(given.at, numbers), count=1, contract=False)
    if run.problems:
        raise SystemExit(f"the core differs from the model: {run.problems[:3]}")
    # What a frame saves, in the mean, by ending its last pass early.
    saved = np.mean([made.period(n) for n in trial.run(given.at, numbers).iterations])
    saved -= run.cycles_per_frame

    most = made.parameters.iterations
    tail = iteration_tail(experiment, given.at, most)
    chances = -np.diff(tail, append=0)
    cycles = np.array([made.period(n) - int(saved) * (n < most) for n in range(1, most + 1)])
    mean, arrival = cycles @ chances, int(code.bits * mhz * 1e6 / LINE_BITS_A_SECOND)
    print("more iterations than", {k: f"{tail[k]:.1e}" for k in range(1, 13)})
    print(f"{run.cycles_per_frame:.1f} cycles a frame in Verilog, of which {saved:.1f} are saved")
    print(f"{mean:.1f} cycles over {_COUNTED_FRAMES:,} frames: {code.bits * mhz / mean:,.0f} Mb/s")
    print(f"worst case: {cycles[-1]:,} cycles, {code.bits * mhz / cycles[-1]:,.0f} Mb/s")
    if mean >= arrival:
        raise SystemExit(f"a frame arrives every {arrival} cycles, so no buffer is enough")
    frames = frames_to_buffer(cycles, chances, arrival)
    bits = frames * code.bits * made.input_format.item_bits
    print(f"a frame arrives every {arrival} cycles; buffer {frames} frames, {bits:,} bits")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    steps = parser.add_subparsers(required=True)
    of_gain, of_core = (steps.add_parser(step.__name__, help=step.__doc__) for step in (gain, core))
    of_gain.add_argument("floors", nargs="+", type=Path, help="files from `floor --save`")
    of_gain.set_defaults(step=gain)
    of_core.add_argument("--at", type=float, required=True, help="the link's Eb/N0 in dB")
    of_core.add_argument("--mhz", type=float, help="take this clock, and do not place and route")
    of_core.add_argument("--seed", type=int, default=1, help="the placer's")
    of_core.set_defaults(step=core)
    arguments = parser.parse_args()
    arguments.step(arguments)
