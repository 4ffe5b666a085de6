"""Fields, codes, files, channels, and bit-exact models of the encoder and the decoders."""

from .channels import transmit
from .code import Code
from .encoding.encoder import Encoder
from .erasure.decoders import (
    ErasureDecoded,
    ErasureDecoder,
    HybridDecoder,
    MaximumLikelihoodDecoder,
    PeelingDecoder,
    SimplexDecoder,
)
from .erasure.reception import Reception
from .errors import InputError, TanneryError, ToolError
from .extended import ExtendedCode
from .field import Field
from .formats import read_code, read_frames, write_code, write_frames
from .frames import ERASED, Decoded, Decoder
from .majority.decoder import MajorityDecoder
from .majority.parameters import MajorityParameters, Schedule
from .majority.presets import adaptive_majority
from .packets.protect import protect
from .packets.recover import Recovery, RecoveryError, recover, recover_file
from .packets.storage import read_packets, write_packets

__all__ = [
    "ERASED",
    "Code",
    "Decoded",
    "Decoder",
    "Encoder",
    "ErasureDecoded",
    "ErasureDecoder",
    "ExtendedCode",
    "Field",
    "HybridDecoder",
    "InputError",
    "MajorityDecoder",
    "MajorityParameters",
    "MaximumLikelihoodDecoder",
    "PeelingDecoder",
    "Reception",
    "Recovery",
    "RecoveryError",
    "Schedule",
    "SimplexDecoder",
    "TanneryError",
    "ToolError",
    "adaptive_majority",
    "protect",
    "read_code",
    "read_frames",
    "read_packets",
    "recover",
    "recover_file",
    "transmit",
    "write_code",
    "write_frames",
    "write_packets",
]
