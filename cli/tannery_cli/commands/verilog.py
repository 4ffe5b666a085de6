"""``tannery verilog``."""

from pathlib import Path
from typing import Annotated

import typer

from ..choices import CoreChoice
from ..options import AsJson, CodeOptions, Folder, ForBoard, Seed
from ..output import print_facts, print_json

ModuleName = Annotated[
    str | None, typer.Option(help="The top module's name.", show_default="from the code and core")
]


def _command(context: typer.Context) -> list[str]:
    """The command that makes these files again: options in a fixed order, and no folders."""
    from tannery_model.chains.names import is_chain_name

    code = context.params["code"]
    code = code if is_chain_name(code) and not Path(code).exists() else Path(code).name
    words = ["tannery", "verilog", f"./{code}" if code.startswith("-") and code != "-" else code]
    for option in context.command.params:
        value = context.params[str(option.name)]
        if option.name in ("code", "output", "as_json") or value == option.default:
            continue
        if option.name == "codes":
            value = ",".join(Path(source).name for source in value.split(","))
        if isinstance(value, bool):
            words.append((option.opts if value else option.secondary_opts)[0])
        elif value is not None:
            words += [option.opts[0], hex(value) if option.name == "polynomial" else str(value)]
    return [*words, "-o", "."]


def verilog(
    context: typer.Context,
    source: CodeOptions,
    choice: CoreChoice,
    output: Folder,
    name: ModuleName = None,
    board: ForBoard = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Write a core as Verilog, with a data sheet, a bench and test vectors."""
    from tannery_hdl import export

    core = choice.make(source.load_for_core(), board)
    files = export(core, output, name=name, seed=seed, command=_command(context))
    if as_json:
        print_json(files)
    else:
        print_facts({kind.replace("_", " "): path for kind, path in files.items()})
