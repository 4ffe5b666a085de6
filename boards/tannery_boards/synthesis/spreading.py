"""Room for the wires of a design that has more of them than its logic's area can carry.

nextpnr fills three quarters of the ECP5's tiles that it uses, whatever it is told. A whole Tanner
graph of a thousand bits then never routes, on a device that is four fifths empty. So some rows of
tiles are taken beforehand by LUTs that connect to nothing, and the design spreads over the rest.
"""

import json
from itertools import product
from pathlib import Path

# The last column and row of logic tiles, and the rows that hold RAM and multipliers instead.
_GRIDS = {
    "12F": (70, 48, (13, 25, 37)),
    "25F": (70, 48, (13, 25, 37)),
    "45F": (88, 69, (10, 22, 34, 46, 58)),
    "85F": (124, 93, (10, 22, 34, 46, 58, 70, 82)),
}
_SITES = [f"SLICE{name}.K{half}" for name, half in product("ABCD", (0, 1))]
_MOST_FILL = 0.6  # Of the rows that are left.


def spread(netlist: Path, device: str, lut4: int, share: float) -> int:
    """Take up to ``share`` of the rows in Yosys's JSON ``netlist``. Returns the LUTs added."""
    last_column, last_row, others = _GRIDS[device[-3:]]
    columns, rows = range(2, last_column + 1), sorted(set(range(2, last_row + 1)) - set(others))
    share = min(share, 1 - lut4 / _MOST_FILL / (len(columns) * len(rows) * len(_SITES)))
    # Whole rows, since carry chains run along them.
    taken = [
        row for i, row in enumerate(rows) if share > 0 and int((i + 1) * share) > int(i * share)
    ]
    design = json.loads(netlist.read_bytes())
    for x, y, site in product(columns, taken, _SITES):
        design["modules"]["top"]["cells"][f"spacer_{x}_{y}_{site}"] = {
            "type": "LUT4",
            "parameters": {"INIT": "0" * 16},
            "attributes": {"BEL": f"X{x}/Y{y}/{site}"},
            "port_directions": {},
            "connections": {},
        }
    netlist.write_text(json.dumps(design))
    return len(columns) * len(taken) * len(_SITES)
