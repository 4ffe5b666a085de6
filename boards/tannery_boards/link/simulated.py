"""A port whose far end is the whole board top in a simulator, from UART to core and back."""

import json
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from pathlib import Path

from tannery_hdl import Block, to_verilog
from tannery_hdl.contract.row import standing_alone
from tannery_hdl.verilog import component_verilog
from tannery_sim.tools.running import failure, started, workspace
from tannery_sim.verification.simulators import compile_design

from .top import SerialTop

_DIVISOR = 6  # Far fewer cycles to a bit than on a board, since each one has to be simulated.


class SimulatedPort:
    """Simulated time passes only during `read`."""

    def __init__(self, connection: Connection, log: Path) -> None:
        self._connection, self._log, self._unsent = connection, log, b""

    def write(self, data: bytes) -> None:
        """Queue bytes for the board."""
        self._unsent += data

    def read(self, cycles: int) -> bytes:
        """The next bytes from the board, or none if it has fallen silent."""
        try:
            self._connection.send_bytes(cycles.to_bytes(8, "little") + self._unsent)
            self._unsent = b""
            return self._connection.recv_bytes()
        except (EOFError, OSError):
            raise failure("the simulated board", self._log) from None


@contextmanager
def simulated_port(core: Block, simulator: str = "verilator") -> Iterator[SimulatedPort]:
    """Start a simulation of a board that holds ``core``."""
    core = standing_alone(core)
    verilog = component_verilog(SerialTop(core, _DIVISOR), "serial_top") + to_verilog(core)
    with port_of_verilog(verilog, _DIVISOR, simulator) as port:
        yield port


@contextmanager
def port_of_verilog(verilog: str, divisor: int, simulator: str) -> Iterator[SimulatedPort]:
    """Start a simulation of a module ``serial_top`` with the ports clk, rst, rx and tx."""
    simulation = compile_design(verilog, "serial_top", simulator)
    near, far = socket.socketpair()
    with workspace("board") as folder, Connection(near.detach()) as connection, far:
        job = {"descriptor": far.fileno(), "divisor": divisor}
        (folder / "job.json").write_text(json.dumps(job))
        log, environment = folder / "simulation.log", simulation.environment("tannery_serial_bench")
        with started(simulation.command, log, environment, keep_open=[far.fileno()]):
            far.close()
            yield SimulatedPort(connection, log)
