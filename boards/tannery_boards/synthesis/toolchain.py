"""Yosys, nextpnr and the bitstream packers: the YoWASP builds, or native ones."""

import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from tannery_model import InputError
from tannery_sim.tools import Command, find_tool, run_tool

TOOLCHAINS = ("yowasp", "native")


class Toolchain:
    """Runs tools by their usual names. YoWASP sees only relative paths, so use those."""

    def __init__(self, name: str = "yowasp") -> None:
        if name not in TOOLCHAINS:
            raise InputError(f"unknown toolchain {name!r}; choose {' or '.join(TOOLCHAINS)}")
        self.name = name

    def command(self, tool: str) -> Command:
        """How to start a tool."""
        if self.name == "native":
            return [find_tool(tool, "install it, or use --toolchain yowasp")]
        # By entry point: the scripts need not be on PATH, as when a venv is not activated.
        (entry,) = metadata.entry_points(group="console_scripts", name=f"yowasp-{tool}")
        return [sys.executable, "-P", "-c", f"import {entry.module} as m; exit(m.{entry.attr}())"]

    def run(self, tool: str, arguments: Sequence[str], folder: Path) -> None:
        """Run a tool in ``folder``, with its output in a log of its name there."""
        run_tool([*self.command(tool), *arguments], folder / f"{tool}.log", name=tool)
