"""Fields, codes, files, channels, and bit-exact models of the encoder and the decoders.

``__all__`` is the public API, which ``docs/python.md`` lists. The modules below are private.
"""

from .channels import crossover_at, ebn0_at, noise_sigma, transmit
from .code import Code
from .encoding.encoder import Encoder
from .epr.decoders import EprHardDecoder, EprParameters, EprSoftDecoder
from .epr.reducibility import Reduction, matrix_map, reduce_code
from .epr.representation import Epr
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
from .formats import (
    code_from_json,
    code_to_json,
    losses,
    read_code,
    read_frames,
    write_code,
    write_frames,
)
from .frames import ERASED, Decoded, Decoder, Frames, invert, reorder_bits
from .graph import Graph
from .majority.decoder import MajorityDecoder
from .majority.parameters import MajorityParameters, Schedule
from .majority.presets import adaptive_majority
from .misreading import Misreading, find_misreading
from .packets.protect import protect
from .packets.recover import Recovery, RecoveryError, recover, recover_file
from .packets.storage import read_packets, write_packets
from .soft.decoders import BeliefPropagationDecoder, FftDecoder
from .soft.parameters import SoftParameters

__all__ = [
    "ERASED",
    "BeliefPropagationDecoder",
    "Code",
    "Decoded",
    "Decoder",
    "Encoder",
    "Epr",
    "EprHardDecoder",
    "EprParameters",
    "EprSoftDecoder",
    "ErasureDecoded",
    "ErasureDecoder",
    "ExtendedCode",
    "FftDecoder",
    "Field",
    "Frames",
    "Graph",
    "HybridDecoder",
    "InputError",
    "MajorityDecoder",
    "MajorityParameters",
    "MaximumLikelihoodDecoder",
    "Misreading",
    "PeelingDecoder",
    "Reception",
    "Recovery",
    "RecoveryError",
    "Reduction",
    "Schedule",
    "SimplexDecoder",
    "SoftParameters",
    "TanneryError",
    "ToolError",
    "adaptive_majority",
    "code_from_json",
    "code_to_json",
    "crossover_at",
    "ebn0_at",
    "find_misreading",
    "invert",
    "losses",
    "matrix_map",
    "noise_sigma",
    "protect",
    "read_code",
    "read_frames",
    "read_packets",
    "recover",
    "recover_file",
    "reduce_code",
    "reorder_bits",
    "transmit",
    "write_code",
    "write_frames",
    "write_packets",
]
