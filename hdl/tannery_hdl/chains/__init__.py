"""Cores in a row with the blocks that a link puts round them: adapters, or a standard's chain."""
