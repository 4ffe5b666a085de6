"""Error-rate curves to draw: from saved campaigns and floors, or from AFF3CT's result files."""

import math
import re
from dataclasses import dataclass
from typing import Any

from tannery_model import Channel, InputError
from tannery_model.channels.catalogue import PACKED
from tannery_model.errors import printable
from tannery_model.files import PathLike
from tannery_model.formats.documents import parse_json
from tannery_model.formats.sources import LineError, blame, open_source, split_name
from tannery_model.formats.text import blank_comment_lines, line_chunks

from .floors.results import Floor
from .floors.storage import saved_work
from .intervals import ber_interval_of_totals, rate_interval
from .results import Campaign

_NEITHER = "neither a saved campaign nor AFF3CT's results"


@dataclass(frozen=True)
class Curve:
    """``rows`` have at least ``at``, and ``fer`` and ``ber`` with their intervals.

    A row of a `Floor` has a ``method``, and any other has ``frames``. The ``doubts`` are a
    floor's.
    """

    label: str
    channel: str | Channel
    rate: float | None
    rows: list[dict[str, Any]]
    doubts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # Labels come from files. A control character would break an SVG file, and Matplotlib
        # leaves a label that starts with an underscore out of the legend.
        self.__dict__["label"] = re.sub("^_", " _", printable(self.label))

    @classmethod
    def of(cls, campaign: Campaign | Floor) -> "Curve":
        """The points of a campaign or of a floor that have figures."""
        experiment = campaign.experiment
        rows = [row for row in campaign.rows if row["fer"] is not None]
        label = f"{experiment.code.name}, {experiment.decoder}"
        channel = experiment.channel_model
        if isinstance(campaign, Floor):
            if not rows:
                raise InputError("this floor has no figure yet; go on with `tannery resume`")
            label += " (contradicted)" * ((campaign.comparison or {}).get("agrees") is False)
            return cls(label, channel.name, experiment.rate, rows, tuple(campaign.doubts))
        if channel.title in PACKED:
            return cls(label, channel.name, experiment.rate, rows)
        label += f", {channel.title}" + ", max-log" * (experiment.demapping == "max-log")
        return cls(label, channel, experiment.rate, rows)

    @classmethod
    def read(cls, path: PathLike) -> "Curve":
        """The curve in a file of any of those kinds."""
        with blame(path), open_source(path, bounded=True) as source:
            text = b"".join(line_chunks(source, f"it is {_NEITHER}"))
            if blank_comment_lines(text).lstrip().startswith(b"{"):
                return cls.of(saved_work(parse_json([text])))
            return _aff3ct(text.decode(errors="replace"), split_name(path)[0])


def _aff3ct(text: str, stem: str) -> Curve:
    def setting(pattern: str) -> str | None:
        match = re.search(pattern, text, re.MULTILINE)
        return match[1].strip() if match else None

    def kind(section: str, flag: str) -> str:
        stated = setting(rf"\* {section} -+\s+#\s+\*\* Type\s+= (\w+)")
        return stated or setting(rf"--{flag}-type\s+\"?(\w+)") or ""

    stated = kind("Channel", "chn")
    if stated not in ("", "AWGN", "BEC", "BSC"):
        raise InputError(f"its channel is {stated}; only AWGN, BEC and BSC can be drawn")
    names: list[str] = []
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip() for cell in re.split(r"\|+", line.lstrip("#"))]
        if {"FRA", "BE", "FE", "BER"} <= set(cells):
            names = cells
        elif names and len(cells) > 1 and not line.startswith("#"):
            try:
                rows.append(_aff3ct_row(_named_cells(names, cells)))
            except (ValueError, KeyError, ZeroDivisionError):
                raise LineError(number, "not a row of AFF3CT's results; start it with #") from None
    if not rows:
        raise InputError(_NEITHER)
    is_gaussian = "Eb/N0" in names
    channel = "awgn" if is_gaussian else "bec" if stated == "BEC" else "bsc"
    rate = float(setting(r"\*\* Code rate\s+= (0\.\d+)") or 0) or None
    if is_gaussian and kind("Modem", "mdm") not in ("", "BPSK", "BPSK_FAST"):
        rate = None  # The limit that a chart draws at this rate is that of BPSK.
    return Curve(f"AFF3CT: {setting('^title=(.*)') or stem}", channel, rate, rows)


def _named_cells(names: list[str], cells: list[str]) -> dict[str, str]:
    """Rows from different runs can differ in their last columns, which are about speed."""
    named = dict(zip(names, cells, strict=False))
    if len(cells) != len(names):
        # Its FER shows whether the columns up to there are in their places.
        fer = float(named["FE"]) / float(named["FRA"])
        if not math.isclose(float(named["FER"]), fer, rel_tol=0.02):
            raise ValueError
    return named


def _count(cell: str) -> int:
    """AFF3CT rounds a count that is too long for its column, as in 1.25e+08."""
    value = float(cell)
    if not (0 <= value < 2**63 and value.is_integer()):
        raise ValueError
    return int(value)


def _aff3ct_row(cells: dict[str, str]) -> dict[str, Any]:
    frames, errors, bit_errors = (_count(cells[name]) for name in ("FRA", "FE", "BE"))
    at, ber = float(cells["Eb/N0"] if "Eb/N0" in cells else cells["EP"]), float(cells["BER"])
    if not (errors <= frames and frames and 0 <= ber <= 1 and abs(at) < 1000):
        raise ValueError
    fer, (low, high) = errors / frames, rate_interval(errors, frames)
    ber_low, ber_high = ber_interval_of_totals(ber, bit_errors, errors, frames)
    rates = {
        "fer": fer,
        "fer_low": low,
        "fer_high": high,
        "ber": ber,
        "ber_low": ber_low,
        "ber_high": ber_high,
    }
    return {"at": at, "frames": frames, "frame_errors": errors, **rates}
