"""Decoders and cores by name, cores under cocotb, and error rates by simulation."""

from .campaigns.experiment import Experiment
from .campaigns.results import Campaign, Point, Stop
from .campaigns.runner import failing_frames, simulate
from .catalogue import CORES, DECODERS, make_core, make_decoder
from .settings import Settings
from .verification.prove import PROPERTIES, Proof, prove
from .verification.verify import Verification, verify

__all__ = [
    "CORES",
    "DECODERS",
    "PROPERTIES",
    "Campaign",
    "Experiment",
    "Point",
    "Proof",
    "Settings",
    "Stop",
    "Verification",
    "failing_frames",
    "make_core",
    "make_decoder",
    "prove",
    "simulate",
    "verify",
]
