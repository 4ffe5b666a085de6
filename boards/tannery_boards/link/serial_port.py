"""A real serial line, through pyserial."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import serial

from tannery_model import InputError

from .exchange import LinkError

_SLOWEST_CLOCK_HZ = 10e6
_ADAPTER_SECONDS = 0.5  # USB adapters and their drivers hold bytes back for a while.


class SerialPort:
    """An open line."""

    def __init__(self, line: serial.SerialBase) -> None:
        self._line, self._drained = line, 0.0

    def write(self, data: bytes) -> None:
        """Send bytes."""
        self._drained = max(self._drained, time.monotonic()) + 10 * len(data) / self._line.baudrate
        self._line.write(data)

    def read(self, cycles: int) -> bytes:
        """The next bytes, or none if the board stays silent for longer than it can need."""
        deadline = max(self._drained, time.monotonic()) + cycles / _SLOWEST_CLOCK_HZ
        while not (first := self._line.read(1)) and time.monotonic() < deadline + _ADAPTER_SECONDS:
            pass
        return bytes(first + self._line.read(self._line.in_waiting))


@contextmanager
def serial_port(device: str, baud: int) -> Iterator[SerialPort]:
    """Open a device such as ``/dev/ttyUSB1`` or ``COM3``."""
    try:
        line = serial.Serial(device, baud, timeout=0.05, exclusive=True)
    except (serial.SerialException, ValueError, OverflowError) as error:
        raise InputError(
            f"cannot open {device}: {error}; python -m serial.tools.list_ports lists the ports"
        ) from None
    try:
        with line:
            yield SerialPort(line)
    except serial.SerialException as error:
        raise LinkError(f"{device} failed: {error}") from None
