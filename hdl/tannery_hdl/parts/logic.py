"""Where cores written for 0.2.0 find these names. New code takes them from the module above."""

from ..logic import *  # noqa: F403
