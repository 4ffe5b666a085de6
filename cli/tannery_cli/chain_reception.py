"""What `decode` makes of a file of a chain's frames, which a marker may have to find."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import typer

from .findings import ZeroWarning, tell
from .lock_log import LockLog
from .output import note
from .reception import Received, Recording

if TYPE_CHECKING:
    from tannery_model import Chain, ChainDecoded, ChainDecoder, Demapper, Frames


def receive_chain(recording: Recording, chain: "Chain", stage: str) -> Iterator[Received]:
    """The payloads of a chain, or what its receiver has at another stage."""
    from tannery_model.chains.review import ChainReview
    from tannery_sim import make_decoder

    chain.check_stage(stage)
    if recording.reader.bit_order != "msb":
        raise typer.BadParameter("it is for codes over GF(q)", param_hint="--bit-order")
    if recording.symbols.metrics == "symbols":
        raise typer.BadParameter("symbol metrics are for codes over GF(q)", param_hint="--metrics")
    decoder = make_decoder(recording.choice.name, chain, recording.choice.settings())
    options, demapper = recording.symbols, None
    if options.symbols:
        constellation = chain.constellation(options.modulation)
        demapper = options.demapper(recording.choice.name, constellation, chain.transmissions)
    decoded = _found if chain.finds_frames(options.modulation) else _aligned
    review, zeros = ChainReview(decoder), ZeroWarning()
    for result, output in decoded(recording, decoder, demapper, stage):
        tell(review.add(result), recording.reader)
        zeros.add(result.all_zeros)
        yield Received(result, output)
    tell(review.finish(), recording.reader)
    if demapper:
        options.tell_estimate(demapper)


def _aligned(
    recording: Recording, decoder: "ChainDecoder", demapper: "Demapper | None", stage: str
) -> Iterator[tuple["ChainDecoded", "Frames"]]:
    from tannery_model.frames import in_parts

    path, reader = recording.path, recording.reader
    if demapper:
        symbols = demapper.regrouped(recording.symbols.read(path, reader, demapper.frame_symbols))
        batches: Iterator[Frames] = map(reader.adjust, map(demapper.llrs, symbols))
    else:
        batches = reader.read(path, decoder.chain.code, decoder.frame_lengths, received=True)
    parts = in_parts(batches, decoder.chain.widest_stage)
    return (_decode(decoder, frames, stage) for frames in parts)


def _decode(
    decoder: "ChainDecoder", frames: "Frames", stage: str
) -> tuple["ChainDecoded", "Frames"]:
    if stage == "payload":
        result = decoder.decode(frames)
        return result, result.words
    result, stages = decoder.decode_stages(frames)
    return result, stages[stage]


def _found(
    recording: Recording, decoder: "ChainDecoder", demapper: "Demapper | None", stage: str
) -> Iterator[tuple["ChainDecoded", "Frames"]]:
    from tannery_model import TanneryError
    from tannery_model.chains.recordings import as_found, found_frames
    from tannery_model.formats.sources import input_name

    path, reader, chain = recording.path, recording.reader, decoder.chain
    chunks = recording.symbols.read(path, reader, None) if demapper else reader.stream(path)
    log = LockLog(chain.sent_bits, demapper.constellation.bits if demapper else 1)
    for found in found_frames(decoder, log.counted(chunks), demapper):
        frames = found.frames * reader.scale if demapper else found.frames
        result, output = _decode(decoder, frames, stage)
        log.add(result := as_found(result, found))
        yield result, output
    if not log.frames:
        raise TanneryError(
            f"{input_name(path)}: no frame of {chain.name} was found in {log.bits:,} bits; check "
            "the code and the type of the values, or give marker=no"
        )
    for line in log.remarks():
        note(line)
    recording.lost_frames = log.lost_frames
