"""Optimisers of degree distributions."""
