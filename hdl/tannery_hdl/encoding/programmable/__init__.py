"""The programmable encoder: one table-driven core for a family of quasi-cyclic codes."""
