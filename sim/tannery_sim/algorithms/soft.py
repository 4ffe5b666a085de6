"""Belief propagation in floating point: ``bp`` and ``fft-bp``."""

from dataclasses import dataclass
from typing import Literal

import tannery_model as model

from .declaration import DecoderKind, IterationOptions, Options, option


@dataclass(frozen=True)
class SoftOptions(Options):
    """Those of ``bp``."""

    rule: Literal["sum-product", "min-sum"] | None = option("For bp: sum-product or min-sum.")
    normalisation: float | None = option(
        "What the messages of min-sum and ems are multiplied by.", needs=("rule", "min-sum")
    )


@dataclass(frozen=True)
class _Settings(SoftOptions, IterationOptions):
    """The options that this family reads. `Settings` has them all."""


def _parameters(name: str, settings: _Settings) -> "model.SoftParameters":
    if settings.schedule not in ("layered", "flooding"):
        raise model.InputError(
            f"the schedule of {name} is layered or flooding, not {settings.schedule}"
        )
    values = settings.given("iterations", "rule", "normalisation", "early_stop")
    return model.SoftParameters(**values, layered=settings.schedule == "layered")


_SHARED = {"early_stop": True, "schedule": "layered"}

DECLARED = [
    DecoderKind(
        "bp",
        {"iterations": 50, **_SHARED, "rule": "sum-product", "normalisation": 0.8},
        lambda code, settings: model.BeliefPropagationDecoder(code, _parameters("bp", settings)),
        recovery="bits",
    ),
    DecoderKind(
        "fft-bp",
        {"iterations": 20, **_SHARED},
        lambda code, settings: model.FftDecoder(code, _parameters("fft-bp", settings)),
        takes_likelihoods=True,
    ),
]
