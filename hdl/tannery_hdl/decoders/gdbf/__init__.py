"""Cores for gradient-descent bit flipping with momentum."""
