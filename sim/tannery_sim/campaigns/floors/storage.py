"""The file that keeps a `Floor`."""

import dataclasses
import json
import math
from typing import Any

from tannery_design.floors.symmetry import SymmetricGraph
from tannery_model import InputError
from tannery_model.files import PathLike, write_whole
from tannery_model.formats.documents import check_format, member, open_json

from ..results import Campaign, read_experiment, read_point
from .causes import Cause
from .descent import Descent, Library, Sighting
from .impulses import Impulses
from .probe import check_experiment
from .results import Counted, Floor

FORMAT, VERSION = "tannery-floor", 1
_WHAT = "a saved floor"


def save_floor(floor: Floor, path: PathLike) -> None:
    """Write it, with its code, whole or not at all. ``points`` has the figures, for readers."""
    parts = {
        "format": FORMAT,
        "version": VERSION,
        "points": floor.rows,
        "start": floor.start,
        "searched_to": floor.searched_to,
        "seconds": floor.seconds,
        "check": floor.check and dataclasses.asdict(floor.check),
        "counted": [
            [dataclasses.asdict(point), causes] for point, causes in floor.counted.values()
        ],
        "pilots": [[descent.curve, descent.sightings] for descent in floor.pilots],
        "descents": [[descent.curve, descent.sightings] for descent in floor.descents],
        "census": [[a, b, count] for (a, b), count in floor.census.items()],
        "libraries": [[library.db, library.impulses.rows] for library in floor.libraries],
        "defaults": floor.experiment.changed_defaults,
        "experiment": floor.experiment.to_json(),
    }
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in parts.items())
    write_whole(path, "{" + ",\n".join(lines) + "}\n")


def load_floor(path: PathLike) -> Floor:
    """The floor that `save_floor` wrote."""
    with open_json(path, _WHAT) as document:
        return floor_from_json(document)


def saved_work(document: Any) -> Floor | Campaign:
    """Whichever the JSON values of a file hold."""
    is_floor = isinstance(document, dict) and document.get("format") == FORMAT
    return floor_from_json(document) if is_floor else Campaign.from_json(document)


def floor_from_json(document: Any) -> Floor:
    """The floor in the JSON values of such a file."""
    check_format(document, FORMAT, VERSION, _WHAT)
    experiment = read_experiment(document, member(document, "defaults", dict))
    check_experiment(experiment)
    floor = Floor(experiment, [])
    for key, read in _READERS.items():
        try:
            setattr(floor, key, read(document[key], floor))
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f'"{key}" is missing or damaged') from None
    return floor


def _number(value: Any, least: float = -1e4, most: float = 1e4) -> float:
    if type(value) not in (int, float) or not least <= value <= most:
        raise ValueError
    return float(value)


def _whole(value: Any, most: int = 2**64) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise ValueError
    return value


def _level(value: Any, _: Floor) -> float | None:
    return None if value is None else _number(value)


def _at(value: Any, floor: Floor) -> float:
    floor.experiment.channel_model.check(at := _number(value))
    if not math.isfinite(floor.to_db(at)):
        raise ValueError
    return at


def _points(rows: Any, floor: Floor) -> list[float]:
    if not (points := [_at(row["at"], floor) for row in rows]):
        raise ValueError
    return points


def _causes(rows: Any) -> list[Cause]:
    return [Cause(*map(_whole, counts), _number(share, 0, 1)) for *counts, share in rows]  # type: ignore[call-arg]


def _descents(entries: Any, floor: Floor) -> list[Descent]:
    def sighting(at: Any, fer: Any, ber: Any, sampled: Any, causes: Any) -> Sighting:
        rates = _number(fer, 0), _number(ber, 0), _number(sampled, 0, 1.001)
        return Sighting(_at(at, floor), *rates, _causes(causes))

    return [
        Descent([(_number(db), _number(fer, 0)) for db, fer in curve], [sighting(*s) for s in seen])
        for curve, seen in entries
    ]


def _counted(entries: Any, floor: Floor) -> dict[float, Counted]:
    counted = (Counted(read_point(own, floor.experiment), _causes(c)) for own, c in entries)
    return {_at(each.point.at, floor): each for each in counted}


def _check(entry: Any, floor: Floor) -> Any:
    if entry is None:
        return None
    _at((point := read_point(entry, floor.experiment)).at, floor)
    return point


def _libraries(entries: Any, floor: Floor) -> list[Library]:
    """Compiled code trusts their nodes, so each is held to the graph."""
    last = len(SymmetricGraph.of(floor.experiment.ldpc_code, is_exact=False).bits) - 1

    def impulse(nodes: Any, strengths: Any) -> tuple[list[int], list[float]]:
        if not 0 < len(nodes) == len(strengths) <= 64:
            raise ValueError
        return [_whole(node, last) for node in nodes], [_number(s, 0.1, 128) for s in strengths]

    return [
        Library(_number(db), Impulses.of(impulse(*row) for row in rows)) for db, rows in entries
    ]


_READERS: dict[str, Any] = {
    "points": _points,
    "start": _level,
    "searched_to": _level,
    "seconds": lambda value, _: _number(value, 0, 1e12),
    "check": _check,
    "counted": _counted,
    "pilots": _descents,
    "descents": _descents,
    "census": lambda rows, _: {(_whole(a), _whole(b)): _whole(count) for a, b, count in rows},
    "libraries": _libraries,
}
