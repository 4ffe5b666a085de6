"""Encoder cores."""
