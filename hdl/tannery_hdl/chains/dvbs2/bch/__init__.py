"""A decoder for the BCH codes of DVB-S2."""
