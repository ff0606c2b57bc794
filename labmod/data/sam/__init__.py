"""Finding a social accounting matrix in whatever file holds it."""

from labmod.data.sam.finding import read_sam

__all__ = ["read_sam"]
