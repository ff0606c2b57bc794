"""Blocks of equations that calibrate themselves from base flows."""

from labmod.equations.blocks.accumulation import Accumulation
from labmod.equations.blocks.demand import LES
from labmod.equations.blocks.nests import CES, CET
from labmod.equations.blocks.transition import Transition

__all__ = ["CES", "CET", "LES", "Accumulation", "Transition"]
