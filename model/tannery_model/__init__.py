"""Fields, codes, files, channels, and bit-exact models of the encoder and the decoders."""

from .channels import transmit
from .code import Code
from .encoding.encoder import Encoder
from .errors import InputError, TanneryError, ToolError
from .field import Field
from .formats import read_code, read_frames, write_code, write_frames
from .frames import ERASED, Decoded, Decoder
from .majority.decoder import MajorityDecoder
from .majority.parameters import MajorityParameters, Schedule
from .majority.presets import adaptive_majority

__all__ = [
    "ERASED",
    "Code",
    "Decoded",
    "Decoder",
    "Encoder",
    "Field",
    "InputError",
    "MajorityDecoder",
    "MajorityParameters",
    "Schedule",
    "TanneryError",
    "ToolError",
    "adaptive_majority",
    "read_code",
    "read_frames",
    "transmit",
    "write_code",
    "write_frames",
]
