"""Error rates by Monte-Carlo simulation."""
