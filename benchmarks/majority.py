"""Gallager B on one thread, beside a scalar compiled decoder and, if given, AFF3CT."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numba import njit

from aff3ct import aff3ct_rates
from measure import best_seconds, print_rates
from tannery_cli.options import MatrixOptions
from tannery_model import Encoder, MajorityDecoder, transmit, write_frames
from tannery_model.frames import Bits
from tannery_model.graph import Graph
from tannery_sim import Experiment, Settings, Stop, simulate

CROSSOVER, ITERATIONS, BATCH, COPIES, CAMPAIGN = 0.02, 30, 16_384, 128, 4_000_000


@njit
def scalar_decode(graph: Graph, frames: Bits) -> Bits:
    """The same decoder, a frame at a time and a byte a message."""
    starts, checks = graph.variable_start, graph.variable_checks
    words = frames.copy()
    messages = np.empty(len(checks), np.uint8)
    for frame, channel in enumerate(frames):
        parity = np.zeros(len(graph.check_start) - 1, np.uint8)
        for bit in range(len(channel)):
            for slot in range(starts[bit], starts[bit + 1]):
                messages[slot] = channel[bit]
                parity[checks[slot]] ^= channel[bit]
        syndrome = parity.copy()
        for _ in range(ITERATIONS):
            if not syndrome.any():
                break
            old, parity = parity, np.zeros_like(parity)
            syndrome[:] = 0
            for bit in range(len(channel)):
                lead = 0
                for slot in range(starts[bit], starts[bit + 1]):
                    messages[slot] ^= old[checks[slot]] ^ channel[bit]
                    lead += 2 * np.int64(messages[slot]) - 1
                words[frame, bit] = channel[bit] ^ (lead > 1)
                for slot in range(starts[bit], starts[bit + 1]):
                    messages[slot] = channel[bit] ^ (lead - 2 * np.int64(messages[slot]) + 1 > 1)
                    parity[checks[slot]] ^= messages[slot]
                    syndrome[checks[slot]] ^= words[frame, bit]
    return words


def command_seconds(code: str, frames: Bits, copies: int) -> float:
    """`tannery decode` from a text file, start-up included."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "frames.txt")
        write_frames(path, [frames] * copies)
        command = [sys.executable, "-m", "tannery_cli", "decode", code, str(path)]
        command += ["--decoder", "gallager-b", "--iterations", str(ITERATIONS)]

        def run() -> None:
            status = subprocess.call(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            assert status in (0, 1)

        return best_seconds(run, 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("code", nargs="?", default="peg-1008", help="a matrix or a built-in code")
    parser.add_argument("--aff3ct", type=Path, help="the path of an AFF3CT 3 program")
    arguments = parser.parse_args()

    code = MatrixOptions().read(arguments.code)
    words = Encoder(code).encode(np.random.default_rng(0).integers(0, 2, (BATCH, code.k)))
    frames = transmit(words, "bsc", CROSSOVER, rate=code.rate, seed=1)
    decoder = MajorityDecoder(code)
    assert np.array_equal(scalar_decode(code.graph, frames), decoder.decode(frames).words)

    whole = command_seconds(arguments.code, frames, COPIES)
    start_up = command_seconds(arguments.code, frames[:1], 1)
    rates = {
        "`MajorityDecoder.decode`": BATCH / best_seconds(lambda: decoder.decode(frames), 30),
        "`tannery decode`": COPIES * BATCH / whole,
        "`tannery decode`, less its start-up": COPIES * BATCH / (whole - start_up),
        "scalar": BATCH / best_seconds(lambda: scalar_decode(code.graph, frames), 3),
    }
    experiment = Experiment(code, "gallager-b", "bsc", Settings(iterations=ITERATIONS))

    def campaign_rate(workers: int) -> float:
        run = simulate(experiment, [CROSSOVER], Stop(None, CAMPAIGN), workers=workers)
        return run.rows[0]["frames_per_second"]

    rates["`simulate`"] = CAMPAIGN / best_seconds(lambda: campaign_rate(1), 2)
    for workers in (1, 2):  # Only the clock shows what a second core adds.
        best = max(campaign_rate(workers) for _ in range(3))
        rates[f"`simulate --workers {workers}`, by the clock"] = best
    if arguments.aff3ct:
        options = f"--dec-type BP_FLOODING --dec-implem GALB -i {ITERATIONS} -R {CROSSOVER}"
        options += " --chn-type BSC --mdm-type OOK --sim-noise-type EP"
        rates |= aff3ct_rates(arguments.aff3ct, code, 50_000, options)
    print_rates(rates, ["scalar", "AFF3CT"])


if __name__ == "__main__":
    main()
