"""What the programmable decoder and encoder share: a family of codes, and each frame's controls."""
