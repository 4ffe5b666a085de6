"""A stand-in for Yosys and for nextpnr, which writes what they would and does none of the work.

Each run of nextpnr takes the next entry of the ``script.json`` beside this program, as changes to
``USUAL``. It adds its seed and its number of spacers to ``given.txt``.
"""

import json
import sys
import time
from pathlib import Path

USUAL = {
    "lut4": 22_000,
    "wire_length": 20_000,
    "arcs": 85_000,
    "gain": 500,  # The arcs that are routed for good in a thousand iterations.
    "stall_at": 0,  # The arcs that are never routed.
    "stall_ends": None,  # The iteration at which they are routed after all.
    "seconds_a_row": 0,  # Of processor time.
    "gives_up": False,
    "hangs": False,
    "fault": None,
    "if_untimed": {},  # Further changes, for a run that is told to ignore timing.
    "if_static": {},  # And for one with the static placer.
}
HOME = Path(sys.argv[0]).parent


def synthesise():
    Path("top.json").write_text(json.dumps({"modules": {"top": {"cells": {}}}}))
    Path("cells.json").write_text(json.dumps({"design": {"num_cells_by_type": {}}}))


def place_and_route():
    given = HOME / "given.txt"
    earlier = given.read_text() if given.exists() else ""
    run = USUAL | json.loads((HOME / "script.json").read_text())[earlier.count("\n")]
    spacers = Path("top.json").read_text().count('"spacer_')
    for kind in ("TRELLIS_COMB", "ICESTORM_LC", "LUT4"):
        print(f"Info: \t{kind:>20}: {run['lut4'] + spacers:7}/  83640    26%")
    if "--pack-only" in sys.argv:
        return
    given.write_text(f"{earlier}{sys.argv[sys.argv.index('--seed') + 1]} {spacers}\n")
    if "--no-tmdriv" in sys.argv:
        run |= run["if_untimed"]
    if "static" in sys.argv:
        run |= run["if_static"]
    place(run)
    route(run)
    Path("timing.json").write_text(json.dumps({"fmax": {"clk": {"achieved": 50}}}))


def place(run):
    print("Info:     at iteration #1, type ALL: wirelen solved = 3, spread = 6, legal = 7; time")
    if run["fault"]:
        sys.exit(f"ERROR: {run['fault']}")
    if run["hangs"]:
        time.sleep(60)
    for step, length in ((1, run["wire_length"]), (5, run["wire_length"] // 2)):
        print(f"Info:   at iteration #{step}: temp = 0.000000, timing cost = 9, wirelen = {length}")


def route(run):
    print(f"Info: Routing {run['arcs']} arcs.")
    left, iteration = run["arcs"], 0
    while left:
        busy_until = time.process_time() + run["seconds_a_row"]
        while time.process_time() < busy_until:
            pass
        left, iteration = max(left - run["gain"], run["stall_at"]), iteration + 1000
        left = 0 if iteration == run["stall_ends"] else left
        # A stalled router's queue is not still: it rises and falls.
        queued = left + (iteration // 1000 % 2 * 300 if 0 < left == run["stall_at"] else 0)
        print(f"Info: {iteration:10} |      190        809 |  190   809 | {queued:9}|  5.30  5.30|")
        if run["gives_up"] and iteration == 25_000:
            print("Warning: Failed to find a route for arc 3 of net a.")
            sys.exit("ERROR: Routing design failed.")
        if iteration == 500_000:
            time.sleep(60)  # The real one would go on for ever.
            sys.exit("ERROR: nobody stopped the router")


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    synthesise() if Path(sys.argv[0]).name == "yosys" else place_and_route()
