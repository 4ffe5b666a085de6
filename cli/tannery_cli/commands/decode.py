"""``tannery decode``."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import CodeOptions, DecoderOptions, FrameOptions, FramesFile, FramesOutput
from ..output import note

if TYPE_CHECKING:
    from tannery_model.frames import Frames


def decode(
    source: CodeOptions,
    frames: FramesFile,
    choice: DecoderOptions,
    reader: FrameOptions,
    output: FramesOutput = "-",
    message: Annotated[bool, typer.Option("--message", help="Write only the message.")] = False,
) -> None:
    """Decode bits or LLRs into words, one a line. The exit status is 1 if any frame fails."""
    import numpy as np

    from tannery_model import write_frames
    from tannery_sim import make_decoder

    code = source.load()
    decoder = make_decoder(choice.decoder, code, choice.settings())
    total = failures = 0
    first_failed: list[int] = []

    def words() -> Iterator["Frames"]:
        nonlocal total, failures
        for batch in reader.read(frames, code, [len(code.transmitted_bits), code.bits]):
            result = decoder.decode(batch)
            failed = np.flatnonzero(~result.success)
            first_failed.extend((total + 1 + failed[: 5 - len(first_failed)]).tolist())
            total, failures = total + len(batch), failures + len(failed)
            bits = result.words[:, code.information_bits] if message else result.words
            yield reader.reorder(bits, code)

    write_frames(output, words())
    if failures:
        listed = ", ".join(map(str, first_failed)) + ", ..." * (failures > len(first_failed))
        note(f"{failures} of {total} frames failed to decode: {listed}")
        raise typer.Exit(1)
