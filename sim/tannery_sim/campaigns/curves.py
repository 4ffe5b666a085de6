"""Error-rate curves to draw: from saved campaigns, or from AFF3CT's result files."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from tannery_model import InputError
from tannery_model.channels import ChannelName, binary_entropy, noise_sigma
from tannery_model.errors import printable
from tannery_model.files import PathLike
from tannery_model.formats.documents import parse_json
from tannery_model.formats.sources import LineError, blame, open_source, split_name
from tannery_model.formats.text import blank_comment_lines, line_chunks

from .results import Campaign, rate_interval

_NEITHER = "neither a saved campaign nor AFF3CT's results"


@dataclass(frozen=True)
class Curve:
    """``rows`` have at least ``at``, ``frames``, and ``fer`` and ``ber`` with their intervals."""

    label: str
    channel: ChannelName
    rate: float | None
    rows: list[dict[str, Any]]

    def __post_init__(self) -> None:
        # Labels come from files. A control character would break an SVG file, and Matplotlib
        # leaves a label that starts with an underscore out of the legend.
        self.__dict__["label"] = re.sub("^_", " _", printable(self.label))

    @classmethod
    def of(cls, campaign: Campaign) -> "Curve":
        """The points of a campaign that have frames."""
        experiment, rows = campaign.experiment, [row for row in campaign.rows if row["frames"]]
        label = f"{experiment.code.name}, {experiment.decoder}"
        return cls(label, experiment.channel, experiment.rate, rows)

    @classmethod
    def read(cls, path: PathLike) -> "Curve":
        """The curve in a file of either kind."""
        with blame(path), open_source(path, bounded=True) as source:
            text = b"".join(line_chunks(source, f"it is {_NEITHER}"))
            if blank_comment_lines(text).lstrip().startswith(b"{"):
                return cls.of(Campaign.from_json(parse_json([text])))
            return _aff3ct(text.decode(errors="replace"), split_name(path)[0])


def _aff3ct(text: str, stem: str) -> Curve:
    def setting(pattern: str) -> str | None:
        match = re.search(pattern, text, re.MULTILINE)
        return match[1].strip() if match else None

    names: list[str] = []
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip() for cell in re.split(r"\|+", line.lstrip("#"))]
        if {"FRA", "BE", "FE", "BER"} <= set(cells):
            names = cells
        elif names and len(cells) > 1 and not line.startswith("#"):
            try:
                rows.append(_aff3ct_row(dict(zip(names, cells, strict=True))))
            except (ValueError, KeyError):
                raise LineError(number, "not a row of AFF3CT's results; start it with #") from None
    if not rows:
        raise InputError(_NEITHER)
    erasures = "BEC" in (
        setting(r"(?:--chn-type|\* Channel -+\s+#\s+\*\* Type\s+=) \"?(\w+)") or ""
    )
    channel: ChannelName = "awgn" if "Eb/N0" in names else "bec" if erasures else "bsc"
    rate = float(setting(r"\*\* Code rate\s+= (0\.\d+)") or 0) or None
    return Curve(f"AFF3CT: {setting('^title=(.*)') or stem}", channel, rate, rows)


def _aff3ct_row(cells: dict[str, str]) -> dict[str, Any]:
    frames, errors, ber = int(cells["FRA"]), int(cells["FE"]), float(cells["BER"])
    at = float(cells["Eb/N0"] if "Eb/N0" in cells else cells["EP"])
    if not (0 <= errors <= frames < 2**63 and frames and 0 <= ber <= 1 and abs(at) < 1000):
        raise ValueError
    fer, (low, high) = errors / frames, rate_interval(errors, frames)
    # The spread of a frame's bit errors is not recorded, so the BER gets the FER's interval.
    scale = ber / fer if fer else 1
    rates = {
        "fer": fer,
        "fer_low": low,
        "fer_high": high,
        "ber": ber,
        "ber_low": low * scale,
        "ber_high": high * scale,
    }
    return {"at": at, "frames": frames, "frame_errors": errors, **rates}


def channel_limit(channel: ChannelName, rate: float) -> float:
    """The noise level at which the channel's capacity equals ``rate``."""
    if channel == "bec":
        return 1 - rate
    if channel == "bsc":
        return float(optimize.brentq(lambda p: 1 - binary_entropy(p) - rate, 0, 0.5))
    nodes, weights = np.polynomial.hermite_e.hermegauss(100)

    def surplus(ebn0: float) -> float:
        sigma = noise_sigma(ebn0, rate)
        lost = np.logaddexp(0, -2 * (1 + sigma * nodes) / sigma**2) @ weights / weights.sum()
        return float(1 - lost / math.log(2) - rate)

    return float(optimize.brentq(surplus, -1.6, 30))
