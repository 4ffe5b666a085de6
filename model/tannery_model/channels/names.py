"""The channels' names. The command line reads them for its help, so this loads nothing heavy."""

from typing import TYPE_CHECKING, Literal, get_args

if TYPE_CHECKING:
    from .channel import Channel

ChannelName = Literal["bsc", "bec", "awgn"]  # Those that can work on packed bits.
BUILT_IN_NAMES: tuple[str, ...] = (*get_args(ChannelName), "rayleigh")
DECLARED_CHANNELS: dict[str, "Channel"] = {}  # Those that a user has given to `declare`.

# The bits in a symbol of each.
MODULATIONS = {
    "bpsk": 1,
    "qpsk": 2,
    "8psk": 3,
    "16qam": 4,
    "64qam": 6,
    "256qam": 8,
    "1024qam": 10,
    "16apsk": 4,
    "32apsk": 5,
}
Demapping = Literal["exact", "max-log"]
Metrics = Literal["bits", "symbols"]  # What a decoder over GF(q) is told about each of its symbols.
