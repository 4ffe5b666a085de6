"""Coding chains: their error rates beside the standard's, and the time of their stages.

python benchmarks/chains.py dvbs2     # FER at 0.3 dB above Table 13 of EN 302 307-1
python benchmarks/chains.py stages    # the other stages' time over the LDPC decoder's
python benchmarks/chains.py metrics   # what GF(64) on 64-QAM gains from symbol likelihoods
python benchmarks/chains.py memory    # `tannery decode` on recordings of 0.1 and 1 GB
"""

import argparse
import math
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import tannery
from measure import in_turns, machine, print_table, timed

# Es/N0 in dB for a packet error rate of 1e-7, on normal frames with 50 iterations.
_TABLE_13 = {
    ("qpsk", "1/4"): -2.35,
    ("qpsk", "1/2"): 1.00,
    ("qpsk", "9/10"): 6.42,
    ("8psk", "3/5"): 5.50,
    ("8psk", "2/3"): 6.62,
    ("16apsk", "3/4"): 10.21,
    ("32apsk", "9/10"): 16.05,
}
_MARGIN, _FIFTY = 0.3, tannery.Settings(iterations=50)
_OTHER_CHAINS = [
    ("nr-tb:a=9992,rate=449/1024,g=22800,qm=2", None),
    ("nr-tb:a=94248,rate=772/1024,g=124800,qm=4", None),
    ("nr-tb:a=139376,rate=772/1024,g=187200,qm=6", None),
    ("nr-tb:a=303240,rate=916.5/1024,g=340704,qm=8", None),
    ("nr-cb:bg=2,z=72,k=720,e=1440,qm=2,crc=24b", None),
    ("ccsds-tm:code=c2", "qpsk"),
    ("ccsds-tm:code=ar4ja-k1024-r12", "qpsk"),
    ("wifi-packet:octets=1500,rate=1/2,cbps=104", "qpsk"),
    ("wifi-packet:octets=1500,rate=5/6,cbps=312", "64qam"),
]
_BITS_A_BATCH = 1 << 22  # 64 normal frames of DVB-S2, as `decode` reads them.


def _esn0(experiment: tannery.Experiment, ebn0: float) -> float:
    return ebn0 + 10 * math.log10(experiment.efficiency)


def _modcods() -> Iterator[tuple[tannery.Experiment, float]]:
    for (modulation, rate), esn0 in _TABLE_13.items():
        chain = tannery.Chain("dvbs2-frame", modulation=modulation, rate=rate)
        yield tannery.Experiment(chain, "min-sum", "awgn", _FIFTY), esn0


def dvbs2(frames: int) -> Iterator[list[object]]:
    for experiment, esn0 in _modcods():
        at = esn0 + _MARGIN - _esn0(experiment, 0)
        (row,) = tannery.simulate(experiment, [at], tannery.Stop(None, frames)).rows
        needed = tannery.operating_point(experiment, 1e-3, errors=10)
        keys, errors = experiment.code.keys, f"{row['frame_errors']} of {frames:,}"
        name = f"{keys['modulation'].upper()} {keys['rate']}"
        yield [
            name,
            f"{esn0:.2f}",
            errors,
            f"{row['fer_high']:.1e}",
            f"{_esn0(experiment, needed):.2f}",
        ]


def _received(
    chain: tannery.Chain, modulation: str | None, esn0: float
) -> tuple[np.ndarray, np.ndarray]:
    """A batch of payloads, and their symbols in noise."""
    generator, count = np.random.default_rng(0), _BITS_A_BATCH // chain.sent_bits
    payloads = generator.integers(0, 2, (count, chain.payload_bits), np.uint8)
    symbols = chain.encode_symbols(payloads, modulation)
    noise = generator.standard_normal((count, 2 * symbols.shape[1]), np.float32).view(np.complex64)
    return payloads, symbols + noise * np.float32(math.sqrt(10 ** (-esn0 / 10) / 2))


def _stage_times(experiment: tannery.Experiment, esn0: float) -> list[object]:
    chain, modulation = experiment.code, experiment.modulation
    payloads, symbols = _received(chain, modulation, esn0)
    decoder, demapper = tannery.make_decoder("min-sum", chain, _FIFTY), chain.demapper(modulation)
    llrs, decode, inside = demapper.llrs(symbols), decoder.ldpc.decode, [0.0]

    def timed_decode(frames: np.ndarray) -> tannery.Decoded:
        start, result = time.process_time(), decode(frames)
        inside[0] = time.process_time() - start
        return result

    decoder.ldpc.decode = timed_decode
    whole = timed(lambda: decoder.decode(llrs))
    seconds = in_turns(
        {
            "bits": lambda: whole() - inside[0],
            "ldpc": lambda: inside[0],
            "demapper": timed(lambda: demapper.llrs(symbols)),
            "transmitter": timed(lambda: chain.encode_symbols(payloads, modulation)),
        }
    )
    ldpc = seconds.pop("ldpc")
    seconds["both"] = seconds["bits"] + seconds["demapper"]
    shares = (f"{(seconds[name] / ldpc).median:.2f}" for name in ("bits", "demapper"))
    return [
        f"`{chain.name}`" + f", {modulation}" * bool(modulation),
        f"{esn0:.2f}",
        f"{1e6 * ldpc.median / len(payloads):,.0f}",
        *shares,
        f"{seconds['both'] / ldpc:.2f}",
        f"{(seconds['transmitter'] / ldpc).median:.2f}",
    ]


def stages() -> Iterator[list[object]]:
    for experiment, esn0 in _modcods():
        yield _stage_times(experiment, esn0 + _MARGIN)
    for name, modulation in _OTHER_CHAINS:
        experiment = tannery.Experiment(name, "min-sum", "awgn", _FIFTY, modulation=modulation)
        yield _stage_times(
            experiment, _esn0(experiment, tannery.operating_point(experiment, 1e-2, 20))
        )


def metrics() -> Iterator[list[object]]:
    for name in "gf64-96", "beidou-b1c-sf2":
        for channel in "awgn", "rayleigh":
            for decoder in "fft-bp", "ems":
                about = tannery.builtin_code(name), decoder, channel
                bits, symbols = (
                    tannery.operating_point(
                        tannery.Experiment(*about, modulation="64qam", metrics=own)
                    )
                    for own in ("bits", "symbols")
                )
                yield [
                    f"`{name}`",
                    channel,
                    f"`{decoder}`",
                    *(f"{db:.2f}" for db in (bits, symbols, bits - symbols)),
                ]


def _streamed(name: str, piece: bytes, megabytes: int, options: list[str]) -> list[object]:
    """Pipe copies of a piece through ``decode``, which must succeed with every frame."""
    command = [sys.executable, "-m", "tannery_cli", "decode", name, "-", "--decoder", "min-sum"]
    with tempfile.TemporaryDirectory() as folder:
        status, start = Path(folder, "status.csv"), time.perf_counter()
        with subprocess.Popen(
            [*command, *options, "--status", status],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as process:
            process.stdin.writelines([piece] * (megabytes * 10**6 // len(piece) + 1))
            # The system's own count would include the memory of this process, which started it.
            peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        assert process.returncode == 0
        frames, seconds = status.read_text().count("\n") - 1, time.perf_counter() - start
    return [f"`{name}`", megabytes, f"{frames:,}", round(seconds), int(peak[1]) // 1024]


def memory() -> Iterator[list[object]]:
    ccsds, dvb = "ccsds-tm:code=ar4ja-k1024-r12", "dvbs2-frame:modulation=8psk,rate=2/3"
    soft = (-4 * _received(tannery.Chain(ccsds), None, 1)[1].real).round().astype(np.int8)
    for name, piece, options in (
        (ccsds, b"\1" * 77 + soft.tobytes(), ["--raw", "int8"]),  # Inverted, and with a slip.
        (dvb, _received(tannery.Chain(dvb), None, 7.5)[1].tobytes(), ["--symbols"]),
    ):
        yield from (_streamed(name, piece, megabytes, options) for megabytes in (100, 1000))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=["dvbs2", "stages", "metrics", "memory"])
    parser.add_argument("--frames", type=int, default=20_000, help="for each MODCOD")
    arguments = parser.parse_args()
    print(machine())
    if arguments.table == "dvbs2":
        head = ["MODCOD", "Table 13, dB", "errors at 0.3 dB more", "FER below", "FER 1e-3 at, dB"]
        print_table(head, dvbs2(arguments.frames))
    elif arguments.table == "stages":
        head = [
            "chain",
            "Es/N0, dB",
            "LDPC, µs a frame",
            "on bits",
            "demapper",
            "both",
            "transmitter",
        ]
        print_table(head, stages())
    elif arguments.table == "memory":
        print_table(["chain", "MB", "frames", "seconds", "peak MiB"], memory())
    else:
        print_table(
            ["code", "channel", "decoder", "bits, dB", "symbols, dB", "gain, dB"], metrics()
        )


if __name__ == "__main__":
    main()
