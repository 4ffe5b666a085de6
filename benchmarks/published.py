"""The tables of docs/published.md that take more than one `tannery` command."""

import argparse
import dataclasses
import itertools
import statistics
from types import SimpleNamespace

import numpy as np

from measure import cpu_seconds, print_table
from tannery_design import (
    Budget,
    Ensemble,
    best_row_sets,
    builtin_code,
    count_cycles,
    erasure_threshold,
    hamiltonian_graph,
    majority_threshold,
    minimum_distance,
    optimize_convergence,
    optimize_majority,
    optimize_threshold,
    pceg_code,
    peg_code,
)
from tannery_design.labelling.chord_growth import ChordGrowth
from tannery_design.labelling.pceg import labelling_problem
from tannery_design.labelling.row_search import RowWise
from tannery_design.labelling.row_sets import rate_row_set
from tannery_design.thresholds.erasure import image_distribution
from tannery_model import ERASED, Field, HybridDecoder, SimplexDecoder, transmit
from tannery_model.channels.noise import crossover_at
from tannery_model.seeded import stream
from tannery_sim import Experiment, Settings, Stop, simulate
from tannery_sim.campaigns.charts import draw_curves
from tannery_sim.campaigns.curves import Curve

# The degrees that Yu, Chen and Wei print.
EXAMPLE_2 = Ensemble({2: 0.72, 3: 0.21, 5: 0.06, 10: 0.01}, {4: 0.43, 5: 0.57})
FOR_THRESHOLD = Ensemble({2: 0.71, 4: 0.23, 5: 0.03, 8: 0.01, 12: 0.02}, {5: 0.32, 6: 0.68})
FOR_CONVERGENCE = Ensemble(
    {2: 0.45, 3: 0.18, 4: 0.15, 6: 0.03, 9: 0.08, 14: 0.11}, {5: 0.27, 6: 0.73}
)


def error_rates(code, decoder, at, frames, errors, **settings):
    experiment = Experiment(code, decoder, "awgn", Settings(**settings))
    return SimpleNamespace(**simulate(experiment, [at], Stop(errors, frames)).rows[0])


def regular_thresholds() -> None:
    """Regular ensembles: the crossover of `gallager-b`, and the erasures of `simplex`."""
    rows = []
    for variables, checks in ((3, 6), (4, 8), (5, 10), (3, 5), (4, 6)):
        found = majority_threshold(Ensemble({variables: 1}, {checks: 1}))
        rows.append(["`gallager-b`", f"({variables},{checks})", 2, f"{found.crossover:.4f}"])
    for variables, checks, orders in ((2, 4, (4, 8, 16, 32, 64)), (3, 6, (2, 4, 8))):
        for q in orders:
            limit = erasure_threshold(Ensemble({variables: 1}, {checks: 1}), q)
            rows.append(["`simplex`", f"({variables},{checks})", q, f"{limit:.3f}"])
    print_table(["decoder", "degrees", "q", "threshold"], rows)


def quantiser_gain() -> None:
    """Optimised rate-1/2 codes of 10,000 bits: where each reaches a BER of 1e-4."""
    rows = []
    for decoder, levels in (("gallager-b", 1), ("bsqc", 2)):
        ensemble, found = optimize_majority(0.5, levels=levels, budget=Budget(300))
        start = cpu_seconds()
        code = peg_code(10_000, ensemble.variables, ensemble.checks, no_low_degree_cycles=True)
        seconds, curve = cpu_seconds() - start, {}
        for at in itertools.count(found.ebn0 + 0.3, 0.1):
            point = error_rates(code, decoder, at, 20_000, 50, schedule="adaptive", iterations=100)
            curve[-np.log10(max(point.ber, 1e-9))] = at
            if point.ber < 1e-4:
                break
        reached = np.interp(4, list(curve), list(curve.values()))
        rows.append([decoder, f"{found.ebn0:.2f}", f"{seconds:.0f}", f"{reached:.2f}"])
    print_table(["decoder", "threshold, dB", "seconds in `peg`", "BER 1e-4 at, dB"], rows)


def optical_code() -> None:
    """Lechner's Figure 6, to 100 frame errors or 100,000 frames a point. Writes optical.png."""
    code, curves, rows = builtin_code("optical-32816"), [], []

    def reached(points, rate: str, target: float) -> str:
        falling = [-np.log10(max(point[rate], 1e-12)) for point in points]
        return f"{np.interp(-np.log10(target), falling, [point['at'] for point in points]):.2f}"

    for decoder, levels, first in (("gallager-b", 1, 5.8), ("bsqc", 2, 4.9), ("majority", 4, 4.7)):
        at, saved = np.round(first + np.arange(8) / 10, 1), f"optical-{decoder}.json"
        points = simulate(
            Experiment(code, decoder, "awgn"), at, Stop(100, 100_000), save=saved
        ).rows
        curves.append(dataclasses.replace(Curve.read(saved), label=decoder))
        threshold = majority_threshold(Ensemble.of(code), levels=levels).ebn0
        figures = (reached(points, *goal) for goal in (("fer", 0.5), ("ber", 1e-4), ("ber", 1e-6)))
        rows.append([f"`{decoder}`", levels, f"{threshold:.2f}", *figures])
    draw_curves(curves, "optical.png", metric="ber", title="optical-32816")
    head = ["decoder", "levels", "threshold, dB", "FER 0.5 at", "BER 1e-4 at", "BER 1e-6 at"]
    print_table(head, rows)


def error_floor() -> None:
    """A (3,6) code of 10,000 bits, beside the chance that some short cycle is all wrong."""
    code = peg_code(10_000, {3: 1}, {6: 1})
    cycles, rows = count_cycles(code, 16, Budget(600)), []
    for at in (4.75, 5.0, 5.25, 5.5):
        chance = sum(c.total * crossover_at(at, 0.5) ** (n // 2) for n, c in cycles.items())
        point = error_rates(code, "bsqc", at, 400_000, 40, iterations=100)
        wrong_bits = point.ber * code.k / max(point.fer, 1e-12)
        rows.append(
            [at, f"{chance:.1e}", f"{point.fer:.1e}", point.frame_errors, f"{wrong_bits:.1f}"]
        )
    print_table(["Eb/N0, dB", "Theorem 3", "FER", "errors", "wrong message bits in each"], rows)


def row_sets() -> None:
    """The best labels found for a check over GF(64), and those that Han, Li and Chen use."""
    field, rows = Field(64), []
    for printed in ((0, 9, 22, 37), (0, 6, 13, 21, 28, 36, 44, 54)):
        rows.append(["the paper", *rate_row_set(field, printed)])
        rows += [["the search", *found] for found in best_row_sets(field, len(printed))]
    print_table(["from", "exponents", "distance", "multiplicity"], rows)


def distances() -> None:
    """What cancelling cycles does to the binary image of the 26-vertex graph over GF(64)."""
    rows, graph = [], hamiltonian_graph(26, 4)
    for method, seeds in (("random", range(5)), ("row-wise", [0]), ("anneal", range(3))):
        for seed in seeds:
            code = pceg_code(graph, 64, method=method, seed=seed, budget=Budget(600))
            cycles = count_cycles(code, 20)
            shortest = min(length for length, count in cycles.items() if count.uncancelled)
            found = minimum_distance(code, budget=Budget(20))
            symbols = len({bit // 6 for bit in found.codeword})
            rows.append(
                [f"`{method}`", seed, shortest, found.distance, found.multiplicity, symbols]
            )
    print_table(["labels", "seed", "shortest uncancelled", "bits", "words", "symbols"], rows)


def full_rank_checks() -> None:
    """The cost of cancelling every cycle shorter than 20 on the 26-vertex graph."""
    problem = labelling_problem(hamiltonian_graph(26, 4), Field(64), cancel=18)

    def median_checks(work, runs):
        counts = []
        for seed in range(runs):
            problem.checks = 0
            result = work(stream(seed))
            counts.append((problem.checks, result is not None and problem.solved(result)))
        solved = sum(done for _, done in counts)
        return f"{statistics.median(count for count, _ in counts):,.0f}", f"{solved} of {runs}"

    def one_sweep(state):
        labels = problem.random_labels(state)
        RowWise(problem, state).sweep(labels)
        return labels

    rows = [["row-wise", *median_checks(one_sweep, 25)]]
    for name, simplified in (("PCEG", False), ("S-PCEG", True)):
        growth = ChordGrowth(problem, simplified)
        rows.append([name, *median_checks(lambda state, g=growth: g.attempt(state)[0], 25)])
    print_table(["method", "median checks in one pass", "solved"], rows)


def image_degrees() -> None:
    """Eq. 5 of Yu, Chen and Wei: edge fractions in the binary image of a GF(8) code."""
    rows = (
        [f"{two}, {four}", *(f"{x:.5f}" for x in image_distribution({2: two, 4: four}, 8)[2:])]
        for two, four in ((0.5, 0.5), (0.5192, 0.4808))
    )
    print_table(["edges of degree 2, 4", *map(str, range(2, 13))], rows)


def erasure_thresholds() -> None:
    """Each recursion beside the erasure probability at which half of 10,000-bit frames fail."""

    def half_fail(decoder) -> float:
        low, high, zeros = 0.0, 1.0, np.zeros((40, decoder.code.bits), np.uint8)
        while high - low > 0.002:
            middle = (low + high) / 2
            frames = transmit(zeros, "bec", middle, rate=0.5, seed=0)
            # A few bits may stay unknown in the error floor, which a threshold does not count.
            decoded = (decoder.decode(frames).words == ERASED).mean(axis=1) < 0.01
            low, high = (middle, high) if decoded.mean() >= 0.5 else (low, middle)
        return low

    rows = []
    for name, ensemble, q in (
        ("Example 2", EXAMPLE_2, 4),
        ("Example 3, for threshold", FOR_THRESHOLD, 8),
        ("Example 3, for convergence", FOR_CONVERGENCE, 8),
    ):
        code = peg_code(10_002 // Field(q).bits, ensemble.variables, ensemble.checks, field=q)
        figures = (
            ensemble.rate,
            erasure_threshold(ensemble, q, "yu"),
            half_fail(HybridDecoder(code)),
            erasure_threshold(ensemble, q),
            half_fail(SimplexDecoder(code)),
        )
        rows.append([name, q, *(f"{figure:.3f}" for figure in figures)])
    print_table(["code", "q", "rate", "eq. 4", "`hybrid`", "density evolution", "`simplex`"], rows)


def convergence() -> None:
    """GF(8) codes of 10,002 bits: mean iterations of `simplex` at erasure probability 0.33."""
    ours = optimize_threshold(FOR_THRESHOLD.rate, 8, budget=Budget(600))
    ensembles = [("for threshold, ours", ours), ("for threshold, the paper's", FOR_THRESHOLD)]
    for rate in (ours.rate, 0.54, 0.49):
        fast = optimize_convergence(ours, 8, 0.33, rate=rate, target=1e-3, budget=Budget(600))
        ensembles.append(("for convergence, ours", fast))
    ensembles.append(("for convergence, the paper's", FOR_CONVERGENCE))

    rows, first = [], 0.0
    for name, ensemble in ensembles:
        code = peg_code(3334, ensemble.variables, ensemble.checks, field=8)
        frames = transmit(np.zeros((500, code.bits), np.uint8), "bec", 0.33, rate=0.5, seed=0)
        result = SimplexDecoder(code).decode(frames)
        first = first or result.iterations.mean()
        figures = f"{ensemble.rate:.3f}", f"{erasure_threshold(ensemble, 8):.3f}"
        saving = f"{result.iterations.mean():.1f}", f"{1 - result.iterations.mean() / first:.0%}"
        rows.append([name, *figures, *saving, result.stalled.sum()])
    print_table(["optimised", "rate", "threshold", "iterations", "fewer", "stalled of 500"], rows)


TABLES = {
    table.__name__.replace("_", "-"): table
    for table in (
        regular_thresholds,
        quantiser_gain,
        optical_code,
        error_floor,
        row_sets,
        distances,
        full_rank_checks,
        image_degrees,
        erasure_thresholds,
        convergence,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    TABLES[parser.parse_args().table]()
