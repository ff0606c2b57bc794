"""Results on disk: saving, sharing and checking them, and reading them as deviations and aggregates."""

from labmod.results.deviations import deviation
from labmod.results.slices import aggregate
from labmod.store.comparing import compare
from labmod.store.copying import copy, verify
from labmod.store.merging import merge
from labmod.store.reading import open
from labmod.store.writing import save

__all__ = ["aggregate", "compare", "copy", "deviation", "merge", "open", "save", "verify"]
