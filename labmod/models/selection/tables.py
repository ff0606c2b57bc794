"""The package's data files: figures that the paper prints, and assumptions that fill its gaps."""

from pathlib import Path

import pandas as pd

from labmod.models.arrays import bundled_table
from labmod.models.declaring import Money

FOLDER = Path(__file__).parent
BASE_YEAR = 1989

VALUE = "million SAR"
VOLUME = "million SAR_1989"
PRICE = "SAR/SAR_1989"
UNITS = Money(VALUE, VOLUME, PRICE)
PEOPLE = "thousand person"
WAGE = "thousand SAR/person"


def table(name: str) -> pd.DataFrame:
    """A file under data/, such as "printed/sectors", indexed by its first column."""
    return bundled_table(FOLDER / "data", name, index_col=0, dtype={"table": str})


def figures(name: str) -> dict[str, float]:
    """A file of named numbers."""
    return table(name)["value"].astype(float).to_dict()
