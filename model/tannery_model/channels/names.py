"""The channels' names. The command line reads them for its help, so this loads nothing heavy."""

from typing import TYPE_CHECKING, Literal, get_args

if TYPE_CHECKING:
    from .channel import Channel

ChannelName = Literal["bsc", "bec", "awgn"]
BUILT_IN_NAMES: tuple[str, ...] = get_args(ChannelName)
DECLARED_CHANNELS: dict[str, "Channel"] = {}  # Those that a user has given to `declare`.
