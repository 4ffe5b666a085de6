"""The transmitter and the receiver of `ccsds-tm`."""
