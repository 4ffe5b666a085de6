"""``tannery verilog``."""

from typing import Annotated

import typer

from ..options import AsJson, CodeOptions, CoreOptions, Folder, ForBoard, Seed
from ..output import print_facts, print_json

ModuleName = Annotated[
    str | None, typer.Option(help="The top module's name.", show_default="from the code and core")
]


def verilog(
    source: CodeOptions,
    choice: CoreOptions,
    output: Folder,
    name: ModuleName = None,
    board: ForBoard = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Write a core as Verilog, with a data sheet and test vectors."""
    from tannery_hdl import export

    files = export(choice.make(source.load(), board), output, name=name, seed=seed)
    if as_json:
        print_json(files)
    else:
        print_facts({kind.replace("_", " "): path for kind, path in files.items()})
