"""Fit the weights of the cost models that `explore` uses, and check them on other designs."""

import argparse
import json
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

import cost_designs
from measure import print_table
from tannery_boards import explore, resources_on
from tannery_boards.exploration.confirm import simulated_cycles
from tannery_boards.exploration.survey import trial_of
from tannery_boards.synthesis.alone import flow_alone
from tannery_design import Budget, builtin_code, peg_code, qc_code
from tannery_hdl import Core
from tannery_hdl.contract.cost import Terms, Traffic
from tannery_hdl.fitting.estimates import (
    ANY_FAMILY,
    WEIGHTS,
    CostModel,
    lut_terms,
    period_terms,
)
from tannery_model import Code
from tannery_sim import Settings, make_core, operating_point
from tannery_sim.tools.running import silent

BOARDS = {"ice40": "icebreaker", "ecp5": "ulx3s-25f", "gowin": "tang-nano-9k"}
# How hard a weight is held to the one before: to 1 in a form, and to the form's in a family.
_FORM_PULL, _FAMILY_PULL = 0.2, 0.2
_ROUNDS = 8
_LOGIC_SITES = 2000  # A device has at least so many of each kind of logic, and less of the rest.


def _code(name: str) -> Code:
    if ":" in name:
        q, n = map(int, name.removeprefix("gf").split(":"))
        return peg_code(n, {2: 1}, {4: 1}, field=q)
    return qc_code(*map(int, name.split("x"))) if name[0].isdigit() else builtin_code(name)


class Sample(NamedTuple):
    """A line of `cost_designs`, and what the tools made of it."""

    line: str
    family: str
    core: Core
    traffic: Traffic | None
    measured: dict[str, Any]


def _sample(line: str, folder: Path) -> Sample:
    family, name, kind, *words = line.split()
    noise = (words[-2], float(words[-1])) if words[-1][0].isdigit() else None
    options: dict[str, Any] = {w: int(v) for w, _, v in (x.partition("=") for x in words) if v}
    options |= {word: bool(options[word]) for word in ("buffer", "spram") if word in options}
    if words[0] in ("parallel", "folded", "serial"):
        options["architecture"] = words[0]
    core, traffic = make_core(kind, _code(name), Settings.of(**options)), None
    if noise:
        trial, count = trial_of(core.code, kind, options, noise[0]), 40 if kind == "peeler" else 120
        iterations = trial.run(noise[1], np.arange(count)).iterations.tolist()
        traffic = Traffic(iterations, noise[1] * (noise[0] == "bec"))

    if not (path := folder / f"{line.replace(' ', '_').replace(':', '-')}.json").exists():
        with flow_alone(core, BOARDS[family]) as flow:
            usage = flow.place_and_route(silent) if "routed" in words else flow.pack_only()
        logic = [r for r in usage.resources.values() if r["available"] > _LOGIC_SITES]
        cells = resources_on(BOARDS[family]).lut4 * max(r["used"] / r["available"] for r in logic)
        figures = {"lut4": usage.lut4, "cells": cells, "bram": usage.bram, "mhz": usage.fmax_mhz}
        figures["cycles"] = noise and simulated_cycles(core, trial, noise[1], count)
        path.write_text(json.dumps(figures))
        print(line, figures, file=sys.stderr, flush=True)
    return Sample(line, family, core, traffic, json.loads(path.read_text()))


def _samples(table: str, families: list[str], folder: Path) -> list[Sample]:
    lines = [line for line in table.splitlines() if line.partition(" ")[0] in families]
    return [_sample(line, folder) for line in lines]


def _fit(rows: list[tuple[Terms, float]], prior: Terms, pull: float) -> dict[str, float]:
    """Weights from 0 up with the least relative error. One that the rows leave open stays put."""
    shares = np.array([[terms.get(name, 0) / seen for name in prior] for terms, seen in rows])
    matrix = np.vstack([shares.reshape(-1, len(prior)), pull * np.eye(len(prior))])
    wanted = np.concatenate([np.ones(len(rows)), pull * np.array(list(prior.values()))])
    return dict(zip(prior, optimize.nnls(matrix, wanted)[0].round(3).tolist(), strict=True))


def _weights(rows: list[tuple[str, str, Terms, float]]) -> dict[str, dict[str, Terms]]:
    """A scale for each family, then weights for each form, and then for each form in a family."""
    ratios, forms = defaultdict(list), defaultdict(list)
    for family, form, terms, seen in rows:
        ratios[family].append(seen / sum(terms.values()))
        forms[form].append((family, terms, seen))
    scales = {family: statistics.geometric_mean(each) for family, each in ratios.items()}
    weights: dict[str, dict[str, Terms]] = {family: {} for family in scales}
    for form, found in forms.items():
        ones = {name: 1.0 for _, terms, _ in found for name in terms}
        # Families differ by more in some forms than in others, so each finds its own scale.
        factors = dict(scales)
        for _ in range(_ROUNDS):
            shared = _fit([(t, seen / factors[f]) for f, t, seen in found], ones, _FORM_PULL)
            for family in {family for family, *_ in found}:
                factors[family] = statistics.geometric_mean(
                    seen / sum(shared[name] * count for name, count in terms.items())
                    for other, terms, seen in found
                    if other == family
                )
        for family, factor in factors.items():
            own = [(terms, seen) for other, terms, seen in found if other == family]
            prior = {name: factor * weight for name, weight in shared.items()}
            weights[family][form] = _fit(own, prior, _FAMILY_PULL / factor)
    return weights


def fit(samples: list[Sample]) -> dict[str, Any]:
    rows = defaultdict(list)
    for _, family, core, traffic, seen in samples:
        cost, lut4 = core.cost, seen["lut4"]
        rows["lut4"].append(
            (family, cost.form, lut_terms(cost, resources_on(BOARDS[family])), lut4)
        )
        rows["cells"].append((family, cost.form, {"lut4": lut4}, seen["cells"]))
        if seen["mhz"]:
            terms = period_terms(cost, lut4, resources_on(BOARDS[family]))
            rows["period"].append((family, cost.form, terms, 1000 / seen["mhz"]))
        if traffic:
            rows["cycles"].append(
                (ANY_FAMILY, cost.form, core.frame_terms(traffic), seen["cycles"])
            )
    return {quantity: _weights(found) for quantity, found in rows.items()}


def errors(samples: list[Sample], weights: dict[str, Any]) -> Iterator[list[str]]:
    """Each measured figure, with its estimate's error."""
    for line, family, core, traffic, seen in samples:
        model = CostModel(family, resources_on(BOARDS[family]), weights)
        area = model.area(core)
        guesses = {
            "lut4": area.lut4,
            "mhz": area.mhz,
            "cycles": traffic and model.cycles(core, traffic),
        }
        lut4, mhz, cycles = (
            f"{seen[name]:,.0f} ({guess / seen[name] - 1:+.0%})" if seen[name] else ""
            for name, guess in guesses.items()
        )
        yield [line, lut4, f"{seen['bram']} ({area.bram - seen['bram']:+})", mhz, cycles]


def noise() -> Iterator[list[str]]:
    """Each decoder's strongest design, against a search with other frames and more errors."""
    for name, cores in (
        ("wifi-648-r12", ["min-sum", "gdbf", "bsqc", "gallager-b"]),
        ("peg-1008", ["min-sum", "majority"]),
        ("beidou-b2a", ["ems"]),
    ):
        for core in cores:
            code = builtin_code(name)
            design = explore(code, "ulx3s-85f", cores=[core], budget=Budget(3600)).designs[0]
            experiment = trial_of(code, core, design.options, "awgn", seed=1).experiment
            at = operating_point(experiment, errors=150 if core in ("min-sum", "ems") else 600)
            yield [f"`{name}`", f"`{core}`", f"{at:.2f} ({design.at - at:+.2f})"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["fit", "check", "noise"])
    parser.add_argument("--keep", type=Path, default=Path("build/costs"), help="for measurements")
    parser.add_argument("--family", action="append", choices=BOARDS, help="check only this one")
    arguments = parser.parse_args()
    if arguments.part == "noise":
        print_table(["code", "core", "Eb/N0 at FER 1e-3"], noise())
        return
    arguments.keep.mkdir(parents=True, exist_ok=True)
    if arguments.part == "fit":
        samples = _samples(cost_designs.FITTED, list(BOARDS), arguments.keep)
        WEIGHTS.write_text(json.dumps(fit(samples), indent=1) + "\n")
    else:
        samples = _samples(cost_designs.HELD_OUT, arguments.family or list(BOARDS), arguments.keep)
    rows = errors(samples, json.loads(WEIGHTS.read_text()))
    print_table(["design", "LUT4", "RAM", "MHz", "cycles a frame"], rows)


if __name__ == "__main__":
    main()
