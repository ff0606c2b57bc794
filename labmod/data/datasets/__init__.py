"""A whole database in one file, in the format that its suffix names."""

from labmod.data.datasets.files import read_dataset, write_dataset

__all__ = ["read_dataset", "write_dataset"]
