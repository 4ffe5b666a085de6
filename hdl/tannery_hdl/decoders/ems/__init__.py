"""The extended min-sum core over GF(q)."""
