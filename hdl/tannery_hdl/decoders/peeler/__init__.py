"""The erasure decoder core."""
