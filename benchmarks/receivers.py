"""`min-sum` and the encoder on one thread, beside the software that real receivers run.

python benchmarks/receivers.py decode PEERS     # time a frame, batched and one a call
python benchmarks/receivers.py ebn0 PEERS       # the Eb/N0 that each side needs at those iterations
python benchmarks/receivers.py encode PEERS     # time one frame a call
python benchmarks/receivers.py sizes            # from a new 5G size to its first decoded frame
python benchmarks/receivers.py simulate         # frames a second, 5G beside Wi-Fi
python benchmarks/receivers.py compile          # each decoder's first call, with nothing cached

PEERS are options such as `--srsran PATH`. `peer_program.py` says what such a program must do.
"""

import argparse
import dataclasses
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tannery
from measure import Spread, in_turns, machine, print_table, timed
from peer_program import Peer
from rates import per_frame
from tannery_model.frames import Bits, Frames

_PEERS = {
    "srsran": "srsRAN Project",
    "srsran-4g": "srsRAN 4G",
    "xdsopl": "xdsopl",
    "aicodix": "aicodix",
}
_SRSRAN = "srsran", "srsran-4g"
_BATCH, _BITS_A_TURN = 64, 1 << 24
# The steps of a peer's int8 input for one unit of LLR. Each peer is given its best.
_PEER_SCALES = 1, 2, 3, 4, 6, 8
_TARGET_FER, _FRAMES_A_POINT, _STEP_DB = 1e-2, 2048, 0.05
_COMPILED = {
    **dict.fromkeys(("min-sum", "bp", "gallager-b", "bsqc", "gdbf"), "wifi-648-r12"),
    **dict.fromkeys(("ems", "fft-bp"), "beidou-b2a"),
}
_FIRST_CALL = """
import sys, numpy, tannery
decoder, code, frames = sys.argv[1], tannery.builtin_code(sys.argv[2]), int(sys.argv[3])
llrs = numpy.random.default_rng(0).normal(8, 4, (frames, code.bits)).astype("float32")
tannery.make_decoder(decoder, code).decode(llrs)
"""


class Case(NamedTuple):
    """A code, its iterations, an Eb/N0 just below its waterfall, and the peers that decode it."""

    name: str
    iterations: int
    failing_ebn0: float
    batch_peers: tuple[str, ...]
    single_peers: tuple[str, ...]


_CASES = [
    Case("nr-bg1-z384", 8, 0.8, _SRSRAN, _SRSRAN),
    Case("nr-bg1-k8448-e9504", 8, 3.8, _SRSRAN, _SRSRAN),
    Case("nr-bg2-z16", 8, 1.4, _SRSRAN, _SRSRAN),
    Case("dvbs2-64800-r12", 20, 0.8, ("xdsopl",), ("aicodix",)),
    Case("dvbs2-64800-r34", 20, 2.0, ("xdsopl",), ("aicodix",)),
]


def _messages(code: tannery.Code, count: int, seed: int = 0) -> Bits:
    return np.random.default_rng(seed).integers(0, 2, (count, code.k), np.uint8)


def _received(code: tannery.Code, messages: Bits, ebn0: float, seed: int = 0) -> Frames:
    """The float32 LLRs of the bits that are sent."""
    sent = tannery.Encoder(code).encode(messages, puncture=True)
    llrs = tannery.transmit(sent, "awgn", ebn0, rate=code.rate, seed=seed)
    return np.ascontiguousarray(llrs, np.float32)


def _int8(llrs: Frames, scale: float) -> Frames:
    return np.rint(scale * llrs).clip(-63, 63).astype(np.int8)


def _decoders(
    code: tannery.Code, case: Case
) -> tuple[tannery.MinSumDecoder, tannery.MinSumDecoder]:
    """The default arithmetic, for float LLRs and for int8 ones that are already in its steps."""
    parameters = tannery.min_sum_parameters(code, iterations=case.iterations, early_stop=False)
    in_steps = dataclasses.replace(parameters, input_scale=1)
    return tannery.MinSumDecoder(code, parameters), tannery.MinSumDecoder(code, in_steps)


def _one_a_call(
    work: Callable[[Frames], object], frames: Frames, rounds: int
) -> Callable[[], float]:
    singles = list(frames)

    def each() -> None:
        for single in singles:
            work(single)

    return per_frame(each, len(singles), rounds)


def _microseconds(seconds: Spread) -> str:
    return f"{1e6 * seconds.median:,.1f}"


def _against(seconds: Mapping[str, Spread], ours: str, peers: list[Peer]) -> list[str]:
    """The fastest of some peers, its time, ours, and the ratio."""
    if not peers:
        return ["", "", _microseconds(seconds[ours]), ""]
    peer = min(peers, key=lambda peer: seconds[peer.name].median).name
    ratio = seconds[peer] / seconds[ours]
    return [peer, _microseconds(seconds[peer]), _microseconds(seconds[ours]), f"{ratio:.1f}"]


def _among(peers: Mapping[str, Peer], *options: str) -> list[Peer]:
    return [peer for option, peer in peers.items() if option in options]


def _decoding_rows(case: Case, peers: Mapping[str, Peer]) -> Iterator[list[object]]:
    """The DVB-S2 peers cannot be kept from stopping early, so all sides get frames that fail."""
    code = tannery.builtin_code(case.name)
    llrs = _received(code, _messages(code, _BATCH), case.failing_ebn0 - 1)
    of_floats, of_steps = _decoders(code, case)
    steps, result = _int8(llrs, of_floats.input_scale), of_floats.decode(llrs)
    assert np.array_equal(of_steps.decode(steps).words, result.words)
    assert case.batch_peers == _SRSRAN or not result.success.any()
    rounds = max(_BITS_A_TURN // llrs.size, 2)

    def peer_seconds(peer: Peer) -> float:
        return peer.decode(code, steps, case.iterations, rounds).seconds_a_frame

    own_peers = _among(peers, *case.batch_peers, *case.single_peers)
    measurements = {peer.name: partial(peer_seconds, peer) for peer in own_peers}
    for kind, frames, decoder in (("int8", steps, of_steps), ("float32", llrs, of_floats)):
        decode = decoder.decode
        measurements[f"batched {kind}"] = per_frame(partial(decode, frames), _BATCH, rounds)
        measurements[f"one a call {kind}"] = _one_a_call(decode, frames, rounds)
    seconds = in_turns(measurements)
    for way, options in (("batched", case.batch_peers), ("one a call", case.single_peers)):
        compared = _against(seconds, f"{way} int8", _among(peers, *options))
        yield [f"`{case.name}`", way, *compared, _microseconds(seconds[f"{way} float32"])]


def decode(peers: Mapping[str, Peer]) -> None:
    head = ["code", "frames", "peer", "its µs", "our µs", "ratio", "ours from float32, µs"]
    print_table(head, (row for case in _CASES for row in _decoding_rows(case, peers)))


def _needed_ebn0(code: tannery.Code, start: float, decode: Callable[[Frames], Bits]) -> float:
    """Where the FER passes the target, between two steps up from an Eb/N0 at which it is above."""

    def fer_at(ebn0: float) -> float:
        errors, frames = 0, 0
        while frames < _FRAMES_A_POINT and errors < 50:
            messages = _messages(code, 256, frames)
            decoded = decode(_received(code, messages, ebn0, frames))
            errors, frames = errors + (decoded != messages).any(axis=1).sum(), frames + 256
        return max(errors, 0.5) / frames

    ebn0, before = start, fer_at(start)
    assert before > _TARGET_FER
    while (fer := fer_at(ebn0 + _STEP_DB)) > _TARGET_FER:
        ebn0, before = ebn0 + _STEP_DB, fer
        if ebn0 > start + 3:
            return np.inf
    return float(ebn0 + _STEP_DB * np.log(before / _TARGET_FER) / np.log(before / fer))


def _ebn0_rows(case: Case, peers: Mapping[str, Peer]) -> Iterator[list[object]]:
    code = tannery.builtin_code(case.name)
    decoder, _ = _decoders(code, case)

    def by_peer(peer: Peer, scale: float, llrs: Frames) -> Bits:
        return peer.decode(code, _int8(llrs, scale), case.iterations).bits

    ours = _needed_ebn0(
        code, case.failing_ebn0, lambda llrs: decoder.decode(llrs).words[:, code.information_bits]
    )
    messages = _messages(code, 256 if code.k > 1000 else 8192)
    llrs = _received(code, messages, ours + 0.1)
    for peer in _among(peers, *case.batch_peers, *case.single_peers):
        wrong = {scale: by_peer(peer, scale, llrs) != messages for scale in _PEER_SCALES}
        scale = min(wrong, key=lambda scale: (wrong[scale].any(axis=1).sum(), wrong[scale].sum()))
        theirs = _needed_ebn0(code, case.failing_ebn0, partial(by_peer, peer, scale))
        yield [f"`{case.name}`", case.iterations, f"{ours:.2f}", peer.name, f"{theirs:.2f}", scale]


def ebn0(peers: Mapping[str, Peer]) -> None:
    head = ["code", "iterations", "ours, dB", "peer", "its dB", "its input scale"]
    print_table(head, (row for case in _CASES for row in _ebn0_rows(case, peers)))


def _encoding_row(name: str, peers: list[Peer]) -> list[object]:
    code = tannery.builtin_code(name)
    messages, encode = _messages(code, 8), partial(tannery.Encoder(code).encode, puncture=True)
    rounds = 4 * _BITS_A_TURN // (len(messages) * code.n)

    def peer_seconds(peer: Peer) -> float:
        seconds, sent = peer.encode(code, messages, rounds)
        assert np.array_equal(sent, encode(messages)), peer.name
        return seconds

    measurements = {peer.name: partial(peer_seconds, peer) for peer in peers}
    seconds = in_turns(measurements | {"ours": _one_a_call(encode, messages, rounds)})
    return [f"`{name}`", *_against(seconds, "ours", peers)]


def encode(peers: Mapping[str, Peer]) -> None:
    cases = {"nr-bg1-z384": _SRSRAN, "dvbs2-64800-r12": ("aicodix",)}
    rows = (_encoding_row(name, _among(peers, *options)) for name, options in cases.items())
    print_table(["code", "peer", "its µs", "our µs", "ratio"], rows)


def _extra_milliseconds(name: str, sent: int, make: Callable[[str], object]) -> float:
    """From a name to its first decoded frame, less the time of the next frame."""
    llrs = np.random.default_rng(0).normal(6, 3, sent).astype(np.float32)
    start = time.perf_counter()
    decoder = tannery.make_decoder("min-sum", make(name))
    decoder.decode(llrs)
    first = time.perf_counter()
    decoder.decode(llrs)
    return 1e3 * ((first - start) - (time.perf_counter() - first))


def _size_rows() -> Iterator[list[object]]:
    rng, count = np.random.default_rng(0), 400
    rates = rng.uniform(0.26, 0.92, count)

    def sent_for(payloads: Frames) -> Iterator[tuple[int, float, int]]:
        for bits, rate in zip(payloads.tolist(), rates, strict=True):
            yield bits, rate, 2 * round((bits + 24) / rate / 2)

    blocks = sent_for(rng.integers(100, 8449, count))
    transport = sent_for(8 * rng.integers(12, 1054, count))
    kinds: dict[str, tuple[Callable[[str], object], list[tuple[str, int]]]] = {
        "code": (tannery.builtin_code, [(f"nr-k{k}-e{e}", e) for k, _, e in blocks]),
        "`nr-tb` chain": (
            tannery.Chain,
            [(f"nr-tb:a={a},rate={round(1024 * r)}/1024,g={g},qm=2", g) for a, r, g in transport],
        ),
    }
    for kind, (make, sizes) in kinds.items():
        _extra_milliseconds(*sizes[0], make)  # This one loads the modules and the kernels.
        extra = [_extra_milliseconds(*size, make) for size in sizes[1:]]
        figures = statistics.median(extra), np.quantile(extra, 0.99), max(extra)
        yield [kind, len(extra), *(f"{figure:.2f}" for figure in figures)]


def sizes(_peers: Mapping[str, Peer]) -> None:
    warnings.simplefilter("ignore")  # A name of two sizes may warn that a link has a choice.
    print_table(["", "sizes", "median, ms", "99th percentile", "most"], _size_rows())


def simulate(_peers: Mapping[str, Peer]) -> None:
    frames = 1 << 16

    def campaign(name: str) -> Callable[[], float]:
        experiment = tannery.Experiment(tannery.builtin_code(name), "min-sum", "awgn")
        stop = tannery.Stop(None, frames)
        return per_frame(partial(tannery.simulate, experiment, [2.0], stop, workers=1), frames)

    seconds = in_turns({name: campaign(name) for name in ("nr-k972-e1944", "wifi-1944-r12")})
    rows = ([f"`{name}`", f"{1 / spread:,.0f}"] for name, spread in seconds.items())
    print_table(["code", "frames/s"], rows)


def _first_call_seconds(decoder: str, code: str, frames: int) -> str:
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty, "TANNERY_QUIET": "1"}
        command = [sys.executable, "-c", _FIRST_CALL, decoder, code, str(frames)]
        return f"{timed(partial(subprocess.run, command, env=environment, check=True))():.1f}"


def first_calls(_peers: Mapping[str, Peer]) -> None:
    rows = (
        [f"`{decoder}`", f"`{code}`", *(_first_call_seconds(decoder, code, n) for n in (1, 1024))]
        for decoder, code in _COMPILED.items()
    )
    print_table(["decoder", "code", "one frame, s", "a batch, s"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (decode, ebn0, encode, sizes, simulate)}
    parts["compile"] = first_calls
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    for option, name in _PEERS.items():
        parser.add_argument(f"--{option}", type=Path, metavar="PATH", help=f"a program for {name}")
    arguments = vars(parser.parse_args())
    paths = {option: arguments[option.replace("-", "_")] for option in _PEERS}
    for path in paths.values():
        if path and not os.access(path, os.X_OK):
            parser.error(f"{path} is no program")
    print(machine(), end="\n\n")
    parts[arguments["part"]](
        {option: Peer(_PEERS[option], path.resolve()) for option, path in paths.items() if path}
    )


if __name__ == "__main__":
    main()
