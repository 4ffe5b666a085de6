"""Files as packets that survive loss (Savin, IV)."""
