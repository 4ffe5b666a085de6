"""The options that commands share: the code and its frames."""

import math
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

if TYPE_CHECKING:
    from tannery_model import Chain, Code
    from tannery_model.formats.frame_writer import Spelling
    from tannery_model.frames import Frames

Number = TypeVar("Number", int, float)

AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
TimeLimit = Annotated[float, typer.Option(help="The most seconds to search for.")]
Baud = Annotated[int, typer.Option(min=1, help="The rate of the serial link.")]
ForBoard = Annotated[
    str | None, typer.Option(help="Choose the architecture as build does for this board.")
]
Folder = Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")]
FramesFile = Annotated[
    str, typer.Argument(metavar="FRAMES", help="A frame a line, or .npy; - is standard input.")
]
FramesOutput = Annotated[
    str, typer.Option("--output", "-o", help="A text or .npy file; - is standard output.")
]
OutputFormat = Annotated[
    Literal["text", "hex", "packed", "uint8"] | None,
    typer.Option(help="How to write the bits.", show_default="as the input's bits, else text"),
]


def numbers(text: str, kind: Callable[[str], Number], option: str) -> tuple[Number, ...]:
    """A list such as ``1,2,3``."""
    try:
        return tuple(kind(item) for item in text.split(","))
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise typer.BadParameter(
            f"{text!r} is not {what} with commas between", param_hint=option
        ) from None


def integer(text: str) -> int:
    """An integer in decimal, or with 0x, 0o or 0b."""
    return int(text, 0)


def panel(title: str) -> Callable[..., Any]:
    """Makes options that the help shows under that title."""
    return lambda help, *names, **more: typer.Option(
        *names, help=help, rich_help_panel=title, **more
    )


_matrix, _positions, _frames = panel("Matrix"), panel("Positions"), panel("Frames")


@dataclass
class MatrixOptions:
    """How to read a matrix file, and which columns of any code are sent or hold the message."""

    labels: Annotated[
        Literal["exponent", "value"] | None,
        _matrix("What non-binary labels are, if the file leaves it open."),
    ] = None
    polynomial: Annotated[
        int | None,
        _matrix("The primitive polynomial, such as 0x43.", parser=integer, metavar="INTEGER"),
    ] = None
    q: Annotated[int | None, _matrix("The field's order, if the file omits it.", "--q")] = None
    transpose: Annotated[bool, _matrix("The file has a column a check.", "--transpose")] = False
    redundant: Annotated[bool, _matrix("Allow more checks than bits.", "--redundant")] = False
    lifting: Annotated[
        int | None, _matrix("The file is a base matrix; shifts are taken modulo Z.", metavar="Z")
    ] = None
    layout: Annotated[
        Literal["columns", "rows", "entries", "shifts", "addresses"] | None,
        _matrix(
            "The file lists indices (columns, rows, entries), a row, column and shift on each "
            "line (shifts), or DVB's addresses.",
            metavar="KIND",
        ),
    ] = None
    n: Annotated[int | None, _matrix("The code's length, if the file omits it.", "--n")] = None
    generator: Annotated[bool, _matrix("The file is a generator matrix.", "--generator")] = False
    punctured: Annotated[
        str | None, _positions("Columns that are not sent, from 0: 0-53,60.", metavar="LIST")
    ] = None
    shortened: Annotated[
        str | None, _positions("Columns that are always zero, and not sent.", metavar="LIST")
    ] = None
    message_at: Annotated[
        str | None,
        _positions("The message's columns: first, last or a list.", metavar="WHERE"),
    ] = None
    repeated: Annotated[
        int | None,
        _positions("Symbols that are sent again after the last, from the first.", metavar="N"),
    ] = None

    def typed(self) -> str:
        """The options that were given, for another command line."""
        given = {
            f"--{f.name.replace('_', '-')}": getattr(self, f.name) for f in fields(MatrixOptions)
        }
        return " ".join(
            flag if value is True else f"{flag} {shlex.quote(str(value))}"
            for flag, value in given.items()
            if value is not None and value is not False
        )

    def read(self, source: str) -> "Code":
        """The code in a file or, failing that, the standard or built-in one of that name."""
        from tannery_design.lookup import find_code

        return find_code(source, **self._matrix_options())

    def _matrix_options(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(MatrixOptions)}


@dataclass(kw_only=True)
class CodeOptions(MatrixOptions):
    """The code that a command works on."""

    code: Annotated[
        str,
        typer.Argument(
            metavar="CODE",
            help="A matrix file, a name such as wifi-648-r12, or a chain; see codes.",
        ),
    ]

    def load(self) -> "Code":
        """Read the code."""
        return self.read(self.code)

    def load_code_or_chain(self) -> "Code | Chain":
        """The same, for a command that also takes the name of a chain."""
        from tannery_design.lookup import find_code_or_chain

        return find_code_or_chain(self.code, **self._matrix_options())

    def load_for_core(self) -> "Code | str":
        """The same, but a chain stays a name, since a core leaves its missing keys open."""
        from tannery_design.lookup import find_code_or_pattern

        return find_code_or_pattern(self.code, **self._matrix_options())


@dataclass
class FrameOptions:
    """How to read a file of frames."""

    bit_order: Annotated[Literal["msb", "lsb"], _frames("A symbol's first bit.")] = "msb"
    raw: Annotated[
        Literal["float32", "int8", "uint8", "packed"] | None,
        _frames(
            "Read a stream that has no header: float32, int8, uint8 or packed.", metavar="TYPE"
        ),
    ] = None
    invert: Annotated[
        bool, _frames("Negate LLRs, for a source where positive means 1; flip bits.", "--invert")
    ] = False
    values: Annotated[
        Literal["bits", "llr", "probability", "unsigned"] | None,
        _frames(
            "What the numbers mean: bits, llr, probability (of a 1) or unsigned (0 to 255).",
            metavar="KIND",
            show_default="bits or llr, by the first frame",
        ),
    ] = None
    hex: Annotated[bool, _frames("Read a frame a line in hexadecimal.", "--hex")] = False
    scale: Annotated[float, _frames("Multiply LLRs by this, as most decoders need true ones.")] = 1
    frame_length: Annotated[
        int | None,
        _frames("A frame's bits, where it runs over several lines or is not as sent.", metavar="N"),
    ] = None
    drop_partial: Annotated[
        bool,
        _frames("Keep the whole frames of a recording that ends inside one.", "--drop-partial"),
    ] = False

    def __post_init__(self) -> None:
        if not 0 < self.scale < math.inf:
            raise typer.BadParameter("it must be finite and above 0", param_hint="--scale")

    def read(
        self, path: str, code: "Code", lengths: Sequence[int], received: bool | None = None
    ) -> Iterator["Frames"]:
        """Batches of frames, with the models' signs and order of bits.

        They are taken to be ``received`` unless they are as long as the code's messages.
        """
        from tannery_model.formats import read_frames

        if received is None:
            received = list(lengths) != [len(code.information_bits)]
        for batch in read_frames(
            path,
            lengths,
            raw=self.raw,
            values=self.values,
            hex=self.hex,
            frame_length=self.frame_length,
            drop_partial=self.drop_partial,
            received=received,
        ):
            yield self.reorder(self.adjust(batch), code)

    def stream(self, path: str) -> Iterator["Frames"]:
        """The values of a recording whose frames may begin anywhere, in 1-D chunks."""
        from tannery_model import read_recording

        spelling: dict[str, Any] = {"raw": self.raw, "values": self.values, "hex": self.hex}
        return map(self.adjust, read_recording(path, **spelling, drop_partial=self.drop_partial))

    def adjust(self, frames: "Frames") -> "Frames":
        """With the scale and the sign that the options give."""
        from tannery_model.frames import invert, is_soft

        if self.scale != 1 and is_soft(frames):
            frames = frames * self.scale
        return invert(frames) if self.invert else frames

    def adjust_likelihoods(self, likelihoods: "Frames", code: "Code") -> "Frames":
        """`adjust` and `reorder`, for the likelihoods of each symbol's values."""
        import numpy as np

        from tannery_model import reorder_bits

        spelled = code.field.to_bits(np.arange(code.q)[None]) ^ self.invert
        values = code.field.to_symbols(reorder_bits(spelled, code.field.bits, self.bit_order))[0]
        return likelihoods.take(values, axis=2) * self.scale

    def spelling(self, output: str) -> "Spelling":
        """How to write bits so that they match the input, unless the file's ending says no."""
        from tannery_model.formats.sources import split_name

        ending = split_name(output)[1]
        if self.hex and ending != ".npy":
            return "hex"
        if ending in (".npy", ".txt", ".csv") or self.values not in (None, "bits"):
            return "text"
        return self.raw if self.raw in ("packed", "uint8") else "text"

    def reorder(self, frames: "Frames", code: "Code") -> "Frames":
        """From the models' bit order to the user's, or back."""
        from tannery_model.frames import is_by_symbol, reorder_bits

        if self.bit_order == "msb" or not is_by_symbol(code, frames):
            return frames
        return reorder_bits(frames, code.field.bits, self.bit_order)
