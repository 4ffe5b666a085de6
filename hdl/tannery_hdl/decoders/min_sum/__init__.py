"""The layered min-sum decoder core."""
