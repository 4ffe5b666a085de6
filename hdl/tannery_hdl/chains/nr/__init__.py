"""The transmitter and the receiver of `nr-cb`."""
