"""Tanner's (155, 64) code, whose trapping sets and distance are published."""

from tannery_model import Code
from tannery_model.codes.circulants import expand

_CIRCULANTS = [(row, column, 5**row * 2**column % 31) for row in range(3) for column in range(5)]
TANNER = Code(expand(_CIRCULANTS, (3, 5), 31), circulant_size=31, name="tanner")
