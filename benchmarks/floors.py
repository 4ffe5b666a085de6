"""How far `floor` can be trusted, and the floors of `min-sum` on the Wi-Fi codes."""

import argparse
import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np

from measure import print_table
from tannery_design import Budget, builtin_code
from tannery_model import Code
from tannery_model.codes.circulants import expand
from tannery_sim import Experiment, Settings, Stop, estimate_floor, make_decoder, simulate
from tannery_sim.campaigns.floors.quick import KnownCandidates, sketch_of
from tannery_sim.campaigns.intervals import rate_interval

_TANNER = [(row, column, 5**row * 2**column % 31) for row in range(3) for column in range(5)]
# Long runs of `tannery simulate`: code, decoder, options, channel, point, FER and frame errors.
KNOWN = (
    ("tanner", "gallager-b", {}, "bsc", 0.002, 5.3e-7, 100),
    ("qc-1296", "gallager-b", {}, "bsc", 0.003, 2.15e-6, 100),
    ("qc-1296", "gallager-b", {"schedule": "adaptive"}, "bsc", 0.016, 8.3e-7, 84),
    ("qc-1296", "bsqc", {}, "awgn", 5.5, 1.4e-5, 100),
    ("wifi-648-r12", "min-sum", {}, "awgn", 4.0, 1.3e-6, 44),
    ("wifi-648-r56", "min-sum", {}, "awgn", 5.75, 5.0e-7, 17),
    ("peg-1008", "gdbf", {}, "bsc", 0.02, 1.4e-6, 50),
    ("qc-1296", "gdbf", {}, "bsc", 0.03, 6.2e-6, 50),
    ("nr-bg2-z4", "min-sum", {}, "awgn", 7.0, 1.05e-6, 46),
)
# These played no part in the making of the estimator. They are simulated here.
UNSEEN = (
    ("wifi-648-r23", "gdbf", {}, "bsc", 0.002),
    ("ccsds-tc-128", "bp", {}, "awgn", 5.0),
    ("gf16-64", "ems", {}, "awgn", 5.0),
    ("wimax-576-r12", "peel", {}, "bec", 0.29),
    ("nr-bg2-z16", "min-sum", {}, "awgn", 3.5),
)
_UNSEEN_ERRORS, _OTHER_SEED = 50, 1000
_WIFI_POINTS, _WIFI_DESCENTS = (5, 7, 9), 3
_WIDER = {"message_bits": 7, "input_bits": 6}


def code_named(name: str) -> Code:
    if name == "tanner":
        return Code(expand(_TANNER, (3, 5), 31), circulant_size=31, name=name)
    return builtin_code(name)


def estimate(experiment: Experiment, at: float, given: argparse.Namespace) -> dict:
    budget = Budget(given.time_limit)
    return estimate_floor(experiment, [at], budget=budget, workers=given.workers).rows[0]


def beside_simulation(cases: Iterator[tuple], given: argparse.Namespace) -> None:
    def row(name, decoder, options, channel, at, fer=None, errors=None) -> list:
        experiment = Experiment(code_named(name), decoder, channel, Settings(**options))
        if fer is None:
            other = dataclasses.replace(experiment, seed=_OTHER_SEED)
            plain = simulate(other, [at], Stop(_UNSEEN_ERRORS, None), workers=given.workers).rows[0]
            fer, errors = plain["fer"], plain["frame_errors"]
        low, high = rate_interval(errors, errors / fer)
        found = estimate(experiment, at, given)
        return [
            f"`{name}`",
            ", ".join([f"`{decoder}`", *options.values()]),
            f"{channel} {at:g}",
            f"{fer:.1e} ({errors})",
            "{fer:.1e} ({fer_low:.1e} to {fer_high:.1e})".format(**found),
            f"{found['fer'] / fer:.2f}",
            "yes" if low <= found["fer_high"] and found["fer_low"] <= high else "no",
        ]

    head = ["code", "decoder", "at", "simulated (errors)", "estimated", "ratio", "intervals meet"]
    print_table(head, itertools.starmap(row, cases))


def known(given: argparse.Namespace) -> None:
    beside_simulation(iter(KNOWN), given)


def unseen(given: argparse.Namespace) -> None:
    beside_simulation(iter(UNSEEN), given)


def _by_three_errors(code: Code, crossover: float) -> float:
    """The exact FER of `gallager-b`, where four errors are too rare to matter."""
    places = np.array(list(itertools.combinations(range(code.n), 3)))
    frames = np.zeros((len(places), code.n), np.uint8)
    np.put_along_axis(frames, places, 1, axis=1)
    words = make_decoder("gallager-b", code).decode(frames).words
    return words[:, code.information_bits].any(axis=1).sum() * crossover**3


def intervals(given: argparse.Namespace) -> None:
    """How often they hold a rate that is exact, or was counted with 1,000 errors."""

    def row(name: str, decoder: str, channel: str, at: float, is_exact: bool) -> list:
        experiment = Experiment(code_named(name), decoder, channel, seed=_OTHER_SEED)
        if is_exact:
            truth = _by_three_errors(experiment.code, at)
        else:
            truth = simulate(experiment, [at], Stop(1000, None), workers=given.workers).rows[0][
                "fer"
            ]
        seeded = (dataclasses.replace(experiment, seed=seed) for seed in range(given.runs))
        rows = [estimate(each, at, given) for each in seeded]
        held = sum(own["fer_low"] <= truth <= own["fer_high"] for own in rows)
        ratios = [own["fer"] / truth for own in rows]
        reach = np.median([own["fer_high"] / own["fer"] for own in rows])
        return [
            f"`{name}`, `{decoder}`, {channel} {at:g}",
            f"{truth:.2e}, {'exact' if is_exact else 'counted'}",
            f"{held} of {len(rows)}",
            f"{min(ratios):.2f} to {max(ratios):.2f}",
            f"{reach:.2f}",
        ]

    cases = (
        ("tanner", "gallager-b", "bsc", 2e-6, True),
        ("qc-104", "gallager-b", "bsc", 1e-6, True),
        ("tanner", "min-sum", "awgn", 5.0, False),
        ("qc-104", "bsqc", "awgn", 8.5, False),
    )
    head = ["case", "true FER", "held", "estimate over truth", "usual upper end over estimate"]
    print_table(head, itertools.starmap(row, cases))


def wifi(given: argparse.Namespace) -> None:
    """A few descents each, with the default widths and with wider messages."""

    def row(length: int, rate: str) -> list[str]:
        code, known_candidates = builtin_code(f"wifi-{length}-r{rate}"), KnownCandidates()
        cells = [f"`{code.name}`"]
        for options in ({}, _WIDER):
            experiment = Experiment(code, "min-sum", "awgn", Settings(**options))
            budget = Budget(math.inf)
            with sketch_of(experiment, budget, known_candidates, workers=given.workers) as sketch:
                cells += [f"{own.mean:.0e}" for own in sketch.curve(_WIFI_POINTS, _WIFI_DESCENTS)]
        return cells

    head = [f"{widths}, {at} dB" for widths in ("default", "wider") for at in _WIFI_POINTS]
    codes = itertools.product((648, 1296, 1944), ("12", "23", "34", "56"))
    print_table(["code", *head], itertools.starmap(row, codes))


TABLES = {table.__name__: table for table in (known, unseen, intervals, wifi)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--time-limit", type=float, default=240, help="for each estimate")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--runs", type=int, default=10, help="of each case of `intervals`")
    arguments = parser.parse_args()
    TABLES[arguments.table](arguments)
