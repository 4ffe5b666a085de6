"""The table of commands, and `main`."""

import atexit
import gc
import sys
import warnings
from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Any

import typer

from tannery_model.files.streams import guard_standard_streams

from . import faults
from .commands import (
    build,
    codes,
    convert,
    decode,
    demo,
    design,
    encode,
    explore,
    flash,
    floor,
    info,
    optimize,
    plot,
    protect,
    prove,
    recover,
    resume,
    run,
    simulate,
    threshold,
    tune,
    verify,
    verilog,
)
from .groups import with_groups

_COMMANDS: dict[str, list[Any]] = {
    "Codes and frames": [codes.codes, info.info, convert.convert, encode.encode, decode.decode],
    "Hardware": [
        explore.explore,
        verilog.verilog,
        verify.verify,
        prove.prove,
        build.build,
        flash.flash,
        run.run,
        demo.demo,
    ],
    "Packets": [protect.protect, recover.recover],
    "Design": [threshold.threshold, optimize.optimize],
    "Simulation": [simulate.simulate, floor.floor, resume.resume, plot.plot, tune.tune],
}


def make_app(wanted: str | None = None) -> typer.Typer:
    """The commands, with the options of every algorithm that has been declared.

    Typer is slow to read a command's options, so if ``wanted`` names one, the rest are left out.
    """
    app = typer.Typer(
        help="From an LDPC matrix to a bit-exact model, verified Verilog and a bitstream.",
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(_options)
    is_all = all(command.__name__ != wanted for command in chain(*_COMMANDS.values()))
    for panel, commands in _COMMANDS.items():
        for command in commands:
            if is_all or command.__name__ == wanted:
                app.command(rich_help_panel=panel)(with_groups(command))
    if not is_all:
        return app
    designs = typer.Typer(help="Construct a new code.")
    app.add_typer(designs, name="design", rich_help_panel="Design")
    for command in design.CONSTRUCTIONS:
        designs.command()(with_groups(command))
    return app


def _options(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    if version:
        from importlib import metadata

        print("tannery", metadata.version("tannery"))
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def _prepare_process() -> None:
    guard_standard_streams()
    faults.unwind_on_signals()
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    # Python shows a warning once. Entering this block makes it forget those of earlier commands.
    with warnings.catch_warnings():
        pass
    # Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise every
    # batch of frames would fault its pages in anew, which costs as much as decoding it.
    bytes(30 << 20)
    # Importing Numba makes many objects and little garbage.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # Nor is there any point in collecting it at exit.


def _run(arguments: Sequence[str]) -> int:
    # Calling the app would make a closed pipe look like a failed frame: status 1 and no message.
    command = typer.main.get_command(make_app(arguments[0] if arguments else None))
    try:
        with command.make_context("tannery", list(arguments)) as context:
            command.invoke(context)
    except typer.Exit as ending:
        return ending.exit_code
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 if done, 1 if a frame or check failed, and 2 for bad input."""
    try:
        _prepare_process()
        status = _run(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except (Exception, KeyboardInterrupt) as error:
        return faults.report(error)
    return status
