"""The transmitter and the receiver of `dvbs2-frame`."""
