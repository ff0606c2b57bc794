"""Merge and split the labels of arrays, keeping their totals."""

from labmod.data.regrouping.merging import aggregate
from labmod.data.regrouping.splitting import split

__all__ = ["aggregate", "split"]
