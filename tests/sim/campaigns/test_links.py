"""Campaigns on chains and modulations."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster

import tannery

FIXTURE = Path(__file__).parents[2] / "fixtures/version-4.campaign.json"
HARQ = tannery.Experiment("nr-tb:a=200,rate=0.6,g=340,qm=2,rv=0+2+3", "min-sum", "rayleigh", seed=4)


def frames(count):
    return tannery.Stop(errors=None, frames=count)


def counts(campaign):
    return [dataclasses.replace(point, seconds=0) for point in campaign.points]


def over_gf16(**options):
    return tannery.Experiment(
        tannery.builtin_code("gf16-64"), "ems", "awgn", modulation="16qam", **options
    )


def test_harq_reports_the_errors_after_each_transmission():
    campaign = tannery.simulate(HARQ, [3], frames(600))
    (row,), (point,) = campaign.rows, campaign.points
    assert row["errors_after_1"] > row["errors_after_2"] > row["errors_after_3"] > 0
    assert row["errors_after_3"] == row["frame_errors"]
    assert row["mean_transmissions"] == pytest.approx(1 + row["fer_after_1"] + row["fer_after_2"])
    assert row["esn0"] == pytest.approx(3 + 10 * np.log10(2 * 200 / 1020), abs=1e-5)
    # Two transmissions at that Es/N0 do as well by themselves.
    two = dataclasses.replace(HARQ, code=HARQ.code.replace(rv=[0, 2]))
    (alone,) = tannery.simulate(two, [3 + 10 * np.log10(2 / 3)], frames(600)).rows
    assert alone["fer"] == pytest.approx(row["fer_after_2"], abs=0.08)
    (kept,) = tannery.failing_frames(campaign)
    assert len(kept) == point.frame_errors
    assert not tannery.make_decoder("min-sum", HARQ.code).decode(kept).success.any()


def test_a_frame_that_does_not_succeed_is_an_error_even_with_the_right_payload(tmp_path):
    settings = tannery.Settings(iterations=0)
    experiment = tannery.Experiment(
        "wifi-packet:octets=1,rate=1/2,cbps=324", "min-sum", "bsc", settings
    )
    (point,) = tannery.simulate(experiment, [0.005], frames(100), save=tmp_path / "a.json").points
    assert point.frame_errors == 100 > point.bit_errors
    assert tannery.Campaign.load(tmp_path / "a.json").points == [point]


@pytest.mark.parametrize("experiment", [lambda: HARQ, over_gf16], ids=["harq", "symbols"])
def test_counts_depend_neither_on_resuming_nor_on_the_workers(experiment, tmp_path):
    experiment, stop, path = experiment(), tannery.Stop(errors=40), tmp_path / "a.json"
    whole = tannery.simulate(experiment, [3], stop, workers=1)
    tannery.simulate(experiment, [3], tannery.Stop(errors=7), save=path)
    assert json.loads(path.read_text())["version"] == 4
    assert tannery.Campaign.load(path).experiment == experiment
    assert counts(tannery.simulate(experiment, [3], stop, workers=3, save=path)) == counts(whole)
    with LocalCluster(
        n_workers=2, processes=False, dashboard_address=None, protocol="tcp://", host="127.0.0.1"
    ) as cluster:
        spread = tannery.simulate(experiment, [3], stop, scheduler=cluster.scheduler_address)
    assert counts(spread) == counts(whole)


def test_version_4_opens_and_goes_on(tmp_path):
    saved = tannery.Campaign.load(FIXTURE)
    assert saved.experiment == dataclasses.replace(HARQ, demapping="max-log")
    assert (saved.points[0].frames, len(saved.points[0].earlier_errors)) == (200, 2)
    path = shutil.copy(FIXTURE, tmp_path)
    (point,) = tannery.simulate(saved.experiment, [], frames(300), save=path).points
    assert point.earlier_errors[0] > saved.points[0].earlier_errors[0]
    with pytest.raises(tannery.InputError, match="different choice of demapping"):
        tannery.simulate(HARQ, [], frames(300), save=path)


def test_an_unknown_decoder_is_refused_for_a_chain_too():
    with pytest.raises(tannery.InputError, match="unknown decoder 'minsum'"):
        tannery.simulate(dataclasses.replace(HARQ, decoder="minsum"), [3], frames(1))


def test_a_plain_campaign_has_none_of_the_new_keys(tmp_path):
    experiment = tannery.Experiment(
        tannery.builtin_code("qc-104"), "min-sum", "awgn", modulation="bpsk"
    )
    tannery.simulate(experiment, [3], frames(10), save=tmp_path / "a.json")
    document = json.loads((tmp_path / "a.json").read_text())
    assert document["version"] == 1
    assert not {"modulation", "earlier_errors"} & {*document["experiment"], *document["points"][0]}


def test_qpsk_does_as_bpsk_does_and_fading_does_worse():
    def fer(channel, modulation=None, decoder="min-sum"):
        experiment = tannery.Experiment(
            tannery.builtin_code("qc-104"), decoder, channel, modulation=modulation
        )
        return tannery.simulate(experiment, [2], frames(4000)).rows[0]["fer"]

    assert fer("awgn", "qpsk") == pytest.approx(fer("awgn"), rel=0.15)
    assert fer("awgn", "qpsk", "bsqc") == pytest.approx(fer("awgn", None, "bsqc"), rel=0.1)
    assert fer("rayleigh") > 2 * fer("awgn")


def test_symbol_metrics_are_the_default_and_a_chart_draws_each_limit(tmp_path):
    symbols, bits = (
        tannery.simulate(over_gf16(**own), [3.5], frames(2000)) for own in ({}, {"metrics": "bits"})
    )
    assert symbols.rows[0]["fer"] < 0.9 * bits.rows[0]["fer"]
    curves = [tannery.Curve.of(campaign) for campaign in (symbols, bits)]
    assert [curve.channel.capacity_limit(0.5) for curve in curves] == pytest.approx(
        [2.11, 2.27], abs=0.02
    )
    tannery.draw_curves(curves, tmp_path / "a.svg")
    for title in "16qam on awgn, symbol metrics", "16qam on awgn":
        assert f"capacity limit of {title}, rate 0.5" in (tmp_path / "a.svg").read_text()
