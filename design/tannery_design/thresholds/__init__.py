"""Decoding thresholds of ensembles of infinite length."""
