"""What `decode` says about the places at which it found a recording's frames."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tannery_model import ChainDecoded, Frames


class LockLog:
    """Counts what of a recording lies outside its frames, and where those were out of step.

    Args:
        length: The bits of a frame.
        bits_a_value: Those that each value of the recording holds.

    Attributes:
        lost_frames: Those of the gaps that are a whole number of frames long.
    """

    def __init__(self, length: int, bits_a_value: int) -> None:
        self._length, self._bits_a_value = length, bits_a_value
        self.bits = self.frames = self.lost_frames = 0
        self._first = self._end = self._inverted = self._successes = self._slips = 0
        self._first_slip = self._first_loss = ""

    def counted(self, chunks: Iterator["Frames"]) -> Iterator["Frames"]:
        """Pass the recording on."""
        for chunk in chunks:
            self.bits += len(chunk) * self._bits_a_value
            yield chunk

    def add(self, result: "ChainDecoded") -> None:
        """Consider the next frames that were found."""
        assert result.offsets is not None
        assert result.inverted is not None
        self._inverted += int(result.inverted.sum())
        self._successes += int(result.success.sum())
        for offset in result.offsets.tolist():
            gap, self._end, self.frames = offset - self._end, offset + self._length, self.frames + 1
            if self.frames == 1:
                self._first = offset
            elif gap % self._length:
                self._slips += 1
                timing = f"{abs(gap):,} bit{'s' * (abs(gap) > 1)} {'late' if gap > 0 else 'early'}"
                self._first_slip = self._first_slip or f"frame {self.frames:,} begins {timing}"
            elif gap:
                self.lost_frames += gap // self._length
                self._first_loss = self._first_loss or f"before frame {self.frames:,}"

    def remarks(self) -> Iterator[str]:
        """A line for each thing that a user would want to know."""
        if (after := self.bits - self._end) or self._first:
            yield f"left out {self._first:,} bits before the first frame and {after:,} at the end"
        if self._inverted:
            yield f"{self._inverted:,} of {self.frames:,} frames had the other polarity"
        if self._slips:
            others = f", and {self._slips - 1:,} more are out of step" * (self._slips > 1)
            yield f"warning: {self._first_slip}{others}; a long gap may have held frames"
        if self.lost_frames:
            yield f"{self.lost_frames:,} frames are missing, first {self._first_loss}"
        if not self._successes:
            yield "markers were found, but no frame decodes; check the keys code and randomiser"
