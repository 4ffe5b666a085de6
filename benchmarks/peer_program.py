"""Time a peer's decoder or encoder on our frames, through a program that the user has built.

The peers are libraries, so that program is a few lines round one of them. It is called as

    PROGRAM decode|encode SENT MESSAGE LIFTING ITERATIONS ROUNDS INPUT OUTPUT

- The first three numbers name the code: the bits that are sent, those of a message, and the
  lifting size. A 5G message is 22 lifting sizes long on graph 1, and 10 on graph 2.
- Both files are raw bytes without a header, frame after frame.
- To decode, INPUT has an int8 LLR for each bit that is sent, positive for a 0 and within 63 either
  way. OUTPUT gets a 0 or a 1 for each bit of the message. Turn early stop off if you can.
- To encode, INPUT has a 0 or a 1 for each bit of the message, and OUTPUT for each that is sent.
- The program goes through all frames ROUNDS times, after once more to warm up if ROUNDS is above 1.
  It prints nothing but the processor seconds for one frame.
"""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tannery_model import Code
from tannery_model.codes.structure import quasi_cyclic_form
from tannery_model.frames import Bits, Frames


class Answer(NamedTuple):
    seconds_a_frame: float
    bits: Bits


@dataclass(frozen=True)
class Peer:
    """One peer's program."""

    name: str
    program: Path

    def decode(self, code: Code, llrs: Frames, iterations: int, rounds: int = 1) -> Answer:
        """The messages in rows of int8 LLRs."""
        assert llrs.dtype == np.int8
        return self._run("decode", code, llrs, iterations, rounds)

    def encode(self, code: Code, messages: Bits, rounds: int = 1) -> Answer:
        """The bits that are sent for rows of messages."""
        return self._run("encode", code, messages, 0, rounds)

    def _run(self, work: str, code: Code, frames: Frames, iterations: int, rounds: int) -> Answer:
        sizes = len(code.transmitted_bits), code.k, quasi_cyclic_form(code).size
        with tempfile.TemporaryDirectory() as folder:
            given, made = Path(folder, "input"), Path(folder, "output")
            frames.tofile(given)
            command = [self.program, work, *map(str, (*sizes, iterations, rounds)), given, made]
            printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            return Answer(float(printed), np.fromfile(made, np.uint8).reshape(len(frames), -1))
