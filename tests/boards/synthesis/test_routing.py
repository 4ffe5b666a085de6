"""The router's progress, its stalls and what follows them, with stand-ins for the tools."""

import contextlib
import json
import os
import sys
from pathlib import Path

import pytest

from tannery_boards import place_alone
from tannery_boards.boards import open_platform
from tannery_boards.families.ecp5 import congestion
from tannery_boards.synthesis import progress
from tannery_cli import main, output
from tannery_model import Code, ToolError
from tannery_sim import make_core
from tannery_sim.tools import watching

BOARDS = ["icebreaker", "ulx3s-85f", "tang-nano-9k"]
TOOLS = ["yosys", "nextpnr-ice40", "nextpnr-ecp5", "nextpnr-himbaechel-gowin"]
DENSE = 400_000  # The wire length of a folded decoder of the optical code.


@pytest.fixture
def runs(tmp_path, monkeypatch):
    """Takes what each run of nextpnr is to do, as `mock_tools.py` reads it."""
    program = Path(__file__).with_name("mock_tools.py").read_text()
    for tool in TOOLS:
        (tmp_path / tool).write_text(f"#!{sys.executable} -IS\n{program}")
        (tmp_path / tool).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr("tannery_boards.synthesis.flow.to_verilog", lambda _: "")
    # Amaranth would otherwise start its own Yosys, for a file that no tool reads.
    monkeypatch.setattr("amaranth.back.verilog._convert_rtlil_text", lambda *_, **__: "")
    monkeypatch.setattr(watching, "_POLL_SECONDS", 0.01)
    return lambda *script: (tmp_path / "script.json").write_text(json.dumps(script))


def place(board="ulx3s-85f", **options):
    core = make_core("encoder", Code([[1, 1, 1]]))
    return place_alone(core, board, toolchain="native", **options)


def tried(usage):
    return [(each.seed, round(each.spread, 2), each.outcome) for each in usage.attempts]


def given():
    """The seed and the number of spacers that each run really had."""
    return [tuple(map(int, line.split())) for line in Path("given.txt").read_text().splitlines()]


def command(capfd, line):
    status = main([*line.split(), "--toolchain", "native", "-o", "out"])
    return status, *capfd.readouterr()


@pytest.mark.parametrize("board", BOARDS)
def test_progress_is_reported_and_a_design_that_routes_is_placed_once(runs, board):
    runs({"lut4": 1000, "arcs": 4000, "gain": 1000})
    steps = []
    usage = place(board, report=steps.append)
    assert steps[2:] == [
        "placing and routing",
        "placing: step 1",
        "refining the placement: step 1",
        "refining the placement: step 5",
        "routing: 25%, with 3,000 of 4,000 arcs to go",
        "routing: 50%, with 2,000 of 4,000 arcs to go",
        "routing: 75%, with 1,000 of 4,000 arcs to go",
        "routing: 100%, with 0 of 4,000 arcs to go",
    ]
    assert (usage.fmax_mhz, tried(usage), given()) == (50, [(1, 0, "routed")], [(1, 0)])


def test_dense_wires_are_spread_before_any_routing(runs):
    runs({"wire_length": DENSE, "stall_at": 50_000}, {"wire_length": DENSE})
    usage = place()
    assert tried(usage) == [(1, 0, "congested"), (1, 0.6, "routed")]
    assert usage.attempts[0].arcs is None
    assert given() == [(1, 0), (1, 50 * 123 * 8)]
    assert (usage.lut4, usage.fmax_mhz) == (22_000, 50)


@pytest.mark.parametrize(("length", "outcome"), [(DENSE, "routed"), (DENSE + 1, "congested")])
def test_a_core_is_not_spread_below_the_length_that_it_knows_to_route(runs, length, outcome):
    runs({"wire_length": length}, {})
    core = make_core("encoder", Code([[1, 1, 1]]))
    core.easy_wire_length = DENSE
    assert place_alone(core, "ulx3s-85f", toolchain="native").attempts[0].outcome == outcome


@pytest.mark.parametrize(
    ("board", "if_static", "outcomes"),
    [
        ("ulx3s-85f", {}, ["routed"]),
        ("ulx3s-85f", {"stall_at": 50_000}, ["stalled", "congested", "routed"]),
        (
            "ulx3s-85f",
            {"fault": "Placer algorithm 'static' is not supported (available options: sa, heap)"},
            ["no room", "congested", "routed"],
        ),
        ("icebreaker", {"fault": "it was asked for"}, ["routed"]),
    ],
)
def test_a_core_gets_the_static_placer_that_it_prefers_or_else_the_usual(
    runs, board, if_static, outcomes
):
    runs(*[{"wire_length": DENSE, "if_static": if_static}] * 3)
    core = make_core("encoder", Code([[1, 1, 1]]))
    core.prefers_static_placer = True
    first, *others = attempts = place_alone(core, board, toolchain="native").attempts
    assert [each.outcome for each in attempts] == outcomes
    assert first.placer == ("static" if board == "ulx3s-85f" else "heap")
    assert all(each.placer == "heap" for each in others)


def test_a_design_with_no_room_once_spread_is_routed_as_it_was(runs):
    runs({"wire_length": DENSE}, {"fault": "Unable to place cell"}, {"wire_length": DENSE})
    usage = place()
    assert tried(usage) == [(1, 0, "congested"), (1, 0.6, "no room"), (1, 0, "routed")]
    assert (given()[-1], usage.lut4) == ((1, 0), 22_000)


def test_a_stall_is_met_by_more_spreading(runs):
    runs({"stall_at": 50_000}, {"stall_at": 30_000}, {})
    steps = []
    usage = place(report=steps.append)
    assert tried(usage) == [(1, 0, "stalled"), (1, 0.5, "stalled"), (1, 0.65, "routed")]
    assert [spacers // (123 * 8) for _, spacers in given()] == [0, 42, 55]
    assert (usage.lut4, usage.stall) == (22_000, None)
    stall = "the router stalled with 50,000 of 85,000 arcs to go"
    assert f"{stall}; placing again over 2.0 times the area" in steps


@pytest.mark.parametrize("board", ["icebreaker", "tang-nano-9k"])
@pytest.mark.parametrize("ending", [{"stall_at": 40}, {"stall_at": 40, "gives_up": True}])
def test_a_stall_near_the_end_is_met_by_another_seed(runs, board, ending):
    runs({"lut4": 1000, "arcs": 9000} | ending, {"lut4": 1000})
    assert tried(place(board, seed=7)) == [(7, 0, "stalled"), (8, 0, "routed")]
    assert given() == [(7, 0), (8, 0)]


def test_another_seed_follows_if_more_spreading_leaves_no_room(runs):
    runs({"stall_at": 40}, {"fault": "Failed to expand region"}, {})
    assert tried(place()) == [(1, 0, "stalled"), (1, 0.5, "no room"), (2, 0, "routed")]


@pytest.mark.parametrize(
    ("arcs", "gain", "outcomes"),
    [
        (60_000, 250, ["routed"]),
        (60_000, 150, ["stalled", "routed"]),  # Without timing, the same pace is let be.
        (60_000, 30, ["stalled", "stalled"]),
        (40_000, 150, ["routed"]),
    ],
)
def test_a_router_is_left_to_work_unless_it_rips_up_most_of_what_it_routes(
    runs, arcs, gain, outcomes
):
    runs(*[{"arcs": arcs, "gain": gain}] * 2)
    assert [each.outcome for each in place("icebreaker").attempts] == outcomes


def test_timing_is_ignored_once_spreading_has_not_been_enough(runs):
    circling = {"wire_length": DENSE, "gain": 110, "if_untimed": {"gain": 450}}
    runs(*[circling] * 3)
    steps = []
    usage = place(report=steps.append)
    assert tried(usage) == [(1, 0, "congested"), (1, 0.6, "stalled"), (1, 0.65, "routed")]
    assert [each.timing_driven for each in usage.attempts] == [True, True, False]
    assert sum("without regard to timing, which lowers the clock" in step for step in steps) == 1


@pytest.mark.parametrize("board", ["icebreaker", "tang-nano-9k"])
def test_timing_is_ignored_at_once_where_a_design_cannot_be_spread(runs, board):
    runs(*[{"lut4": 1000, "arcs": 9000, "stall_at": 5000, "if_untimed": {"stall_at": 0}}] * 2)
    assert tried(place(board)) == [(1, 0, "stalled"), (1, 0, "routed")]


@pytest.mark.parametrize(("seconds", "arcs_left"), [(20, 0), (60, 81_700)])
def test_a_router_whose_iterations_take_ever_longer_is_ended(seconds, arcs_left):
    watcher = progress.Progress(lambda _: None, lambda _: False, timing_driven=True)
    watcher.read("Info: Routing 85000 arcs.", 100)
    with contextlib.suppress(progress.Stopped):
        for row in range(1, 259):
            line = f"Info: {1000 * row} | 1 1 | 1 1 | {max(85_000 - 330 * row, 0)}| 1.00 1.00|"
            watcher.read(line, 100 + seconds * row)
    assert watcher.arcs_left == arcs_left


def test_the_pace_is_judged_by_the_processor_time_of_the_tool(runs, monkeypatch):
    monkeypatch.setattr(progress, "_PACE_SECONDS", 0.05)
    monkeypatch.setattr(progress, "_MOST_SECONDS_TO_GO", 0.1)
    runs({"seconds_a_row": 0.01}, {"seconds_a_row": 0.01})
    assert tried(place("icebreaker")) == [(1, 0, "stalled")] * 2


def test_the_last_few_arcs_are_given_longer(runs):
    runs({"arcs": 9000, "stall_at": 40, "stall_ends": 90_000})
    assert tried(place("icebreaker")) == [(1, 0, "routed")]


def test_a_tool_that_hangs_is_ended(runs, monkeypatch):
    monkeypatch.setattr(progress, "_LONGEST_SILENCE", 0.05)
    runs({"hangs": True})
    usage = place()
    assert (tried(usage), usage.fmax_mhz) == ([(1, 0, "no room")], None)


def test_a_fault_of_the_tool_is_not_blamed_on_the_design(runs, monkeypatch, tmp_path):
    monkeypatch.setenv("TANNERY_CACHE", str(tmp_path / "cache"))
    runs({"stall_at": 40}, {"fault": "out of memory"})
    with pytest.raises(ToolError, match="out of memory"):
        place()


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize(("left", "seed"), [(40, "another --seed, "), (5000, "")])
def test_build_stops_with_advice_if_nothing_routes(runs, capfd, board, left, seed):
    runs(*[{"lut4": 1000, "arcs": 9000, "stall_at": left}] * 3)
    line = f"build qc-104 --core gallager-b --architecture folded --board {board}"
    status, _, err = command(capfd, line)
    assert status == 1
    assert err.splitlines()[-1].startswith(
        f"tannery: the design does not route on {board}: the router stalled with {left:,} of "
        f"9,000 arcs to go; use {seed}a larger board, or a code with smaller circulants"
    )
    report = json.loads(Path("out/report.json").read_text())
    assert (report["fits"], report["bitstream"]) == (False, None)
    assert len(report["attempts"]) == (3 if seed or board == "ulx3s-85f" else 2)


def test_build_takes_fewer_lanes_if_they_were_left_open_and_do_not_route(runs, capfd):
    runs(*[{"lut4": 4000, "stall_at": 50_000}] * 4)
    _, _, err = command(capfd, "build wifi-648-r12 --core min-sum --board tang-primer-20k")
    assert "that does not route; " in err
    assert json.loads(Path("out/report.json").read_text())["identity"]["settings"]["lanes"] < 27


@pytest.mark.parametrize(("seconds", "lines"), [(0, 4), (1e9, 0)])
def test_off_a_terminal_progress_is_written_now_and_then(runs, capfd, monkeypatch, seconds, lines):
    monkeypatch.setattr(output, "_SECONDS_BETWEEN_UPDATES", seconds)
    runs({"arcs": 4000, "gain": 1000})
    line = "build gf16-64 --core encoder --board icebreaker --core-only --no-vendors"
    status, _, err = command(capfd, line)
    assert (status, err.count("arcs to go ...\n")) == (0, lines)
    assert "placing and routing ...\n" in err


@pytest.mark.parametrize(
    ("board", "lut4", "block_rams", "wire_length", "share"),
    [
        ("ulx3s-85f", 22_232, 83, 396_633, 0.59),  # A folded decoder of the optical code.
        ("ulx3s-85f", 16_000, 0, 195_000, 0.37),
        ("ulx3s-85f", 16_000, 0, 150_000, 0),
        ("ulx3s-85f", 16_000, 122, 195_000, 0),  # Its RAMs have spread it already.
        ("ulx3s-85f", 3000, 0, 60_000, 0),  # Dense, but small.
        ("ulx3s-25f", 16_000, 0, 300_000, 0),  # There is no room, so the router has its try.
    ],
)
def test_more_wire_takes_more_room(board, lut4, block_rams, wire_length, share):
    luts, rams = {"ulx3s-85f": (83_640, 208), "ulx3s-25f": (24_288, 56)}[board]
    resources = {
        "TRELLIS_COMB": {"used": lut4, "available": luts},
        "DP16KD": {"used": block_rams, "available": rams},
    }
    found = congestion.share_to_take(open_platform(board), resources, wire_length)
    assert found == pytest.approx(share, abs=0.01)
