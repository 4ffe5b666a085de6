"""What a review of decoded frames has found, in words and options."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .options import FrameOptions
from .output import note

if TYPE_CHECKING:
    from tannery_model import Frames
    from tannery_model.decoders.review import Advice, Finding


def _causes_and_fixes(advice: "Advice", reader: FrameOptions) -> tuple[str, str]:
    causes, fixes = [], []
    if advice.reading.misreading.inverted:
        causes.append("the other sign" if advice.are_llrs else "their bits inverted")
        fixes.append("leave out --invert" if reader.invert else "give --invert")
    if advice.reading.misreading.reordered:
        causes.append("the other order of a symbol's bits")
        fixes.append(f"give --bit-order {'lsb' if reader.bit_order == 'msb' else 'msb'}")
    if advice.reading.scale != 1:
        causes.append("another scale")
        fixes.append(f"give --scale {advice.reading.scale * reader.scale:.3g}")
    return " and ".join(causes), " and ".join(fixes)


def _examples(frames: tuple[int, ...]) -> str:
    return f"some frames, such as {' and '.join(map(str, frames[:2]))},"


def _in_words(advice: "Advice", reader: FrameOptions) -> str:
    causes, fixes = _causes_and_fixes(advice, reader)
    if not advice.reading.suits_all:
        return (
            f"warning: {_examples(advice.frames)} decode far better with {causes}, and others "
            f"worse, so the source changes in mid-stream; split it, and for those frames {fixes}"
        )
    if advice.reading.changed.any():
        return (
            f"warning: frames need far fewer corrections with {causes}, "
            f"so these words are probably wrong; {fixes}"
        )
    if advice.reading.rescued.any():
        return f"frames that fail do decode with {causes}; {fixes}"
    return f"frames need far fewer iterations with {causes}; {fixes}"


class ZeroWarning:
    """Names the first frame of a stream that succeeds with a codeword of nothing but zeros."""

    def __init__(self) -> None:
        self._frames, self._has_warned = 0, False

    def add(self, all_zeros: "Frames") -> None:
        """Consider the next frames, given which of them do."""
        if all_zeros.any() and not self._has_warned:
            self._has_warned = True
            note(
                f"warning: frame {self._frames + all_zeros.argmax() + 1} succeeds with a codeword "
                "of all zeros, and later ones may; so does a stuck receiver or a bare carrier"
            )
        self._frames += len(all_zeros)


def tell(findings: Iterable["Finding"], reader: FrameOptions) -> None:
    """Say each finding in one line, given the options with which the frames were read."""
    from tannery_model.decoders.review import Advice, Guess

    for finding in findings:
        if isinstance(finding, Advice):
            note(_in_words(finding, reader))
        elif isinstance(finding, Guess):
            note(
                f"warning: frame {finding.frame} succeeds by a guess, and later ones may: its "
                "erased bits hide a codeword, so another word fits as well; bp, fft-bp and the "
                "erasure decoders fail such frames"
            )
        else:
            note(
                f"warning: {_examples(finding.frames)} succeed only after far more corrections "
                "than noise explains, and may be wrong; check the code, its positions and the input"
            )
