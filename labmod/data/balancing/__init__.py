"""The least change to labelled arrays that makes them meet totals or other linear conditions."""

from labmod.data.balancing.accounts import balance_sam
from labmod.data.balancing.conditions import adjust
from labmod.data.balancing.margins import gras, ras, update
from labmod.data.balancing.moves import largest_moves
from labmod.data.balancing.tables import balance_io

__all__ = ["adjust", "balance_io", "balance_sam", "gras", "largest_moves", "ras", "update"]
