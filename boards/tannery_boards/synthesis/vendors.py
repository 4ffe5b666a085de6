"""Yosys's area for the FPGAs that only their vendors' tools can place and route."""

import contextlib
import json
import re
from dataclasses import dataclass
from typing import NamedTuple

from tannery_hdl import Block, to_verilog
from tannery_hdl.verilog import module_name
from tannery_sim.tools.running import Report, silent, workspace
from tannery_sim.tools.toolchain import Toolchain


@dataclass(frozen=True)
class VendorArea:
    """What Yosys maps a core to. Nothing is placed or routed, and a vendor's tool will differ.

    Attributes:
        family: The FPGAs that it is for.
        luts: LUTs of up to six inputs, with those used as RAM and as shift registers.
        ff: Flip-flops.
        bram: Block RAMs of ``block_kbit``. One of twice that size counts as two.
        cells: Yosys's count of each type of cell.
    """

    family: str
    luts: int
    ff: int
    bram: int
    block_kbit: int
    cells: dict[str, int]


class _Vendor(NamedTuple):
    """A script, and for each figure what a cell adds to it, by a pattern for the cell's type."""

    family: str
    script: str
    luts: dict[str, int]
    ff: dict[str, int]
    bram: dict[str, int]
    block_kbit: int

    def area(self, cells: dict[str, int]) -> VendorArea:
        def total(shares: dict[str, int]) -> int:
            return sum(
                share * count
                for pattern, share in shares.items()
                for cell, count in cells.items()
                if re.fullmatch(pattern, cell)
            )

        figures = total(self.luts), total(self.ff), total(self.bram)
        return VendorArea(self.family, *figures, self.block_kbit, cells)


_BARE = "-nodsp -noiopad -noclkbuf"
_VENDORS = {
    "xilinx": _Vendor(
        "Xilinx 7-series",
        f"synth_xilinx -family xc7 -flatten {_BARE}",
        luts={
            r"LUT\d|INV|SRL16E|SRLC32E|RAM(32|64)X1S": 1,
            r"RAM(32|64)X1D|RAM128X1S": 2,
            r"RAM(32|64)M|RAM128X1D|RAM256X1S": 4,
        },
        ff={r"FD[RSCP]E": 1},
        bram={"RAMB18E1": 1, "RAMB36E1": 2},
        block_kbit=18,
    ),
    "intel": _Vendor(
        "Intel Cyclone V",
        # An MLAB can start with contents, but Yosys would make flip-flops of any RAM that does.
        f"synth_intel_alm -family cyclonev {_BARE} -run :map_lutram\n"
        "setparam -set INIT 1'bx t:$mem_v2 r:WR_PORTS>0 %i\n"
        f"synth_intel_alm -family cyclonev {_BARE} -run map_lutram:",
        luts={r"MISTRAL_(ALUT\w+|NOT|MLAB)": 1},
        ff={"MISTRAL_FF": 1},
        bram={"MISTRAL_M10K": 1},
        block_kbit=10,
    ),
}


def vendor_areas(
    core: Block, *, toolchain: str = "yowasp", report: Report = silent
) -> dict[str, VendorArea]:
    """A core's area after synthesis only, under the keys ``xilinx`` and ``intel``.

    It is that of the exported Verilog as it stands, with no flip-flops on the ports. The two runs
    of Yosys go side by side.
    """
    tools = Toolchain(toolchain)
    report("synthesising for Xilinx and Intel")
    with workspace("vendors") as folder:
        (folder / "core.v").write_text(to_verilog(core), encoding="utf-8")
        with contextlib.ExitStack() as running:
            for name, vendor in _VENDORS.items():
                script = vendor.script.replace(_BARE, f"{_BARE} -top {module_name(core)}")
                (folder / f"{name}.ys").write_text(
                    f"read_verilog core.v\n{script}\ntee -q -o {name}.json stat -json\n"
                )
                running.enter_context(
                    tools.running("yosys", [f"{name}.ys"], folder / f"{name}.log")
                )
        areas = {}
        for name, vendor in _VENDORS.items():
            cells = json.loads((folder / f"{name}.json").read_text())["design"]["num_cells_by_type"]
            cells.pop("$scopeinfo", None)
            areas[name] = vendor.area(cells)
    return areas
