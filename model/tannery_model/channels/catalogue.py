"""Channels by name, and as a saved campaign describes them."""

from typing import Any, get_args

import numpy as np

from ..errors import InputError
from ..frames import Bits, Frames
from .built_in import AWGN, BEC, BSC
from .channel import Channel, Output, PackedChannel
from .constellations import Constellation
from .demapper import check_demapping
from .measure import Measure
from .modulated import RAYLEIGH, Modulated
from .names import DECLARED_CHANNELS, Demapping

PACKED: dict[str, PackedChannel] = {channel.name: channel for channel in (BSC, BEC, AWGN)}
BUILT_IN: dict[str, Channel] = {**PACKED, RAYLEIGH.name: RAYLEIGH}
_WITH_SYMBOLS = AWGN, RAYLEIGH


def channel_of(channel: str | Channel) -> Channel:
    """The channel of that name; or a user's own, once it is seen to be whole."""
    if isinstance(channel, Channel):
        return _checked(channel)
    known: dict[str, Channel] = {**BUILT_IN, **DECLARED_CHANNELS}
    if not isinstance(channel, str):
        raise InputError(f"a channel is a name or an instance of Channel, not {channel!r}")
    if channel not in known:
        *others, last = known
        raise InputError(f"unknown channel {channel!r}; choose {', '.join(others)} or {last}")
    return known[channel]


def _checked(channel: Channel) -> Channel:
    name = getattr(channel, "name", None)
    if not isinstance(name, str) or not name or BUILT_IN.get(name, channel) is not channel:
        raise InputError(f"{type(channel).__name__} needs a name that no built-in channel has")
    if channel.gives not in get_args(Output) or not isinstance(channel.measure, Measure):
        raise InputError(
            f"the channel {name} must give llrs, bits or erasures, and its measure be a Measure"
        )
    if channel.gives != "llrs" and channel.measure is Channel.measure:
        raise InputError(
            f"the channel {name} gives {channel.gives}, so say what its points mean: set its "
            "measure to Measure.probability(name) or Measure.ebn0()"
        )
    return channel


def declare_channel(channel: Channel) -> None:
    """Make a user's channel known by its name."""
    DECLARED_CHANNELS[_checked(channel).name] = channel


def carries_symbols(channel: Channel) -> bool:
    """Whether a modulation can be chosen for it."""
    return any(channel is other for other in _WITH_SYMBOLS)


def modulated(
    channel: Channel, constellation: Constellation, demapping: Demapping, field_bits: int = 1
) -> Channel:
    """``awgn`` or ``rayleigh`` with this constellation. `Modulated` explains the arguments."""
    check_demapping(demapping)
    if not carries_symbols(channel):
        raise InputError(f"--modulation goes with --channel awgn or rayleigh, not {channel.name}")
    if constellation.bits == field_bits == 1:
        return channel  # Of BPSK, every way to demap gives the same.
    return Modulated(constellation, channel is RAYLEIGH, demapping, field_bits)


def transmit(
    bits: Bits,
    channel: str | Channel,
    at: float,
    *,
    rate: float,
    seed: int | np.random.Generator,
    modulation: str | Constellation | None = None,
    demapping: Demapping = "exact",
) -> Frames:
    """Send bits through a channel. ``bsc`` and ``bec`` give bits, and the others LLRs.

    On ``awgn`` and ``rayleigh``, the bits go as symbols of the ``modulation``, by default BPSK.
    """
    channel = channel_of(channel)
    if modulation is not None:
        channel = modulated(channel, Constellation.named(modulation), demapping)
    channel.check(at)
    generator = np.random.default_rng(seed)
    if channel.name in BUILT_IN:
        return channel.transmit(bits, at, rate, generator)
    frames = np.array(bits, np.uint8, ndmin=2)
    return channel.transmit_checked(frames, at, rate, generator).reshape(np.shape(bits))


def channel_to_json(channel: Channel) -> str | dict[str, Any]:
    """A built-in channel's name; or enough of another to draw its curves, and to know it again."""
    if channel.name in BUILT_IN:
        return channel.name
    scale = channel.measure
    measure = {"name": scale.name, "most": scale.most} if scale.is_probability else None
    described = {"name": channel.name, "gives": channel.gives, "measure": measure}
    return described | {"settings": channel.settings}


def channel_from_json(values: str | dict[str, Any]) -> Channel:
    """The inverse of `channel_to_json`. A user's channel can send frames only if it is declared."""
    if isinstance(values, str):
        return channel_of(values)
    try:
        saved = _checked(_SavedChannel(values))
    except (KeyError, TypeError):
        raise InputError('"channel" must have a name, gives, measure and settings') from None
    declared = DECLARED_CHANNELS.get(saved.name)
    return declared if declared and channel_to_json(declared) == values else saved


class _SavedChannel(Channel):
    """Stands for a user's channel in a campaign that is opened without it."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.name, self.gives, self._settings = values["name"], values["gives"], values["settings"]
        scale = values["measure"]
        self.measure = (
            Measure.probability(str(scale["name"]), scale["most"]) if scale else Measure.ebn0()
        )

    @property
    def settings(self) -> dict[str, Any]:
        return {**self._settings}

    def transmit(
        self, bits: Bits, at: float, rate: float, generator: np.random.Generator
    ) -> Frames:
        raise InputError(
            f"the campaign's channel {self.name} is not Tannery's own; declare it with the "
            f"settings {self.settings}, or give it to simulate again"
        )
