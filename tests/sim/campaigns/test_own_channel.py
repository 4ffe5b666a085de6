"""A user's own channel, from the public names alone."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster
from scipy import stats

import tannery
from tannery_cli import main
from tannery_model.channels.names import DECLARED_CHANNELS

REPETITION = tannery.Code([[1, 1, 0], [0, 1, 1]])
FIXTURE = Path(__file__).parents[2] / "fixtures/version-3.campaign.json"
FRAMES = tannery.Stop(errors=None, frames=3000)


@dataclasses.dataclass(frozen=True)
class Burst(tannery.Channel):
    """With the probability ``at``, erases the first ``length`` bits that are sent."""

    length: int
    name = "burst"
    gives = "erasures"
    measure = tannery.Measure.probability("burst probability")

    def transmit(self, bits, at, rate, generator):
        bits[generator.random(len(bits)) < at, : self.length] = tannery.ERASED
        return bits


class Fading(tannery.Channel):
    """One Rayleigh fade for each frame, which the receiver knows."""

    name = "fading"

    def transmit(self, bits, at, rate, generator):
        sigma = tannery.noise_sigma(at, rate)
        gain = generator.rayleigh(np.sqrt(0.5), (len(bits), 1))
        received = gain * (1 - 2 * bits) + generator.normal(0, sigma, bits.shape)
        return 2 * gain * received / sigma**2


def counts(campaign):
    return [(point.frames, point.frame_errors, point.failed) for point in campaign.points]


def test_a_channel_of_ones_own_goes_through_simulate_and_gives_the_textbook_rate(tmp_path):
    campaign = tannery.simulate(tannery.Experiment(REPETITION, "bp", Fading()), [3], FRAMES)
    # The copies share their fade, so this is BPSK in Rayleigh fading at the same Eb/N0.
    (row,), ratio = campaign.rows, 10**0.3
    wanted = (1 - np.sqrt(ratio / (1 + ratio))) / 2
    assert stats.binomtest(row["frame_errors"], row["frames"], wanted).pvalue > 0.01
    assert row["ebn0"] == 3

    plain = tannery.simulate(tannery.Experiment(REPETITION, "bp", "awgn"), [3], FRAMES)
    tannery.draw_curves([*map(tannery.Curve.of, (campaign, plain))], tmp_path / "both.svg")
    assert "bp, fading" in (tmp_path / "both.svg").read_text()


def test_the_counts_do_not_depend_on_the_workers_or_on_a_pause(tmp_path):
    experiment, file = tannery.Experiment(REPETITION, "gallager-b", Fading()), tmp_path / "a.json"
    whole = tannery.simulate(experiment, [0], FRAMES, workers=1)
    tannery.simulate(experiment, [0], tannery.Stop(errors=7), save=file)
    again = tannery.Experiment(REPETITION, "gallager-b", Fading())
    assert counts(tannery.simulate(again, [0], FRAMES, workers=3, save=file)) == counts(whole)
    with LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        remote = tannery.simulate(experiment, [0], FRAMES, scheduler=cluster.scheduler_address)
    assert counts(remote) == counts(whole)
    (failed,) = tannery.failing_frames(whole)
    assert len(failed) == whole.points[0].frame_errors


def test_it_meets_only_the_bits_that_are_sent():
    code = REPETITION.replace(punctured=(0,))
    rows = [
        tannery.simulate(tannery.Experiment(code, "peel", Burst(n)), [1], tannery.Stop(9, 50)).rows
        for n in (1, 2)
    ]
    assert [row["fer"] for (row,) in rows] == [0, 1]


def test_a_saved_campaign_opens_without_its_channel_and_goes_on_only_with_it(tmp_path):
    file = shutil.copy(FIXTURE, tmp_path)
    saved = tannery.Campaign.load(file)
    assert tannery.Curve.of(saved).channel.measure.name == "burst probability"
    with pytest.raises(tannery.InputError, match="burst is not Tannery's own"):
        tannery.simulate(saved.experiment, [0.25], FRAMES)
    with pytest.raises(tannery.InputError, match="different choice of channel"):
        tannery.simulate(tannery.Experiment(REPETITION, "peel", Burst(2)), [0.25], save=file)
    experiment = tannery.Experiment(REPETITION, "peel", Burst(3))
    (point,) = tannery.simulate(experiment, [0.25], FRAMES, save=file).points
    assert point.failed[: len(saved.points[0].failed)] == saved.points[0].failed
    assert point.frame_errors / point.frames == pytest.approx(0.25, abs=0.03)


def test_a_declared_channel_works_in_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(DECLARED_CHANNELS, "burst", None)  # So that it is removed afterwards.
    tannery.declare(Burst(3))
    tannery.write_code(REPETITION, "h.alist")
    line = "simulate h.alist --decoder peel --channel burst --at 1 --frames 5 --save a.json"
    assert main(line.split()) == 0
    capsys.readouterr()
    assert main(["resume", "a.json", "--frames", "9", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["channel"], report["points"][0]["frame_errors"]) == ("burst", 9)


@pytest.mark.parametrize(
    ("changes", "decoder", "words"),
    [
        ({"transmit": lambda _, bits, *__: bits}, "bp", "must return floating-point LLRs"),
        ({"transmit": lambda _, bits, *__: bits * np.nan}, "bp", "none of them NaN"),
        ({"transmit": lambda _, bits, *__: 1.0 * bits[:, 1:]}, "bp", "must give the shape"),
        ({"gives": "bits"}, "bp", "say what its points mean"),
        ({"gives": "bits", "measure": Burst.measure}, "bp", "integers that are 0 or 1"),
        (
            {
                "gives": "erasures",
                "measure": Burst.measure,
                "transmit": lambda _, bits, *__: 1 - bits,
            },
            "peel",
            "or ERASED",
        ),
        ({"name": "awgn"}, "bp", "a name that no built-in channel has"),
        ({}, "peel", "peel does not work on fading; use --channel bec"),
    ],
)
def test_a_channel_that_would_give_a_wrong_rate_is_refused(changes, decoder, words):
    channel = type("Faulty", (Fading,), changes)()
    with pytest.raises(tannery.InputError, match=words):
        tannery.simulate(tannery.Experiment(REPETITION, decoder, channel), [0], FRAMES)


def test_the_zero_word_is_refused():
    with pytest.raises(tannery.InputError, match="not known to treat 0 and 1 alike"):
        tannery.Experiment(REPETITION, "bp", Fading(), codewords="zero")


@pytest.mark.parametrize(
    ("transmit", "words"),
    [
        (
            lambda _, bits, at, rate, generator: 2 * bits - 1 + 0 * generator.random(),
            "positive for",
        ),
        (
            lambda _, bits, *__: 1 - 2 * bits + np.random.default_rng(1).normal(size=3),
            "drew nothing",
        ),
    ],
)
def test_a_likely_slip_draws_a_warning(transmit, words):
    channel = type("Faulty", (Fading,), {"transmit": transmit})()
    with pytest.warns(UserWarning, match=words):
        tannery.simulate(tannery.Experiment(REPETITION, "bp", channel), [0], FRAMES)


def test_an_attribute_of_the_class_is_a_setting_too(tmp_path):
    def run(loss):
        channel = type("Lossy", (Fading,), {"loss": loss})()
        experiment = tannery.Experiment(REPETITION, "bp", channel)
        tannery.simulate(experiment, [0], tannery.Stop(5), save=tmp_path / "a.json")

    run(0)
    run(0)
    with pytest.raises(tannery.InputError, match="different choice of channel"):
        run(5)
