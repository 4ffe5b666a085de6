"""Files of frames for the hardware commands: what a core takes from them, and gives to them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import typer

from .modulation import SymbolOptions
from .options import FrameOptions
from .output import note

if TYPE_CHECKING:
    from tannery_hdl import ChainCore
    from tannery_hdl.contract.core import CodedBlock
    from tannery_hdl.contract.streams import Items
    from tannery_model.frames import Frames

    Variant = CodedBlock | ChainCore

# With its noise, a symbol at the lowest threshold has 2.7 times the constellation's energy.
_LEAST_ENERGY, _MOST_ENERGY = 0.8, 4
_HARQ = "for HARQ, drive the core from Python, as examples/nr_cores.py does"
_NOT_FOR_A_FILE = {
    "restart": "it would hold for every piece, and a file is a new stream anyway",
    "earlier": f"a file holds no earlier soft bits; {_HARQ}",
}


def note_controls_of_frames(variant: "Variant", controls: str | None) -> None:
    """Say what a file's frames are taken for, since their length may also suit that by chance."""
    from tannery_hdl import ChainCore

    if isinstance(variant, ChainCore):
        if variant.controls.bits:
            note(
                "without --controls, " * (controls is None)
                + f"frames are of {variant.frame_in_words}"
            )
    elif controls is None and not variant.controls.lists_lengths:
        length = variant.frame_lengths[0]
        note(f"without --controls, frames are of {variant.code.name} as it stands: {length:,} bits")


def read_for(variant: "Variant", reader: FrameOptions, path: str) -> Iterator["Frames"]:
    """Batches of what the variant's ``to_items`` takes. An unframed stream is all one batch."""
    import numpy as np

    from tannery_hdl import ChainCore
    from tannery_model import InputError

    if not isinstance(variant, ChainCore):
        return reader.read(path, variant.code, variant.frame_lengths)
    chain = variant.chain
    for control, reason in _NOT_FOR_A_FILE.items():
        if variant.quantities.get(control):
            raise typer.BadParameter(f"leave out {control}; {reason}", param_hint="--controls")
    if variant.is_transmitter:
        return replace(reader, values="bits").read(path, chain.code, [chain.payload_bits], False)
    if variant.is_unframed:
        stream = np.concatenate(list(reader.stream(path)))
        if len(stream) < chain.sent_bits:
            raise InputError(
                f"{path}: it has {len(stream):,} values, and a frame with its marker "
                f"{chain.sent_bits:,}; check the code and the type of the values"
            )
        return iter([stream])
    if variant.has_symbols:
        return _symbols(reader, path, variant.input_format.items)
    return reader.read(path, chain.code, [chain.sent_bits], received=True)


def _symbols(reader: FrameOptions, path: str, length: int) -> Iterator["Frames"]:
    """A core has no gain control, so a recording at another level needs ``--scale``."""
    is_told = False
    for batch in SymbolOptions(symbols=True).read(path, reader, length):
        symbols = batch * (-reader.scale if reader.invert else reader.scale)
        energy = float((abs(symbols) ** 2).mean())
        if not is_told and not _LEAST_ENERGY < energy < _MOST_ENERGY:
            is_told = True
            note(
                f"warning: the symbols have a mean energy of {energy:.3g}, and the core expects "
                "1 plus the noise; --scale multiplies them"
            )
        yield symbols


def all_read_for(variant: "Variant", reader: FrameOptions, path: str) -> "Frames":
    """The same, in one array."""
    import numpy as np

    return np.concatenate(list(read_for(variant, reader, path)))


def wrong_messages(
    variant: "Variant", frames: "Frames | None", reader: FrameOptions, path: str
) -> int:
    """How many frames a decoder's model turns into another message than that of the words sent."""
    import numpy as np

    from tannery_hdl import ChainCore
    from tannery_model import InputError

    if frames is None or isinstance(variant, ChainCore) or variant.is_encoder:
        raise typer.BadParameter("it goes with a decoder's --frames", param_hint="--sent")
    code, plain = variant.code, FrameOptions(bit_order=reader.bit_order, values="bits")
    words = np.concatenate(list(plain.read(path, code, [code.bits], received=False)))
    if len(words) != len(frames):
        raise InputError(f"{path}: it has {len(words):,} words, for {len(frames):,} frames")
    decoded = variant.to_bits(variant.model(variant.to_items(frames))[0])
    messages = decoded[:, code.information_bits] if decoded.shape[1] == code.bits else decoded
    return int((messages != words[:, code.information_bits]).any(axis=1).sum())


def write_from(
    variant: "Variant", reader: FrameOptions, path: str, outputs: Iterator["Items"]
) -> None:
    """Write batches of output frames: as bits, or as the symbols that they are."""
    from tannery_hdl import ChainCore
    from tannery_model import write_frames, write_symbols

    if not isinstance(variant, ChainCore):
        write_frames(
            path, (reader.reorder(variant.to_bits(each), variant.code) for each in outputs)
        )
    elif variant.is_transmitter and variant.has_symbols:
        write_symbols(path, map(variant.from_items, outputs))
    else:
        if variant.quantities.get("sum_beats"):
            note(f"only the payloads are written, without the sums; {_HARQ}")
        write_frames(path, map(variant.from_items, outputs))
