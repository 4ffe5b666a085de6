"""``tannery demo``."""

from collections.abc import Callable
from pathlib import Path

import typer

from ..options import Folder
from ..output import note, print_facts, steps
from .build import summary

_CODE, _FRAMES, _CROSSOVER = "qc-104", 10_000, 0.01


def demo(output: Folder = Path("build/demo")) -> None:
    """Take a built-in code all the way: encode, decode, verify, and build for an iCEBreaker."""
    import numpy as np

    from tannery_boards import build
    from tannery_design import builtin_code
    from tannery_hdl import export
    from tannery_model import Encoder, MajorityDecoder, transmit
    from tannery_sim import make_core, verify

    with steps() as report:
        report("encoding and decoding (Numba compiles its kernels on first use)")
        code = builtin_code(_CODE)
        words = Encoder(code).encode(np.random.default_rng(0).integers(0, 2, (_FRAMES, code.k)))
        received = transmit(words, "bsc", _CROSSOVER, rate=code.rate, seed=1)
        decoded = MajorityDecoder(code).decode(received).words
        before, after = (np.any(frames != words, axis=1).sum() for frames in (received, decoded))
        facts = {
            "code": f"{code.name}: n = {code.n}, k = {code.k}, girth {code.girth}",
            "model": f"{before} of {_FRAMES} frames damaged at crossover {_CROSSOVER}, "
            f"{after} still wrong after Gallager B",
        }

        problems = []
        for name in ("encoder", "gallager-b"):
            core = make_core(name, code)
            result = verify(core, report=_prefixed(report, name))
            facts[name] = f"{result.frames} frames simulated, {result.mismatches} mismatches"
            problems += result.problems
            export(core, output)
        built = build(core, "icebreaker", output, report=_prefixed(report, "iCEBreaker"))

    print_facts(facts | summary(built) | {"files": f"Verilog, data sheets and reports in {output}"})
    for problem in filter(None, [*problems, built.problem]):
        note(problem)
    if problems or built.problem:
        raise typer.Exit(1)


def _prefixed(report: Callable[[str], None], subject: str) -> Callable[[str], None]:
    return lambda step: report(f"{subject}: {step}")
