"""Users' data: reading and writing tables, SAMs and header arrays; checking, balancing and regrouping them.

Names load on first use, so that reading a file does not wait for the solver's libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labmod.data.any_file import read_dataset, read_sam
    from labmod.data.balancing import adjust, balance_io, balance_sam, gras, largest_moves, ras, update
    from labmod.data.checking import check_io, check_sam
    from labmod.data.datasets.writing import write_dataset
    from labmod.data.har.reading import read_har
    from labmod.data.har.writing import write_har
    from labmod.data.input_output.reading import read_io
    from labmod.data.labour.classifications import concordance
    from labmod.data.labour.reading import read_labour
    from labmod.data.regrouping import aggregate, split
    from labmod.data.tables.arrays import read_array
    from labmod.data.tables.lists import read_table

_HOMES = {
    "adjust": "balancing",
    "aggregate": "regrouping",
    "balance_io": "balancing",
    "balance_sam": "balancing",
    "check_io": "checking",
    "check_sam": "checking",
    "concordance": "labour.classifications",
    "gras": "balancing",
    "largest_moves": "balancing",
    "ras": "balancing",
    "read_array": "tables.arrays",
    "read_dataset": "any_file",
    "read_har": "har.reading",
    "read_io": "input_output.reading",
    "read_labour": "labour.reading",
    "read_sam": "any_file",
    "read_table": "tables.lists",
    "split": "regrouping",
    "update": "balancing",
    "write_dataset": "datasets.writing",
    "write_har": "har.writing",
}

__all__ = [
    "adjust",
    "aggregate",
    "balance_io",
    "balance_sam",
    "check_io",
    "check_sam",
    "concordance",
    "gras",
    "largest_moves",
    "ras",
    "read_array",
    "read_dataset",
    "read_har",
    "read_io",
    "read_labour",
    "read_sam",
    "read_table",
    "split",
    "update",
    "write_dataset",
    "write_har",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
