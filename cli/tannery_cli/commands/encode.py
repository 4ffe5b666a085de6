"""``tannery encode``."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from ..modulation import Modulation, WritesSymbols
from ..options import CodeOptions, FrameOptions, FramesFile, FramesOutput, OutputFormat

if TYPE_CHECKING:
    from tannery_model import Code, Frames


def encode(
    source: CodeOptions,
    frames: FramesFile,
    reader: FrameOptions,
    output: FramesOutput = "-",
    puncture: Annotated[
        bool, typer.Option("--puncture", help="Write only the bits that are sent.")
    ] = False,
    extended: Annotated[
        bool,
        typer.Option("--extended", help="Write extended bits: all, or those an EPR code keeps."),
    ] = False,
    output_format: OutputFormat = None,
    stage: Annotated[
        str | None,
        typer.Option(help="Of a chain, the stage to write; info lists them.", show_default="sent"),
    ] = None,
    symbols: WritesSymbols = False,
    modulation: Modulation = None,
) -> None:
    """Encode messages into codewords, or a chain's payloads into what is sent, one a line."""
    from tannery_model import Code, Constellation, InputError, write_frames, write_symbols
    from tannery_model.formats.sources import blame
    from tannery_model.frames import in_parts

    subject = source.load_code_or_chain()
    if reader.values not in (None, "bits"):
        raise InputError(f"a message is made of bits; leave --values {reader.values} out")
    if symbols and (extended or output_format or stage not in (None, "sent")):
        raise InputError(
            "--symbols maps what is sent; leave out --extended, --output-format and --stage"
        )
    if modulation and not symbols:
        raise typer.BadParameter("it goes with --symbols", param_hint="--modulation")
    reader = replace(reader, values="bits")
    spelling = output_format or reader.spelling(output)
    if isinstance(subject, Code):
        if stage:
            raise typer.BadParameter("only a chain has stages", param_hint="--stage")
        code, length, widest = subject, len(subject.information_bits), subject.bits
        encoder = _code_encoder(code, puncture or symbols, extended, spelling)
        constellation = Constellation.named(modulation or "bpsk")
    else:
        if extended:
            raise typer.BadParameter("a chain has no extended bits", param_hint="--extended")
        subject.check_stage(stage := stage or "sent")
        code, length, widest = subject.code, subject.payload_bits, subject.widest_stage
        encoder = partial(subject.encode, stage=stage)
        constellation = subject.constellation(modulation)

    def encoded() -> Iterator["Frames"]:
        for messages in in_parts(reader.read(frames, code, [length], received=False), widest):
            with blame(frames):
                words = encoder(messages)
            yield reader.reorder(words, code)

    if symbols:
        write_symbols(output, map(constellation.map, encoded()))
    else:
        write_frames(output, encoded(), spelling=spelling)


def _code_encoder(
    code: "Code", puncture: bool, extended: bool, spelling: str
) -> Callable[["Frames"], "Frames"]:
    """From messages to whole words, to the bits that are sent, or to extended bits."""
    from tannery_model import Encoder, ExtendedCode, InputError
    from tannery_sim.algorithms.catalogue import warn_if_undecodable

    if extended and puncture:
        raise InputError("--extended writes every bit; leave out --puncture")
    unit = {"hex": 4, "packed": 8}.get(spelling, 1)
    is_ambiguous = -(-code.bits // unit) == -(-len(code.transmitted_bits) // unit)
    if is_ambiguous and not (code.is_sent_whole or puncture or extended):
        raise InputError(
            "a whole word would be as long as the bits that are sent, and be read back as those; "
            "give --puncture" + ", or --output-format text" * (unit > 1)
        )
    encode = Encoder(code).encode
    if extended:
        spell = code.epr.encode if code.epr else ExtendedCode(code).simplex_encode
        return lambda messages: spell(encode(messages))
    warn_if_undecodable(code)
    return lambda messages: encode(messages, puncture=puncture)
