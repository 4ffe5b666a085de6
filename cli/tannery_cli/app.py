"""The table of commands, and how errors become one line and an exit status."""

import errno
import gc
import signal
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from .commands import (
    build,
    convert,
    decode,
    demo,
    design,
    encode,
    info,
    optimize,
    plot,
    protect,
    recover,
    resume,
    simulate,
    threshold,
    verify,
    verilog,
)
from .groups import with_groups

app = typer.Typer(
    help="From an LDPC parity-check matrix to a bit-exact model, verified Verilog and a bitstream.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_COMMANDS: dict[str, list[Any]] = {
    "Codes and frames": [info.info, convert.convert, encode.encode, decode.decode],
    "Hardware": [verilog.verilog, verify.verify, build.build, demo.demo],
    "Packets": [protect.protect, recover.recover],
    "Design": [threshold.threshold, optimize.optimize],
    "Simulation": [simulate.simulate, resume.resume, plot.plot],
}
for _panel, _commands in _COMMANDS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(with_groups(_command))

_designs = typer.Typer(help="Construct a new code.")
app.add_typer(_designs, name="design", rich_help_panel="Design")
for _command in design.CONSTRUCTIONS:
    _designs.command()(with_groups(_command))


@app.callback(invoke_without_command=True)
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


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, typer.TyperException):
        return getattr(error, "format_message", error.__str__)(), 2
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller code or fewer frames", 1
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        machine = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EFBIG)
        return f"{where}{error.strerror or error}", 1 if machine else 2

    from tannery_model import InputError, TanneryError

    if not isinstance(error, TanneryError):
        raise error
    return str(error), 2 if isinstance(error, InputError) else 1


def _prepare_process() -> None:
    # Being told to end unwinds like Ctrl-C, which stops child programs and removes scratch files.
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) is signal.SIG_DFL:
            signal.signal(ending, signal.default_int_handler)
    # Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise every
    # batch of frames would fault its pages in anew, which costs as much as decoding it.
    bytes(30 << 20)
    # Importing Numba makes many objects and little garbage.
    gc.set_threshold(100_000)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 if done, 1 if a frame or check failed, and 2 for bad input."""
    _prepare_process()
    try:
        status = int(app(arguments, prog_name="tannery", standalone_mode=False) or 0)
        sys.stdout.flush()
    except Exception as error:
        message, status = _explain(error)
        print("tannery:", *message.splitlines(), file=sys.stderr)
    if status == 130:
        print("tannery: interrupted", file=sys.stderr)
    return status
