"""Systematic encoding: the choice of parity positions, the plan, and its execution."""
