"""What a core costs by itself, without the serial link."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tannery_hdl import Block
from tannery_hdl.contract.row import standing_alone
from tannery_model.files import PathLike, check_writable, write_all
from tannery_sim.tools.running import Report, silent, workspace
from tannery_sim.tools.toolchain import Toolchain

from ..boards import BoardTop, open_platform
from ..instance import add_core
from .flow import Flow
from .reports import Usage


class _Registered(wiring.Component):
    """A core with a flip-flop on each port bit and no other logic, so that it needs two pins."""

    def __init__(self, core: Block) -> None:
        self._core = core
        super().__init__({"rx": In(1), "tx": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        into = core.input_signature.create()
        out_of = core.output_signature.create()
        add_core(m, core, into, out_of)
        inputs, outputs = (
            Cat(into.p, into.valid, out_of.ready),
            Cat(out_of.valid, into.ready, out_of.p),
        )
        chain = Signal(len(inputs), reset_less=True)
        seen = Signal(len(outputs), reset_less=True, attrs={"keep": 1})
        m.d.sync += [chain.eq(Cat(self.rx, chain)), seen.eq(outputs)]
        m.d.comb += [inputs.eq(chain), self.tx.eq(seen[0])]
        return m


@contextmanager
def flow_alone(
    core: Block, board: str, toolchain: str = "yowasp", seed: int = 1, report: Report = silent
) -> Iterator[Flow]:
    """The tools, ready to work on a core with a flip-flop on each port bit."""
    core = standing_alone(core)
    platform, tools = open_platform(board), Toolchain(toolchain)
    report("writing Verilog")
    with workspace("place") as folder:
        yield Flow(platform, BoardTop(_Registered(core), None), core, folder, tools, seed)


def place_alone(
    core: Block,
    board: str,
    *,
    toolchain: str = "yowasp",
    seed: int = 1,
    logs: PathLike | None = None,
    report: Report = silent,
) -> Usage:
    """Synthesise, place and route a core on a board's FPGA, with a flip-flop on each port bit.

    The clock therefore covers the paths from and to the ports, and ``ff`` includes those
    flip-flops. ``logs`` is a folder for the tools' logs; the other arguments are those of `build`.
    """
    if logs is not None:
        check_writable(logs)
    with flow_alone(core, board, toolchain, seed, report) as flow:
        usage = flow.place_and_route(report)
        if logs is not None:
            write_all({Path(logs, name): text for name, text in flow.logs().items()})
    return usage
