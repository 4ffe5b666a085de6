"""A new family is one file, and a new board one line."""

import sys

import pytest

from tannery_boards import BOARDS, build, families, lut4_on, resources_on
from tannery_boards.boards import declare
from tannery_cli import main
from tannery_model import Code, InputError
from tannery_sim import make_core
from tannery_sim.verification.netlist import synthesised

TOY = """
from amaranth_boards.icestick import ICEStickPlatform
from . import Resources, ice40

class ToyPlatform(ICEStickPlatform):
    pass

def tools(platform, plan):
    synthesis, routing, packing = ice40.FAMILY.tools(platform, plan)
    return [synthesis, routing, [*packing[:-1], "toy.bin"]]

FAMILY = ice40.FAMILY._replace(
    name="toy",
    title="a toy",
    platform=ToyPlatform,
    resources=lambda platform: Resources(1234, 5, 4096, 16),
    tools=tools,
    bitstream="toy.bin",
    verilog_models=lambda: "// The toy's cells",
)
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy.py").write_text(TOY)
    monkeypatch.setattr(families, "__path__", [*families.__path__, str(tmp_path)])
    declare("toy-board", "tannery_boards.families.toy:ToyPlatform")
    yield
    del BOARDS["toy-board"]
    sys.modules.pop("tannery_boards.families.toy", None)


def test_a_new_board_is_built_by_its_new_family(toy, tmp_path):
    assert (lut4_on("toy-board"), lut4_on("icebreaker")) == (1234, 5000)
    core = make_core("encoder", Code([[1, 1, 1]]))
    result = build(core, "toy-board", tmp_path, clock_mhz=24, check=False)
    assert result.bitstream == tmp_path / "toy.bin"
    assert result.usage.lut4 > 100


def test_verify_knows_a_new_family(toy, capsys):
    verilog = "module top(input a, b, output y); assign y = a ^ b; endmodule"
    netlist = synthesised(verilog, "top", families.family_named("toy"))
    assert netlist.startswith("// The toy's cells")
    assert "SB_LUT4" in netlist
    with pytest.raises(InputError, match=r"choose ice40 or .*toy"):
        families.family_named("other")
    with pytest.raises(InputError, match="choose ice40 or ecp5 or gowin"):
        synthesised(verilog, "top", "other")
    command = "verify gf16-64 --core encoder --netlist --board icebreaker --family toy"
    assert main(command.split()) == 2
    assert "the family of icebreaker is ice40" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("board", "resources"),
    [
        ("icebreaker", (5000, 30, 4096, 16)),
        ("amaranth_boards.icestick:ICEStickPlatform", (1000, 16, 4096, 16)),
        ("amaranth_boards.ulx3s:ULX3S_12F_Platform", (24_000, 56, 18_432, 36)),
        ("amaranth_boards.versa_ecp5:VersaECP5Platform", (45_000, 108, 18_432, 36)),
        ("tang-nano-9k", (8640, 26, 18_432, 36)),
        ("tang-primer-20k", (20_736, 46, 18_432, 36)),
        ("ulx3s-85f", (85_000, 208, 18_432, 36)),
    ],
)
def test_what_a_board_offers(board, resources):
    assert resources_on(board)[:4] == resources
