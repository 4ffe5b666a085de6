"""Estimates of error rates far below what simulation reaches. docs/floors.md has the method."""
