"""The whole board top in a simulator, behind `run` and `simulate --port`."""

import os
import select
import threading
import tty
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from tannery_boards.link.simulated import simulated_port
from tannery_design import qc_code
from tannery_model import MajorityDecoder, write_code
from tannery_sim import Campaign, Settings, make_core
from tannery_sim.campaigns.tester import noise_at

CODE = qc_code(3, 5, 5)


@pytest.fixture(autouse=True)
def small_code(tmp_path):
    write_code(CODE, tmp_path / "small.tannery")


@contextmanager
def board_on_a_terminal(core):
    """The name of a pseudo-terminal whose far end is a simulated board."""
    far, near = os.openpty()
    tty.setraw(near)
    done = threading.Event()

    def serve():
        while not done.is_set():
            if select.select([far], [], [], 0.01)[0]:
                port.write(os.read(far, 4096))
                while reply := port.read(core.max_latency):
                    os.write(far, reply)

    with simulated_port(core) as port:
        port.read(0)  # Wait for the simulator to start.
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield os.ttyname(near)
        finally:
            done.set()
            thread.join()
            os.close(far)
            os.close(near)


@pytest.mark.parametrize(
    "options",
    [
        "gf64-96 --core encoder",
        "small.tannery --core gallager-b --architecture folded",
        "small.tannery --core bsqc --width 4",
        "gf16-64 --core peeler",
    ],
)
def test_every_core_runs_in_the_simulated_board(tannery, options):
    result = tannery(f"run {options} --simulate --count 4 -o out.txt --json").json
    assert (result["frames"], result["mismatches"], result["retries"]) == (4, 0, 0)
    assert len(Path("out.txt").read_text().splitlines()) == 4


def test_a_serial_port_supplies_the_width_and_refuses_other_settings(tannery):
    Path("frames.txt").write_text(f"1{'0' * 24}\n" * 2)
    with board_on_a_terminal(make_core("bsqc", CODE, Settings(width=4))) as device:
        command = f"run small.tannery --core bsqc --port {device}"
        result = tannery(f"{command} --frames frames.txt -o out.txt --json").json
        tannery(f"{command} --iterations 3").assert_refused("its iterations is 30, not 3")
    assert (result["frames"], result["mismatches"], result["simulated"]) == (2, 0, False)
    assert Path("out.txt").read_text() == f"{'0' * 25}\n" * 2


def test_a_port_that_is_not_there(tannery):
    tannery("run gf16-64 --core encoder --port nothing").assert_refused("cannot open nothing")
    tannery("run gf16-64 --core encoder").assert_refused("--port or --simulate")


def test_a_campaign_on_the_tester_equals_the_model(tannery):
    command = "small.tannery --decoder gallager-b --channel bsc --at 0.05 --port simulated"
    assert tannery(f"simulate {command} --errors 3 --save a.json").status == 0
    (row,) = tannery("resume a.json --errors 40 --port simulated --keep k.txt --json").json[
        "points"
    ]

    noise = noise_at(Campaign.load("a.json").experiment, 0.05)
    frames, _ = noise.frames(row["frames"], CODE.n)
    result = MajorityDecoder(CODE).decode(frames)
    wrong = result.words[:, CODE.information_bits].sum(axis=1)
    assert (row["frame_errors"], row["bit_errors"]) == (np.count_nonzero(wrong), wrong.sum())
    assert row["frame_errors"] == 40
    assert row["mean_iterations"] == pytest.approx(result.iterations.mean())
    kept = [list(map(int, line)) for line in Path("k.txt").read_text().split()]
    assert kept == frames[wrong > 0].tolist()

    assert tannery("plot a.json -o a.png").status == 0
    tannery("resume a.json --errors 50").assert_refused("--port")
