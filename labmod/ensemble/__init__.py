"""Many scenarios on dask, into one store; and what they come to."""

from labmod.ensemble.summaries import drivers, summarise, unstack

__all__ = ["drivers", "summarise", "unstack"]
