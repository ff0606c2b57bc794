"""Results on disk, and the ways to read them: deviations from the baseline, and aggregates."""

from labmod.store.deviations import deviation
from labmod.store.reading import open
from labmod.store.slices import aggregate
from labmod.store.writing import check_writable, save

__all__ = ["aggregate", "check_writable", "deviation", "open", "save"]
