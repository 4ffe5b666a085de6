"""``tannery run``."""

import time
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from ..choices import Controls, CoreChoice, variant_named
from ..core_frames import note_controls_of_frames, read_for, write_from
from ..findings import tell
from ..options import AsJson, Baud, CodeOptions, FrameOptions, Seed
from ..outcomes import Failures, check_apart
from ..output import note, print_facts, print_json

if TYPE_CHECKING:
    from tannery_hdl import Block
    from tannery_hdl.contract.core import CodedBlock
    from tannery_hdl.contract.interface import Status
    from tannery_hdl.contract.streams import Items
    from tannery_model.frames import Frames

_BATCH = 64


def _reviewed(
    batches: Iterator["Frames"], choice: CoreChoice, core: "CodedBlock | None", reader: FrameOptions
) -> Iterator["Frames"]:
    """The same batches. As `decode` does, say if the core's model finds that they are misread."""
    from tannery_model.decoders.review import Review
    from tannery_sim import CORES, DECODERS, Settings, make_decoder

    if core is None or (choices := CORES[choice.name].choices) is None:
        yield from batches
        return
    given = choice.settings().given() | core.model_settings
    options = {name: given[name] for name in DECODERS[choices.decoder].settings if name in given}
    decoder = make_decoder(choices.decoder, core.code, Settings.of(**options))
    review = Review(decoder)
    for batch in batches:
        tell(review.add(batch, decoder.decode(batch)), reader)
        yield batch
    tell(review.finish(), reader)


def _unlike_the_model(
    variant: "Block", items: "Items", words: "Items", statuses: list["Status"]
) -> Iterator[int]:
    """The places of the board's frames that differ from the model's, in their items or status."""
    modelled = zip(words, statuses, *variant.model(items), strict=True)
    for index, (word, status, model_word, model_status) in enumerate(modelled):
        if (word != model_word).any() or status != {"framing_error": 0, **model_status}:
            yield index


def run(
    source: CodeOptions,
    choice: CoreChoice,
    reader: FrameOptions,
    port: Annotated[
        str | None,
        typer.Option(help="The board's serial port; of two, the second, such as /dev/ttyUSB1."),
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Simulate the board top.")] = False,
    baud: Baud = 1_000_000,
    frames: Annotated[str | None, typer.Option(help="A file of frames to send.")] = None,
    count: Annotated[int, typer.Option(min=1, help="Otherwise, this many random frames.")] = 32,
    output: Annotated[
        str | None, typer.Option("--output", "-o", help="Write the board's frames here.")
    ] = None,
    status: Annotated[
        str | None,
        typer.Option(help="Write CSV with a row a frame: its number and status.", metavar="FILE"),
    ] = None,
    use_code: Annotated[
        int | None,
        typer.Option(
            min=0,
            help="Among several --codes, the number of the one to send.",
            show_default="0 for --frames and --output, or else all",
        ),
    ] = None,
    controls: Controls = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Send frames through a board, or its simulation, and compare them with the model."""
    import numpy as np

    from tannery_boards import connect
    from tannery_hdl.contract.block import UNCORRECTABLE, Difficulty
    from tannery_model.formats.status_file import status_file

    if simulate == (port is not None):
        raise typer.BadParameter("give one of them", param_hint="--port or --simulate")
    for flag, path in (("--output", output), ("--status", status)):
        if path == "-":
            raise typer.BadParameter("standard output carries the report", param_hint=flag)
    if status is not None:
        check_apart(status, output or "-", {"the frames": frames or "-", "the code": source.code})
    code, counts = source.load_for_core(), Counter(frames=0, failed_frames=0, mismatches=0)
    if simulate:
        note("compiling and simulating the board top ...")
    with (
        connect(port or "simulated", choice.name, code, choice.settings(), baud=baud) as client,
        status_file(status) as record,
    ):
        core, start, failures = client.core, time.perf_counter(), Failures()

        only = variant_named(core, controls, use_code)
        is_mixed = all(choice is None for choice in (use_code, controls, frames, output))
        variants = core.variants_to_test(seed) if is_mixed else [only]

        def batches() -> Iterator[tuple["Block", "Items", "Frames | None"]]:
            if frames is not None:
                note_controls_of_frames(only, controls)
                for rows in _reviewed(read_for(only, reader, frames), choice, only.coded, reader):
                    yield only, only.to_items(rows), rows
                return
            generator = np.random.default_rng(seed)
            kinds: tuple[Difficulty, ...] = "correctable", UNCORRECTABLE[0]
            for first in range(0, count, _BATCH):
                size = min(_BATCH, count - first)
                # The codes share the frames evenly, and the last quarter is uncorrectable.
                split = first + size - size // 4
                parts = range(first, split), range(split, first + size)
                for kind, part in zip(kinds, parts, strict=True):
                    turns = Counter(frame % len(variants) for frame in part)
                    for turn, share in turns.items():
                        yield variants[turn], variants[turn].sample(kind, share, generator), None

        def replies() -> Iterator["Items"]:
            for each, items, rows in batches():
                words, statuses = client.run(items, each.number)
                # The first output for a recording is no frame, but must equal the model's too.
                first = int(rows is not None and each.is_unframed)
                for index in _unlike_the_model(each, items, words, statuses):
                    counts["mismatches"] += 1
                    if counts["mismatches"] <= 10:
                        note(f"frame {counts['frames'] + index + 1 - first} differs from the model")
                columns = {
                    name: np.array([own[name] for own in statuses[first:]], np.int64)
                    for name in statuses[0]
                }
                if rows is not None and each.coded:
                    columns["success"][each.coded.uninformed(rows)] = 0
                record(columns, counts["frames"])
                failed = np.flatnonzero(columns["success"] == 0)
                failures.add((counts["frames"] + 1 + failed).tolist())
                counts.update(frames=len(words) - first, failed_frames=len(failed))
                yield words[first:]

        if output is None:
            for _ in replies():
                pass
        else:
            write_from(only, reader, output, replies())
        facts = {
            **counts,
            "retries": client.retries,
            "seconds": round(time.perf_counter() - start, 3),
        }
    if frames is not None and failures.count:
        note(f"{failures.count} of {counts['frames']} frames failed: {failures}")
    if as_json:
        print_json(facts | {"simulated": simulate or port == "simulated"})
    else:
        print_facts({key.replace("_", " "): value for key, value in facts.items()})
    if counts["mismatches"]:
        raise typer.Exit(1)
