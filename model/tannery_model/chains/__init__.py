"""Coding chains: the stages that standards share, a file for each standard, and their receiver."""
