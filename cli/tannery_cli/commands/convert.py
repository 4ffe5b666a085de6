"""``tannery convert``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import CodeOptions
from ..output import note

if TYPE_CHECKING:
    from tannery_model import Code

CodeOutput = Annotated[
    Path,
    typer.Option(
        "--output", "-o", help="Ends in .tannery, .json, .alist, .qc, .mtx, .npz or .csv."
    ),
]


def save(code: "Code", path: Path) -> None:
    """Write a code, and warn of whatever its format drops."""
    from tannery_model import losses, write_code
    from tannery_model.errors import printable

    write_code(code, path)
    if lost := losses(code, path):
        name = printable(str(path))
        note(f"warning: {name} does not keep {' or '.join(lost)}; a .tannery file keeps everything")


def convert(source: CodeOptions, output: CodeOutput) -> None:
    """Write a code in another format."""
    save(source.load(), output)
