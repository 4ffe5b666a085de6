"""Files that are written whole or not at all."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(directory: PathLike) -> None:
    """Refuse a folder that could not take files, before long work is spent on them."""
    path = Path(directory).absolute()
    nearest = next(folder for folder in (path, *path.parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest}: not a folder that can be written to; choose another output")


@contextmanager
def whole_file(path: PathLike) -> Iterator[BinaryIO]:
    """Open a scratch file that takes the place of ``path`` only if the block ends well."""
    target = Path(path)
    if target.exists() and not target.is_file():
        # Devices and pipes cannot be replaced; a folder fails here with the right message.
        with target.open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(target))
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".tannery-{secrets.token_hex(6)}.part")
    try:
        with scratch.open("xb") as stream:
            yield stream
        scratch.replace(target)
    except OSError as error:
        if error.filename in (None, str(scratch)):
            error.filename = os.fspath(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def seekable_input(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file or ``-`` to be read more than once. A pipe is copied to a scratch file first."""
    with ExitStack() as stack:
        standard = os.fspath(path) == "-"
        stream = sys.stdin.buffer if standard else stack.enter_context(Path(path).open("rb"))
        if not stream.seekable():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, copy)
            copy.seek(0)
            stream = copy
        yield stream


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write one file whole or not at all. Text is stored as UTF-8."""
    write_all({Path(path): content})


def write_all(contents: Mapping[Path, str | bytes]) -> None:
    """Write files that belong together: none appears until all are written."""
    with ExitStack() as stack:
        for path, content in contents.items():
            stream = stack.enter_context(whole_file(path))
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
