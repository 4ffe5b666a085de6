"""The stream contract, and the blocks, rows and cores that keep it."""
