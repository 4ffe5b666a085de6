"""A recording that ends inside a frame, as one does that was stopped by hand."""

import re
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from ..errors import InputError
from ..frames import Frames
from .sources import LineError
from .text import plain_text

_CUT_NUMBER = re.compile(rb"([-+]\.?|[\d.][eE][-+]?|\b0[xX])\s*$")


class Cut:
    """Where readers note a last frame that is not whole, to be told once the others are out.

    Args:
        drops: Whether to leave that frame out with a warning, rather than refuse the file.
        keeps_rest: Whether the frames are only stretches of one stream, which may end anywhere.

    Attributes:
        advice: What else a refusal tells the user to do.
        repeated_share: That of the last frame which `completed` took from the one before.
    """

    def __init__(self, drops: bool, keeps_rest: bool = False) -> None:
        self.drops, self.keeps_rest, self.repeated_share = drops, keeps_rest, 0.0
        self._fault: str | None = None
        self.advice = ""

    def found(self, fault: str, advice: str = "check the code") -> None:
        """Note a cut. One cut can show in several ways, of which the first is nearest its cause."""
        if self._fault is None:
            self._fault, self.advice = fault, advice

    def found_in_gzip(self) -> None:
        """Note that compressed data stops short."""
        self.found("the compressed data is cut short", "copy the file again")

    def completed(self, before: Frames, rest: Frames) -> Frames:
        """The rest of a stream as one more frame, which begins with the end of the one ``before``.

        Any filling could make it look like bits, or like LLRs, where the stream does not.
        """
        self.repeated_share = 1 - len(rest) / len(before)
        return np.append(before[len(rest) :], rest)[None]

    def report(self, name: str, whole_frames: int) -> None:
        """If there was a cut, refuse the file of this name or warn."""
        if self._fault is None:
            return
        if not whole_frames:
            raise InputError(f"{self._fault}; {self.advice}")
        kept = "the whole frame" if whole_frames == 1 else f"the {whole_frames:,} whole frames"
        if not self.drops:
            raise InputError(f"{self._fault}; {self.advice}, or give --drop-partial to keep {kept}")
        warnings.warn(f"{name}: {self._fault}; kept {kept}", stacklevel=3)


class ShortLineError(LineError):
    """A line with fewer values than the lines before it call for."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(line, f"{message}, or --drop-partial if the recording ends here")


def _has_data(text: bytes) -> bool:
    return bool(plain_text(text).strip(b' ,;"\n'))


def _split_last_line(chunk: bytes) -> tuple[bytes, bytes]:
    """The lines before the last that has data, and the rest."""
    end = len(chunk)
    while end:
        start = chunk.rfind(b"\n", 0, end - 1) + 1
        if _has_data(chunk[start:end]):
            return chunk[:start], chunk[start:]
        end = start
    return chunk, b""


def parsed_lines(
    chunks: Iterator[bytes], parse: Callable[[bytes], Iterator[Frames]], cut: Cut
) -> Iterator[Frames]:
    """Parse chunks of lines. If ``cut`` drops, the last line may stop short, even in a number."""
    fault: LineError | None = None
    for chunk in chunks:
        if not cut.drops:
            yield from parse(chunk)
        elif fault is None:
            body, last = _split_last_line(chunk)
            if body:
                yield from parse(body)
            try:
                if last:
                    yield from parse(last)
            except LineError as error:
                if not (isinstance(error, ShortLineError) or _CUT_NUMBER.search(last)):
                    raise
                fault = error
        elif _has_data(chunk):
            raise fault
    if fault is not None:
        cut.found(f"line {fault.line} is cut short")
