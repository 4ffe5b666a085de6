"""Codes and frames in files. ``docs/formats.md`` describes each format.

Users import these names from `tannery_model`. Bad input raises `InputError` with one line
that starts with the path.
"""

from .code_reader import read_code
from .code_writer import losses, write_code
from .frame_reader import read_frames
from .frame_writer import write_frames
from .native import code_from_json, code_to_json

__all__ = [
    "code_from_json",
    "code_to_json",
    "losses",
    "read_code",
    "read_frames",
    "write_code",
    "write_frames",
]
