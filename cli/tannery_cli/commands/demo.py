"""``tannery demo``."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import typer

from tannery_sim.algorithms.margins import RELAXING
from tannery_sim.algorithms.settings import Settings
from tannery_sim.algorithms.spelling import flags

from ..faults import unwind_on_signals
from ..options import Folder
from ..output import note, print_facts, steps
from .build import summary

if TYPE_CHECKING:
    from tannery_model import Code
    from tannery_model.channels.names import ChannelName

Report = Callable[[str], None]

_FRAMES, _BOARD = 10_000, "icebreaker"


class _Showing(NamedTuple):
    """A code, its encoder and one decoder.

    Attributes:
        options: Those of the decoder and its core.
        folder: For the Verilog of both cores, and the decoder's bitstream.
        encoder_folder: For the encoder's bitstream, if it gets one.
    """

    code: str
    decoder: str
    core: str
    options: Mapping[str, Any]
    channel: "ChannelName"
    at: float
    folder: str
    encoder_folder: str | None = None


class _Outcome(NamedTuple):
    facts: dict[str, str]
    problems: list[str]


# Of the schedules that `tune` tries, this one does best on so short a code.
_MAJORITY = _Showing("qc-104", "gallager-b", "gallager-b", RELAXING, "bsc", 0.01, "")
_ERASURES = _Showing("gf16-64", "simplex", "peeler", {}, "bec", 0.3, "peeler", "encoder")
_WIFI = _Showing("wifi-648-r12", "min-sum", "min-sum", {}, "awgn", 2.5, "wifi")


def demo(output: Folder = Path("build/demo")) -> None:
    """Take a binary, a GF(16) and a Wi-Fi code all the way: encode, decode, verify, and build."""
    problems = []

    def present(work: Callable[[Report], _Outcome]) -> None:
        with steps() as report:
            outcome = work(report)
        print_facts(outcome.facts)
        problems.extend(outcome.problems)

    # The Wi-Fi cores take as long as all the others, and place and route uses only one CPU core.
    with _in_background(_WIFI, output) as wifi:
        for showing in (_MAJORITY, _ERASURES):
            present(partial(_show, showing, output))
            print(flush=True)
        present(wifi)
    for problem in problems:
        note(problem)
    if problems:
        raise typer.Exit(1)


@contextmanager
def _in_background(showing: _Showing, output: Path) -> Iterator[Callable[[Report], _Outcome]]:
    """Start a showing in another process, which ends with the block. Yields a way to wait."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    from tannery_sim.tools.running import silent

    def wait(report: Report) -> _Outcome:
        report(f"finishing the cores of {showing.code}")
        return outcome.result()

    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), unwind_on_signals)
    outcome = pool.submit(_show, showing, output, silent)
    pool.shutdown(wait=False)
    try:
        yield wait
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            if not outcome.done():
                worker.terminate()
            worker.join()


def _show(showing: _Showing, output: Path, report: Report) -> _Outcome:
    from tannery_boards import build, resources_on
    from tannery_design import builtin_code
    from tannery_hdl import export
    from tannery_sim import make_core, verify

    report("encoding and decoding (Numba compiles its kernels on first use)")
    code = builtin_code(showing.code)
    field = f" over GF({code.q})" * (code.q > 2)
    facts = {
        "code": f"{code.name}: n = {code.n}, k = {code.k}{field}, girth {code.girth}",
        "model": _decode_noisy_frames(showing, code),
    }
    problems = []
    for name, options, folder in (
        ("encoder", {}, showing.encoder_folder),
        (showing.core, showing.options, showing.folder),
    ):
        core = make_core(name, code, Settings.of(**options), device=resources_on(_BOARD))
        result = verify(core, report=_prefixed(report, name))
        facts[name] = f"{result.frames} frames simulated, {result.mismatches} mismatches"
        problems += result.problems
        export(core, output / showing.folder)
        if folder is not None:
            built = build(core, _BOARD, output / folder, report=_prefixed(report, name))
            facts |= {f"{name} {kind}": fact for kind, fact in summary(built).items()}
            problems += [built.problem] if built.problem else []
    facts["files"] = f"Verilog, data sheets and reports in {output / showing.folder}"
    return _Outcome(facts, problems)


def _decode_noisy_frames(showing: _Showing, code: "Code") -> str:
    import numpy as np

    from tannery_model import Encoder, transmit
    from tannery_model.channels.catalogue import channel_of
    from tannery_sim import make_decoder

    messages = np.random.default_rng(0).integers(0, 2, (_FRAMES, len(code.information_bits)))
    words = Encoder(code).encode(messages)
    channel = channel_of(showing.channel)
    received = transmit(words, channel, showing.at, rate=code.rate, seed=1)
    hard = received < 0 if channel.gives == "llrs" else received
    decoder = make_decoder(showing.decoder, code, Settings.of(**showing.options))
    decoded = decoder.decode(received).words
    before, after = (np.any(frames != words, axis=1).sum() for frames in (hard, decoded))
    noise = channel.measure.in_words(showing.at)
    return (
        f"{before} of {_FRAMES} frames damaged at {noise}, "
        f"{after} still wrong after {showing.decoder} {flags(showing.options)}"
    ).rstrip()


def _prefixed(report: Report, subject: str) -> Report:
    # The type of a step tells a display whether it may skip that step.
    return lambda step: report(type(step)(f"{subject}: {step}"))
