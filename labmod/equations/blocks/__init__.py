"""Blocks of equations that calibrate themselves from base flows."""

from labmod.equations.blocks.demand import LES
from labmod.equations.blocks.nests import CES, CET

__all__ = ["CES", "CET", "LES"]
