"""Estimates of error floors, against rates that can be worked out exactly."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

from quick_floors import _quick_floors  # noqa: F401
from tanner import TANNER
from tannery_design import Budget, array_code, builtin_code
from tannery_model import ERASED, Code, InputError
from tannery_sim import (
    Experiment,
    Floor,
    Settings,
    estimate_floor,
    kept_frames,
    load_floor,
    make_decoder,
    tune_floor,
)
from tannery_sim.campaigns.floors import descent, runner, tuning
from tannery_sim.campaigns.floors.impulses import Impulses
from tannery_sim.campaigns.floors.mixture import PLAIN_SHARE, Mixture
from tannery_sim.campaigns.floors.noise import fresh_samples, redrawn_within
from tannery_sim.campaigns.floors.probe import Deadline, probe_of
from tannery_sim.campaigns.floors.results import Estimate
from tannery_sim.campaigns.floors.splitting import LingeringFrames
from tannery_sim.campaigns.trial import Trial

SMALL = array_code([0, 1, 2], 4, 5)
REPETITION = Code(np.eye(4, 5, dtype=int) + np.eye(4, 5, 1, dtype=int))
FIXTURE = Path(__file__).parents[2] / "fixtures" / "version-1.floor.json"


def estimate(experiment, at, **options):
    return estimate_floor(experiment, at, budget=Budget(math.inf), **options)


def by_splitting(trial, plan, descents):
    runs = [descent.descend(trial, plan, n, False, Deadline(1e6)) for n in range(descents)]
    return np.mean([run.sightings[0].fer for run in runs])


def patterns(length, weight):
    places = np.array(list(itertools.combinations(range(length), weight)))
    frames = np.zeros((len(places), length), np.uint8)
    np.put_along_axis(frames, places, 1, axis=1)
    return frames


@pytest.fixture(scope="module")
def small_on_erasures():
    """The exact error rates of `SMALL` under `peel`, from all its patterns of erasures."""
    erased = np.arange(2**SMALL.n)[:, None] >> np.arange(SMALL.n) & 1
    words = make_decoder("peel", SMALL).decode(erased.astype(np.uint8) * np.uint8(ERASED)).words
    wrong, weights = words[:, SMALL.information_bits].astype(bool).sum(axis=1), erased.sum(axis=1)

    def rates(at):
        chances = at**weights * (1 - at) ** (SMALL.n - weights)
        return chances @ (wrong > 0), chances @ wrong / SMALL.k

    return rates


def test_three_errors_make_the_floor_of_tanners_code():
    decoder = make_decoder("gallager-b", TANNER)
    assert not decoder.decode(patterns(155, 2)).words.any()
    words = decoder.decode(patterns(155, 3)).words
    assert words.any(axis=1).sum() == 155
    in_message = words[:, TANNER.information_bits]

    floor = estimate(Experiment(TANNER, "gallager-b", "bsc"), [0.06, 1e-5])
    noisy, quiet = floor.rows
    assert quiet["fer"] == pytest.approx(in_message.any(axis=1).sum() * 1e-15, rel=0.12, abs=0)
    assert quiet["ber"] == pytest.approx(in_message.sum() / 64 * 1e-15, rel=0.15, abs=0)
    assert floor.sets == [{"a": 5, "b": 3, "count": 155, "share": 1}]
    assert [(row["method"], row["waterfall"]) for row in (noisy, quiet)] == [
        ("counted", True),
        ("estimated", False),
    ]
    assert floor.comparison["agrees"]
    assert floor.warnings == [
        "at 0.06 the decoder is in its waterfall: most failures there end in no small trapping set"
    ]


def test_qc_104_fails_on_the_known_patterns_of_three():
    code = builtin_code("qc-104")
    words = make_decoder("gallager-b", code).decode(patterns(104, 3)).words
    assert words.any(axis=1).sum() == 1729


def test_erasures_give_the_exact_rates(small_on_erasures):
    for row in estimate(Experiment(SMALL, "peel", "bec"), [0.1, 0.002]).rows:
        exact = small_on_erasures(row["at"])
        assert (row["fer"], row["ber"]) == pytest.approx(exact, rel=0.15, abs=0)
        assert row["fer_low"] < exact[0] < row["fer_high"]


def test_splitting_alone_gives_them_too(small_on_erasures):
    plan = descent.Plan(5, small_on_erasures(10**-0.5)[0], [0.01])
    trial = Trial(Experiment(SMALL, "peel", "bec"))
    mean = by_splitting(trial, plan, 8)
    assert mean == pytest.approx(small_on_erasures(0.01)[0], rel=0.3, abs=0)


@pytest.mark.parametrize("is_quantised", [False, True])
def test_splitting_allows_for_frames_that_fail_only_in_less_noise(monkeypatch, is_quantised):
    """Here a frame fails if its first bit lies within a narrow band, which moves with the noise."""
    trial = Trial(Experiment(REPETITION, "bp", "awgn"))
    probe = probe_of(trial)

    def wrong_bits(at, words, samples):
        return (abs(samples[:, 0] - at / 2 - 0.15) < 0.15).astype(np.int64)

    monkeypatch.setattr(probe, "wrong_bits", wrong_bits)
    if is_quantised:
        monkeypatch.setattr(probe, "edges", lambda at: at / 2 + np.array([0, 0.3]))
    mean = by_splitting(trial, descent.Plan(4, 0.012, [8]), 6)
    assert mean == pytest.approx(stats.norm.sf(4) - stats.norm.sf(4.3), rel=0.3)


def test_redrawn_samples_are_normal_and_stay_between_their_edges():
    generator, edges = np.random.default_rng(0), np.array([0.5, 1.5])
    samples = fresh_samples(generator, 200, 100)
    redrawn = redrawn_within(generator, samples, edges)
    assert (np.searchsorted(edges, redrawn) == np.searchsorted(edges, samples)).all()
    assert (redrawn != samples).mean() > 0.999
    assert stats.kstest(redrawn.ravel(), "norm").pvalue > 0.01


def test_frames_that_linger_lead_to_the_failures_of_bit_flipping():
    trial = Trial(Experiment(TANNER, "gdbf", "bsc", Settings(iterations=60)))
    probe, generator = probe_of(trial), np.random.default_rng(0)
    lingering = LingeringFrames(probe, generator, Deadline(1e6), 0.03)
    for before, at in itertools.pairwise([0.03, 0.024, 0.019]):
        met = lingering.failures_met(lingering.survivors(at, lingering.population), at, before)
    assert probe.wrong_bits(0.019, met.words, met.samples).all()
    assert lingering.population.fer > 3 * met.fer
    counted = np.mean(trial.run(0.019, np.arange(200_000)).failed)
    assert met.fer == pytest.approx(counted, rel=0.35)


@pytest.mark.parametrize("code", [REPETITION, REPETITION.replace(punctured=[1], repeated=3)])
def test_a_repetition_code_has_the_error_rate_of_uncoded_bits(code):
    (row,) = estimate(Experiment(code, "bp", "awgn"), [14]).rows
    assert row["fer"] == pytest.approx(stats.norm.sf(math.sqrt(2 * 10**1.4)), rel=0.25, abs=0)
    assert row["sets"] == [{"a": 5, "b": 0, "count": 1, "share": 1}]


@pytest.mark.parametrize(("decoder", "strength"), [("min-sum", 0.8), ("bsqc", 2)])
def test_weights_undo_the_bias(decoder, strength):
    """Under the mixture, an event's weights must add up to its probability in the channel."""
    probe, generator = (
        probe_of(Trial(Experiment(TANNER, decoder, "awgn"))),
        np.random.default_rng(0),
    )
    impulses = Impulses.of([([3, 40], [strength] * 2), ([61, 30, 70], [strength] * 3)])
    mixture = Mixture(probe, 9, impulses, None)
    samples = mixture.draw(generator, 60_000)
    weights = 1 / (mixture.ratios(samples, 1).sum(axis=0) + PLAIN_SHARE)
    # The first impulse, shifted by 25 so that its second node wraps round.
    limit = probe.threshold(9)
    happens = (samples[:, 28] > limit) & (samples[:, 34] > limit)
    assert np.mean(weights * happens) == pytest.approx(special.ndtr(-limit) ** 2, rel=0.2)
    assert weights.mean() == pytest.approx(1, rel=0.1)


def test_kept_frames_fail_and_were_sent_as_random_codewords():
    code = builtin_code("qc-104").replace(punctured=[100], shortened=[0, 1])
    floor = estimate(Experiment(code, "min-sum", "awgn"), [3, 7], keep=True)
    received, sent = map(np.concatenate, zip(*kept_frames(floor), strict=True))
    wrong = make_decoder("min-sum", code).decode(received).words != sent
    assert wrong[:, code.information_bits].any(axis=1).all()
    assert not code.syndrome(sent).any()
    assert len(np.unique(sent, axis=0)) > 20


def test_workers_and_a_break_change_nothing(tmp_path):
    experiment = Experiment(SMALL, "peel", "bec", seed=3)
    whole = estimate(experiment, [0.4, 0.05], workers=1)

    def interrupt(_, remark):
        if remark == "descent 3":
            raise KeyboardInterrupt

    path = tmp_path / "a.json"
    with pytest.raises(KeyboardInterrupt):
        estimate_floor(experiment, [0.4, 0.05], budget=Budget(math.inf, interrupt), save=path)
    assert len(load_floor(path).descents) == 2
    resumed = estimate(experiment, [], workers=3, save=path)
    assert resumed.rows == whole.rows == load_floor(path).rows
    with pytest.raises(InputError, match="different choice of seed"):
        estimate(Experiment(SMALL, "peel", "bec"), [0.05], save=path)


def test_an_estimate_that_misses_a_class_is_caught(monkeypatch):
    def low(*arguments):
        found = descent.descend(*arguments)
        return found._replace(curve=[(db, fer / 3) for db, fer in found.curve])

    monkeypatch.setattr(runner, "descend", low)
    floor = estimate(Experiment(SMALL, "peel", "bec"), [0.05])
    assert floor.comparison["agrees"] is False
    assert not floor.is_sound
    assert floor.warnings[0].startswith("plain simulation disagrees")


def test_a_search_that_is_cut_short_says_so_and_is_made_again(tmp_path):
    experiment, path = Experiment(SMALL, "peel", "bec"), tmp_path / "a.json"

    def run_out(_, remark):
        if remark == "searching the graph":
            budget.seconds = 1e-9

    budget = Budget(1e6, run_out)
    floor = estimate_floor(experiment, [0.05], budget=budget, save=path)
    assert not floor.is_sound
    assert floor.rows[0]["fer"] is None
    assert any("cut the search for trapping sets short" in line for line in floor.warnings)
    assert estimate(experiment, [], save=path).is_search_complete


def test_the_interval_is_students_on_a_logarithmic_scale():
    mean, low, high = Estimate.of([1e-9, 3e-9] * 8)
    reach = stats.t.ppf(0.975, 15) * np.std([0.5, 1.5] * 8, ddof=1) / 4
    assert math.log(high / mean) == math.log(mean / low) == pytest.approx(math.hypot(reach, 0.08))


@pytest.mark.parametrize(("power", "is_waterfall"), [(2, False), (9, True)])
def test_failures_without_a_trapping_set_are_a_waterfall_only_if_it_is_steep(power, is_waterfall):
    curve = [(db, 10 ** (-db / 10 * power)) for db in (10, 20)]
    run = descent.Descent(curve, [descent.Sighting(0.01, 0.01**power, 0.01**power, 0, [])])
    floor = Floor(Experiment(SMALL, "peel", "bec"), [0.01], start=10, descents=[run])
    assert floor.rows[0]["waterfall"] == is_waterfall


def test_tuning_finds_the_margins_that_lower_a_floor(monkeypatch):
    monkeypatch.setattr(tuning, "_COMPARISON", 2)
    relaxing = {"margins": ((1,),) * 6 + ((0,), (1,))}
    monkeypatch.setattr(tuning, "left_open", lambda *_: ([{"margins": ((2,),)}, relaxing], []))
    found = tune_floor(builtin_code("qc-104"), "gallager-b", at=11, budget=Budget(math.inf))
    assert found.settings == Settings(**relaxing)
    assert found.fer.mean < found.default_fer.mean / 2


def test_a_version_1_floor_opens_with_its_figures():
    floor = load_floor(FIXTURE)
    for row, written in zip(floor.rows, json.loads(FIXTURE.read_text())["points"], strict=True):
        assert (row["fer"], row["sets"]) == (pytest.approx(written["fer"], abs=0), written["sets"])


@pytest.mark.parametrize(
    ("key", "value"),
    [("libraries", [[9, [[[20], [1]]]]]), ("descents", [[[[1, "x"]], []]]), ("points", [])],
)
def test_a_damaged_file_is_refused(tmp_path, key, value):
    (tmp_path / "a.json").write_text(json.dumps(json.loads(FIXTURE.read_text()) | {key: value}))
    with pytest.raises(InputError, match=f'a.json: "{key}" is missing or damaged'):
        load_floor(tmp_path / "a.json")
