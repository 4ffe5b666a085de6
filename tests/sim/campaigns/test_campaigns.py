import dataclasses
import math
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy import stats

from curves import assert_same_rate, stored_point
from tannery_design import Budget, builtin_code
from tannery_model import Code, Encoder, InputError, read_code, transmit
from tannery_model.channels.catalogue import channel_of
from tannery_sim import (
    Campaign,
    Experiment,
    Point,
    Settings,
    Stop,
    failing_frames,
    make_decoder,
    simulate,
)
from tannery_sim.campaigns.curves import Curve
from tannery_sim.campaigns.floors.descent import Plan, descend
from tannery_sim.campaigns.floors.probe import Deadline
from tannery_sim.campaigns.floors.tasks import Tasks
from tannery_sim.campaigns.trial import Trial
from tannery_sim.campaigns.workers import open_workers

CASES = [
    ("qc-104", "gallager-b", "bsc", 0.03),
    ("qc-104", "gallager-b", "awgn", 5),
    ("qc-104", "bsqc", "bec", 0.14),
    ("qc-104", "majority", "awgn", 4),
    ("qc-104", "simplex", "bec", 0.33),
    ("gf16-64", "hybrid", "bec", 0.25),
    ("gf16-64", "ml", "bec", 0.45),
    ("qc-104", "bp", "bsc", 0.05),
    ("gf16-64", "fft-bp", "awgn", 1.5),
    ("gf16-64", "epr-soft", "awgn", 4),
]


def counts(campaign):
    return [dataclasses.replace(point, seconds=0) for point in campaign.points]


def quick():
    return Experiment(builtin_code("qc-104"), "bsqc", "awgn")


@pytest.mark.parametrize(
    "positions",
    [
        {},
        {"punctured": (0, 5)},
        {"punctured": (0,), "shortened": range(1, 7)},
        {"shortened": (1,), "repeated": 9},
    ],
)
@pytest.mark.parametrize(("name", "decoder", "channel", "at"), CASES)
def test_counts_agree_with_a_plain_loop_and_failures_replay(name, decoder, channel, at, positions):
    code = builtin_code(name).replace(**positions)
    campaign = simulate(Experiment(code, decoder, channel), [at], Stop(None, 1000))
    messages = np.random.default_rng(0).integers(0, 2, (1000, len(code.information_bits)))
    sent = Encoder(code).encode(messages)[:, code.transmitted_bits]
    model = make_decoder(decoder, code)
    decoded = model.decode(transmit(sent, channel, at, rate=code.rate, seed=1)).words
    errors = (decoded[:, code.information_bits] != messages).any(axis=1).sum()
    (point,) = campaign.points
    assert 10 < errors < 990
    assert_same_rate(point.frame_errors, point.frames, errors, 1000)
    (frames,) = failing_frames(campaign)
    assert (len(frames), model.decode(frames).success.sum()) == (
        point.frame_errors,
        point.undetected,
    )


def test_a_repetition_code_has_its_exact_rates():
    experiment = Experiment(Code([[1, 1, 0], [0, 1, 1]]), "bp", "awgn", codewords="zero")
    (row,) = simulate(experiment, [3], Stop(2000)).rows
    assert row["fer_low"] < stats.norm.sf(np.sqrt(2 * 10**0.3)) < row["fer_high"]
    assert row["frame_errors"] == row["undetected"] == row["bit_errors"] == 2000
    assert row["esn0"] == pytest.approx(3 - 4.771, abs=0.001)


def test_intervals_cover_the_truth():
    (truth,) = simulate(quick(), [4], Stop(None, 200_000)).rows
    rows = [
        simulate(dataclasses.replace(quick(), seed=s), [4], Stop(None, 200)).rows[0]
        for s in range(1, 101)
    ]
    # The BER's upper end allows for one more frame, with every bit wrong.
    for rate, allowance in {"fer": 0, "ber": 1 / 200}.items():
        assert sum(row[f"{rate}_low"] < truth[rate] < row[f"{rate}_high"] for row in rows) >= 90
        width = np.mean([row[f"{rate}_high"] - row[f"{rate}_low"] for row in rows])
        assert width < truth[rate] + allowance


def test_counts_do_not_depend_on_workers_or_interruptions(tmp_path):
    stop, file = Stop(300, 60_000), tmp_path / "run.json"
    alone = simulate(quick(), [5, 7], stop, workers=1)
    assert [(p.frame_errors == 300, p.frames == 60_000) for p in alone.points] == [(1, 0), (0, 1)]
    assert counts(simulate(quick(), [5, 7], stop, workers=3)) == counts(alone)

    def interrupt(campaign, index):
        if index == 1:
            raise KeyboardInterrupt

    simulate(quick(), [5], Stop(40), save=file)
    with pytest.raises(KeyboardInterrupt):
        simulate(quick(), [5, 7], stop, save=file, watch=interrupt)
    assert 0 < Campaign.load(file).points[1].frames < 60_000
    assert counts(simulate(quick(), [], stop, save=file)) == counts(alone)
    with pytest.raises(InputError, match="different choice of seed"):
        simulate(dataclasses.replace(quick(), seed=1), [5], save=file)


PLAN = Plan(start=5, start_fer=0.1, points=[6])


def test_a_cluster_that_loses_a_worker_gives_the_same_counts_and_descents():
    stop, killed = Stop(None, 400_000), []
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        victim, plugins = min(client.run(os.getpid).values()), set(cluster.scheduler.worker_plugins)

        def kill_one(campaign, index):
            # Dask can hang if the lost worker held a result that batches depend on.
            assert not any(task.dependencies for task in list(cluster.scheduler.tasks.values()))
            if campaign.points[0].frames > 1000 and not killed:
                os.kill(victim, signal.SIGKILL)
                killed.append(campaign.points[0].frames)

        spread = simulate(quick(), [6], stop, scheduler=cluster.scheduler_address, watch=kill_one)
        assert set(cluster.scheduler.worker_plugins) == plugins
        with open_workers(Trial(quick()), None, cluster.scheduler_address) as pool:
            (remote,) = Tasks(pool, Budget(math.inf)).results([(descend, PLAN, 0, False)], str)
    assert remote[:2] == descend(Trial(quick()), PLAN, 0, False, Deadline(math.inf))[:2]
    assert killed[0] < 200_000
    assert counts(spread) == counts(simulate(quick(), [6], stop))


def test_a_time_limit_ends_a_point():
    (point,) = simulate(quick(), [12], Stop(None, None, 0.05)).points
    assert point.seconds >= 0.05
    assert point.frames > 0


def test_a_version_1_campaign_opens_and_would_be_made_again():
    campaign = Campaign.load(Path(__file__).parents[2] / "fixtures" / "version-1.campaign.json")
    assert campaign.experiment.settings == Settings(
        iterations=9, margins=((0, 2),), boundaries=(2.0,)
    )
    assert [point.frame_errors for point in campaign.points] == [5, 5]
    assert counts(simulate(campaign.experiment, [3, 5], campaign.stop)) == counts(campaign)


@pytest.mark.parametrize(
    ("matrix", "curve", "decoder", "settings", "points"),
    [
        ("MACKAY_504_1008", "N1008", "gallager-b", Settings(iterations=200), [5, 5.25, 5.5]),
        ("CCSDS_64_128", "N128", "bp", Settings(iterations=50), [2, 3, 4]),
        ("WIMAX_288_576", "N576*SPA", "bp", Settings(100, schedule="flooding"), [1.5, 2]),
        ("Peeling_PureIRA_2400_3000", "N3000", "peel", Settings(), [0.16, 0.15, 0.14]),
    ],
)
def test_aff3cts_curves(reference, matrix, curve, decoder, settings, points):
    (path,) = reference.glob(f"curves/LDPC_{curve}_*")
    code, stored = read_code(reference / f"binary/{matrix}.alist"), Curve.read(path)
    assert stored.rate == pytest.approx(code.rate)
    for point in simulate(
        Experiment(code, decoder, stored.channel, settings), points, Stop(200)
    ).points:
        assert_same_rate(point.frame_errors, point.frames, *stored_point(path, point.at))


def test_fft_bp_on_beidou(reference):
    code = read_code(reference / "beidou/b1c_200_100.txt")
    (point,) = simulate(Experiment(code, "fft-bp", "awgn"), [1.5], Stop(None, 8000)).points
    assert_same_rate(point.frame_errors, point.frames, 48, 12_000)


@pytest.mark.parametrize(("channel", "limit"), [("awgn", 0.187), ("bsc", 0.110), ("bec", 0.5)])
def test_the_limits_at_rate_one_half(channel, limit):
    assert channel_of(channel).capacity_limit(0.5) == pytest.approx(limit, abs=0.001)


def test_a_point_without_frames_has_no_rate():
    assert Campaign(quick(), [Point(3)]).rows[0]["fer"] is None
