"""``tannery encode``."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..options import CodeOptions, FrameOptions, FramesFile, FramesOutput

if TYPE_CHECKING:
    from tannery_model.frames import Frames


def encode(
    source: CodeOptions,
    frames: FramesFile,
    output: FramesOutput = "-",
    puncture: Annotated[bool, typer.Option("--puncture", help="Leave out punctured bits.")] = False,
    extended: Annotated[
        bool,
        typer.Option("--extended", help="Write extended bits: all, or those an EPR code keeps."),
    ] = False,
    bit_order: Annotated[Literal["msb", "lsb"], typer.Option(help="A symbol's first bit.")] = "msb",
) -> None:
    """Encode messages into codewords, one a line."""
    from tannery_model import Encoder, ExtendedCode, InputError, write_frames

    code, reader = source.load(), FrameOptions(bit_order)
    if extended and puncture:
        raise InputError("--extended writes every bit; leave out --puncture")
    encoder, spell = Encoder(code), None
    if extended:
        spell = code.epr.encode if code.epr else ExtendedCode(code).simplex_encode

    def codewords() -> Iterator["Frames"]:
        for messages in reader.read(frames, code, [len(code.information_bits)]):
            try:
                words = encoder.encode(messages)
            except InputError as error:
                raise InputError(f"{frames}: {error}") from None
            words = spell(words) if spell else words
            yield reader.reorder(words[:, code.transmitted_bits] if puncture else words, code)

    write_frames(output, codewords())
