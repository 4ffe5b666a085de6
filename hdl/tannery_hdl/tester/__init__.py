"""The error-rate tester: noise, a decoder and counters in one core."""
