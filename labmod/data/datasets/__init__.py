"""A whole database in one file, in the format that its suffix names."""

from labmod.data.datasets.files import read_dataset, write_dataset, write_table

__all__ = ["read_dataset", "write_dataset", "write_table"]
