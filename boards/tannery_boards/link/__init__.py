"""The serial link between a host and a core: its protocol and its gateware."""
