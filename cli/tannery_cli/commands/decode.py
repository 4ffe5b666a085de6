"""``tannery decode``."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from ..chain_reception import receive_chain
from ..choices import DecoderChoice
from ..modulation import SymbolOptions
from ..options import (
    CodeOptions,
    FrameOptions,
    FramesFile,
    FramesOutput,
    OutputFormat,
)
from ..outcomes import Failures, check_apart
from ..output import note
from ..reception import Recording, receive_code

if TYPE_CHECKING:
    from tannery_model import Frames
    from tannery_model.formats.status_file import Record


def decode(
    source: CodeOptions,
    frames: FramesFile,
    choice: DecoderChoice,
    reader: FrameOptions,
    symbols: SymbolOptions,
    output: FramesOutput = "-",
    message: Annotated[bool, typer.Option("--message", help="Write only the message.")] = False,
    output_format: OutputFormat = None,
    status: Annotated[
        str | None,
        typer.Option(
            help="Write CSV with a row a frame: its number, success and iterations.",
            metavar="FILE",
        ),
    ] = None,
    stage: Annotated[
        str | None,
        typer.Option(
            help="Of a chain, the stage to write; info lists them.", show_default="payload"
        ),
    ] = None,
) -> None:
    """Decode bits, LLRs or symbols into words, one a line. The exit status is 1 if any fails."""
    import numpy as np

    from tannery_model import Code, write_frames
    from tannery_model.formats.status_file import status_file

    if status is not None:
        check_apart(status, output, inputs={"the frames": frames, "the code": source.code})
    subject, recording = source.load_code_or_chain(), Recording(frames, choice, reader, symbols)
    if not isinstance(subject, Code):
        batches = receive_chain(recording, subject, stage or "payload")
    elif stage:
        raise typer.BadParameter("only a chain has stages", param_hint="--stage")
    else:
        batches = receive_code(recording, subject, message)
    spelling = output_format or reader.spelling(output)
    total, failures = 0, defaultdict[str, Failures](Failures)

    def words(record: "Record") -> Iterator["Frames"]:
        nonlocal total
        for result, written in batches:
            for kind, failed in result.failures.items():
                failures[kind].add((total + 1 + np.flatnonzero(failed)).tolist())
            record(result.columns, total)
            total += len(written)
            # These have no mark for an unknown bit; its frame is named below.
            is_unmarked = spelling in ("hex", "packed") and written.dtype == np.uint8
            yield written & 1 if is_unmarked else written

    with status_file(status) as record:
        write_frames(output, words(record), spelling=spelling)
    for kind, failed_frames in failures.items():
        if failed_frames.count:
            note(f"{failed_frames.count} of {total} frames {kind}: {failed_frames}")
    if recording.lost_frames or any(failed_frames.count for failed_frames in failures.values()):
        raise typer.Exit(1)
