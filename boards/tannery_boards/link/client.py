"""The host's end of the link."""

import dataclasses
import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tannery_hdl import Block
from tannery_hdl.contract.interface import Status
from tannery_hdl.contract.row import standing_alone
from tannery_hdl.contract.streams import Items
from tannery_model import Chain, Code, InputError
from tannery_sim import CORES, Settings, make_core

from .exchange import Exchange, LinkError, Port
from .protocol import DEFAULT_BAUD, Kind, frame_requests, identity, read_reply
from .serial_port import serial_port
from .simulated import simulated_port

SIMULATED = "simulated"
_TRIES_OF_A_STREAM = 4
_CHOSEN_FOR_THE_BOARD = {"architecture", "width", "lanes", "buffer", "spram"}


def identify(port: Port) -> dict[str, Any]:
    """What a board says of itself."""
    (reply,) = Exchange(port).ask(Kind.IDENTIFY, [b""], 0)
    try:
        facts = json.loads(reply)
        return {**facts, "settings": dict(facts["settings"])}
    except (ValueError, TypeError, KeyError):
        raise LinkError("the board's identity is unreadable; is it a Tannery bitstream?") from None


class Client:
    """Sends frames to a board, once it is sure that the board holds ``core``: any `Block`."""

    core: Any

    def __init__(self, port: Port, core: Block) -> None:
        self.core, self._exchange = standing_alone(core), Exchange(port)
        sides = identify(port), identity(self.core)
        theirs, ours = ({**side, **side["settings"], "settings": None} for side in sides)
        for key in ours | theirs:
            if key == "codes" and theirs.get(key) != ours.get(key):
                raise InputError(
                    "the board holds other codes, or has them in another order; "
                    "give the --codes that it was built with, or flash it again"
                )
            if theirs.get(key) != ours.get(key):
                found, wanted = (str(side.get(key))[:40] for side in (theirs, ours))
                raise InputError(
                    f"the board holds another bitstream: its {key} is {found}, not {wanted}; "
                    "give the options that it was built with, or flash it again"
                )

    @property
    def retries(self) -> int:
        """How many requests had to be sent again."""
        return self._exchange.retries

    def run(self, frames: Items, code: int = 0) -> tuple[Items, list[Status]]:
        """The core's output frames and their status, for frames of this code or control word.

        For a core that takes an unframed stream, the frames of each call are one stream.
        """
        core = self.core.variant(code)
        frames = core.input_format.checked(frames)
        replies = [read_reply(core, answer) for answer in self._ask(core, frames)]
        return np.array([items for items, _ in replies]), [status for _, status in replies]

    def _ask(self, variant: Block, frames: Items) -> list[bytes]:
        """A request that is sent again would be a slip in an unframed stream, so all of that is."""
        for _ in range(_TRIES_OF_A_STREAM):
            before = self.retries
            answers = self._exchange.ask(*frame_requests(variant, frames), variant.max_latency)
            if self.retries == before or not variant.is_unframed:
                return answers
        raise LinkError(
            f"the line damaged the stream in each of {_TRIES_OF_A_STREAM} tries; use a lower "
            "--baud, or a shorter recording"
        )


@contextmanager
def connect(
    port: str,
    name: str,
    code: Code | Chain | str,
    settings: Settings | None = None,
    *,
    baud: int = DEFAULT_BAUD,
) -> Iterator[Client]:
    """A client of the board on a serial port, or with ``"simulated"`` of a simulated board top.

    The core is that of `make_core`. A board supplies the architecture, the width, the lanes and
    the use of RAM, unless the settings have them.
    """
    settings = settings or Settings()
    core = make_core(name, code, settings)
    with simulated_port(core) if port == SIMULATED else serial_port(port, baud) as line:
        theirs = identify(line)
        if all(theirs.get(key) == identity(core)[key] for key in ("core", "code")):
            shape = _CHOSEN_FOR_THE_BOARD & set(CORES[name].settings) - set(settings.given())
            chosen = {key: theirs["settings"].get(key) for key in shape}
            if any(value != core.settings.get(key) for key, value in chosen.items()):
                core = make_core(name, code, dataclasses.replace(settings, **chosen))
        yield Client(line, core)


@contextmanager
def connect_block(port: str, block: Block, *, baud: int = DEFAULT_BAUD) -> Iterator[Client]:
    """The same as `connect`, for a board that holds a row or any other block of your own."""
    with simulated_port(block) if port == SIMULATED else serial_port(port, baud) as line:
        yield Client(line, block)
